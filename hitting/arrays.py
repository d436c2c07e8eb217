"""Convolution and the renewal sequence, on dense arrays of probabilities."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def convolve(a: Array, b: Array, rough: bool = False) -> Array:
    """The convolution, every entry to full relative precision.

    With `rough`, long arrays go by FFT, which is precise only beside the largest entry; what
    drowns in its rounding comes back as 0.
    """
    if not rough or min(len(a), len(b)) < 400:
        return np.convolve(a, b)
    size = len(a) + len(b) - 1
    block = 1 << max(size.bit_length() - 3, 0)
    padded = -(-size // block) * block  # 4 to 8 times a power of two: a fast length
    result = np.fft.irfft(np.fft.rfft(a, padded) * np.fft.rfft(b, padded), padded)[:size]
    result[np.abs(result) < 1e-15 * np.sqrt((a * a).sum() * (b * b).sum())] = 0
    return result


def renewal(steps: Array, size: int, rough: bool = False, known: Array | None = None) -> Array:
    """Expected visits to 0, 1, … (`size` or more) of a walk from 0 that adds j with `steps[j]`.

    Each round doubles the known prefix: one convolution gives what jumps out of it, and a second
    the visits that follow.

    >>> renewal(np.array([0.5, 0, 0.5]), 4)[:4].tolist()
    [2.0, 0.0, 2.0, 0.0]
    """
    if known is None:
        known = np.zeros(min(int(steps[1:].nonzero()[0][0]) + 1, size))
        known[0] = 1 / steps[1:].sum()
    while (n := len(known)) < size:
        recent = known[-len(steps) :]
        arriving = convolve(recent, steps[: 2 * n], rough)[len(recent) : len(recent) + n]
        known = np.concatenate([known, convolve(arriving, known, rough)[:n]])
    return known


def trimmed(values: Array, floor: float = 0) -> tuple[int, Array]:
    """The index of the first entry above the floor, and the entries from there to the last such."""
    above = (values > floor).nonzero()[0]
    return (int(above[0]), values[above[0] : above[-1] + 1]) if len(above) else (0, values[:0])
