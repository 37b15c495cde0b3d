"""Python's own settings, as they suit a search."""

import gc
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# A thread waits this long for the interpreter after each call into HiGHS or NumPy while another
# builds a model. Python's usual 5 ms made the first plan several times later.
_SWITCH_SECONDS = 2e-4
# At the usual 700 new objects, collecting garbage took a fifth of a large plan's time.
_OBJECTS_PER_COLLECTION = 1_000_000


_lock = threading.Lock()
# What each solve that is running will put back, if it is the last to end.
_originals: list[tuple[float, tuple[int, int, int]]] = []


@contextmanager
def tuned_for_search() -> Iterator[None]:
    with _lock:
        _originals.append(
            _originals[0] if _originals else (sys.getswitchinterval(), gc.get_threshold())
        )
        interval, thresholds = _originals[0]
        sys.setswitchinterval(min(interval, _SWITCH_SECONDS))
        gc.set_threshold(_OBJECTS_PER_COLLECTION, *thresholds[1:])
    try:
        yield
    finally:
        with _lock:
            _originals.pop()
            if not _originals:
                sys.setswitchinterval(interval)
                gc.set_threshold(*thresholds)
