"""The order in which waiting runs get a worker."""

import itertools
from collections import Counter
from collections.abc import Collection, Iterator

from cachetools import LRUCache

from relight_common.errors import Problem
from workspace import limits
from workspace.errors import BusyError
from workspace.records import Request


class FairQueue:
    """Browsers take turns, and a browser's own plans go before its studies. Not thread-safe."""

    def __init__(self) -> None:
        self.waiting: dict[str, Request] = {}
        self._last_turn: LRUCache[str, int] = LRUCache(1000)
        self._turns = itertools.count(1)

    def check_room(self, browser: str, more: int, leaving: Collection[str]) -> None:
        staying = [other for other in self.waiting.values() if other.run_id not in leaving]
        own = sum(other.browser == browser for other in staying)
        cure = "Wait for some to finish, or stop a study."
        if own + more > limits.MAX_QUEUED_PER_BROWSER:
            message = f"One browser can have {limits.MAX_QUEUED_PER_BROWSER} plans waiting."
            raise BusyError([Problem("", message, cure)])
        if len(staying) + more > limits.MAX_QUEUED:
            raise BusyError([Problem("", f"The queue is full at {limits.MAX_QUEUED} plans.", cure)])

    def take(self, running: Collection[Request]) -> Request | None:
        """The next run whose earlier variants have all ended."""
        unfinished = {*self.waiting, *(request.run_id for request in running)}
        for request in self.in_order(running):
            if unfinished.isdisjoint(request.needs):
                self._last_turn[request.browser] = next(self._turns)
                return self.waiting.pop(request.run_id)
        return None

    def in_order(self, running: Collection[Request]) -> Iterator[Request]:
        # A browser's n-th run, counting those that run already, goes in the n-th round.
        count = Counter(request.browser for request in running)
        rounds: dict[Request, tuple[int, int]] = {}
        for request in sorted(self.waiting.values(), key=lambda request: request.in_study):
            rounds[request] = count[request.browser], self._last_turn.get(request.browser, 0)
            count[request.browser] += 1
        return iter(sorted(rounds, key=rounds.__getitem__))
