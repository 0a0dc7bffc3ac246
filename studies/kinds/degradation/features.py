"""The keys that each method of this kind supports. A new key is refused until it is listed here."""

from ...core.features import COMMON_FEATURES, Features

_EVERY_METHOD = COMMON_FEATURES | {
    "system.level_unit",
    "system.failure_level",
    "system.start_level",
    "system.measurement_error",
    *(
        f"system.{mode}{key}"
        for mode in ("nominal", "accelerated")
        for key in ("", ".shape", ".rate", ".scale", ".mean_rate", ".spread", ".power")
    ),
    "system.change_time",
    "system.costs",
    "system.costs.inspection",
    "system.costs.preventive",
    "system.costs.corrective",
    "system.costs.downtime",
    "policy.interval",
    "policy.threshold",
    "policy.accelerated_interval",
    "policy.accelerated_threshold",
    "policy.extra_interval",
    "policy.extra_until",
}

SIMULATORS = {"cycles": Features(supported=_EVERY_METHOD)}
QUADRATURE = Features(supported=_EVERY_METHOD)
