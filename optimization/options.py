"""The defaults of a solve."""

from typing import Literal, Protocol

Engine = Literal["fast", "paper"]

# Plans gain little after this, and an operator can stop sooner and keep the best so far.
DEFAULT_TIME_LIMIT = 20.0
# Loads and repair times are not known better than this.
DEFAULT_GAP = 0.01


class Signal(Protocol):
    """Such as a `threading.Event`."""

    def is_set(self) -> bool: ...
