"""When the units of a plant are independent, and which splits of its downtime follow from that."""

import math
from collections.abc import Iterator, Mapping

from ...model.effective_limits import effective_limits
from ...model.options import Case
from ...model.system import System
from .decision_diagram import DecisionDiagram
from .units import Unit

_MOST_COPIES = 5  # with a common cause; their chain has 3 ** copies states


def obstacles(case: Case, units: Mapping[int, Unit], diagram: DecisionDiagram) -> Iterator[str]:
    """Name each thing in the case that the method does not model."""
    system, policy = case.system, case.policy
    if system.is_long_run and system.discount_rate:
        yield "discounting in the long run"
    if (policy.crews or math.inf) < len(system.layout.named):
        yield "jobs that wait for a crew (policy.crews)"
    has_limits = any(unit.limit < math.inf for unit in units.values())
    for unit in {unit.name: unit for unit in units.values()}.values():
        if system.can_hide(unit.name) and not system.on_demand:
            yield f"the hidden failures of part {unit.name!r}, which a failure of the system brings to light"
        if system.can_hide(unit.name) and has_limits:
            yield f"the hidden failures of part {unit.name!r}, which the visit for an age_limit finds"
        yield from _own_obstacles(system, unit) if unit.form != "alternating" else ()
        if unit.stock is not None and not _has_closed_form(system, unit):
            yield f"this limited stock of part {unit.name!r}"
    if stops_ageing(system, diagram) and (company := _obstacle_to_stopping(case, units)):
        yield f"parts that stop ageing while others are down (system.ages_while_down is false), {company}"
    callers = [one for one in effective_limits(case, math.inf).values() if one.age_limit < math.inf]
    several = sum(unit.limit < math.inf for unit in units.values()) > 1
    if system.is_long_run and several and any(one.is_regular for one in callers):
        yield "parts that never fail before their age_limit, and so may stay in step for ever"


def stops_ageing(system: System, diagram: DecisionDiagram) -> bool:
    """Whether some working part stands still while another is down, which `stopping.py` allows for."""
    return _can_stop_ageing(system) and not _is_all_down_or_up(system, diagram)


def _obstacle_to_stopping(case: Case, units: Mapping[int, Unit]) -> str | None:
    system = case.system
    company = {
        "in a structure": system.structure is not None,
        "with a limited stock": bool(case.policy.stock),
        "with hidden failures or a common cause": any(unit.form != "alternating" for unit in units.values()),
        "in a group whose silent is below 1": any(
            part.group and part.silent < 1 for part in system.parts.values()
        ),
        "with an age_limit, over a horizon": not system.is_long_run
        and any(unit.limit < math.inf for unit in units.values()),
    }
    return next((words for words, applies in company.items() if applies), None)


def unknown_splits(case: Case, units: Mapping[int, Unit]) -> list[list[str]]:
    """The sets of metrics that share out the downtime by what began each outage, where that is not known.

    It depends on the order in which overlapping jobs start and end, and not only on each part's availability.
    """
    system, splits = case.system, []
    in_series = _can_stop_ageing(system) and not (system.groups or system.structure)
    if len(units) == 1 or in_series or not (system.is_plant and system.can_stay_down):
        return []
    family = "unavailability" if system.is_long_run else "downtime"
    if len(system.parts) > 1:
        splits.append([f"part_{family}.{name}" for name in system.parts])
    if any(unit.limit < math.inf and system.parts[unit.name].preventive_time for unit in units.values()):
        splits.append([f"{family}.planned", f"{family}.unplanned"])
    return splits


def _own_obstacles(system: System, unit: Unit) -> Iterator[str]:
    part, shared = system.parts[unit.name], len(unit.first_tests) > 1
    what = f"the {'common cause' if shared else 'hidden failures'} of part {unit.name!r}"
    if unit.stock is not None or unit.limit < math.inf:
        yield f"{what} together with a stock or an age_limit"
    if shared:
        company = sum(other.group == part.group for other in system.parts.values())
        is_whole_group = part.group and company == 1 and part.quantity == 1 and part.silent == 1
        if not (is_whole_group or system.is_in_series(unit.name)):
            yield f"{what}, whose copies are neither in series nor the only parts of a redundant group"
        if len(unit.first_tests) > _MOST_COPIES:
            yield f"{what}, which has more than {_MOST_COPIES} copies"


def _has_closed_form(system: System, unit: Unit) -> bool:
    """With no spare, a job lasts longer. With spares, the open orders can form Erlang's loss system."""
    part = system.parts[unit.name]
    is_alone = system.is_long_run and system.copies_of(unit.name) == 1 and unit.limit == math.inf
    return is_alone and (unit.stock == 0 or (part.life.memoryless and not part.corrective_time))


def _can_stop_ageing(system: System) -> bool:
    return system.can_stay_down and not system.ages_while_down and len(system.layout.named) > 1


def _is_all_down_or_up(system: System, diagram: DecisionDiagram) -> bool:
    """Whether no part works while its branch or the system is down, so that none is there to stop ageing."""
    layout = system.layout
    branches = layout.branch[layout.branch >= 0]
    is_single = len(set(branches.tolist())) == len(branches) and bool((layout.needed == 1).all())
    return diagram.is_parallel and is_single and bool((layout.silent == 1).all())
