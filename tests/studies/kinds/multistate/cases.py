"""Small studies, and a way to solve them without a cluster."""

import numpy as np
from hypothesis import strategies as st

from wearplan.storage.store.datasets import dataset_exists, open_dataset, write_dataset
from wearplan.studies import build
from wearplan.studies.core.metrics import block_edges
from wearplan.studies.spec.method_choice import choose_method

USE = {"stable": {"per_time": 1}, "degraded": {"per_time": 1}}
QUICK = {
    "lattice": {"name": "lattice", "steps": 60},
    "quantization": {"name": "quantization", "ages": 8, "samples": 2048, "steps": 40},
}


def exponential(mean):
    return {"law": "exponential", "mean": mean}


def weibull(shape, scale):
    return {"law": "weibull", "shape": shape, "scale": scale}


def make(parts, policy=None, method=None, *, visit=10, downtime=5, horizon=100, **system):
    costs = {"workshop_visit": visit, "downtime": downtime}
    system |= {"kind": "multistate", "horizon": horizon, "costs": costs, "parts": parts}
    return build({"system": system, "policy": policy or {"kind": "optimal"}, "method": method or {}})


def pair(method=None, policy=None, unit=1.0, **system):
    """Two parts with every kind of clock. `unit` changes the unit of time."""
    parts = {
        "pump": {
            "life": weibull(2.5, 45 * unit),
            "degraded_life": weibull(2, 12 * unit),
            "cost": 30,
            "repair_cost": 6,
        },
        "belt": {"life": {"law": "gamma", "shape": 3, "scale": 15 * unit}, "cost": 8},
    }
    return make(
        parts,
        policy,
        method,
        **{"horizon": 100 * unit, "downtime": 5 / unit, "workshop_time": 2 * unit} | system,
    )


class Killed(Exception):  # noqa: N818
    pass


class Workspace:
    """Runs in this thread. With a path, it stores checkpoint number `last` there and then dies."""

    def __init__(self, path=None, last=None):
        self.path, self.last, self.offers = path, last, 0

    def map(self, function, items):
        return map(function, items)

    def progress(self, stage, done, total):
        pass

    def restore(self):
        return open_dataset(self.path).load() if self.path and dataset_exists(self.path) else None

    def checkpoint(self, state):
        self.offers += 1
        if self.offers == self.last:
            write_dataset(state(), self.path)
            raise Killed


def solve(study, workspace=None):
    return choose_method(study).method.solve(study.case(), 1, workspace or Workspace())


def simulated(study, histories=100_000, policy=None):
    return study.kind.simulate(study.case(policy), 7, block_edges(histories)).metrics()


def checked(solution, histories=40_000):
    return solution.simulate(7, block_edges(histories)).metrics()


def near(metric, exact, slack=0.0):
    """Within four standard errors, and a relative `slack` for a solver's own error."""
    return abs(metric.mean - exact) <= 4 * metric.stderr + slack * abs(exact)


def _laws(mean):
    return st.sampled_from(
        [
            exponential(mean),
            weibull(2.5, mean),
            weibull(0.8, mean),
            {"law": "gamma", "shape": 3, "scale": mean / 3},
            {"law": "lognormal", "mu": float(np.log(mean)), "sigma": 0.5},
            {"law": "uniform", "low": mean / 2, "high": 3 * mean / 2},
            {"law": "bertholon", "random_mean": 4 * mean, "onset": mean / 2, "shape": 2, "scale": mean / 2},
        ]
    )


_PARTS = st.fixed_dictionaries(
    {"life": st.integers(30, 80).flatmap(_laws), "cost": st.integers(5, 40)},
    optional={"degraded_life": st.integers(10, 25).flatmap(_laws), "repair_cost": st.integers(1, 45)},
)


@st.composite
def systems(draw, most_parts):
    """Arguments of `make`."""
    parts = {
        f"p{number}": part
        for number, part in enumerate(draw(st.lists(_PARTS, min_size=2, max_size=most_parts)))
    }
    return {
        "parts": parts,
        "policy": {"kind": "optimal", "when_stable": draw(st.booleans())},
        "visit": draw(st.integers(2, 30)),
        "workshop_time": draw(st.sampled_from([0, 0.3, 6])),
        "discount_rate": draw(st.sampled_from([0, 0.02])),
        "replaced_together": draw(
            st.lists(st.lists(st.sampled_from(list(parts)), min_size=2, max_size=2), max_size=2)
        ),
    }
