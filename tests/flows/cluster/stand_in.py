"""A fourth kind of system, for tests and benchmarks of clusters: a bowl that compiles nothing.

Its coarse evaluation, which is what a trial runs, can be slow or go wrong. In a process whose environment
has STALL_AFTER=N, the trials after the Nth never end, which holds a run in the middle of its search.
BROKEN=NAME makes a bad machine: once BROKEN_AFTER evaluations have passed, each raises that exception.
"""

import builtins
import math
import os
import random
import threading
import time
from itertools import count
from typing import Literal

import numpy as np

from wearplan.studies.core import kind
from wearplan.studies.core.features import Features
from wearplan.studies.core.metrics import Estimate, Metric, MetricDefinition, Tally
from wearplan.studies.core.schema import Number, Schema

NAME = "stand-in"
_trials, _evaluations = count(), count()


def tables(trials=40, ranges=2, chains=8, **system):
    return {
        "system": {"kind": NAME, **system},
        "policy": {"knobs": {f"k{index}": {"low": 0, "high": 1} for index in range(ranges)}},
        "search": {"trials": trials, "chains": chains},
    }


class System(kind.System):
    seconds: float = 0.0
    spread: float = 0.0
    """Each trial's time is off by up to this share."""
    trouble: Literal["raise", "nan", "infinity", "exit", "die", "memory"] = "raise"
    trouble_above: float = 1.0
    """The value of the first knob beyond which a trial goes wrong."""


class Policy(Schema):
    knobs: dict[str, Number]


FEATURES = Features({"policy.knobs", *(f"system.{key}" for key in System.model_fields)})
SIMULATORS = {"bowl": FEATURES}


def _cost(case):
    if "BROKEN" in os.environ and next(_evaluations) >= int(os.environ.get("BROKEN_AFTER", 0)):
        raise getattr(builtins, os.environ["BROKEN"])("this machine is broken")
    return 1 + sum((knob - 0.3) ** 2 for knob in case.policy.knobs.values())


def _no_curves():
    import xarray as xr

    return xr.Dataset()


class Formula(kind.Evaluator):
    name = "formula"
    features = FEATURES

    def evaluate(self, case, *, coarse):
        return Estimate({"cost": Metric(self._trial(case) if coarse else _cost(case))})

    def describe(self, case):
        return _no_curves()

    def _trial(self, case):
        system = case.system
        if next(_trials) >= float(os.environ.get("STALL_AFTER", math.inf)):
            threading.Event().wait()
        time.sleep(system.seconds * (1 + system.spread * random.uniform(-1, 1)))
        if case.policy.knobs["k0"] <= system.trouble_above:
            return _cost(case)
        match system.trouble:
            case "raise":
                raise ZeroDivisionError("the stand-in broke")
            case "memory":
                raise MemoryError
            case "exit":
                raise SystemExit(3)
            case "die":
                os._exit(1)
        return float(system.trouble)


class StandIn(kind.Kind):
    system_schema, policy_schema, options_schema = System, Policy, kind.Options
    methods = (Formula(),)
    simulators = SIMULATORS

    def default_objective(self, case):
        return "cost"

    def metric_definitions(self, case):
        return [MetricDefinition("cost")]

    def policy_unit(self, system, key):
        return ""

    def default_histories(self, case):
        return 64

    def simulate(self, case, seed, edges):
        sizes = np.diff(edges).astype(float)
        return Tally({"cost": sizes * (_cost(case) + 0.01 * np.sin(seed + edges[1:]))}, sizes)

    def describe(self, case, seed, known=()):
        return _no_curves()


KIND = StandIn()
