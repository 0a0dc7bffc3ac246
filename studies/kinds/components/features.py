"""The keys that each method of this kind supports. A new key is refused until it is listed here."""

from ...core.features import COMMON_FEATURES, Features
from ...core.kind import AnyCase

_EVERY_METHOD = COMMON_FEATURES | {
    "system.horizon",
    "system.costs",
    "system.costs.failure",
    "system.costs.severe_failure",
    "system.costs.planned_visit",
    "system.parts",
    "system.parts.*.life",
    "system.parts.*.cost",
    "system.parts.*.adjustment",
    "system.parts.*.adjustment.model",
    "system.parts.*.adjustment.efficiency",
    "policy.overhauls",
    "policy.period",
    "policy.first_visit",
    "policy.planned_limit",
    "policy.opportunistic_limit",
    "policy.opportunistic_cutoff",
    "policy.age_limit",
}
_DISCOUNTING = {"system.discount_rate"}
_GROUPS = {
    "system.groups",
    "system.groups.*.copies",
    "system.groups.*.needed",
    "system.parts.*.group",
    "system.parts.*.branch",
    "system.parts.*.silent",
}
_REPAIR = {
    "system.parts.*.repair",
    "system.parts.*.repair.model",
    "system.parts.*.repair.efficiency",
    "system.parts.*.repair_cost",
}
_IN_SERVICE = {
    "system.parts.*.age": "parts that are not new",
    "system.parts.*.quantity": "a quantity of alike parts",
    "system.parts.*.failure_cost": "a part's own failure cost",
}

PLANT_KEYS = {
    "system.parts.*.corrective_time": "jobs that take time",
    "system.parts.*.preventive_time": "jobs that take time",
    "system.parts.*.monitored": "alarms",
    "system.parts.*.priority": "priorities",
    "system.parts.*.lead_time": "lead times",
    "system.parts.*.holding_cost": "the cost of holding spares",
    "system.parts.*.common_cause": "common causes",
    "system.parts.*.test_cost": "proof tests",
    "system.groups.*.standby": "standby",
    "system.groups.*.standby.ageing": "standby",
    "system.groups.*.standby.switch": "standby",
    "system.structure": "a block diagram",
    "system.monitored": "alarms",
    "system.visit_time": "visits that take time",
    "system.ages_while_down": "ageing while down",
    "system.on_demand": "a protective system",
    "system.costs.downtime": "the cost of downtime",
    "system.costs.crew": "the cost of crews",
    "policy.crews": "a limited number of crews",
    "policy.stock": "a limited stock of spares",
    "policy.test_period": "proof tests",
    "policy.staggered": "proof tests",
}
"""The keys that call for the event simulator."""

_DYNAMIC = {"policy.kind": "a dynamic policy"}

_INSTANT_VISITS = _EVERY_METHOD | _DISCOUNTING | _GROUPS | _REPAIR | set(_IN_SERVICE)

SIMULATORS = {
    "fast": Features(supported=_INSTANT_VISITS | set(_DYNAMIC), unsupported=PLANT_KEYS),
    "events": Features(supported=_INSTANT_VISITS | set(PLANT_KEYS), unsupported=_DYNAMIC),
}

HORIZON_RENEWAL = Features(
    supported=_EVERY_METHOD | _DISCOUNTING | _GROUPS | set(_IN_SERVICE),
    unsupported=dict.fromkeys(_REPAIR, "the repair of a failed part") | PLANT_KEYS | _DYNAMIC,
)

LONG_RUN_RENEWAL = Features(
    supported=_EVERY_METHOD | _REPAIR | set(_IN_SERVICE),
    unsupported={
        **dict.fromkeys(_DISCOUNTING, "discounting in the long run"),
        **dict.fromkeys(_GROUPS, "redundant groups in the long run"),
        **PLANT_KEYS,
        **_DYNAMIC,
    },
)

_TIES_BETWEEN_PARTS = {
    **dict.fromkeys(("policy.overhauls", "policy.period", "policy.first_visit"), "planned visits to a plant"),
    "policy.planned_limit": "planned limits in a plant",
    "policy.opportunistic_limit": "opportunistic limits in a plant",
    "policy.opportunistic_cutoff": "opportunistic limits in a plant",
    **{key: "adjustments in a plant" for key in _EVERY_METHOD if ".adjustment" in key},
    **dict.fromkeys(_REPAIR, "the repair of a failed part"),
    **{key: phrase for key, phrase in PLANT_KEYS.items() if ".standby" in key or key == "system.visit_time"},
}

AVAILABILITY_RENEWAL = Features(
    supported=(_INSTANT_VISITS | set(PLANT_KEYS)) - set(_TIES_BETWEEN_PARTS),
    unsupported=_TIES_BETWEEN_PARTS | _DYNAMIC,
)

FINITE_VOLUME = Features(
    supported=_EVERY_METHOD | _DISCOUNTING | _GROUPS,
    unsupported=dict.fromkeys(_REPAIR, "the repair of a failed part") | _IN_SERVICE | PLANT_KEYS | _DYNAMIC,
)

_BEYOND_PROGRAMMES = {
    **{key: "adjustments" for key in _EVERY_METHOD if ".adjustment" in key},
    **dict.fromkeys(_REPAIR, "the repair of a failed part"),
    **PLANT_KEYS,
}
_FIXED = {key: "fixed dates and limits beside its own" for key in _EVERY_METHOD if key.startswith("policy.")}

PROGRAMME_STARTS = Features(
    supported=_INSTANT_VISITS - set(_BEYOND_PROGRAMMES), unsupported=_BEYOND_PROGRAMMES | _DYNAMIC
)

DECOMPOSITION = Features(
    supported={*PROGRAMME_STARTS.supported, *_DYNAMIC} - set(_FIXED), unsupported=_BEYOND_PROGRAMMES | _FIXED
)


def needs_event_simulator(case: AnyCase) -> bool:
    return not PLANT_KEYS.keys().isdisjoint(case.features_in_use)
