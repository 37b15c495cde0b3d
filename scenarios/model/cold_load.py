"""What a load draws on top of its usual power, when it returns from a long outage."""

import math
from typing import Annotated

from pydantic import Field

from scenarios.model.fields import Amount, Number, Record


class ColdLoad(Record):
    factor: Annotated[Number, Field(ge=1, le=10)]
    # How long it draws that much.
    minutes: Amount
    # How long it must have been off.
    after_minutes: Amount = 0

    def spans_of(self, span_minutes: float) -> tuple[int, int]:
        """`after_minutes` and `minutes`, each rounded up to whole spans."""
        off, cold = (math.ceil(x / span_minutes - 1e-9) for x in (self.after_minutes, self.minutes))
        return off, cold
