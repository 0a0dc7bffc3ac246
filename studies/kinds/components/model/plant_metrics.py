"""The metrics of a system whose jobs take time: availability, downtime, and the use of crews and spares."""

from dataclasses import dataclass

import numpy as np

from .....kernels.common.arrays import Floats
from ....core.labels import per
from ....core.metrics import MetricDefinition
from .system import System

PLANT_RATES = {
    "availability": "availability",
    "unavailability": "unavailability",
    "downtime": "unavailability",
    "part_downtime": "part_unavailability",
    "crews": "crews",
    "stockouts": "stockout_rate",
    "spare_wait": "spare_queue",
}
"""What each family of metrics is called in the long run, where it is taken per unit of time."""


@dataclass(frozen=True, eq=False)
class PlantCounts:
    """Lengths of time and numbers of events, summed over histories. Any leading axes are kept."""

    time: Floats
    """The time simulated."""
    unplanned_downtime: Floats
    """[..., named part]: in the outages that its failures began."""
    planned_downtime: Floats
    """[..., named part]: in the stops that its preventive jobs began."""
    visit_downtime: Floats
    """In the stops that `visit_time` began."""
    crew_work: Floats
    crew_wait: Floats
    """The time that jobs waited for a crew."""
    spare_wait: Floats
    """[..., named part]: the time that its jobs waited for a spare."""
    stockouts: Floats
    """[..., named part]: the jobs that found no spare on the shelf."""
    tests: Floats
    """[..., named part]"""
    crews: int
    """The policy's number of crews, or 0 if it sets no limit."""
    stock: Floats
    """The policy's stock of each named part, or 0 where it sets no limit."""

    @property
    def downtime(self) -> Floats:
        return np.asarray(
            (self.unplanned_downtime + self.planned_downtime).sum(axis=-1) + self.visit_downtime
        )


def plant_cost_causes(system: System) -> list[str]:
    """The further causes of cost. Downtime is always listed, and the others if a price is written."""
    parts = system.parts.values()
    priced = {
        "downtime": True,
        "crews": "crew" in system.costs.model_fields_set,
        "holding": any("holding_cost" in part.model_fields_set for part in parts),
        "tests": any("test_cost" in part.model_fields_set for part in parts),
    }
    return [cause for cause, is_priced in priced.items() if is_priced]


def plant_costs(system: System, paid: PlantCounts) -> tuple[Floats, Floats]:
    """Return the costs by cause, in the order of `plant_cost_causes`, and each named part's share."""
    parts = system.parts.values()
    holding = paid.time[..., np.newaxis] * paid.stock * [part.holding_cost for part in parts]
    tests = paid.tests * [part.test_cost for part in parts]
    costs = {
        "downtime": system.costs.downtime * paid.downtime,
        "crews": system.costs.crew * paid.crews * paid.time,
        "holding": holding.sum(axis=-1),
        "tests": tests.sum(axis=-1),
    }
    return np.stack([costs[cause] for cause in plant_cost_causes(system)], axis=-1), holding + tests


def plant_definitions(system: System) -> list[MetricDefinition]:
    """The metrics of `plant_totals`, under their names for a finite horizon."""
    time = "" if system.is_long_run else system.time_unit
    count = per("", system.time_unit, "time") if system.is_long_run else ""
    units = {"unavailability": ""} | ({} if system.is_long_run else {"downtime": time})
    units |= dict.fromkeys(("downtime.planned", "downtime.unplanned"), time)
    units |= {f"part_downtime.{name}": time for name in system.parts}
    units |= dict.fromkeys(("crews.busy", "crews.utilisation", "crews.queue"), "")
    units |= {f"stockouts.{name}": count for name in _ordered_parts(system)}
    units |= {f"spare_wait.{name}": time for name in _ordered_parts(system)}
    others = (MetricDefinition(name, unit) for name, unit in units.items())
    return [MetricDefinition("availability", maximise=True, ceiling=1.0), *others]


def plant_totals(system: System, counts: PlantCounts) -> dict[str, Floats]:
    """Every such metric but the costs. Shares of time and mean numbers are taken over the whole horizon."""
    span = 1.0 if system.is_long_run else system.horizon
    downtime, by_part = counts.downtime, counts.unplanned_downtime + counts.planned_downtime
    places = {name: place for place, name in enumerate(system.parts)}
    return {
        "availability": (counts.time - downtime) / span,
        "unavailability": downtime / span,
        "downtime": downtime,
        "downtime.planned": counts.planned_downtime.sum(axis=-1) + counts.visit_downtime,
        "downtime.unplanned": counts.unplanned_downtime.sum(axis=-1),
        **{f"part_downtime.{name}": by_part[..., place] for name, place in places.items()},
        "crews.busy": counts.crew_work / span,
        "crews.utilisation": counts.crew_work / (span * (counts.crews or np.inf)),
        "crews.queue": counts.crew_wait / span,
        **{f"stockouts.{name}": counts.stockouts[..., places[name]] for name in _ordered_parts(system)},
        **{f"spare_wait.{name}": counts.spare_wait[..., places[name]] for name in _ordered_parts(system)},
    }


def _ordered_parts(system: System) -> list[str]:
    return [name for name, part in system.parts.items() if "lead_time" in part.model_fields_set]
