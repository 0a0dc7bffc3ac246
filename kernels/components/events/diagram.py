"""What a part's going down or coming up does to its branch, its group and the system.

Each node of the diagram keeps its slack: how many more of its inputs it can lose. A change climbs only as far
as it turns nodes on or off, so its cost does not grow with the size of the system. A small stage is looked
up in a truth table instead, which is quicker because the processor has no branches to predict.
"""

from typing import Any

import numpy as np

from ...common.jit import noalloc_step
from ..common.life_draws import number_for
from .ageing import run_at
from .outage_owners import LEAST_SWITCH_FAILURE
from .structures import NONE, ROOT, SWITCH, Plant

DOWN, UP = np.int64(-1), np.int64(1)  # numba would compile a step anew for each plain integer constant


@noalloc_step
def structure_holds(plant: Plant) -> bool:
    return bool(plant.gates[ROOT].slack >= 0)


@noalloc_step
def turn_part(plant: Plant, index: int, change: Any) -> None:
    """Take a part DOWN or bring it UP."""
    part = plant.parts[index]
    part.down, speed = change == DOWN, 1.0
    if part.branch != NONE:
        change = _turn_branch(plant, index, change)
        speed = plant.branches[part.branch].speed
    run_at(plant, index, 0.0 if part.down else speed)
    block = plant.blocks[part.block]
    block.slack += change
    if not _has_turned(block.slack, change):
        return
    if block.bit:
        stage = plant.gates[part.stage]
        stage.row -= change * block.bit
        slack = plant.truth_tables[np.uint64(stage.row)]
        plant.gates[ROOT].slack += slack - stage.slack
        stage.slack = slack
    else:
        for link in range(block.links_start, block.links_end):
            number = plant.links[link]
            while number != NONE:
                gate = plant.gates[np.uint32(number)]
                gate.slack += change
                number = gate.parent if _has_turned(gate.slack, change) else NONE


@noalloc_step
def _has_turned(slack: int, change: int) -> bool:
    """Whether the slack has just gone from 0 to -1, or back."""
    return 2 * slack - change == -1


@noalloc_step
def _turn_branch(plant: Plant, index: int, change: Any) -> Any:
    """Update the part's branch, and return the change in the number of branches that run in its group."""
    part, status = plant.parts[index], plant.status[0]
    branch, block = plant.branches[part.branch], plant.blocks[part.block]
    branch.parts_down -= change
    if branch.parts_down != (change == DOWN):
        return 0
    speed, successor = 1.0, NONE
    if change == DOWN:
        speed = block.speed_when_down
        if branch.waiting_turn != NONE:
            branch.waiting_turn, change = NONE, 0
        elif block.has_standby:
            successor = _successor(plant, index)
            change = DOWN if successor == NONE else 0
    elif block.has_standby and block.slack == 0:
        status.turns += 1
        branch.waiting_turn, speed, change = status.turns, block.standby_speed, 0
    number = part.branch
    while number != NONE:  # its own branch, and then any that takes over
        changed = plant.branches[number]
        if changed.speed != speed:
            changed.speed = speed
            for other in range(np.int64(changed.start), np.int64(changed.end)):
                if not plant.parts[other].down and other != index:
                    run_at(plant, other, speed)
        number, successor, speed = successor, NONE, 1.0
    return change


@noalloc_step
def _successor(plant: Plant, index: int) -> int:
    """Call on the standby branch that has waited longest. Return it, or NONE if none takes over."""
    block = plant.blocks[plant.parts[index].block]
    chosen, first_turn = NONE, plant.status[0].turns + 1
    for number in range(np.int64(block.branches_start), np.int64(block.branches_end)):
        if NONE < plant.branches[number].waiting_turn < first_turn:
            chosen, first_turn = number, plant.branches[number].waiting_turn
    if chosen == NONE or (block.switch < 1.0 and _switch_fails(plant, index, block.switch)):
        return NONE
    plant.branches[chosen].waiting_turn = NONE
    return chosen


@noalloc_step
def _switch_fails(plant: Plant, index: int, switch: float) -> bool:
    """At the failure that a trial forces, a reliable switch fails more often, and the trial is reweighted."""
    part, status = plant.parts[index], plant.status[0]
    number = number_for(plant, status.stream, index, SWITCH)
    if not (part.failed and part.failure_number == status.forced_failure):
        return bool(number > switch)
    in_trial = min(switch, 1.0 - LEAST_SWITCH_FAILURE)
    fails = number > in_trial or switch == 0.0
    status.trial_factor *= (1.0 - switch) / (1.0 - in_trial) if fails else switch / in_trial
    return bool(fails)
