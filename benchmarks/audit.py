"""The differential audit of `components`: the worst errors on some 500 random studies."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from tests.clients import threaded_client
from tests.studies.kinds.components.audit import Gap, horizon_gaps, long_run_gaps, search_gaps

from .harness import Figure

_HORIZONS, _LONG_RUNS, _SEARCHES = 380, 120, 9
_SHARE = 0.05  # of the histories of a default check
_CHECKS = {
    "auto": "A deterministic choice of auto, against simulation",
    "estimate": "The estimate of rare failures, against their count",
    "long run": "The long run, against a long horizon",
    "search": "A search, against the best plan of a grid",
}


def check() -> Iterator[Figure]:
    yield from _figures([gap for seed in range(_HORIZONS) for gap in horizon_gaps(seed, _SHARE)])
    yield from _figures([gap for seed in range(_LONG_RUNS) for gap in long_run_gaps(seed, _SHARE)])
    with threaded_client() as client, tempfile.TemporaryDirectory() as folder:
        gaps = [gap for seed in range(_SEARCHES) for gap in search_gaps(seed, client, Path(folder))]
    yield from _figures(gaps)


def _figures(gaps: Sequence[Gap]) -> Iterator[Figure]:
    for check in sorted({gap.check for gap in gaps}):
        own = [gap for gap in gaps if gap.check == check]
        yield Figure(_CHECKS[check], len({gap.seed for gap in own}), "studies")
        yield Figure("  with a fault", len({gap.seed for gap in own if gap.is_fault}), "studies", "0")
        if warned := {gap.seed for gap in own if gap.warned}:
            yield Figure("  with a warning that the long run was not reached", len(warned), "studies")
        for metric in dict.fromkeys(gap.metric for gap in own):
            quiet = (gap for gap in own if gap.metric == metric and not gap.warned)
            if worst := max(quiet, key=lambda gap: gap.error, default=None):
                name = f"  {metric}: worst error beyond sampling error (seed {worst.seed})"
                yield Figure(name, 100 * worst.error, "%")
