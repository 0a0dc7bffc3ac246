"""Saving fits with their uncertainty, for a study to use."""

import math
import os
import zlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, stdtrit

from ...kernels.common.arrays import Floats
from ...storage.store.atomic_files import write_output
from ...studies.core.arguments import argument
from ...studies.core.errors import Fault, InputError
from ...studies.core.schema import Tree
from ...studies.core.units import unit_named
from ...studies.fitting.data.jobs import Jobs
from ...studies.fitting.data.samples import Sample
from ...studies.fitting.inference.draws import ROUGH, draw_parameters, even_shares
from ...studies.fitting.inference.durations import duration_law
from ...studies.fitting.inference.rival_laws import akaike_weights, pooled
from ...studies.fitting.inference.selection import CandidateFit
from ...studies.fitting.models.candidates import likelihood_of
from ...studies.fitting.models.joint_modes import JointLikelihood
from ...studies.fitting.models.likelihood import Likelihood, Peak
from ...studies.fitting.saved_fits import SavedFit, SavedFits, holds_fits
from ...studies.fitting.study_keys import best_for_a_study, law_table, renews_at_visits, study_keys

_JOBS = ("corrective", "preventive")
_FEW_FAILURES = 30


class Evidence(NamedTuple):
    """What a fit keeps so that it can be saved."""

    source: str
    """The name of the data's file. It is empty for a table in memory."""
    sample: Sample
    ranking: Sequence[CandidateFit]
    joint: tuple[JointLikelihood, int] | None
    is_rejected: bool
    """Whether the test of fit rejects the chosen model."""


def save_fits(fits: Mapping[str, Evidence], by: str, path: str | os.PathLike[str]) -> Path:
    file, first = Path(path), next(iter(fits.values()))
    _check_destination(file)
    if not first.sample.time_unit:
        problem = "a fit with no unit of time cannot be saved, since a study could not convert it"
        remedy = f"give the unit of the table's times, as in {argument('time_unit', 'hour')}"
        raise InputError(Fault("", f"{problem}; {remedy}"))
    found = {name: _saved(name, one) for name, one in fits.items()}
    saved = SavedFits(
        data=first.source,
        by=by,
        fits={name: fit for name, (fit, _) in found.items()},
        draws={name: draws for name, (_, draws) in found.items() if draws},
    )
    write_output(file, saved.to_toml().encode(), argument("save"))
    return file


def _check_destination(file: Path) -> None:
    """Earlier fits may be overwritten, but not a study or a log that was named by mistake."""
    if os.access(file, os.R_OK) and file.is_file():
        with file.open("rb") as opened:
            content = opened.read(2000)
        if content and not holds_fits(content):
            problem = "exists and holds no saved fits, so it is left alone; save to another file"
            raise InputError(Fault("", problem, str(file)))


def _saved(name: str, evidence: Evidence) -> tuple[SavedFit, dict[str, list[float]]]:
    """The estimates of one fit, and its draws. These depend only on its own data, its name and the seed."""
    sample, best = evidence.sample, evidence.ranking[0]
    known: Tree = {"time_unit": sample.time_unit, "counts": sample.data.counts}
    if best.status in ("bound", "unidentified"):
        return SavedFit(model=str(best.candidate), status=best.status, cautions=best.reasons, **known), {}
    if (usable := best_for_a_study(evidence.ranking)) is None:
        reason = f"a study cannot hold {best.candidate}, since it takes only ara1 and ara-inf; fit those too"
        return SavedFit(model=str(best.candidate), status="unidentified", cautions=(reason,), **known), {}
    random = np.random.default_rng([sample.request.seed, zlib.crc32(name.encode())])
    sets, effective = _parameter_sets(evidence, usable, random)
    tables = [study_keys(usable.candidate, parameters) for parameters in sets]
    cautions = [*_cautions(evidence, usable, effective)]
    jobs = sample.jobs or Jobs({}, {}, "")
    if any(kind in jobs.durations for kind in _JOBS) and not unit_named(jobs.time_unit):
        cautions.append("its repair times were not saved, as their heading names no unit, like Downtime (h)")
        jobs = jobs._replace(durations={})
    for key, values in (*_job_values(jobs, sample.request.level, random), *_silent_share(sample, random)):
        for table, value in zip(tables, values, strict=True):
            table[key] = value
    estimates, *drawn = (dict(_dotted(table)) for table in tables)
    fit = SavedFit(
        model=str(usable.candidate),
        status=usable.status,
        job_time_unit=jobs.time_unit if jobs.durations else "",
        level_unit=sample.level_unit,
        cautions=tuple(cautions),
        values={key: one if isinstance(one, str) else _short(one, 7) for key, one in estimates.items()},
        **known,
    )
    uncertain = (key for key in estimates if any(one[key] != drawn[0][key] for one in drawn))
    return fit, {key: [_short(one[key], 6) for one in drawn] for key in uncertain}


def _cautions(evidence: Evidence, usable: CandidateFit, effective: float) -> Iterator[str]:
    yield from usable.reasons
    if usable is not evidence.ranking[0]:
        yield f"a study cannot hold the best model, {evidence.ranking[0].candidate}, so this one stands in"
    if evidence.is_rejected:
        yield "the test of fit says that this model does not describe the data"
    if renews_at_visits(usable.candidate):
        yield "each visit made the part new; for a study to do so too, set its planned_limit to 0"
    has_few = evidence.sample.data.counts.get("failures", 0) < _FEW_FAILURES
    if usable.candidate.model == "exponential" and evidence.ranking[1:] and has_few:
        yield "it assumes no wear-out, which so few failures cannot rule out; to allow for it, fit a Weibull"
    if effective < ROUGH:
        yield "its uncertainty could be found only roughly, since the data hardly separate its parameters"


def _parameter_sets(
    evidence: Evidence, usable: CandidateFit, random: np.random.Generator
) -> tuple[list[dict[str, float]], float]:
    """The estimates followed by the draws, and the number of independent draws that these are worth."""
    if evidence.joint and usable is evidence.ranking[0]:
        joint, mode = evidence.joint
        return _drawn(joint, joint.peaks()[0], usable, random, joint.places[mode])
    families, least = {}, math.inf
    for fit, weight in akaike_weights(evidence.ranking, usable):
        likelihood = likelihood_of(evidence.sample.data, fit.candidate, evidence.sample.request.fix)
        sets, effective = _drawn(likelihood, likelihood.climb(fit.peaks[0].point), fit, random)
        families[fit.candidate.model], least = (sets[1:], weight), min(least, effective)
    if len(families) == 1:
        return sets, least
    return [usable.parameters, *pooled(usable.candidate.model, families, random)], least


def _drawn(
    likelihood: Likelihood,
    top: Peak,
    fit: CandidateFit,
    random: np.random.Generator,
    own: slice = slice(None),
) -> tuple[list[dict[str, float]], float]:
    draws, names = draw_parameters(likelihood, top, random), [axis.name for axis in likelihood.axes[own]]
    sets = [dict(zip(names, row, strict=True)) for row in draws.values[:, own].tolist()]
    return [fit.parameters, *sets], draws.effective


def _job_values(
    jobs: Jobs, level: float, random: np.random.Generator
) -> Iterator[tuple[str, Sequence[object]]]:
    """Yield the key of each duration and cost, with its estimate followed by its draws."""
    for kind in _JOBS:
        if kind in jobs.durations and (found := duration_law(jobs.durations[kind], level)):
            history, fit = found
            sets, _ = _drawn(likelihood_of(history, fit.candidate), fit.peaks[0], fit, random)
            yield f"{kind}_time", [law_table(fit.candidate.model, parameters) for parameters in sets]
        elif kind in jobs.durations:
            yield f"{kind}_time", _means(jobs.durations[kind], random)
        if kind in jobs.costs:
            yield f"{kind}_cost", _means(jobs.costs[kind], random)


def _means(values: Floats, random: np.random.Generator) -> list[float]:
    """The mean, then its draws: Student's law on the logarithmic scale, which keeps them above 0.

    Two or three values would allow absurd means, so the law has at least three degrees of freedom.
    """
    mean, count = float(values.mean()), len(values)
    error = float(values.std(ddof=1)) / math.sqrt(count) / mean if count > 1 and mean else 0.0
    return [mean, *(mean * np.exp(error * stdtrit(max(count - 1, 3), even_shares(random)))).tolist()]


def _silent_share(sample: Sample, random: np.random.Generator) -> Iterator[tuple[str, list[float]]]:
    if sample.modes and (silent := sample.modes.silent) is not None:
        total = sum(sample.modes.counts.values())
        shares = betaincinv(silent + 0.5, total - silent + 0.5, even_shares(random))
        yield "silent", [silent / total, *shares.tolist()]


def _dotted(table: Tree) -> Iterator[tuple[str, float | str]]:
    for key, value in table.items():
        yield from (
            ((f"{key}.{name}", one) for name, one in value.items())
            if isinstance(value, dict)
            else [(key, value)]
        )


def _short(value: float | str, digits: int) -> float:
    return float(f"{value:.{digits}g}")
