"""Voltages for Newton's method to start from, by the implicit Z-bus (Gauss) iteration.

It needs one factorisation where Newton needs one for each step, and mostly leaves no step to take.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

Phasors = NDArray[np.complex128]
Branches = NDArray[np.void]
# A branch's ends are numbered buses, and its draw is what it takes at 1 pu with no load.
BRANCH = np.dtype(
    [("start", np.intp), ("end", np.intp), ("z", complex), ("ratio", float), ("draw", complex)]
)

_MOST_ITERATIONS = 30
_SETTLED_PU, _USABLE_PU = 1e-10, 1e-3


@np.errstate(all="ignore")
def starting_voltages(
    branches: Branches, demand: Phasors, shunts: Phasors, sources: dict[int, float]
) -> Phasors:
    """All in per unit. Where the iteration does not settle, they are those with no load."""
    admittance, voltages = _admittance(branches, shunts), np.zeros_like(demand)
    voltages[list(sources)] = list(sources.values())
    if not len(free := np.setdiff1d(np.arange(len(demand)), list(sources))):
        return voltages
    try:
        factors = splu(admittance[free][:, free].tocsc())
    except RuntimeError:
        # Impedances that cancel leave no solution, which Newton's method will report.
        return np.ones_like(demand)
    loaded = unloaded = factors.solve(-(admittance @ voltages)[free])
    for _ in range(_MOST_ITERATIONS):
        before, loaded = loaded, unloaded - factors.solve((demand[free] / loaded).conj())
        if (change := abs(loaded - before).max()) < _SETTLED_PU:
            break
    voltages[free] = loaded if change < _USABLE_PU else unloaded
    return voltages


def _admittance(branches: Branches, shunts: Phasors) -> sparse.csr_array:
    one, other, ratio = branches["start"], branches["end"], branches["ratio"]
    series, buses = 1 / branches["z"], np.arange(len(shunts))
    own = series + branches["draw"].conj() / 2
    entries = [own / ratio**2, own, -series / ratio, -series / ratio, shunts.conj()]
    rows, columns = [one, other, one, other, buses], [one, other, other, one, buses]
    places = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_array((np.concatenate(entries), places), shape=(len(buses),) * 2)
