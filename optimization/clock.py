"""The time that a solve has left."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

from optimization.options import Signal
from optimization.timekeeping import WALL, WallTime

_POLL_SECONDS = 0.005


@dataclass(frozen=True)
class Once:
    """A signal that is set once a condition holds."""

    holds: Callable[[], bool]

    def is_set(self) -> bool:
        return self.holds()


class Clock:
    """Also a halt signal: it is set once time is up or `halt` was called."""

    def __init__(self, seconds: float, started: float | None = None, time: WallTime = WALL) -> None:
        self.time, self.seconds = time, seconds
        self.started = time.now() if started is None else started
        self._halted = threading.Event()
        self._whole: Clock | None = None
        self._until: Signal | None = None

    @property
    def elapsed(self) -> float:
        return self.time.now() - self.started

    @property
    def left(self) -> float:
        is_halted = self._halted.is_set() or (self._until and self._until.is_set())
        own = 0.0 if is_halted else max(0.0, self.seconds - self.elapsed)
        return self._whole.at_most(own) if self._whole else own

    def at_most(self, seconds: float) -> float:
        return min(seconds, self.left)

    def within(self, seconds: float = math.inf, until: Signal | None = None) -> "Clock":
        """For one part of the work. It ends with this clock, or that signal, at the latest."""
        part = Clock(seconds, time=self.time)
        part._whole, part._until = self, until
        return part

    def wait_for(self, event: Signal) -> None:
        while not (event.is_set() or self.is_set()):
            self.time.sleep(_POLL_SECONDS)

    def halt(self) -> None:
        self._halted.set()

    def is_set(self) -> bool:
        return self.left <= 0
