"""Solving a model for a normal day."""

import re
from collections.abc import Iterator
from typing import Any

from relight_common.errors import InputError, refusal

_MOST_ITERATIONS, _WHOLE_MATRIX = 200, 2
_SINGULAR_BRANCH, _CONTROLS_HUNT = 183, 485
# Stands in for no impedance, which OpenDSS cannot invert.
LEAST_OHM = 1e-6


def stopped(place: str, error: Exception) -> InputError:
    reason = " ".join(str(error.args[-1]).split())[:600]
    return refusal(
        place, f"OpenDSS stopped: {reason}", "Give the master file of a model that solves."
    )


def solve_snapshot(dss: Any) -> bool:
    dss.Text.Command("set mode=snapshot")
    patiently(dss, "solve")
    return bool(dss.Solution.Converged())


def patiently(dss: Any, command: str) -> None:
    """A command that builds the network, with room to converge and with ideal switches mended."""
    from opendssdirect import DSSException

    # A study's short circuit would blow fuses, which would then be read as open.
    dss.Text.Command("batchedit fault..* enabled=no")
    solution, mended = dss.Solution, set[str]()
    solution.MaxIterations(max(solution.MaxIterations(), _MOST_ITERATIONS))
    solution.MaxControlIterations(max(solution.MaxControlIterations(), _MOST_ITERATIONS))
    while True:
        try:
            dss.Text.Command(command)
            # That command only marks the matrix as out of date.
            if command == "buildy":
                solution.BuildYMatrix(_WHOLE_MATRIX, True)
            return
        except DSSException as error:
            if error.args[0] == _CONTROLS_HUNT:
                return
            named = re.findall(r'for Line "([^"]+)"', error.args[-1])
            if error.args[0] != _SINGULAR_BRANCH or not set(named) - mended:
                raise
            for name in {*named, *_ideal_lines(dss)}:
                mended.add(name)
                ohm = f"r1=0 r0=0 x1={LEAST_OHM * 1000} x0={LEAST_OHM * 1000} c1=0 c0=0"
                dss.Text.Command(f'edit "line.{name}" units=none {ohm} length=0.001')


def _ideal_lines(dss: Any) -> Iterator[str]:
    lines = dss.Lines
    for name in lines.AllNames():
        lines.Name(name)
        by_figures = not (lines.Geometry() or lines.Spacing())
        if by_figures and not any(lines.RMatrix()) and not any(lines.XMatrix()):
            yield name
