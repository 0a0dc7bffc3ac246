"""A sweep as sentences and plain tables, which the terminal and pages both show."""

import numpy as np

from ...storage.sweeps.reading import Sweep
from ...studies.core.metrics import Metric
from ...studies.plotting.phrases import listed
from ...studies.spec.inputs import key_unit
from ...studies.spec.ranges import Value
from ...studies.spec.revise import full_key
from ...studies.spec.sweep_grid import SweepGrid
from .formatting import amount, input_words, measurement, number, setting, with_unit, words
from .run_summary import TextTable
from .shown_metric import ShownMetric

_MOST_METRICS = 4


def sweep_status(sweep: Sweep) -> str:
    count = f"{sweep.size:,}" if sweep.state == "finished" else f"{sweep.done:,} of {sweep.size:,}"
    return f"{sweep.study.name}: {sweep.state}, {count} points"


def methods_used(sweep: Sweep) -> str:
    return ", ".join(dict.fromkeys(filter(None, sweep.dataset["method"].values.ravel())))


def swept_name(sweep: Sweep, key: str) -> str:
    """A swept key as a label, such as `period` or `failure cost`."""
    table, _, rest = full_key(sweep.study, key).partition(".")
    return input_words(rest) if table == "system" else words(rest if table == "policy" else key)


def swept_value(sweep: Sweep, key: str, value: Value) -> str:
    """One value of a swept key, with its unit."""
    return value if isinstance(value, str) else amount(number(value, 6), key_unit(sweep.study, key))


def best_point_line(sweep: Sweep) -> str:
    """The best figure of the objective with its unit, and where it is."""
    if (best := sweep.best) is None:
        has_figures = sweep.dataset["metric_mean"].notnull().any()
        return "No point meets the constraints." if has_figures else "No point has figures yet."
    objective, shown = sweep.study.objectives[0], ShownMetric.objective(sweep.study)
    place = tuple(values.index(best[key]) for key, values in sweep.over.items())
    data = sweep.dataset.sel(metric=objective.metric)
    figure = shown.estimate(_metric(*(data[name].values[place] for name in ("metric_mean", "metric_stderr"))))
    where = listed(
        [f"{swept_name(sweep, key)} = {swept_value(sweep, key, value)}" for key, value in best.items()]
    )
    among = "that meet the constraints" if sweep.study.constraints else "tried"
    extreme = "highest" if objective.maximise else "lowest"
    return f"Of the points {among}, the {extreme} {shown.name} is {figure}, at {where}."


def points_table(sweep: Sweep, most: int) -> tuple[str, TextTable]:
    """A heading and every point in order; or, if there are over `most`, that many of the best."""
    study, data, grid = sweep.study, sweep.dataset, SweepGrid(sweep.over)
    objective, labels = study.objectives[0], data["metric"].values.tolist()
    wanted = dict.fromkeys([objective.metric, *study.constraints, *(name for name in labels if name in data)])
    names = [name for name in wanted if name in labels][: _MOST_METRICS + len(study.constraints)]
    shown = data.sel(metric=names)
    columns = [
        ShownMetric.of(study, name, unit)
        for name, unit in zip(names, shown["metric_units"].values, strict=True)
    ]
    means, stderrs = (shown[name].values.reshape(grid.size, -1) for name in ("metric_mean", "metric_stderr"))
    feasible = data["feasible"].values.ravel()
    numbers = np.flatnonzero(np.isfinite(means[:, 0]))
    heading = f"The best {most} points" if len(numbers) > most else ""
    if heading:
        losses = -means[numbers, 0] if objective.maximise else means[numbers, 0]
        numbers = numbers[np.lexsort((losses, ~feasible[numbers]))][:most]
    header = [
        *(with_unit(swept_name(sweep, key), key_unit(study, key)) for key in sweep.over),
        *(column.label for column in columns),
        *(["constraints"] if study.constraints else []),
    ]
    rows = [
        [
            *(
                setting(value) if isinstance(value, str) else number(value, 6)
                for value in grid.point(one).values()
            ),
            *map(_figure, columns, means[one], stderrs[one]),
            *(["hold" if feasible[one] else "broken"] if study.constraints else []),
        ]
        for one in numbers.tolist()
    ]
    return heading, TextTable(header, rows, text_columns=0)


def _figure(shown: ShownMetric, mean: float, stderr: float) -> str:
    return "" if np.isnan(mean) else measurement(shown.converted(_metric(mean, stderr)))


def _metric(mean: float, stderr: float) -> Metric:
    return Metric(float(mean), None if np.isnan(stderr) else float(stderr))
