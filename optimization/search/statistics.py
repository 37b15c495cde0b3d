"""What each operator of the search tried, and what it gained."""

import logging
import threading
from collections import defaultdict
from dataclasses import dataclass

log = logging.getLogger("optimization.search")


@dataclass
class Tally:
    tries: int = 0
    gains: int = 0
    gained: float = 0.0
    seconds: float = 0.0


class Statistics:
    def __init__(self) -> None:
        self.records: dict[str, Tally] = defaultdict(Tally)
        self._lock = threading.Lock()

    def note(self, operator: str, at: float, seconds: float, gain: float, detail: str) -> None:
        with self._lock:
            record = self.records[operator]
            record.tries, record.gains = record.tries + 1, record.gains + (gain > 0)
            record.gained, record.seconds = record.gained + max(gain, 0), record.seconds + seconds
        log.info(
            "%6.2f s  %-24s %+10.1f in %5.2f s  %s", at, operator, max(gain, 0), seconds, detail
        )

    def summarise(self) -> None:
        log.info("%-24s %6s %6s %10s %8s", "operator", "tries", "gains", "gained", "seconds")
        with self._lock:
            for name, x in sorted(self.records.items(), key=lambda pair: -pair[1].gained):
                log.info("%-24s %6d %6d %10.1f %8.2f", name, x.tries, x.gains, x.gained, x.seconds)
