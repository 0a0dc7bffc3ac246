"""Exact simulation of a system of parts, event by event."""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Records
from ...jit import borrowing_kernel, borrowing_step
from ...laws import age_at, cumulative_hazard, law_at
from ...streams import substream, uniform
from ..ties import TIE

FAILURE, SEVERE, PLANNED = range(3)
CORRECTIVE, PLANNED_WORK, OPPORTUNISTIC, REPAIR = range(4)
PART = np.dtype(
    [(n, "f8") for n in "silent onset adjustment repair planned opportunistic cutoff age_limit".split()]
    + [(n, "f8") for n in "born due exposure shift mark".split()]
    + [(n, "i8") for n in "branch group adjusts_all repaired repairs_all draws failed".split()]
    + [("stream", "u8")]
)


class Model(NamedTuple):
    parts: Records
    laws: Floats
    spare: Ints
    down: Ints
    stopped: Floats
    dates: Floats
    horizon: float
    discount_rate: float
    cuts: Floats


@borrowing_step
def _draw(m, i, now, virtual):
    p, law = m.parts[i], law_at(m.laws, i)
    p.draws += 1
    p.exposure = cumulative_hazard(law, virtual) - math.log(uniform(p.stream, 2 * p.draws))
    p.due = now + max(age_at(law, p.exposure) - virtual, 0.0)
    p.failed = 0


@borrowing_step
def _renew(m, i, now):
    p = m.parts[i]
    p.born, p.shift, p.mark = now, 0.0, p.onset
    _draw(m, i, now, 0.0)


@borrowing_step
def _reduce(p, virtual, efficiency, whole):
    if efficiency == 0.0 or virtual <= p.onset:
        return virtual
    gain = efficiency * (virtual - (p.onset if whole else p.mark))
    p.shift += gain
    p.mark = virtual - gain
    return p.mark


@borrowing_step
def _visit(m, now, kind, counts, paid):
    n, weight = len(m.parts), math.exp(-m.discount_rate * now)
    counts[kind] += 1.0
    paid[kind] += weight
    for i in range(n):
        p = m.parts[i]
        if m.stopped[p.branch] < now:
            p.born += now - m.stopped[p.branch]
            p.due += now - m.stopped[p.branch]
        limit = p.opportunistic if m.horizon - now >= p.cutoff and not p.failed else math.inf
        if kind == PLANNED:
            limit = min(p.planned, p.age_limit)
        work = -1
        if now - p.born >= limit * (1 - TIE) or (p.failed and not p.repaired):
            work = CORRECTIVE if p.failed else PLANNED_WORK if kind == PLANNED else OPPORTUNISTIC
            _renew(m, i, now)
        else:
            if p.failed:
                work = REPAIR
                _draw(m, i, now, _reduce(p, now - p.born - p.shift, p.repair, p.repairs_all))
            if kind == PLANNED and p.adjustment > 0.0:
                law, before = law_at(m.laws, i), now - p.born - p.shift
                after = _reduce(p, before, p.adjustment, p.adjusts_all)
                p.exposure += cumulative_hazard(law, after) - cumulative_hazard(law, before)
                p.due = now + max(age_at(law, p.exposure) - after, 0.0)
        if work >= 0:
            counts[3 + work * n + i] += 1.0
            paid[3 + work * n + i] += weight
    for b in range(len(m.stopped)):
        m.stopped[b] = math.inf
    for g in range(len(m.down)):
        m.down[g] = 0


@borrowing_kernel
def run_histories(m, seed, edges, counts, paid):
    for block in range(len(edges) - 1):
        for history in range(edges[block], edges[block + 1]):
            for i in range(len(m.parts)):
                m.parts[i].stream = substream(substream(seed, history), i)
                m.parts[i].draws = 0
                _renew(m, i, 0.0)
            for b in range(len(m.stopped)):
                m.stopped[b] = math.inf
            for g in range(len(m.down)):
                m.down[g] = 0
            date = cut = 0
            while True:
                due, first, called = math.inf, 0, math.inf
                for i in range(len(m.parts)):
                    p = m.parts[i]
                    if m.stopped[p.branch] == math.inf:
                        called = min(called, p.born + p.age_limit)
                        if p.due < due:
                            due, first = p.due, i
                now, kind = min(called, m.dates[date]), PLANNED
                if due < now:
                    now, kind = due, FAILURE
                if now >= m.horizon * (1 - TIE):
                    break
                if kind == FAILURE:
                    p = m.parts[first]
                    p.failed = 1
                    if uniform(p.stream, 2 * p.draws + 1) < p.silent:
                        m.stopped[p.branch] = now
                        m.down[p.group] += 1
                        if m.down[p.group] <= m.spare[p.group]:
                            continue
                        kind = SEVERE
                elif now >= m.dates[date] * (1 - TIE):
                    date += 1
                while now >= m.cuts[cut] * (1 - TIE):
                    cut += 1
                _visit(m, now, kind, counts[block, cut], paid[block, cut])
