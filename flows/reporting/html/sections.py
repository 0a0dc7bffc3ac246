"""The pages of a run and of a sweep, section by section."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from importlib.metadata import version
from typing import TYPE_CHECKING

from ....storage.runs.reading import Run
from ....storage.sweeps.reading import Sweep
from ....studies.plotting.plot import Plot
from ....studies.spec.study import Study
from ..._sensitivity.result import Sensitivity
from .. import run_summary, sensitivity_summary, sweep_summary, uncertainty_summary, work_summary
from ..method_summary import methods_tried_lines
from ..plots.catalogue import run_plots
from ..plots.sweep import sweep_plots
from ..plots.tornado import tornado_plot
from ..run_summary import TextTable
from .controls import Controls
from .headline import opening_of
from .page import Block, Listing, Opening, Page, PageTable, Picture, Section

if TYPE_CHECKING:
    import xarray as xr

_MOST_POINTS, _MOST_VISITS = 500, 40


def run_page(run: Run, sensitivity: Sensitivity | str) -> Page:
    """Build a run's report. `sensitivity` is the analysis, or a sentence that says why there is none."""
    plots, explorer = run_plots(run), run.study.kind.explorer(run.study.case(), run.dataset)

    def drawn(section: str) -> list[Block]:
        return list(_drawn(plot for plot in plots if plot.section == section))

    pareto = [PageTable("Plans on the trade-off", run_summary.pareto_table(run))] if run.pareto else []
    sections = [
        Section("How sure the figures are", [*_ranges(run), *drawn("uncertainty")]),
        Section("The plan and its figures", list(_plan(run))),
        Section("The work list", list(_work_list(run))),
        Section(
            "What to do in each state", [*([Controls.of(explorer)] if explorer else []), *drawn("policy")]
        ),
        Section("Availability, crews and spares", drawn("availability")),
        Section(
            "What the plan achieves" if run.study.objectives[0].maximise else "Where the money goes",
            drawn("cost"),
        ),
        Section("How the system behaves", drawn("behaviour")),
        Section("How much the numbers matter", list(_sensitivity_blocks(sensitivity))),
        Section(
            "How the plan was found",
            [*methods_tried_lines(run.study, run.methods_tried), *drawn("search"), *pareto],
        ),
        _inputs(run.study, run.dataset, _computation(run)),
    ]
    return Page(
        f"Maintenance plan: {run.study.name}", _dated(run_summary.status_line(run)), opening_of(run), sections
    )


def sweep_page(sweep: Sweep) -> Page:
    unfinished = (
        [] if sweep.state == "finished" else ["This sweep is not finished; its best point may change."]
    )
    asked = [
        f"{sweep_summary.swept_name(sweep, key)}: {len(values):,} values, "
        f"from {sweep_summary.swept_value(sweep, key, values[0])} "
        f"to {sweep_summary.swept_value(sweep, key, values[-1])}"
        for key, values in sweep.over.items()
    ]
    opening = Opening(
        "What was varied", asked, sweep_summary.best_point_line(sweep), (), unfinished, sweep.warnings
    )
    heading, points = sweep_summary.points_table(sweep, _MOST_POINTS)
    plots = [plot for plot in sweep_plots(sweep) if plot.section == "cost" or plot.name in sweep.dataset]
    sections = [
        Section(
            "The results",
            [*_drawn(plots), PageTable(heading or "Every point", points)] if points.rows else [],
        ),
        _inputs(sweep.study, sweep.dataset, {"method": sweep_summary.methods_used(sweep)}),
    ]
    return Page(f"Sweep: {sweep.study.name}", _dated(sweep_summary.sweep_status(sweep)), opening, sections)


def _dated(status: str) -> str:
    return f"{status}. Written on {date.today()} by wearplan {version('wearplan')}."


def _ranges(run: Run) -> Iterator[Block]:
    if found := run.uncertainty:
        note = (
            f"The mean and the range of each expected figure over {found.draws:,} equally likely sets of "
            "inputs. What happens to any one system also depends on luck, and varies more."
        )
        yield PageTable("The ranges", uncertainty_summary.ranges_table(run.study, found, run.policy), note)


def _plan(run: Run) -> Iterator[Block]:
    if run.policy is not None:
        for table in run_summary.plan_tables(run.study, run.policy):
            yield PageTable("The plan, part by part" if table.header[0] == "part" else "The plan", table)
    if run.metrics:
        check = f"From {run.histories:,} fresh simulated histories; ± is the 95% interval."
        noise = uncertainty_summary.noise_line(run.study, is_simulated=True)
        note = " ".join([check, noise, *run_summary.finding_lines(run)])
        yield PageTable(
            "What to expect at the central values" if run.study.uncertainty else "What to expect",
            run_summary.metrics_table(run.study, run.metrics, run.baseline, details=False),
            note,
        )
    if run.constraints:
        yield PageTable(
            "Constraints",
            run_summary.constraints_table(run),
            "The margin is the room that is left before the limit is broken.",
        )


def _work_list(run: Run) -> Iterator[Block]:
    if run.work_list and run.work_list.visits:
        table, notes = work_summary.work_table(run.study.system, run.work_list, _MOST_VISITS)
        yield PageTable("The planned work, visit by visit", table, notes)


def _drawn(plots: Iterable[Plot]) -> Iterator[Block]:
    plots = list(plots)
    yield from map(Picture.of, plots)
    tables = sorted(filter(None, (plot.numbers for plot in plots)), key=lambda one: len(one.header))
    yield from (PageTable(one.title, TextTable(one.header, one.rows)) for one in tables)


def _sensitivity_blocks(found: Sensitivity | str) -> Iterator[Block]:
    if isinstance(found, str):
        yield from filter(None, [found])
        return
    if found.study.uncertainty:
        yield "This section starts from the central values of the uncertain inputs."
    if found.ranges:
        note = f"{sensitivity_summary.ranges_line(found)} {sensitivity_summary.basis_line(found)}"
        yield PageTable("How far each number may move", sensitivity_summary.ranges_table(found), note)
    if found.swings:
        yield Picture.of(tornado_plot(lambda: found))


def _computation(run: Run) -> dict[str, str | int | None]:
    sampler = run.study.search.sampler if run.trials else None
    return {"method": run.method, "search sampler": sampler, "simulations of the final plan": run.histories}


def _inputs(study: Study, dataset: xr.Dataset, facts: Mapping[str, str | int | None]) -> Section:
    versions = dataset.attrs.get("versions", {})
    rows = [
        *([name, f"{fact:,}" if isinstance(fact, int) else fact] for name, fact in facts.items() if fact),
        ["seed", str(study.search.seed)],
        *([["versions", ", ".join(f"{name} {one}" for name, one in versions.items())]] if versions else []),
    ]
    blocks: list[Block] = [
        PageTable("The computation", TextTable(["item", "value"], rows, text_columns=2)),
        Listing("The study file, in full", study.to_toml()),
    ]
    return Section("Inputs", blocks)
