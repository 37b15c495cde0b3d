"""The base model and the field types of scenario and schedule files."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def as_id(value: Any) -> Any:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)
    return value.strip() if isinstance(value, str) else value


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


def _as_keyword(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


# Beyond this, the solver's tolerances no longer mean what they say.
LARGEST = 1e9


def unless_default(default: Any) -> Any:
    """Written only when it is set, so that a file without it is stored as it always was."""
    return Field(default, exclude_if=lambda value: value == default)


Format = Annotated[Literal[1], BeforeValidator(lambda value: 1 if value == "1" else value)]
# Marks a choice of fixed words, whose letter case and surrounding spaces do not matter.
Keyword = BeforeValidator(_as_keyword)
Id = Annotated[str, BeforeValidator(as_id), Field(min_length=1, max_length=200)]
Number = Annotated[float, BeforeValidator(_not_a_flag)]
Amount = Annotated[Number, Field(ge=0, le=LARGEST)]
Positive = Annotated[Number, Field(gt=0, le=LARGEST)]
Share = Annotated[Number, Field(ge=0, le=1)]
Count = Annotated[int, BeforeValidator(_not_a_flag), Field(ge=0, le=LARGEST)]
