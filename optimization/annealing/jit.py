"""How Numba compiles the kernel, and what all of its parts share.

Numba 0.68 loses the value of an assignment expression, so the kernel has none.
"""

from typing import Any

import numpy as np
from numba import njit

# The kernel allocates nothing, so it needs no reference counts.
OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
_INNER = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **OPTIONS}
jit = njit(**_INNER)
# A call copies every array of the tuples that it passes, which is too slow for the inner loops.
inlined = njit(forceinline=True, **_INNER)


@jit
def below(count: int) -> int:
    """A random whole number from 0 to `count` - 1."""
    return int(np.random.random() * count)


@jit
def chance(share: float) -> bool:
    return np.random.random() < share


@jit
def hashed(digest: int, value: int) -> int:
    digest = (digest ^ value) * 0x2545F4914F6CDD1D
    return (digest ^ (digest >> 29)) + 0x1B873593
