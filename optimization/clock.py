"""The time that a solve has left."""

import threading
import time


class Clock:
    """Also a halt signal: it is set once time is up or `halt` was called."""

    def __init__(self, seconds: float, started: float | None = None) -> None:
        self.started = time.monotonic() if started is None else started
        self.seconds = seconds
        self._halted = threading.Event()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def left(self) -> float:
        return 0.0 if self._halted.is_set() else max(0.0, self.seconds - self.elapsed)

    def at_most(self, seconds: float) -> float:
        return min(seconds, self.left)

    def halt(self) -> None:
        self._halted.set()

    def is_set(self) -> bool:
        return self.left <= 0
