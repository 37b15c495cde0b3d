"""A difference between two options, and how sure it is."""

import math

import numpy as np
from numpy.typing import NDArray

from scenarios.model.fields import Record

CONFIDENCE = 0.95
TOO_CLOSE = "too close to call"

Figures = NDArray[np.float64]


class Interval(Record):
    mean: float
    low: float
    high: float

    @property
    def is_too_close(self) -> bool:
        return self.low <= 0 <= self.high

    def at_least(self, floor: float) -> "Interval":
        return Interval(**{name: max(figure, floor) for name, figure in self})

    def __str__(self) -> str:
        mean, low, high = (f"{round(figure):,}" for figure in (self.mean, self.low, self.high))
        text = mean if low == high else f"{mean} ({low} to {high})"
        return f"{text}, {TOO_CLOSE}" if self.is_too_close else text


def around(mean: float, margin: float) -> Interval:
    return Interval(mean=mean, low=mean - margin, high=mean + margin)


def sampled(values: Figures) -> Interval:
    """For the mean of what these are drawn from.

    A few bad storms skew the losses, so Student's interval gets the Cornish-Fisher term for that.
    """
    from scipy.special import stdtrit

    count, mean, spread = len(values), float(values.mean()), float(values.std(ddof=1))
    if spread <= 1e-9 * max(abs(mean), 1):
        return around(mean, 0)
    skew = float(np.mean(((values - mean) / spread) ** 3))

    quantile, error = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2)), spread / math.sqrt(count)
    # The long side gets longer. The short one stays, since a sample's skew is itself unsure.
    longer = skew * (2 * quantile**2 + 1) / (6 * math.sqrt(count))
    low, high = min(longer, 0) - quantile, max(longer, 0) + quantile
    return Interval(mean=mean, low=mean + low * error, high=mean + high * error)


def between_bounds(one: tuple[float, float], other: tuple[float, float]) -> Interval:
    """What `other` gains over `one`. Each is a plan's worth, and a bound on any plan's."""
    return Interval(mean=other[0] - one[0], low=other[0] - one[1], high=other[1] - one[0])
