"""Histories of many units of one system, each starting from the ages of its own parts."""

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.jit import noalloc_kernel
from ...common.streams import substream
from ..common.calendar import Calendar
from .dynamic_policy import GainTables
from .histories import run_histories
from .structures import FastSystem, State


@noalloc_kernel
def run_fleet(
    system: FastSystem,
    calendar: Calendar,
    state: State,
    tables: GainTables | None,
    ages: Floats,
    first_unit: int,
    seed: int,
    edges: Ints,
    ledger: Floats,
    durations: Floats,
) -> bool:
    """Like `run_histories`, summed over the units whose `ages` are given: [unit, physical part]."""
    for unit in range(len(ages)):
        for index in range(len(system.parts)):
            system.parts[index].age = ages[unit, index]
        own_seed = int(np.int64(substream(seed, first_unit + unit)))
        if not run_histories(system, calendar, state, None, tables, own_seed, edges, ledger, durations):
            return False
    return True
