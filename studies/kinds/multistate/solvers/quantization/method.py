"""The `quantization` method: workers build the quantization grids, then the driver runs value iteration."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ......kernels.common.arrays import Floats
from ......kernels.multistate.quantization import CLOCKS, Chains, Starts, empty_chains
from .....core.kind import Solution, Solver, Workspace
from .....core.labels import labels
from ...features import QUANTIZATION
from ...model.options import Case, Options
from ...model.policy import Policy
from ...model.system import System
from ..resources import largest, memory_allowed, threads, too_large
from ..solution import SolvedPolicy, reported
from ..state_space import clocked_laws
from .chains import ChainBatch, build_chains, chains_dataset, coding_of, starts_of
from .sizes import Sizes, control_grid, count_bytes, count_modes, count_starts, count_work, sizes_of
from .value_iteration import Iteration

if TYPE_CHECKING:
    import xarray as xr

_SAMPLED_JUMPS_PER_TASK, _MOST_STARTS_PER_TASK = 4_000_000, 2048
_TOLERANCE = 2e-5  # of the largest value
_FEWEST_AGES = 4
_MOST_WORK = 5e8  # about a minute on one core


class Quantization(Solver[System, Policy, Options]):
    name = "quantization"
    features = QUANTIZATION
    settings = ("steps", "ages", "points", "jumps", "samples", "iterations")

    def unmet_condition(self, case: Case) -> str | None:
        sizes, allowed = sizes_of(case), memory_allowed()
        if count_bytes(case, sizes) > allowed:
            return f"its grid {too_large(count_bytes(case, sizes))}; {_what_would_fit(case, allowed)}"
        if (modes := count_modes(case, sizes.jumps)) > sizes.points:
            return f"a jump can lead to {modes} modes, and each needs a point; raise method.points"
        if sizes.samples < sizes.points:
            return f"each point needs samples; raise method.samples well above method.points ({sizes.points})"
        return None

    def reason_to_leave_out(self, case: Case) -> str | None:
        if any(getattr(case.options, key) for key in self.settings if key != "steps"):
            return None  # the study means it to be used
        sizes = sizes_of(case)
        if clocked_laws(case) and sizes.ages < _FEWEST_AGES:
            return f"its grid would have only {sizes.ages} ages for each part, which is too coarse"
        return "it would take minutes" if count_work(case, sizes) > _MOST_WORK else None

    def solve(self, case: Case, seed: int, workspace: Workspace) -> Solution:
        sizes = sizes_of(case)
        space = control_grid(case, sizes)
        starts = starts_of(case, space)
        coordinates = max(CLOCKS, int(coding_of(case).coordinate.max()) + 1)
        work = _Work(sizes, empty_chains(len(starts.span), sizes.jumps, sizes.points, coordinates))
        work.restore(workspace.restore())
        _quantize(ChainBatch(case, sizes, seed, starts), work, workspace)
        iteration = Iteration(case, space, starts, work.chains)
        _iterate(iteration, partial(space.at_start, case), work, workspace)
        own = chains_dataset(case, starts, work.chains).merge(_convergence(case, work))
        solved = SolvedPolicy(case, space, iteration.tables(work.value, work.margin))
        return solved.solution(work.history[-1], own, list(_warnings(case, work)), seed, workspace)


@dataclass
class _Work:
    """The solver's progress, which is what a checkpoint stores."""

    sizes: Sizes
    chains: Chains
    built: int = 0
    """How many starts have their chain."""
    value: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    margin: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    history: list[float] = field(default_factory=list)
    """The value at the start after each iteration."""
    changes: list[float] = field(default_factory=list)
    """The most that any value moved in each iteration, as a share of the largest."""

    @property
    def has_converged(self) -> bool:
        return bool(self.changes) and self.changes[-1] <= _TOLERANCE

    def state(self) -> xr.Dataset:
        import xarray as xr

        arrays = {name: array[: self.built] for name, array in self.chains._asdict().items()}
        arrays |= {
            name: np.asarray(getattr(self, name)) for name in ("value", "margin", "history", "changes")
        }
        variables = {
            name: ([f"{name}_{axis}" for axis in range(array.ndim)], array)
            for name, array in arrays.items()
            if array.size
        }
        return xr.Dataset(variables, attrs={"sizes": asdict(self.sizes), "built": self.built})

    def restore(self, state: xr.Dataset | None) -> None:
        """Resume from a checkpoint.

        One with other sizes, which an earlier release may have used, is ignored.
        """
        if state is None or state.attrs.get("sizes") != asdict(self.sizes):
            return
        self.built = int(state.attrs["built"])
        for name, array in self.chains._asdict().items():
            if name in state:
                array[: self.built] = state[name].values
        if "history" in state:
            self.value, self.margin = state["value"].values, state["margin"].values
            self.history, self.changes = state["history"].values.tolist(), state["changes"].values.tolist()


def _quantize(whole: ChainBatch, work: _Work, workspace: Workspace) -> None:
    sizes, count = whole.sizes, len(whole.starts.span)
    size = min(max(_SAMPLED_JUMPS_PER_TASK // (sizes.samples * sizes.jumps), 1), _MOST_STARTS_PER_TASK)
    stage, clock, span = whole.starts
    cuts = (slice(first, first + size) for first in range(work.built, count, size))
    batches = [replace(whole, starts=Starts(stage[cut], clock[cut], span[cut])) for cut in cuts]
    for chains in workspace.map(build_chains, batches):
        for name, array in chains._asdict().items():
            getattr(work.chains, name)[work.built : work.built + len(array)] = array
        work.built += len(chains.mode)
        workspace.progress("quantizing", work.built, count)
        workspace.checkpoint(work.state)


def _iterate(
    iteration: Iteration, at_start: Callable[[Floats], float], work: _Work, workspace: Workspace
) -> None:
    with threads() as executor:
        while not work.has_converged and len(work.history) < work.sizes.iterations:
            before = work.value if work.history else iteration.bound()
            work.value, work.margin = iteration.improve(before, executor)
            work.history.append(at_start(work.value[:, 0]))
            work.changes.append(float(np.abs(work.value - before).max() / (np.abs(work.value).max() or 1.0)))
            workspace.progress("iterating", len(work.history), work.sizes.iterations)
            workspace.checkpoint(work.state)


def _convergence(case: Case, work: _Work) -> xr.Dataset:
    import xarray as xr

    variables = {
        "convergence": (
            "iteration",
            reported(case, np.array(work.history)),
            labels("Value at the start", case.system.currency),
        ),
        "convergence_change": (
            "iteration",
            work.changes,
            labels("Largest change of a value, over the largest value"),
        ),
    }
    return xr.Dataset(
        variables, {"iteration": ("iteration", np.arange(1, len(work.history) + 1), labels("Iteration"))}
    )


def _warnings(case: Case, work: _Work) -> Iterator[str]:
    if not work.has_converged:
        yield (
            f"the calculation has not settled: its results still moved by {work.changes[-1]:.2%} in "
            f"iteration {len(work.history)}; raise method.iterations"
        )
    if clocked_laws(case) and work.sizes.ages < _FEWEST_AGES:
        yield (
            f"the calculation tells only {work.sizes.ages} ages of each part apart, so it is rough; "
            "trust the simulated figures, and raise method.ages if memory allows"
        )


def _what_would_fit(case: Case, allowed: int) -> str:
    """Suggest a setting to lower, or the default sizes, so that the method fits in memory."""

    def fits(key: str, size: int) -> bool:
        smaller = replace(case, options=case.options.model_copy(update={key: size}))
        return count_bytes(smaller, sizes_of(smaller)) <= allowed

    for key, least in {
        "jumps": 1,
        "ages": 2,
        "points": count_modes(case, 1),
        "steps": 2,
        "samples": 1024,
    }.items():
        given = getattr(case.options, key)
        if given and (most := largest(partial(fits, key), least, given)):
            return f"method.{key} = {most} or fewer would fit"
    default = sizes_of(replace(case, options=Options()))
    if count_bytes(case, default) <= allowed:
        return f"the default sizes would fit, with ages = {default.ages} and points = {default.points}"
    starts = count_starts(case, default) * (allowed // 10**6) // (count_bytes(case, default) // 10**6)
    return (
        f"about {starts:,} nodes would fit, and each part that ages or degrades at least doubles them; "
        "merge some parts, or give them exponential lives and no degraded stage"
    )
