"""Quantization of the uncontrolled post-jump chain: algorithms 1 and 2 of de Saporta et al.

From each start the chain is sampled, jump by jump. The samples of a jump are split by mode, and each mode
gets its own points, in coordinates scaled by their spread. Competitive learning (CLVQ) then moves the nearest
point ζ toward each sample z in turn:

    ζ ← ζ + γₖ (z - ζ),   γₖ = 4√K / (4√K + π² k / K).

A last pass projects every sample, puts each point at the centre of its cell, and counts the transitions.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Floats, Ints
from ..common.jit import noalloc_kernel, noalloc_step
from .equipment import DEGRADED

Singles = NDArray[np.float32]

SOJOURN, ELAPSED, CLOCKS = range(3)
ENDED, UNUSED = -1, -2


class Coding(NamedTuple):
    """The encoding of a mode as an integer.

    The code is (parts + 1) × the bit mask of the degraded parts. If a part has failed, its index + 1 is
    added.
    """

    bit: Ints
    """Each part's bit in the mask, or 0 if the part cannot degrade."""
    coordinate: Ints
    """Where a point holds the part's degraded clock; 0 if that does not matter."""


class Draws(NamedTuple):
    lives: Floats
    """[row, sample]"""
    rows: Ints
    """[start, part, 2]: the rows of the part's time left in its stage, and of its degraded life."""


class Starts(NamedTuple):
    stage: Ints
    clock: Floats
    span: Floats
    """The longest time that can remain until the horizon."""


class Chains(NamedTuple):
    """The quantized Markov chains, indexed [start, jump, point, ...].

    The point of mode ENDED holds the samples that had already failed, or that jump after the horizon.
    """

    mode: Ints
    place: Singles
    """The time since the last jump, the time since the start, then the degraded clocks."""
    spread: Singles
    """The half-width of the uniform distribution with the same variance as the cell's sojourn times."""
    probability: Singles
    transition: Singles
    """[start, jump, point, point of the next jump]"""


class _Samples(NamedTuple):
    due: Floats
    mode: Ints
    place: Floats
    cell: Ints
    last_cell: Ints
    members: Ints


class _Modes(NamedTuple):
    code: Ints
    samples: Ints
    points: Ints
    place: Floats
    scale: Floats


def empty_chains(starts: int, jumps: int, points: int, coordinates: int) -> Chains:
    shape = (starts, jumps, points)
    return Chains(
        np.full(shape, UNUSED, dtype=np.int64),
        np.zeros((*shape, coordinates), dtype=np.float32),
        np.zeros(shape, dtype=np.float32),
        np.zeros(shape, dtype=np.float32),
        np.zeros((starts, jumps - 1, points, points), dtype=np.float32),
    )


def quantize(coding: Coding, starts: Starts, draws: Draws, jumps: int, points: int) -> Chains:
    """Quantize the chain from each start. `points` must be at least the number of modes at any jump."""
    count, coordinates = draws.lives.shape[1], max(CLOCKS, int(coding.coordinate.max()) + 1)
    mode, cell, last_cell, members = np.zeros((4, count), dtype=np.int64)
    due, place = np.zeros((count, len(coding.bit))), np.zeros((count, coordinates))
    code, sizes, shares = np.zeros((3, points), dtype=np.int64)
    modes = _Modes(code, sizes, shares, np.zeros((points, coordinates)), np.zeros(coordinates))
    chains = empty_chains(len(starts.span), jumps, points, coordinates)
    _quantize(coding, starts, draws, _Samples(due, mode, place, cell, last_cell, members), modes, chains)
    return chains


@noalloc_step
def _begin(coding: Coding, starts: Starts, draws: Draws, start: int, samples: _Samples) -> None:
    parts = len(coding.bit)
    for sample in range(len(samples.mode)):
        samples.mode[sample], samples.place[sample, ELAPSED] = 0, 0.0
        for part in range(parts):
            degraded = starts.stage[start, part] == DEGRADED
            samples.due[sample, part] = draws.lives[draws.rows[start, part, 0], sample]
            samples.mode[sample] += degraded * coding.bit[part] * (parts + 1)
            if coding.coordinate[part]:
                samples.place[sample, coding.coordinate[part]] = degraded * starts.clock[start, part]


@noalloc_step
def _jump(coding: Coding, draws: Draws, start: int, span: float, samples: _Samples, sample: int) -> None:
    parts, due, place = len(coding.bit), samples.due[sample], samples.place[sample]
    first = 0
    for part in range(1, parts):
        first = part if due[part] < due[first] else first
    degraded, failed = divmod(samples.mode[sample], parts + 1)
    if failed or due[first] >= span:  # ENDED counts as failed
        samples.mode[sample], place[SOJOURN], place[ELAPSED] = ENDED, span, span
        return
    place[SOJOURN], place[ELAPSED] = due[first] - place[ELAPSED], due[first]
    for part in range(parts):
        if coding.coordinate[part] and degraded & coding.bit[part]:
            place[coding.coordinate[part]] += place[SOJOURN]
    if coding.bit[first] & ~degraded:
        samples.mode[sample] += coding.bit[first] * (parts + 1)
        due[first] += draws.lives[draws.rows[start, first, 1], sample]
    else:
        samples.mode[sample] += first + 1


@noalloc_step
def _share_points(samples: _Samples, modes: _Modes) -> int:
    """Allocate the points to the modes, and return the number of modes.

    Each mode gets one point. The rest are shared in proportion to the square roots of the sample counts.
    """
    count = 0
    for code in samples.mode:
        mode = 0
        while mode < count and modes.code[mode] != code:
            mode += 1
        if mode == count:
            modes.code[mode], modes.samples[mode], modes.points[mode], count = code, 0, 1, count + 1
        modes.samples[mode] += 1
    for _ in range(len(modes.code) - count):
        neediest, need = 0, 0.0
        for mode in range(count):
            wish = modes.samples[mode] / modes.points[mode] ** 2
            if wish > need and modes.code[mode] != ENDED and modes.points[mode] < modes.samples[mode]:
                neediest, need = mode, wish
        modes.points[neediest] += need > 0.0
    return count


@noalloc_step
def _gather(samples: _Samples, modes: _Modes, mode: int) -> None:
    """List the members of one mode. Each coordinate's scale becomes one over its variance among them."""
    count = 0
    for sample, code in enumerate(samples.mode):
        samples.members[count] = sample
        count += code == modes.code[mode]
    members = samples.members[:count]
    for axis in range(len(modes.scale)):
        origin, total, squares = samples.place[members[0], axis], 0.0, 0.0
        for sample in members:
            total += samples.place[sample, axis] - origin
            squares += (samples.place[sample, axis] - origin) ** 2
        variance = squares / count - (total / count) ** 2
        modes.scale[axis] = 1.0 / variance if variance > 0.0 else 0.0


@noalloc_step
def _nearest(modes: _Modes, points: int, place: Floats) -> int:
    nearest, least = 0, math.inf
    for point in range(points):
        distance = (place[SOJOURN] - modes.place[point, SOJOURN]) ** 2 * modes.scale[SOJOURN]
        distance += (place[ELAPSED] - modes.place[point, ELAPSED]) ** 2 * modes.scale[ELAPSED]
        for axis in range(CLOCKS, len(place)):
            distance += (place[axis] - modes.place[point, axis]) ** 2 * modes.scale[axis]
        nearest, least = point if distance < least else nearest, min(distance, least)
    return nearest


@noalloc_step
def _learn(samples: _Samples, members: Ints, modes: _Modes, points: int) -> None:
    """Run competitive learning (algorithm 1), with the first samples as the initial points."""
    ease = 4.0 * math.sqrt(points)
    for turn, sample in enumerate(members):
        place = samples.place[sample]
        point = turn if turn < points else _nearest(modes, points, place)
        gain = ease / (ease + math.pi**2 * turn / points)
        for axis in range(len(place)):
            old = modes.place[point, axis]
            modes.place[point, axis] = place[axis] if turn < points else old + gain * (place[axis] - old)


@noalloc_step
def _centre(samples: _Samples, modes: _Modes, chains: Chains, start: int, jump: int) -> None:
    """Put each point at the mean of its cell."""
    counts, sums, spread = modes.samples, modes.place, chains.spread[start, jump]
    for point in range(len(counts)):
        counts[point] = 0
        for axis in range(sums.shape[1]):
            sums[point, axis] = 0.0
    for sample, point in enumerate(samples.cell):
        counts[point] += 1
        chains.mode[start, jump, point] = samples.mode[sample]
        for axis in range(sums.shape[1]):
            sums[point, axis] += samples.place[sample, axis]
    for point, count in enumerate(counts):
        chains.probability[start, jump, point] = count / len(samples.cell)
        for axis in range(sums.shape[1]):
            chains.place[start, jump, point, axis] = sums[point, axis] / max(count, 1)
        sums[point, ELAPSED] = 0.0  # from here on, the squared deviations of the sojourn
    for sample, point in enumerate(samples.cell):
        sums[point, ELAPSED] += (samples.place[sample, SOJOURN] - sums[point, SOJOURN] / counts[point]) ** 2
    for point, count in enumerate(counts):
        width = math.sqrt(3.0 * sums[point, ELAPSED] / max(count, 1))
        spread[point] = min(width, chains.place[start, jump, point, SOJOURN])


@noalloc_step
def _count_transitions(samples: _Samples, chains: Chains, start: int, jump: int) -> None:
    """Estimate the transition probabilities from the points of `jump` to those of the next (algorithm 2)."""
    matrix = chains.transition[start, jump]
    for sample, point in enumerate(samples.last_cell):
        matrix[point, samples.cell[sample]] += 1.0
    for point, probability in enumerate(chains.probability[start, jump]):
        for following in range(len(matrix)):
            matrix[point, following] /= max(round(probability * len(samples.cell)), 1)


@noalloc_kernel
def _quantize(
    coding: Coding, starts: Starts, draws: Draws, samples: _Samples, modes: _Modes, chains: Chains
) -> None:
    for start, span in enumerate(starts.span):
        _begin(coding, starts, draws, start, samples)
        for jump in range(chains.mode.shape[1]):
            for sample in range(len(samples.mode)):
                samples.last_cell[sample] = samples.cell[sample]
                _jump(coding, draws, start, span, samples, sample)
            taken = 0
            for mode in range(_share_points(samples, modes)):
                _gather(samples, modes, mode)
                members, points = samples.members[: modes.samples[mode]], modes.points[mode]
                _learn(samples, members, modes, points)
                for sample in members:
                    samples.cell[sample] = taken + _nearest(modes, points, samples.place[sample])
                taken += points
            _centre(samples, modes, chains, start, jump)
            if jump:
                _count_transitions(samples, chains, start, jump - 1)
