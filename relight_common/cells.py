"""One cell of a table to a number, a flag or a name. Each raises ValueError with the reason."""

import math
import re
import unicodedata
from typing import Any

YES = {"true", "yes", "y", "x", "1", "1.0", "wahr", "ja", "vrai", "oui", "verdadero", "sí", "vero"}
NO = {"false", "no", "n", "0", "0.0", "falsch", "nein", "faux", "non", "falso"}
NOTHING = {"-", "--", "–", "—", "?", "n/a", "n.a.", "na", "null", "none", "nan", "tbd", "unknown"}
NOTHING |= {"pending", "assessing", "not set"}

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_GROUPING = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|[+-]?inf")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{other}\d{{3}})+(\{mark}\d*)?")
    for mark, other in (".,", ",.")
}


class Percent(float):
    """A number that its spreadsheet shows as a percentage: 0.06 for 6%."""


def is_blank(value: Any) -> bool:
    if isinstance(value, str):
        return not as_text(value)
    return value is None or (isinstance(value, float) and math.isnan(value))


def is_nothing(value: Any) -> bool:
    """Blank, or one of the things that people write for that."""
    return is_blank(value) or folded(value) in NOTHING


def as_text(value: Any) -> str:
    """A spreadsheet's 7.0 is the name "7"."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return unicodedata.normalize("NFC", str(value)).translate(_INVISIBLE).strip()


def folded(value: Any) -> str:
    """For comparing: without case, and with full-width letters and digits as plain ones."""
    return as_text(value).translate(_FULL_WIDTH).casefold()


def as_flag(value: Any) -> bool:
    text = folded(value)
    if text not in YES | NO:
        raise ValueError("is neither true nor false")
    return text in YES


def as_number(value: Any, decimal_mark: str | None = None) -> float:
    """`decimal_mark` settles text that can be read in two ways, such as 1,250."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    readings = number_readings(value) if isinstance(value, str) else {}
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if decimal_mark in readings:
        return readings[decimal_mark]
    if readings:
        small, large = sorted(readings.values(), key=abs)
        raise ValueError(f"could mean {small:g} or {large:g}")
    raise ValueError("is not a number")


def number_readings(text: str) -> dict[str, float]:
    """What the text means under each decimal mark with which it is a number."""
    text = _GROUPING.sub("", folded(text)).replace("−", "-")
    found = {}
    for mark, other in (".,", ",.") if len(text) < 50 else ():
        ungrouped = text.replace(other, "") if _GROUPED[mark].fullmatch(text) else text
        plain = ungrouped.replace(mark, ".")
        if other not in ungrouped and _PLAIN.fullmatch(plain):
            found[mark] = float(plain)
    return found
