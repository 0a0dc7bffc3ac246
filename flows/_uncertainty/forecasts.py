"""A fleet's forecast over the uncertain inputs.

All the units of one outcome share a draw. The doubt about a law therefore does not average out over a large
fleet, as chance does.
"""

from collections.abc import Sequence
from contextlib import nullcontext
from functools import partial

import numpy as np

from ...kernels.common.arrays import Floats, Ints
from ...storage.forecasts.dataset import FleetFigures
from ...studies.core.advice import ArrayReader
from ...studies.core.errors import WearplanError
from ...studies.core.forecasting import Batch
from ...studies.core.metrics import block_edges
from ...studies.core.schema import Tree
from ...studies.core.seeds import derive_seed
from ...studies.spec.study import Study
from ..execution.batches import Batcher
from ..execution.fleet_simulation import FleetSimulation, fleet_figures
from ..execution.pool import Pool, thread_pool
from ..execution.progress import Progress
from .draws import drawn_values, study_in_draw


class _DrawError(WearplanError):
    """A draw could not be simulated."""


def forecast_draws(study: Study, histories: int) -> int:
    """Each draw needs two histories, to measure the simulation noise."""
    return min(study.draws, histories // 2)


def forecast_over_draws(
    study: Study,
    simulation: FleetSimulation,
    names: Sequence[str],
    read: ArrayReader | None,
    pool: Pool,
    progress: Progress,
) -> tuple[dict[str, FleetFigures], tuple[str, ...]]:
    """Return the figures of the "plan" and any "baseline" by name, or none at all, and warnings.

    `read` gives the arrays of a solved plan. They can be too large to send out, so local threads follow it.
    """
    if study.uncertainty is None:
        return {}, ()
    figures = {}
    try:
        for name in names:
            policy, own = (study.policy, read) if name == "plan" else (study.baseline or {}, None)
            with thread_pool() if own else nullcontext(pool) as workers:
                stage = f"simulating the {name}"
                figures[name] = _figures(study, simulation, policy, own, workers, progress, stage)
    except _DrawError as error:
        return {}, (
            f"the forecast takes the uncertain inputs at their central values, since in one draw {error}",
        )
    states = [key.name for key in study.uncertainty.keys if key.field == "age"]
    return figures, tuple(
        f"each unit starts from a known state, so the doubt on {key} is left out" for key in states
    )


def _figures(
    study: Study,
    simulation: FleetSimulation,
    policy: Tree,
    read: ArrayReader | None,
    pool: Pool,
    progress: Progress,
    stage: str,
) -> FleetFigures:
    draws = forecast_draws(study, simulation.histories)
    histories = simulation.histories // draws
    # The range needs single histories. Any further ones only sharpen the mean, and are pooled in a block.
    singles = min(histories, max(simulation.outcomes // draws, 1))
    edges = np.unique(np.append(block_edges(singles, singles), histories))
    values = drawn_values(study, draws)
    work = partial(_simulate_draw, study.to_toml(), values, simulation, policy, read, edges)
    results: dict[int, Floats] = {}
    for some in Batcher(pool, work).stream({index: index for index in range(draws)}):
        for index, result in some.items():
            if isinstance(result, str):
                raise _DrawError(result)
            results[index] = result
        progress.update(stage, len(results), draws)
    blocks, sizes = np.array([results[index] for index in range(draws)]), np.diff(edges)
    shape = (-1, *blocks.shape[2:])
    figures = fleet_figures(blocks.reshape(shape), np.tile(sizes, draws), blocks[:, :singles].reshape(shape))
    totals, weights = blocks.sum(axis=2), sizes[:, np.newaxis]
    noise = np.square(totals - weights * totals.sum(axis=1, keepdims=True) / histories) / weights
    return figures._replace(stderr=np.sqrt(noise.sum(axis=(0, 1)) / (len(sizes) - 1) / histories) / draws)


def _simulate_draw(
    text: str,
    values: Floats,
    simulation: FleetSimulation,
    policy: Tree,
    read: ArrayReader | None,
    edges: Ints,
    index: int,
) -> Floats:
    study = study_in_draw(text, tuple(values[index]))
    forecaster = study.kind.forecaster(study.case(policy), read)
    if len(forecaster.metrics) != simulation.metrics:
        raise WearplanError("the system has other figures than at those values")
    forecaster.affordable_histories(float(simulation.period_ends[-1]))  # refuses too many events
    seed = derive_seed(simulation.seed, index)
    blocks = forecaster.simulate(Batch(simulation.states, 0, seed, edges, simulation.period_ends))
    if not np.isfinite(np.square(blocks)).all():
        raise WearplanError("the simulated figures overflow")
    return blocks
