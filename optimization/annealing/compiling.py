"""The kernel is compiled once, and then loaded from Numba's cache."""

import hashlib
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numba import njit, typeof
from numba.core import event

from optimization.annealing import tables
from optimization.annealing.jit import OPTIONS
from optimization.annealing.kernel import anneal
from optimization.annealing.tables import (
    CrewArrays,
    Decisions,
    FeederArrays,
    Fleet,
    Scratch,
    Storm,
    Table,
)
from optimization.annealing.tabulate import scratch_for

_PARTS = "jit tables repairs islands flows supply pick_up trips kernel"
_ONE_AT_A_TIME = threading.Lock()


def kernel(on_compiling: Callable[[], None] | None = None) -> Callable[..., object]:
    """`on_compiling` is called if the cache does not have it."""
    with _ONE_AT_A_TIME:
        if not (entry := _entry()).signatures:
            with event.install_listener("numba:compile", _FirstCompile(on_compiling)):
                entry.compile(tuple(map(typeof, _arguments())))
            # A table of another type would else be compiled for, within a time limit.
            entry.disable_compile()
        return entry


@cache
def _entry() -> Any:
    """Numba watches only this file, so the name that it caches under has the others' hash.

    That also keeps it from unpickling another version's cache, whose classes may be gone.
    """
    files = (Path(__file__).with_name(f"{name}.py") for name in _PARTS.split())
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()

    def entry(
        storm: Storm,
        state: Decisions,
        trial: Decisions,
        best: Decisions,
        scratch: Scratch,
        run: Table,
    ) -> None:
        anneal(storm, state, trial, best, scratch, run)

    entry.__qualname__ = f"entry_{digest[:16]}"
    try:
        # Beside the source, or else in the user's cache folder.
        return njit(cache=True, **OPTIONS)(entry)
    except RuntimeError:
        # Neither can be written to.
        return njit(**OPTIONS)(entry)


class _FirstCompile(event.Listener):
    def __init__(self, tell: Callable[[], None] | None) -> None:
        self._tell = tell

    def on_start(self, event: object) -> None:
        tell, self._tell = self._tell, None
        if tell:
            tell()

    def on_end(self, event: object) -> None:
        pass


def _arguments() -> tuple[object, ...]:
    """Of the types that the kernel takes, with nothing in them."""

    def empty(kind: Any, dimensions: int = 1) -> Table:
        return np.zeros((1,) * dimensions, kind)

    whole, t = np.int64, tables
    crews = CrewArrays(
        *map(empty, (t.JOB, whole, t.CONDITION, whole, t.CREW, t.SHIFT)),
        *map(empty, (bool, float, float, t.LINK), (2, 3, 1, 1)),
    )
    feeder = FeederArrays(
        *map(empty, (t.BUS, t.BRANCH, t.SUBSTATION, t.LOAD, t.MEMBER)),
        *map(empty, (t.DEMAND, float, whole, t.SITE, t.PLANT, whole), (2, 2, 1, 1, 2, 1)),
    )
    fleet = Fleet(
        *(empty(t.VEHICLE), empty(whole, 2), empty(whole, 4), empty(whole)),
        *(empty(t.PIECE, 2), empty(t.MODULE), empty(bool, 2)),
    )
    storm = Storm(empty(t.RULES), crews, feeder, fleet)
    state = Decisions(empty(t.TRIP, 2), empty(whole), empty(t.ASSIGNMENT), empty(float))
    return storm, state, state, state, scratch_for(storm), empty(t.RUN)
