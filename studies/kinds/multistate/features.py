"""The keys that each method of this kind supports. A new key is refused until it is listed here."""

from ...core.features import COMMON_FEATURES, Features

_EVERY_METHOD = COMMON_FEATURES | {
    "system.horizon",
    "system.discount_rate",
    "system.workshop_time",
    "system.replaced_together",
    "system.costs",
    "system.costs.workshop_visit",
    "system.costs.downtime",
    "system.costs.failure",
    "system.costs.workshop_downtime",
    "system.parts",
    "system.parts.*.life",
    "system.parts.*.degraded_life",
    "system.parts.*.age",
    "system.parts.*.cost",
    "system.parts.*.repair_cost",
    "system.parts.*.failure_cost",
    # Only advice reads an indicator. Every method takes the state as known, and a run says so.
    "system.parts.*.indicator",
    "system.parts.*.indicator.stable",
    "system.parts.*.indicator.stable.mean",
    "system.parts.*.indicator.stable.sd",
    "system.parts.*.indicator.degraded",
    "system.parts.*.indicator.degraded.mean",
    "system.parts.*.indicator.degraded.sd",
    "policy.kind",
    "policy.when_stable",
    "policy.reward",
    "policy.reward.stable",
    "policy.reward.stable.fixed",
    "policy.reward.stable.per_time",
    "policy.reward.degraded",
    "policy.reward.degraded.fixed",
    "policy.reward.degraded.per_time",
    "policy.reward.failed",
    "policy.reward.failed.fixed",
    "policy.reward.failed.per_time",
}

_FIXED_RULES_ONLY = {"policy.delay": "the delay of a fixed rule"}

SIMULATORS = {"histories": Features(supported=_EVERY_METHOD | _FIXED_RULES_ONLY.keys())}
LATTICE = Features(supported=_EVERY_METHOD, unsupported=_FIXED_RULES_ONLY)
QUANTIZATION = Features(supported=_EVERY_METHOD, unsupported=_FIXED_RULES_ONLY)
DECOMPOSITION = Features(
    supported={key for key in _EVERY_METHOD if not key.startswith("policy.reward")},
    unsupported=_FIXED_RULES_ONLY | {"policy.reward": "a stop, which leaves no visits to share"},
)
