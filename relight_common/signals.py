"""Requests to end. A terminal or a service manager sends them to every process at once."""

import signal
from collections.abc import Iterator


def leave_ending_to_parent() -> None:
    """For a child that ends when its input closes. Dying first would look like a crash."""
    for number in _known("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        signal.signal(number, signal.SIG_IGN)


def end_as_on_ctrl_c() -> None:
    """Once only: `make` passes on a signal that its whole group has had already."""

    def interrupt(number: int, _: object) -> None:
        signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    for number in _known("SIGTERM", "SIGBREAK"):
        signal.signal(number, interrupt)


def _known(*names: str) -> Iterator[int]:
    """Windows has no SIGHUP, and only Windows has SIGBREAK."""
    return (getattr(signal, name) for name in names if hasattr(signal, name))
