"""The defaults of a solve."""

from typing import Literal, Protocol

Engine = Literal["fast", "paper"]

# Loads and repair times are not known better than this.
DEFAULT_GAP = 0.01


class Signal(Protocol):
    """Such as a `threading.Event`."""

    def is_set(self) -> bool: ...
