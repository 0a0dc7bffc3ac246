"""The differential audit: each way of getting a figure, set against another on seeded random studies."""

from dataclasses import dataclass
from itertools import product
from unittest import mock

import numpy as np

from tests.studies.kinds.components.random_cases import HORIZON, random_study
from wearplan.flows import evaluate, run
from wearplan.studies import build
from wearplan.studies.core.metrics import Metric, block_edges, is_headline, is_seen_too_seldom
from wearplan.studies.kinds.components.simulation import histories as simulator
from wearplan.studies.kinds.components.simulation.workload import workload_of

_REFERENCE_SEED = 77
_NOISE = 4  # standard errors, since the audit makes some thousands of comparisons
_NEGLIGIBLE = 1e-12  # events in a history
_LIVES, _MOST_EVENTS = 2000, 1e6  # a long horizon ends at so many of the longest life, or so many events
_GRID = 7
_MORE_EVIDENCE = 20  # a suspect figure is simulated again, with this many times the histories
_ALLOWED = {
    "auto": {"cost": 0.005, "failures": 0.01, "others": 0.02, "beyond its error": 0.001},
    "estimate": {"others": 1e-9},  # rounding
    "long run": {"others": 0.005},
    "search": {"others": 0.01},
}


@dataclass(frozen=True)
class Gap:
    """A figure, its reference, and the standard error of their difference."""

    check: str
    seed: int
    metric: str
    value: float
    reference: float
    stderr: float
    allowed: float
    """The relative difference that is no fault."""
    warned: bool = False

    @property
    def error(self):
        """The relative difference that sampling error cannot explain."""
        excess = abs(self.value - self.reference) - _NOISE * self.stderr - _NEGLIGIBLE
        return max(excess, 0.0) / max(self.value, self.reference, _NEGLIGIBLE)

    @property
    def is_suspect(self):
        gap = abs(self.value - self.reference)
        return gap > max(2 * self.stderr, self.allowed / 2 * self.reference, _NEGLIGIBLE)

    @property
    def is_fault(self):
        return self.error > self.allowed and not self.warned


def horizon_gaps(seed, share):
    """Set `auto` against simulation, or if it simulates, the estimate of rare failures against their count.

    The simulation has this share of the histories of a default check.
    """
    study = random_study(seed)
    histories = _histories(study, share)
    result = evaluate(study, histories=histories)
    if result.method != "monte-carlo":
        gaps = _gaps("auto", seed, result, _simulate(study, histories).metrics())
        if any(gap.is_suspect for gap in gaps):
            gaps = _gaps("auto", seed, result, _simulate(study, _MORE_EVIDENCE * histories).metrics())
        return gaps
    with mock.patch.object(simulator, "plan_estimates", return_value=(None, None)):
        counted = _simulate(study, histories).metrics()
    if is_seen_too_seldom(counted["severe_failures"]):
        del counted["cost"]  # the count may miss what costs most
    return _gaps("estimate", seed, result, counted)


def long_run_gaps(seed, share):
    """Set the long run against the second half of a long horizon from new."""
    study = random_study(seed, long_run=True)
    result = evaluate(study, histories=_histories(study, share))
    life = max(part.life.mean_life for part in study.system.parts.values())
    half = life * min(_LIVES, _MOST_EVENTS / workload_of(study.case(), life).events) / 2
    parts = {name: part | {"age": 0} for name, part in study.tree["system"]["parts"].items()}
    policy = {key: value for key, value in study.tree["policy"].items() if key != "first_visit"}
    whole, first = (
        build({"system": study.tree["system"] | {"horizon": horizon, "parts": parts}, "policy": policy})
        for horizon in (2 * half, half)
    )
    histories = _histories(whole, share)
    whole, first = _simulate(whole, histories), _simulate(first, histories)
    rates = {}
    for name in filter(is_headline, whole.totals):
        total = whole.minus(first, name)
        rates[f"{name.removesuffix('s')}_rate"] = Metric(total.mean / half, total.stderr / half)
    return _gaps("long run", seed, result, rates)


def search_gaps(seed, client, folder):
    """Set a search for a period and a limit against the best plan of a grid. Odd seeds bound the failures."""
    fixed = random_study(seed)
    name = min(fixed.system.parts, key=lambda name: fixed.system.parts[name].life.of_failing_units.mean_life)
    top = min(fixed.system.parts[name].life.of_failing_units.mean_life, HORIZON)

    def policy(period, limit):
        limits = fixed.tree["policy"].get("planned_limit", {}) | {name: limit}
        return fixed.tree["policy"] | {"period": period, "planned_limit": limits}

    def metrics(plan, histories):
        return _simulate(build(fixed.tree | {"policy": plan}), histories)

    plans = [policy(*pair) for pair in product(np.geomspace(1, 15, _GRID), np.linspace(0, top, _GRID))]
    grid = [metrics(plan, _histories(fixed, 0.002)).metrics() for plan in plans]
    bound = float(np.quantile([one["failures"].mean for one in grid], 0.3)) if seed % 2 else np.inf
    met = (index for index, one in enumerate(grid) if one["failures"].interval[1] <= bound)
    best = min(met, key=lambda index: grid[index]["cost"].mean, default=None)
    if best is None:
        return []
    histories = _histories(fixed, 0.03)
    tables = {
        "policy": policy({"low": 1, "high": 15}, {"low": 0, "high": top}),
        "method": {"histories": histories},
        "constraints": {"failures": {"max": bound}} if seed % 2 else {},
    }
    result = run(build(fixed.tree | tables), trials=80, out=folder / str(seed), client=client)
    found, reference = metrics(result.policy, histories), metrics(plans[best], histories)
    cost, loss = reference.metrics()["cost"].mean, found.minus(reference, "cost")
    allowed, failures = _ALLOWED["search"]["others"], found.metrics()["failures"]
    gaps = [Gap("search", seed, "cost", cost + max(loss.mean, 0.0), cost, loss.stderr, allowed)]
    if seed % 2:
        worst = max(failures.mean, bound)
        gaps.append(Gap("search", seed, "failures", worst, bound, failures.stderr, allowed))
    return gaps


def _histories(study, share):
    return max(int(share * study.kind.default_histories(study.case())), 16)


def _simulate(study, histories):
    return study.kind.simulate(study.case(), _REFERENCE_SEED, block_edges(histories, 256))


def _gaps(check, seed, result, reference):
    """Compare each headline metric that both sides have seen often enough."""
    warned = any("long run" in warning and "reached" in warning for warning in result.warnings)
    gaps = []
    for name in filter(is_headline, reference):
        own, other = result.metrics[name], reference[name]
        if not (is_seen_too_seldom(own) or is_seen_too_seldom(other)):
            stderr = float(np.hypot(own.stderr or 0.0, other.stderr))
            allowed = _ALLOWED[check].get(name, _ALLOWED[check]["others"])
            if check == "auto" and own.mean:  # the error that the method states must also cover the gap
                allowed = min(allowed, own.error / own.mean + _ALLOWED[check]["beyond its error"])
            gaps.append(Gap(check, seed, name, own.mean, other.mean, stderr, allowed, warned))
    return gaps
