"""What a reader had to guess or skip. It is told to the user once, and is no part of the result."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_GATHERED: ContextVar[list[str] | None] = ContextVar("doubts", default=None)


@contextmanager
def gathering() -> Iterator[list[str]]:
    doubts: list[str] = []
    token = _GATHERED.set(doubts)
    try:
        yield doubts
    finally:
        _GATHERED.reset(token)


def doubt(place: str, text: str) -> None:
    doubts = _GATHERED.get()
    if doubts is not None and f"{place}: {text}" not in doubts:
        doubts.append(f"{place}: {text}")
