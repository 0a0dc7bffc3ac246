"""Two priority queues in fixed arrays: a binary heap, and a tournament tree whose keys can change."""

import math

import numpy as np

from ...common.arrays import Ints, Records
from ...common.jit import noalloc_step
from .structures import INDEX_MASK


@noalloc_step
def push(heap: Records, key: float, code: int) -> None:
    """Add an entry. The heap starts at index 1, and its size is the code at index 0.

    Entries leave by their key and then by their code. The first key of an empty heap is infinite.
    """
    heap[0].code += 1
    place = np.uint32(heap[0].code)
    while place > 1 and _precedes(key, code, heap[place >> 1].key, heap[place >> 1].code):
        heap[place].key, heap[place].code = heap[place >> 1].key, heap[place >> 1].code
        place = np.uint32(place >> 1)
    heap[place].key, heap[place].code = key, code


@noalloc_step
def pop(heap: Records) -> int:
    """Remove the first entry, and return its code."""
    first: int = heap[1].code
    last = np.uint32(heap[0].code)
    key, code = heap[last].key, heap[last].code
    heap[0].code, heap[last].key = last - 1, math.inf
    if last > 1:
        place = np.uint32(1)
        while 2 * place < last:
            child = np.uint32(2 * place)
            left, right = heap[child], heap[child + 1]
            child = np.uint32(child + _precedes(right.key, right.code, left.key, left.code))
            if not _precedes(heap[child].key, heap[child].code, key, code):
                break
            heap[place].key, heap[place].code = heap[child].key, heap[child].code
            place = child
        heap[place].key, heap[place].code = key, code
    return first


@noalloc_step
def _precedes(key: float, code: int, other_key: float, other_code: int) -> bool:
    return (key < other_key) | ((key == other_key) & (code < other_code))


@noalloc_step
def set_date(tree: Ints, index: int, date: float) -> None:
    """Change a leaf's date. The leaves fill the second half of the tree, and the winner is at index 1.

    Positive floats sort as their bits do, so a node holds a date with the leaf's index in its last bits.
    That changes the date by at most 4e-12 of itself.
    """
    place = np.uint32((len(tree) >> 1) + index)
    winner = int(np.float64(date).view(np.int64)) & ~INDEX_MASK | index
    tree[place] = winner
    while place > 1:
        winner = min(winner, tree[place ^ 1])
        place = np.uint32(place >> 1)
        tree[place] = winner


@noalloc_step
def earliest(tree: Ints) -> int:
    return int(tree[1] & INDEX_MASK)


@noalloc_step
def is_reached(tree: Ints, date: float) -> bool:
    """Whether the earliest date of the tree is at most `date`."""
    return bool(tree[1] & ~INDEX_MASK <= np.float64(date).view(np.int64))
