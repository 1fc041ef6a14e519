"""Counter-based random numbers: a draw depends on its seed, purpose and keys, and on no earlier draw.

Both levels use them, so equal activity grows equal connectomes. `kernel/support/draws.h` is the same function
in C++, and stored results depend on both staying as they are.
"""

import hashlib
from enum import IntEnum

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from dendritic.base.rows import Floats


class Purpose(IntEnum):
    WINNER = 1
    GROWTH = 2
    REACH = 3
    FAILURE = 4
    NOISE = 5
    SYMBOL = 6
    FEEDBACK = 7
    INTERVAL = 8
    JITTER = 9
    SPREAD = 10
    DEATH = 11
    FIELD = 12
    WIRING = 13
    CODE = 14  # rand() and randn() in equations and hooks
    SHARED_NOISE = 15
    POISSON = 16
    SIGNAL = 32  # instruments: where columns lie, which cells are seen, and noise


def _mix(x: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """One step of SplitMix64 (Steele, Lea and Flood 2014)."""
    x = x + np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


def draw(seed: int, purpose: Purpose, *keys: ArrayLike) -> NDArray[np.uint64]:
    """32 random bits for each combination of keys, which broadcast against each other."""
    state = _mix(np.array([seed << 8 | purpose], np.uint64))
    for key in keys:
        state = _mix(state ^ np.asarray(key).astype(np.uint64))
    return state >> np.uint64(32)


def uniform(seed: int, purpose: Purpose, *keys: ArrayLike) -> Floats:
    """Uniform in the open interval (0, 1)."""
    return (draw(seed, purpose, *keys) + 0.5) / 2.0**32


def normal(seed: int, purpose: Purpose, *keys: ArrayLike) -> Floats:
    """Standard normal, clipped at three deviations."""
    return np.clip(scipy.special.ndtri(uniform(seed, purpose, *keys)), -3, 3)


def text_key(text: str) -> int:
    """A key for a name that is the same in every process and on every machine."""
    return int.from_bytes(hashlib.sha256(text.encode("utf-8", "surrogatepass")).digest()[:7], "little")
