"""Maximum likelihood estimation of parameters from field data."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ...studies.core.arguments import argument, argument_key
from ...studies.core.errors import Fault, InputError
from ...studies.fitting.data.jobs import Jobs
from ...studies.fitting.data.samples import Sample, read_samples
from ...studies.fitting.inference import bootstrap
from ...studies.fitting.inference.diagnostics import remarks, with_bootstrap, with_silent_share
from ...studies.fitting.inference.durations import fit_durations
from ...studies.fitting.inference.goodness import check_fit, check_joint_fit, misfit_warning
from ...studies.fitting.inference.joint_selection import JointFit, rank_jointly
from ...studies.fitting.inference.means import mean_with_interval
from ...studies.fitting.inference.selection import CandidateFit, rank
from ...studies.fitting.models.candidates import check_request
from ...studies.fitting.models.joint_modes import JointLikelihood
from ...studies.fitting.request import Request
from ...studies.tabular.options import TableOptions
from ...studies.tabular.reading import TableSource
from ..cluster.settings import Cluster
from ..execution.pool import map_in_order
from ..execution.progress import Progress, open_progress
from .result import Fit, Fits

if TYPE_CHECKING:
    from distributed import Client


def fit(
    data: TableSource,
    model: str | Sequence[str] | None = None,
    *,
    repair: str | Sequence[str] | None = None,
    adjustment: str | Sequence[str] | None = None,
    memory: int | None = None,
    period: float | None = None,
    silent_mode: str | Sequence[str] | None = None,
    resolution: float | None = None,
    fix: Mapping[str, float] | None = None,
    assets: TableSource | None = None,
    no_earlier_work: bool = False,
    jumps_are_replacements: bool = False,
    drop_bad_rows: bool = False,
    time_unit: str | None = None,
    since: str | date | None = None,
    until: str | date | None = None,
    intervals: Literal["profile", "bootstrap"] = "profile",
    level: float = 0.95,
    replicates: int | None = None,
    seed: int = 0,
    table: TableOptions | Mapping[str, Any] | None = None,
    client: Client | None = None,
    cluster: Cluster | None = None,
    progress: bool = False,
) -> Fit:
    """Fit a model to field data by maximum likelihood (docs/fitting.md).

    The data are lifetimes, histories of repairable systems, or inspection readings. A `model`, `repair` or
    `adjustment` that is left out, or is a list, is chosen by AIC.

    Parameters
    ----------
    data : str, path, DataFrame or dict of columns
        The field data, such as a CSV, TSV or xlsx file (docs/fitting.md#the-data).
    model : str or sequence of str, optional
        "exponential", "weibull", "gamma", "lognormal", "bertholon", "weibull-3p", "weibull-defective",
        "gamma-process" or "all". By default, those of the first four that suit the data are tried.
        "gamma-process" may be followed by "-power" or "-two-modes", and then by "-error".
    repair : str or sequence of str, optional
        What a repair does to the virtual age: "perfect", "minimal", "ara1", "ara2" and so on, "ara-m" or
        "ara-inf".
    adjustment : str or sequence of str, optional
        What a planned visit does to the virtual age, with the same choices as `repair`.
    memory : int, optional
        The m of "ara-m": how many past stretches between actions are reduced. By default 1 to 6 are tried.
    period : float, optional
        The time between planned visits that the data do not record.
    silent_mode : str or sequence of str, optional
        The values of the `mode` column that mark a silent failure.
    resolution : float, optional
        For readings: a change within plus or minus this counts as a rise known only to be under it. For
        ages: a failure at age 0 came within this time.
    fix : mapping of str to float, optional
        The parameters to hold, such as `{"shape": 2}`. If nothing has failed, the scale gets a lower bound.
    assets : str, path, DataFrame or dict of columns, optional
        The register of assets, with those that have no work order in the log.
    no_earlier_work : bool
        Whether to assume that no part was repaired or replaced before its log began.
    jumps_are_replacements : bool
        For readings: whether one that jumps back to new means that the unit was replaced.
    drop_bad_rows : bool
        Whether to leave out the rows that cannot be right, with a warning that names them.
    time_unit : str, optional
        The unit to which dates are converted, "day" by default. For ages it is only a label.
    since : str or date, optional
        When the log began. Units that were installed earlier were not observed until then.
    until : str or date, optional
        When observation ended, for units with no failure and no end of their own.
    intervals : {"profile", "bootstrap"}
        Whether confidence intervals come from the profile likelihood or from the bootstrap.
    level : float
        The confidence level of the intervals, from 0.5 to 0.9999.
    replicates : int, optional
        The number of bootstrap replicates. The default is 1,000, or 200 for "bertholon".
    seed : int
        The seed of the bootstrap.
    table : TableOptions or mapping, optional
        How to read the table, where it is ambiguous.
    client : distributed.Client, optional
        A Dask client for the bootstrap. It stays open.
    cluster : Cluster, optional
        Where to run the bootstrap, in place of `client`. With neither, it runs on local processes.
    progress : bool
        Whether to show progress on standard error.

    Returns
    -------
    Fit
        The chosen model. Check its `status` and `warnings`, because a poor fit raises nothing.

    Raises
    ------
    InputError
        If the table cannot be read, an argument is not valid, or the model does not suit the data.
    WearplanError
        If the bootstrap's cluster fails.

    Examples
    --------
    >>> from wearplan.flows import fit
    >>> lives = {"time": [400, 600, 700, 800, 1500], "event": [1, 1, 0, 1, 1]}
    >>> result = fit(lives, "exponential")
    >>> result.status, round(result.parameters["mean"])
    ('ok', 1000)
    """
    fits, _ = _fit_parts(
        data,
        model=model,
        repair=repair,
        adjustment=adjustment,
        memory=memory,
        period=period,
        silent_mode=silent_mode,
        resolution=resolution,
        fix=None if fix is None else dict(fix),
        assets=assets,
        no_earlier_work=no_earlier_work,
        jumps_are_replacements=jumps_are_replacements,
        drop_bad_rows=drop_bad_rows,
        time_unit=time_unit,
        since=since,
        until=until,
        intervals=intervals,
        level=level,
        replicates=replicates,
        seed=seed,
        table=table,
        client=client,
        cluster=cluster,
        progress=progress,
    )
    return fits[""]


def fit_by(
    data: TableSource,
    by: str,
    model: str | Sequence[str] | None = None,
    *,
    by_kind: Literal["component", "group", "mode"] | None = None,
    **options: Any,
) -> Fits:
    """Fit a separate model for each value of a column, such as each type of part.

    Parameters
    ----------
    data : str, path, DataFrame or dict of columns
        The field data, such as a CSV, TSV or xlsx file (docs/fitting.md#the-data).
    by : str
        The heading of the column that divides the rows.
    model : str or sequence of str, optional
        "exponential", "weibull", "gamma", "lognormal", "bertholon", "weibull-3p", "weibull-defective",
        "gamma-process" or "all". By default, those of the first four that suit the data are tried.
        "gamma-process" may be followed by "-power" or "-two-modes", and then by "-error".
    by_kind : {"component", "group", "mode"}, optional
        Whether the values are components that every asset has, separate groups of units, or failure modes
        that compete. By default the table shows which (docs/field-logs.md#one-fit-for-each-value).
    **options
        Any keyword argument of `fit`.

    Returns
    -------
    Fits
        One `Fit` for each value of the column.

    Raises
    ------
    InputError
        If the column is missing, or for any reason that `fit` gives.
    WearplanError
        If the bootstrap's cluster fails.

    Examples
    --------
    >>> from wearplan.flows import fit_by
    >>> lives = {"part": ["seal"] * 3 + ["motor"] * 3, "time": [3, 5, 7, 20, 30, 40]}
    >>> fits = fit_by(lives, "part", "exponential")
    >>> round(fits["seal"].parameters["mean"]), round(fits["motor"].parameters["mean"])
    (5, 30)
    """
    if not by:
        raise InputError(Fault(argument_key("by"), "should be the heading of a column"))
    return Fits(by, *_fit_parts(data, by=by, by_kind=by_kind, model=model, **options))


def _fit_parts(
    data: TableSource,
    table: TableOptions | Mapping[str, Any] | None = None,
    client: Client | None = None,
    cluster: Cluster | None = None,
    progress: bool = False,
    assets: TableSource | None = None,
    **asked: Any,
) -> tuple[dict[str, Fit], tuple[str, ...]]:
    """Return the fit of each group, and the warnings about the table. An ungrouped fit holds these too."""
    try:
        request = Request.parse(asked)
    except InputError as error:
        raise InputError(*(Fault(argument_key(one.key), one.problem) for one in error.faults)) from None
    if request.intervals != "bootstrap" and cluster and replace(cluster, workers=None) != Cluster():
        remedy = f"add {argument('intervals', 'bootstrap')}"
        raise InputError(Fault("", f"only the bootstrap runs on a cluster; {remedy}"))
    samples, notes = read_samples(data, request, TableOptions.parse(table or {}), assets)
    request = next(iter(samples.values())).request
    check_request([sample.data for sample in samples.values()], request)
    rankings: dict[str, list[CandidateFit]] = {}
    with open_progress(progress and (len(samples) > 1 or request.intervals == "bootstrap")) as shown:
        competing = next(iter(samples.values())).competing
        joint = rank_jointly(competing[0], request) if competing else None
        joined: dict[str, tuple[JointLikelihood, int]] = {}
        for name, sample in samples.items():
            shown.update("fitting", len(rankings), len(samples))
            if joint and sample.competing and (number := sample.competing[1]) in joint.rankings:
                rankings[name], joined[name] = joint.rankings[number], (joint.likelihood, number)
            else:
                rankings[name] = rank(sample.data, request)
        notes += _constant_hazard_notes(joint, list(samples)) if joint else ()
        chosen = {name: ranking[0] for name, ranking in rankings.items()}
        resampled = _bootstrap(samples, chosen, joined, request, client, cluster, shown)
    return {
        name: _result(
            sample,
            rankings[name],
            resampled.get(name),
            joined.get(name),
            request,
            () if request.by else notes,
            Path(data).name if isinstance(data, str | os.PathLike) else "",
        )
        for name, sample in samples.items()
    }, notes


def _constant_hazard_notes(joint: JointFit, names: Sequence[str]) -> tuple[str, ...]:
    which = [
        f"the mode {names[one]!r}" if one >= 0 else "the failures with no mode" for one in joint.constant
    ]
    return tuple(
        f"no law could be fitted to {one}, so the other modes' fits take that hazard as constant"
        for one in which
    )


def _bootstrap(
    samples: Mapping[str, Sample],
    candidate_fits: Mapping[str, CandidateFit],
    joined: Mapping[str, tuple[JointLikelihood, int]],
    request: Request,
    client: Client | None,
    cluster: Cluster | None,
    shown: Progress,
) -> dict[str, CandidateFit]:
    """The fits with bootstrap intervals, if those were requested. Unidentified models are left out."""
    batches = [
        (name, batch)
        for name, candidate_fit in candidate_fits.items()
        if request.intervals == "bootstrap" and candidate_fit.status in ("ok", "boundary")
        for batch in bootstrap.batches(samples[name].data, candidate_fit.candidate, request, joined.get(name))
    ]
    if not batches:
        return {}
    from ..cluster.connect import open_pool

    rows: dict[str, list[Any]] = {name: [] for name, _ in batches}
    total = sum(len(batch.replicates) for _, batch in batches)
    with open_pool(client, cluster) as pool:
        answers = map_in_order(pool, bootstrap.refit, [batch for _, batch in batches])
        for (name, _), answer in zip(batches, answers, strict=True):
            rows[name] += list(answer)
            shown.update("bootstrap", sum(map(len, rows.values())), total)
    return {name: with_bootstrap(candidate_fits[name], np.array(rows[name]), request.level) for name in rows}


def _result(
    sample: Sample,
    ranking: list[CandidateFit],
    resampled: CandidateFit | None,
    joint: tuple[JointLikelihood, int] | None,
    request: Request,
    notes: tuple[str, ...],
    source: str,
) -> Fit:
    best = with_silent_share(resampled or ranking[0], sample.modes, request.level)
    test = None
    if best.figures and best.peaks:
        test = check_joint_fit(*joint) if joint else check_fit(sample.data, best.candidate, best.parameters)
    misfit = [misfit_warning(test, sample.data, best.candidate)] if test and test.rejected else []
    jobs = sample.jobs or Jobs({}, {}, "")
    return Fit(
        *best.candidate,
        status=best.status,
        parameters=best.parameters,
        intervals=best.intervals,
        interval_method="bootstrap" if resampled else best.interval_method,
        level=request.level,
        loglik=best.loglik,
        aic=ranking[0].aic,
        time_unit=sample.time_unit,
        counts=sample.data.counts,
        modes=sample.modes.counts if sample.modes else {},
        warnings=(*best.reasons, *misfit, *sample.notes, *remarks(ranking, sample.data.counts), *notes),
        fixed=best.fixed,
        figures={name: figure._asdict() for name, figure in best.figures.items()},
        test_of_fit={"p_value": test.p_value, "rejected": test.rejected} if test else None,
        repair_times={
            kind: fit_durations(values, jobs.time_unit, request.level)
            for kind, values in jobs.durations.items()
        },
        costs={kind: mean_with_interval(values, request.level) for kind, values in jobs.costs.items()},
        _candidate_fits=tuple(ranking),
        _sample=sample,
        _source=source,
        _joint=joint,
    )
