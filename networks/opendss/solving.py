"""Solves a circuit's commands, in OpenDSS's own process."""

from typing import Any, NamedTuple

# Close enough for a source's output to settle well within the audit's tolerance.
_TOLERANCE = 1e-8
# Some of OpenDSS's loads jump at the edge of their range, and keep a solution from settling.
_ROUGH_TOLERANCES = (1e-5, 1e-3, 1e-2)
_CONTROLS_HUNT = 485


class Readings(NamedTuple):
    """In OpenDSS's names."""

    nodes: list[str]
    volts: list[float]
    # Of each branch's normal rating.
    percents: dict[str, float]
    # Each source's bus with its nodes, and the kW + j kvar that it gives.
    sources: list[tuple[str, complex]]


def solution_of(dss: Any, commands: str) -> Readings | None:
    from opendssdirect import DSSException

    try:
        dss.Text.Commands(commands)
        if not _converges(dss):
            return None
        branches, percents = dss.PDElements, {}
        if branches.Count():
            percents = dict(
                zip(branches.AllNames(), map(float, branches.AllPctNorm()), strict=True)
            )
        sources = [_source(dss, name) for name in dss.Vsources.AllNames()[1:]]
        return Readings(dss.Circuit.AllNodeNames(), dss.Circuit.AllBusVMag(), percents, sources)
    except DSSException:
        return None


def _source(dss: Any, name: str) -> tuple[str, complex]:
    dss.Circuit.SetActiveElement(f"vsource.{name}")
    powers, bus = dss.CktElement.Powers(), dss.CktElement.BusNames()[0]
    return bus, -complex(sum(powers[::2]), sum(powers[1::2]))


def _converges(dss: Any) -> bool:
    """The controls act on a rough solution, and the last one is then refined."""
    for tolerance in _ROUGH_TOLERANCES:
        if _settles(dss, tolerance):
            break
    else:
        return False
    if tolerance != _ROUGH_TOLERANCES[0]:
        # Having got going, the controls have mostly taken the voltage away from such an edge.
        _settles(dss, _ROUGH_TOLERANCES[0])
    dss.Solution.Convergence(_TOLERANCE)
    dss.Text.Command("set controlmode=off maxiterations=40")
    dss.Text.Command("solve")
    return True


def _settles(dss: Any, tolerance: float) -> bool:
    from opendssdirect import DSSException

    dss.Solution.Convergence(tolerance)
    try:
        # Unlike Solve(), a command goes ahead after controls have hunted.
        dss.Text.Command("solve")
    except DSSException as error:
        if error.args[0] != _CONTROLS_HUNT:
            raise
    return bool(dss.Solution.Converged())
