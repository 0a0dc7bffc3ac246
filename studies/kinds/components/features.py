"""The keys that each method of this kind supports. A new key is refused until it is listed here."""

from ...core.features import COMMON_FEATURES, Features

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

SIMULATORS = {"fast": Features(supported=_EVERY_METHOD | _DISCOUNTING | _GROUPS | _REPAIR | set(_IN_SERVICE))}

HORIZON_RENEWAL = Features(
    supported=_EVERY_METHOD | _DISCOUNTING | _GROUPS | set(_IN_SERVICE),
    unsupported=dict.fromkeys(_REPAIR, "the repair of a failed part"),
)

LONG_RUN_RENEWAL = Features(
    supported=_EVERY_METHOD | _REPAIR | set(_IN_SERVICE),
    unsupported={
        **dict.fromkeys(_DISCOUNTING, "discounting in the long run"),
        **dict.fromkeys(_GROUPS, "redundant groups in the long run"),
    },
)

FINITE_VOLUME = Features(
    supported=_EVERY_METHOD | _DISCOUNTING | _GROUPS,
    unsupported=dict.fromkeys(_REPAIR, "the repair of a failed part") | _IN_SERVICE,
)
