"""Pydantic's errors in the user's words, and what is still usable of the data that caused them."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import cache
from itertools import islice
from typing import Annotated, Any, get_args

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from relight_common import text
from relight_common.errors import Problem

LISTED_CHOICES = 12
LISTED_PROBLEMS = 100

# By pydantic's error type: what is wrong with {value}, and the cure.
_NUMBER = ("{value} is not a number.", "Write it in digits, with a decimal point and no unit.")
_WHOLE = ("{value} is not a whole number.", "Write one, such as 2.")
_FLAG = ("{value} is neither true nor false.", "Write true or false.")
_OBJECT = ("{value} is not an object.", 'Write it as {{"key": value, ...}}.')
_WORDING = {
    "missing": ("This key is missing.", "Add it."),
    "greater_than": ("{value} is too small.", "Use a number above {gt:g}."),
    "greater_than_equal": ("{value} is too small.", "Use {ge:g} or more."),
    "less_than_equal": ("{value} is too large.", "Use {le:g} or less."),
    "finite_number": ("{value} is not a finite number.", "Write an ordinary number."),
    "literal_error": ("{value} is not allowed here.", "Use {expected}."),
    "string_type": ("{value} is not a name.", "Write it as text in quotes."),
    "string_too_short": ("It is empty.", "Give it a name."),
    "string_too_long": ("It is too long.", "Use at most {max_length} characters."),
    "too_short": ("The list is too short.", "Give it at least {min_length}."),
    "too_long": ("The list is too long.", "Give it at most {max_length}."),
    "tuple_type": ("{value} is not a list.", "Write it in square brackets."),
    "value_error": ("It {error}.", ""),
    **dict.fromkeys(("float_type", "float_parsing"), _NUMBER),
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), _WHOLE),
    **dict.fromkeys(("bool_type", "bool_parsing"), _FLAG),
    **dict.fromkeys(("dict_type", "model_type"), _OBJECT),
}


def shown(value: Any) -> str:
    """A user's value, short enough for a message."""
    words = {type(None): "null", dict: "An object", list: "A list", tuple: "A list"}
    quoted = text.shown(value)
    return words.get(type(value)) or (quoted if isinstance(value, str) else quoted.strip('"'))


def nearest(name: str, choices: Iterable[str], fallback: str = "") -> str:
    """A cure for a name that is not among the choices."""
    by_folded = {choice.casefold(): choice for choice in choices}
    # A number that looks like another is no likelier to be the one that was meant.
    if not name.isdigit() and (close := get_close_matches(name.casefold(), by_folded, n=1)):
        return f'Did you mean "{by_folded[close[0]]}"?'
    if not by_folded or (fallback and len(by_folded) > LISTED_CHOICES):
        return fallback
    return f"Use one of: {', '.join(by_folded.values())}."


def schema_problems(
    model: type[BaseModel], error: ValidationError, renamed: Mapping[str, str] | None = None
) -> list[Problem]:
    """`renamed` gives the file's key for each top-level field that the caller fills in itself."""
    renamed = renamed or {}
    details = [d for d in error.errors() if not (d["loc"] and d["loc"][0] in renamed)]
    # A list whose items fail is also reported as too short, which would mislead.
    parents = {d["loc"][:length] for d in details for length in range(len(d["loc"]))}
    problems = (_problem(model, d, renamed) for d in details if d["loc"] not in parents)
    return list(dict.fromkeys(first_problems(problems)))


def first_problems(problems: Iterable[Problem]) -> list[Problem]:
    """A file for another feeder has thousands, and looking for each one's cure takes time."""
    first = list(islice(problems, LISTED_PROBLEMS + 1))
    if len(first) > LISTED_PROBLEMS:
        first[-1] = Problem("", "There are more problems like these.", "Mend these first.")
    return first


def sound_fields(model: type[BaseModel], data: Any) -> dict[str, Any]:
    """The fields of `data` that are valid by themselves, and the defaults of those not given."""
    found: dict[str, Any] = {}
    if not isinstance(data, Mapping | BaseModel):
        return found
    given = data.model_dump(by_alias=True) if isinstance(data, BaseModel) else data
    for name, field in model.model_fields.items():
        if (key := field.alias or name) in given:
            try:
                found[name] = _adapter(model, name).validate_python(given[key])
            except ValidationError:
                continue
        elif not field.is_required():
            found[name] = field.get_default(call_default_factory=True)
    return found


@cache
def _adapter(model: type[BaseModel], name: str) -> TypeAdapter[Any]:
    field = model.model_fields[name]
    kind: Any = field.annotation
    if field.metadata:
        kind = Annotated[(kind, *field.metadata)]
    return TypeAdapter(kind, config=None if _is_model(kind) else {"allow_inf_nan": False})


def _problem(model: type[BaseModel], detail: ErrorDetails, renamed: Mapping[str, str]) -> Problem:
    path, kind, value = detail["loc"], detail["type"], detail["input"]
    # A listed storm's faults are read as the scenario's are.
    at = 3 if path[:2] == ("forecast", "storms") else 0
    if (
        path[at : at + 1] in (("faults",), ("observed",))
        and path[at + 2 : at + 3] == ("line",)
        and kind != "extra_forbidden"
    ):
        cure = 'Write its id, or its two buses like ["8", "9"].'
        return Problem(_place(path[: at + 3]), "This does not name a line.", cure)
    if path[:2] == ("forecast", "gust_m_per_s"):
        cure = "Write a speed of up to 120 m/s, like 35, or a range, like [30, 38]."
        return Problem(_place(path[:2]), "This is not a gust.", cure)
    if path[:1] == ("load_switches",):
        cure = 'Write true, false, or the buses whose load can be shed, like ["8", "9"].'
        return Problem("load_switches", "This does not say which loads have a switch.", cure)
    if path == ("format",):
        cure = 'Write "format": 1, or update Relight if a newer version wrote the file.'
        return Problem("format", f"Format {shown(value)} is not known.", cure)
    if kind == "extra_forbidden":
        keys = [renamed.get(key, key) for key in _keys_at(model, path[:-1])]
        return Problem(_place(path), "Unknown key.", nearest(str(path[-1]), keys, "Remove it."))
    if kind in ("too_short", "too_long") and isinstance(value, str):
        kind = f"string_{kind}"
    message, cure = _WORDING.get(kind, ("{reason}.", ""))
    facts = {"value": shown(value), "reason": detail["msg"], **detail.get("ctx", {})}
    if kind == "less_than_equal" and facts["le"] == 1:
        cure = "Use a share from 0 to 1: 0.5 for 50%."
    return Problem(_place(path), message.format(**facts), cure.format(**facts))


def _place(path: tuple[int | str, ...]) -> str:
    parts = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)
    return "".join(parts).removeprefix(".").removesuffix(".[key]")


def _keys_at(model: type[BaseModel], path: tuple[int | str, ...]) -> list[str]:
    parts = iter(path)
    for part in parts:
        if part in model.model_fields:
            annotation = model.model_fields[str(part)].annotation
            model = _model_within(annotation) or model
            if getattr(annotation, "__origin__", None) is dict:
                next(parts, None)
    return [field.alias or name for name, field in model.model_fields.items()]


def _model_within(annotation: Any) -> type[BaseModel] | None:
    if _is_model(annotation):
        return annotation
    return next(filter(None, map(_model_within, get_args(annotation))), None)


def _is_model(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, BaseModel)
