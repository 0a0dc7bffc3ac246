"""A sweep as sentences and plain tables, which the terminal and pages both show."""

import numpy as np

from ...storage.sweeps.reading import Sweep
from ...studies.core.metrics import Metric
from ...studies.spec.inputs import key_unit
from ...studies.spec.sweep_grid import SweepGrid
from .formatting import measurement, number, setting, with_unit, words
from .run_summary import TextTable

_MOST_METRICS = 4


def sweep_status(sweep: Sweep) -> str:
    count = f"{sweep.size:,}" if sweep.state == "finished" else f"{sweep.done:,} of {sweep.size:,}"
    methods = ", ".join(dict.fromkeys(filter(None, sweep.dataset["method"].values.ravel())))
    return with_unit(f"{sweep.study.name}: {sweep.state}, {count} points", methods)


def best_point_line(sweep: Sweep) -> str:
    if sweep.best is None:
        has_figures = sweep.dataset["metric_mean"].notnull().any()
        return "No point meets the constraints." if has_figures else "No point has figures yet."
    values = ", ".join(f"{key} = {setting(value)}" for key, value in sweep.best.items())
    return f"Best {words(sweep.study.objectives[0].metric)} on the grid: at {values}"


def points_table(sweep: Sweep, most: int) -> tuple[str, TextTable]:
    """A heading and every point in order; or, if there are over `most`, that many of the best."""
    study, data, grid = sweep.study, sweep.dataset, SweepGrid(sweep.over)
    objective, labels = study.objectives[0], data["metric"].values.tolist()
    wanted = dict.fromkeys([objective.metric, *study.constraints, *(name for name in labels if name in data)])
    names = [name for name in wanted if name in labels][: _MOST_METRICS + len(study.constraints)]
    shown = data.sel(metric=names)
    means, stderrs = (shown[name].values.reshape(grid.size, -1) for name in ("metric_mean", "metric_stderr"))
    feasible = data["feasible"].values.ravel()
    numbers = np.flatnonzero(np.isfinite(means[:, 0]))
    heading = f"The best {most} points" if len(numbers) > most else ""
    if heading:
        losses = -means[numbers, 0] if objective.maximise else means[numbers, 0]
        numbers = numbers[np.lexsort((losses, ~feasible[numbers]))][:most]
    header = [
        *(with_unit(key, key_unit(study, key)) for key in sweep.over),
        *(
            with_unit(words(name), unit)
            for name, unit in zip(names, shown["metric_units"].values, strict=True)
        ),
        *(["constraints"] if study.constraints else []),
    ]
    rows = [
        [
            *(
                setting(value) if isinstance(value, str) else number(value, 6)
                for value in grid.point(one).values()
            ),
            *map(_figure, means[one], stderrs[one]),
            *(["hold" if feasible[one] else "broken"] if study.constraints else []),
        ]
        for one in numbers.tolist()
    ]
    return heading, TextTable(header, rows, text_columns=0)


def _figure(mean: float, stderr: float) -> str:
    return "" if np.isnan(mean) else measurement(Metric(mean, None if np.isnan(stderr) else stderr))
