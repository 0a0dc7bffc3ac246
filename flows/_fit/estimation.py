"""Parameters from field data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ...studies.core.arguments import argument, argument_key
from ...studies.core.errors import Fault, InputError
from ...studies.fitting.data.samples import Sample, read_samples
from ...studies.fitting.inference import bootstrap
from ...studies.fitting.inference.diagnostics import remarks, with_bootstrap, with_silent_share
from ...studies.fitting.inference.selection import CandidateFit, rank
from ...studies.fitting.models.candidates import check_request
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
    """Fit lifetimes, histories of repairable systems or inspection readings, by maximum likelihood.

    `data` is the path of a CSV, TSV or xlsx file, a DataFrame, or a dict of columns. A `model`, `repair` or
    `adjustment` that is left out, or is a list, is chosen by AIC. Only the bootstrap uses a cluster.
    Check the result's `status` and `warnings`.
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


def fit_by(data: TableSource, by: str, model: str | Sequence[str] | None = None, **options: Any) -> Fits:
    """One fit for each value of the column `by`. It takes the options of `fit`."""
    if not by:
        raise InputError(Fault(argument_key("by"), "should be the heading of a column"))
    return Fits(by, *_fit_parts(data, by=by, model=model, **options))


def _fit_parts(
    data: TableSource,
    table: TableOptions | Mapping[str, Any] | None = None,
    client: Client | None = None,
    cluster: Cluster | None = None,
    progress: bool = False,
    **asked: Any,
) -> tuple[dict[str, Fit], tuple[str, ...]]:
    """The fits, and the notes on the table, which a lone fit also holds."""
    try:
        request = Request.parse(asked)
    except InputError as error:
        raise InputError(*(Fault(argument_key(one.key), one.problem) for one in error.faults)) from None
    if request.intervals != "bootstrap" and cluster not in (None, Cluster()):
        remedy = f"add {argument('intervals', 'bootstrap')}"
        raise InputError(Fault("", f"only the bootstrap runs on a cluster; {remedy}"))
    samples, notes = read_samples(data, request, TableOptions.parse(table or {}))
    check_request([sample.data for sample in samples.values()], request)
    rankings: dict[str, list[CandidateFit]] = {}
    with open_progress(progress and (len(samples) > 1 or request.intervals == "bootstrap")) as shown:
        for name, sample in samples.items():
            shown.update("fitting", len(rankings), len(samples))
            rankings[name] = rank(sample.data, request)
        chosen = {name: ranking[0] for name, ranking in rankings.items()}
        resampled = _bootstrap(samples, chosen, request, client, cluster, shown)
    return {
        name: _result(sample, rankings[name], resampled.get(name), request, () if request.by else notes)
        for name, sample in samples.items()
    }, notes


def _bootstrap(
    samples: Mapping[str, Sample],
    candidate_fits: Mapping[str, CandidateFit],
    request: Request,
    client: Client | None,
    cluster: Cluster | None,
    shown: Progress,
) -> dict[str, CandidateFit]:
    """The findings with bootstrap intervals, if those are asked for. An unidentified one has none."""
    batches = [
        (name, batch)
        for name, candidate_fit in candidate_fits.items()
        if request.intervals == "bootstrap" and candidate_fit.status != "unidentified"
        for batch in bootstrap.batches(samples[name].data, candidate_fit.candidate, request)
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
    request: Request,
    notes: tuple[str, ...],
) -> Fit:
    best = with_silent_share(resampled or ranking[0], sample.modes, request.level)
    return Fit(
        *best.candidate,
        status=best.status,
        parameters=best.parameters,
        intervals=best.intervals,
        interval_method="bootstrap" if resampled else "profile",
        level=request.level,
        loglik=best.loglik,
        aic=ranking[0].aic,
        time_unit=sample.time_unit,
        counts=sample.data.counts,
        modes=sample.modes.counts if sample.modes else {},
        warnings=(*best.reasons, *remarks(ranking, sample.data.counts), *notes),
        _candidate_fits=tuple(ranking),
        _sample=sample,
    )
