"""Random numbers for kernels. The state is an argument, so that threads share nothing and runs repeat."""

import math

import numpy as np
from numpy.typing import NDArray

from .jit import inline

Rng = NDArray[np.uint64]
_BITS_OF_2_TO_32 = (127 + 32) << 23


def new_rng(*seed: int) -> Rng:
    # Only the first word is used. The rest keeps two threads' states off one cache line.
    return np.random.SeedSequence([part % 2**64 for part in seed]).generate_state(32).view(np.uint64)


@inline
def _bits(rng: Rng) -> int:
    """The upper half of Knuth's 64-bit linear congruential generator."""
    rng[0] = rng[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(rng[0] >> np.uint64(32))  # type: ignore[return-value]


@inline
def below(rng: Rng, count: int) -> int:
    """From 0 to `count` - 1."""
    return (_bits(rng) * count) >> 32


@inline
def uniform(rng: Rng) -> float:
    """Strictly between 0 and 1."""
    return (_bits(rng) + 0.5) * 2.0**-32


@inline
def exponential(rng: Rng) -> float:
    """With a mean of about 1. A float's bits, read as an integer, are its logarithm to within 0.06."""
    bits = np.float32(_bits(rng) + 1).view(np.int32)
    return (_BITS_OF_2_TO_32 - bits) * (math.log(2) * 2.0**-23)  # type: ignore[return-value]
