"""The results of `fit` and `fit_by`."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import tomli_w

from ...studies.core.schema import Tree
from ...studies.fitting.data.samples import Sample
from ...studies.fitting.inference.selection import CandidateFit, Interval, Status
from ...studies.fitting.models.joint_modes import JointLikelihood
from ...studies.fitting.request import PROCESSES, Candidate
from ...studies.fitting.study_keys import JOB_NAMES, best_for_a_study, job_lines, study_lines
from ..reporting.formatting import number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Rows = list[list[str]]
"""A table for people to read, with its header first."""

_WORDS = {"ok": "", "bound": "a bound only", "boundary": "on a boundary", "unidentified": "not identified"}
_PLOTTED_PARTS = 12
_FIGURE_NAMES = {
    "mean_life": "mean life",
    "b10": "B10 life",
    "median": "median life",
    "mean_rate": "mean rate",
    "accelerated_mean_rate": "mean rate once accelerated",
    "median_change_time": "median change time",
}


@dataclass(frozen=True)
class Fit:
    """A model fitted to field data (docs/fitting.md#python).

    Attributes
    ----------
    model : str
        The chosen law or process.
    repair : str or None
        The chosen effect of a repair. None if the data hold no repair.
    adjustment : str or None
        The chosen effect of a planned visit. None if the data hold no visit.
    status : {"ok", "bound", "boundary", "unidentified"}
        The figures can be trusted as they stand only if this is "ok" (docs/fitting.md#status).
    parameters : mapping of str to float
        The estimate of each parameter.
    intervals : mapping of str to tuple
        The confidence interval of each parameter. An end is None where the data set no limit.
    interval_method : {"profile", "wald", "bootstrap"}
        How the intervals were found.
    level : float
        The confidence level of the intervals.
    loglik : float or None
        The log-likelihood at the estimates.
    aic : float or None
        Akaike's information criterion. Lower is better.
    time_unit : str
        The unit of time of the parameters, if it is known.
    counts : mapping of str to int
        The numbers of units, failures, visits or rises in the data.
    modes : mapping of str to int
        The number of failures in each mode.
    ranking : list of dict
        Every candidate model, the chosen one first. Only that one's status rests on its intervals too.
    warnings : tuple of str
        What to know before trusting the result.
    fixed : tuple of str
        The parameters that were held at given values.
    figures : mapping of str to dict
        The "mean_life", "b10" and "median" of a new part, or the "mean_rate" of wear. Each has an "estimate",
        a "low" and a "high". An infinite figure is left out.
    test_of_fit : dict or None
        The "p_value" of the test of fit, and whether the model is "rejected". None if the data are too few.
    repair_times : mapping of str to dict
        For "corrective" jobs, "preventive" replacements and each "visit": the "mean" duration with its "low"
        and "high", the "count", the "time_unit", and the fitted "model", "parameters" and "intervals".
    costs : mapping of str to dict
        For the same kinds of job: the "mean" cost with its "low" and "high", and the "count".

    Methods
    -------
    save(path, name=None)
        Write the fit and its uncertainty to a file for `system.fits` (docs/saved-fits.md), and return its
        path. `name` is that of the part, and by default that of the data's file without its suffix.
    to_json()
        Return what `--json` prints, as a dictionary.
    to_toml()
        Return the keys to paste under a part's table, or under `[system]` for a gamma process.
    plot()
        Return a matplotlib figure of the fit against its data.
    """

    model: str
    repair: str | None
    adjustment: str | None
    status: Status
    parameters: Mapping[str, float]
    intervals: Mapping[str, Interval]
    interval_method: str
    level: float
    loglik: float | None
    aic: float | None
    time_unit: str
    counts: Mapping[str, int]
    modes: Mapping[str, int]
    warnings: tuple[str, ...]
    _candidate_fits: tuple[CandidateFit, ...] = field(repr=False)
    _sample: Sample = field(repr=False, compare=False)
    fixed: tuple[str, ...] = ()
    figures: Mapping[str, Tree] = field(default_factory=dict)
    test_of_fit: Tree | None = None
    repair_times: Mapping[str, Tree] = field(default_factory=dict)
    costs: Mapping[str, Tree] = field(default_factory=dict)
    _source: str = field(default="", repr=False, compare=False)
    _joint: tuple[JointLikelihood, int] | None = field(default=None, repr=False, compare=False)

    @property
    def ranking(self) -> list[Tree]:
        """Every candidate, the chosen one first. Only that one's status rests on its intervals too."""
        return [
            one.candidate._asdict()
            | {"status": one.status, "parameters": one.parameters, "loglik": one.loglik, "aic": one.aic}
            for one in self._candidate_fits
        ]

    def save(self, path: str | os.PathLike[str], name: str | None = None) -> Path:
        return _save({name or Path(self._source).stem or "part": self}, "", path)

    def to_json(self) -> Tree:
        names = ("model", "repair", "adjustment", "status", "interval_method", "level", "loglik", "aic")
        return {name: getattr(self, name) for name in names} | {
            "parameters": dict(self.parameters),
            "intervals": {name: list(ends) for name, ends in self.intervals.items()},
            "fixed": list(self.fixed),
            "figures": dict(self.figures),
            "test_of_fit": self.test_of_fit,
            "repair_times": dict(self.repair_times),
            "costs": dict(self.costs),
            "time_unit": self.time_unit,
            "counts": dict(self.counts),
            "modes": dict(self.modes),
            "ranking": self.ranking,
            "toml": self.to_toml(),
            "warnings": list(self.warnings),
        }

    def to_toml(self) -> str:
        """The keys to paste under a part's table, or under `[system]` for a gamma process.

        If a study cannot hold the chosen model, the best candidate that it can hold stands in, and a comment
        says so. If there is none, or the model is not identified, there are only comments.
        """
        best = self._candidate_fits[0]
        if self.status == "unidentified":
            return "# No keys: the data do not identify this model.\n"
        comments = [f"Times are in {self.time_unit!r}."] if self.time_unit else []
        usable = best_for_a_study(self._candidate_fits)
        if usable is not best:
            comments.append(f"A study takes no memory but 1 or inf, so it cannot hold {best.candidate}.")
            comments.append(f"This is {usable.candidate} instead." if usable else "Fit ara1 and ara-inf too.")
        lines = [f"# {comment}" for comment in comments]
        if usable:
            lines += [f"# Caution: {reason}." for reason in usable.reasons]
            if self.test_of_fit and self.test_of_fit["rejected"]:
                lines.append("# Caution: the test of fit says that this model does not describe the data.")
            bounds = {name: low for name, (low, _) in self.intervals.items() if low is not None}
            lines += study_lines(usable.candidate, {**bounds, **self.parameters, **usable.parameters})
            lines += job_lines(self.repair_times, self.costs, self.time_unit)
        return "".join(f"{line}\n" for line in lines)

    def plot(self) -> Figure:
        """The fit against its data."""
        return _chart({headline(self): self})

    def _repr_html_(self) -> str:
        return _html(
            headline(self), [parameter_rows(self), figure_rows(self), ranking_rows(self)], self.warnings
        )


@dataclass(frozen=True, eq=False)
class Fits(Mapping[str, Fit]):
    """A read-only mapping from each value of a column to its `Fit`, as `fit_by` returns it.

    Attributes
    ----------
    by : str
        The heading of the column.
    status : {"ok", "bound", "boundary", "unidentified"}
        The worst status among the fits.
    warnings : tuple of str
        The warnings about the table, then those of each fit.

    Methods
    -------
    save(path)
        Write the fits and their uncertainty to a file for `system.fits` (docs/saved-fits.md), and return its
        path.
    to_json()
        Return what `--json` prints, as a dictionary.
    to_toml()
        Return a table for each part, to paste into a study.
    plot()
        Return a matplotlib figure of the first twelve fits against their data.
    """

    by: str
    _fits: Mapping[str, Fit]
    _notes: tuple[str, ...]

    def __getitem__(self, name: str) -> Fit:
        return self._fits[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    @property
    def status(self) -> Status:
        """The worst status among the fits."""
        return max((one.status for one in self.values()), key=list(_WORDS).index)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings about the table, followed by those of each fit."""
        return (*self._notes, *(f"{name}: {text}" for name, one in self.items() for text in one.warnings))

    def save(self, path: str | os.PathLike[str]) -> Path:
        return _save(self, self.by, path)

    def to_json(self) -> Tree:
        fits = {name: one.to_json() for name, one in self.items()}
        return {"by": self.by, "status": self.status, "fits": fits, "toml": self.to_toml()} | {
            "warnings": list(self.warnings)
        }

    def to_toml(self) -> str:
        """A table for each part, to paste into a study. Gamma processes are alternatives, so are comments."""
        blocks = []
        for name, one in self.items():
            block = tomli_w.dumps({"system": {"parts": {name: {}}}}) + one.to_toml()
            if one.model in PROCESSES:
                block = "".join(
                    f"# {line.removeprefix('# ')}\n" for line in (repr(name), *block.splitlines()[1:])
                )
            blocks.append(block)
        return "\n".join(blocks)

    def plot(self) -> Figure:
        """The first twelve fits against their data. Each `Fit` has its own `plot` too."""
        from ...studies.plotting.style import shortened

        names = list(self)[:_PLOTTED_PARTS]
        title = f"The first {len(names)} of {len(self)} fits" if len(names) < len(self) else ""
        shown = {f"{shortened(name)}: {headline(self[name])}": self[name] for name in names}
        return _chart(shown, title)

    def _repr_html_(self) -> str:
        rows = [[self.by, "model", *parameter_rows(next(iter(self.values())))[0]]]
        for name, one in self.items():
            rows += [[name, headline(one), *row] for row in parameter_rows(one)[1:] or [[""] * 4]]
        return _html(f"{len(self)} fits, by {self.by}", [rows], self.warnings)


def _save(fits: Mapping[str, Fit], by: str, path: str | os.PathLike[str]) -> Path:
    from .saving import Evidence, save_fits

    def evidence(fit: Fit) -> Evidence:
        is_rejected = bool(fit.test_of_fit and fit.test_of_fit["rejected"])
        return Evidence(fit._source, fit._sample, fit._candidate_fits, fit._joint, is_rejected)

    return save_fits({name: evidence(fit) for name, fit in fits.items()}, by, path)


def headline(fit: Fit) -> str:
    verdict = f" ({_WORDS[fit.status]})" if fit.status != "ok" else ""
    return f"{Candidate(fit.model, fit.repair, fit.adjustment)}{verdict}"


def parameter_rows(fit: Fit) -> Rows:
    rows = [["parameter", "estimate", f"{100 * fit.level:g}% low", "high"]]
    for name, ends in fit.intervals.items():
        estimate = number(fit.parameters[name], 6) if name in fit.parameters else "none"
        rows.append([name, estimate, *(["fixed", ""] if name in fit.fixed else _ends(*ends))])
    return rows


def figure_rows(fit: Fit) -> Rows:
    """The table of lives, rates, repair times and costs."""
    rows = [["figure", "estimate", f"{100 * fit.level:g}% low", "high"]]
    for name, figure in fit.figures.items():
        unit = f" ({'per ' * (name == 'mean_rate')}{fit.time_unit})" * bool(fit.time_unit)
        estimate = "none" if figure["estimate"] is None else number(figure["estimate"], 4)
        rows.append([_FIGURE_NAMES[name] + unit, estimate, *_ends(figure["low"], figure["high"])])
    for what, jobs in (("time", fit.repair_times), ("cost", fit.costs)):
        for kind, job in jobs.items():
            unit = f" ({job['time_unit']})" if job.get("time_unit") else ""
            rows.append(
                [
                    f"mean {what} of a {JOB_NAMES[kind]}{unit}",
                    number(job["mean"], 4),
                    *_ends(job["low"], job["high"]),
                ]
            )
    return rows


def _ends(*ends: float | None) -> list[str]:
    return ["no limit" if end is None else number(end, 4) for end in ends]


def ranking_rows(fit: Fit) -> Rows:
    """The table of candidate models. It holds only the header if there was a single candidate."""
    rows = [["candidate", "note", "parameters", "log-likelihood", "AIC", "behind by"]]
    for one in fit._candidate_fits if len(fit._candidate_fits) > 1 else ():
        figures = [""] * 4
        if one.aic is not None and fit.aic is not None:
            figures = [
                str(one.estimated),
                f"{one.loglik:,.3f}",
                f"{one.aic:,.2f}",
                f"{one.aic - fit.aic:z,.2f}",
            ]
        rows.append([str(one.candidate), _WORDS[one.status], *figures])
    return rows


def _html(heading: str, tables: list[Rows], warnings: tuple[str, ...]) -> str:
    import pandas as pd

    from ...storage.display.notebook import as_html

    return as_html(heading, [pd.DataFrame(rows[1:], columns=rows[0]) for rows in tables], warnings)


def _chart(fits: Mapping[str, Fit], title: str = "") -> Figure:
    from ...studies.fitting.plots import draw_fit
    from ...studies.plotting.canvas import new_chart

    def draw(figure: Figure) -> None:
        figure.set_size_inches(9.0, 3.5 * len(fits))
        grid = figure.subplots(len(fits), 2, squeeze=False)
        for (left, right), (heading, fit) in zip(grid, fits.items(), strict=True):
            draw_fit(fit._sample, fit._candidate_fits[0], left, right)
            left.set_title(heading, loc="left", fontweight="bold")

    return new_chart(draw, title)
