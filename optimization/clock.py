"""The time that a solve has left."""

import math
import threading
import time


class Clock:
    """Also a halt signal: it is set once time is up or `halt` was called."""

    def __init__(self, seconds: float, started: float | None = None) -> None:
        self.started = time.monotonic() if started is None else started
        self.seconds = seconds
        self._halted = threading.Event()
        self._whole: Clock | None = None

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def left(self) -> float:
        own = 0.0 if self._halted.is_set() else max(0.0, self.seconds - self.elapsed)
        return self._whole.at_most(own) if self._whole else own

    def at_most(self, seconds: float) -> float:
        return min(seconds, self.left)

    def within(self, seconds: float = math.inf) -> "Clock":
        """For one part of the work. It ends with this clock at the latest."""
        part = Clock(seconds)
        part._whole = self
        return part

    def halt(self) -> None:
        self._halted.set()

    def is_set(self) -> bool:
        return self.left <= 0
