"""The defaults of a solve."""

import os
from typing import Literal, Protocol

Engine = Literal["fast", "paper"]

# Loads and repair times are not known better than this.
DEFAULT_GAP = 0.01
COMPILING = "Compiling the search. That takes about half a minute, once after an install."


class Signal(Protocol):
    """Such as a `threading.Event`."""

    def is_set(self) -> bool: ...


def usable_cores() -> int:
    """Only Linux says which of the machine's cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 2
