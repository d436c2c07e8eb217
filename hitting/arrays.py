"""Probabilities in arrays: convolution, the renewal sequence, and weighted states."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def convolve(a: Array, b: Array, rough: bool = False) -> Array:
    """The convolution, every entry to full relative precision.

    With `rough`, long arrays go by FFT, which is precise only beside the largest entry; what
    drowns in its rounding comes back as 0.
    """
    if len(a) == 1:
        return a[0] * b  # type: ignore[no-any-return]
    if min(len(a), len(b)) < 400:
        return np.correlate(a, b[::-1], "full")  # np.convolve, without its checks
    if not rough:
        return _past_zeros(a, b)
    size = len(a) + len(b) - 1
    block = 1 << max(size.bit_length() - 3, 0)
    padded = -(-size // block) * block  # 4 to 8 times a power of two: a fast length
    result = np.fft.irfft(np.fft.rfft(a, padded) * np.fft.rfft(b, padded), padded)[:size]
    result[np.abs(result) < 1e-15 * np.sqrt((a * a).sum() * (b * b).sum())] = 0
    return result


def _past_zeros(a: Array, b: Array) -> Array:
    """The convolution of long arrays, which may be zero for most of their length."""
    result = np.zeros(len(a) + len(b) - 1)
    (i, a), (j, b) = _nonzero_part(a), _nonzero_part(b)
    if len(a) and len(b):
        result[i + j : i + j + len(a) + len(b) - 1] = np.convolve(a, b)
    return result


def _nonzero_part(values: Array) -> tuple[int, Array]:
    first, part = trimmed(np.abs(values))
    return first, values[first : first + len(part)]


def renewal(steps: Array, size: int, rough: bool = False, known: Array | None = None) -> Array:
    """Expected visits to 0, 1, … (`size` or more) of a walk from 0 that adds j with `steps[j]`.

    Each round doubles the known prefix: one convolution gives what jumps out of it, and a second
    the visits that follow.

    >>> renewal(np.array([0.5, 0, 0.5]), 4)[:4].tolist()
    [2.0, 0.0, 2.0, 0.0]
    """
    if known is None:
        known = _until_first_move(steps, quitting=0)
    while len(known) < size:
        n = len(known)
        recent = known[-len(steps) :]
        arriving = convolve(recent, steps[: 2 * n], rough)[len(recent) : len(recent) + n]
        known = np.concatenate([known, convolve(arriving, known, rough)[:n]])
    return known


def _until_first_move(steps: Array, quitting: float) -> Array:
    visits = np.zeros(int(steps[1:].nonzero()[0][0]) + 1)
    visits[0] = 1 / (steps[1:].sum() + quitting)
    return visits


class RenewalSequence:
    """The renewal sequence of some steps, extended as far as it is asked for.

    `quitting` is the chance of taking none of them, and no further one.
    """

    def __init__(self, steps: Array, rough: bool, quitting: float = 0) -> None:
        self._steps, self._rough, self._quitting = steps, rough, quitting
        self._known: Array | None = None

    def __call__(self, size: int) -> Array:
        known = self._known
        if known is None:
            known = _until_first_move(self._steps, self._quitting)
        self._known = known = renewal(self._steps, size, self._rough, known)
        return known[:size]


def trimmed(values: Array, floor: float = 0) -> tuple[int, Array]:
    """The index of the first entry above the floor, and the entries from there to the last such."""
    above = (values > floor).nonzero()[0]
    if not len(above):
        return 0, values[:0]
    first, last = above.item(0), above.item(-1)
    return first, values[first : last + 1]


def counting(counts: Array) -> Array:
    """0, 1, …, count − 1 for each count, end to end.

    >>> counting(np.array([2, 0, 3])).tolist()
    [0, 1, 0, 1, 2]
    """
    starts = np.repeat(counts.cumsum() - counts, counts)
    return np.arange(len(starts)) - starts  # type: ignore[no-any-return]


class Weighted(NamedTuple):
    """An array of states, and one with a weight for each. A state may recur."""

    states: Array
    weights: Array

    def scaled(self, factor: Any) -> "Weighted":
        """The same states with every weight multiplied."""
        return Weighted(self.states, self.weights * factor)

    def items(self) -> Iterator[tuple[Any, Any]]:
        """The (state, weight) pairs, with a tuple for each row."""
        listed = self.states.tolist()
        states = listed if self.states.ndim == 1 else map(tuple, listed)
        return zip(states, self.weights.tolist(), strict=True)


def weighted(weights: dict[Any, Any]) -> Weighted:
    """Whole numbers give an array of those, tuples of them its rows, and all else one of objects.

    >>> weighted({(1, 2): 0.5}).states.shape, weighted({"a": 0.5}).states.dtype
    ((1, 2), dtype('O'))
    """
    states = list(weights)
    are_rows = set(map(type, states)) == {tuple} and len(set(map(len, states))) == 1
    numbers = [x for row in states for x in row] if are_rows else states
    are_whole = all(type(x) is int and abs(x) < 2**63 for x in numbers)
    is_in_floats = float in map(type, weights.values())
    return Weighted(
        states=np.array(states, np.int64) if are_whole else np.fromiter(states, object),
        weights=np.array(list(weights.values()), float if is_in_floats else object),
    )


def merged(parts: Sequence[Weighted]) -> Weighted:
    """Weighted whole numbers together, each number once if they lie close."""
    states = np.concatenate([part.states for part in parts])
    weights = np.concatenate([part.weights for part in parts])
    if not len(states):
        return Weighted(states, weights)
    low = states.min()
    if states.max() - low > 4 * len(states):
        return Weighted(states, weights)
    sums = np.bincount(states - low, weights)
    present = sums.nonzero()[0]
    return Weighted(low + present, sums[present])
