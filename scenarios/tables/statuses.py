"""Whether an outage list marks a row as over."""

import re
from typing import Any

from relight_common.cells import NO, YES, folded
from scenarios.tables.columns import words

_DONE = "restored|repaired|resolved|cancell?ed"
_OF_WHAT = "power|service|supply|outage|incident|job|fully|all"
_OVER = re.compile(rf"(?:(?:{_OF_WHAT}) )*(?:{_DONE})\b(?! ?(?:part|except))")
# Elsewhere these may be said of a switch, or of one step of the work.
_OVER_AS_A_STATUS = re.compile(
    r"(?:closed|completed?|done|cleared|void(?:ed)?|inactive|fixed)(?: out)?$"
)
_FLAG_OF_OVER = re.compile(rf"(?:is )?(?:{_DONE}|closed|completed?)(?: flag| y n)?")
_CANCELLED = re.compile(rf"^(?:(?:is|{_OF_WHAT}) )*(?:cancell?ed|void(?:ed)?)\b")
_FLAG_OF_OPEN = re.compile(r"(?:is )?(?:active|ongoing)(?: flag| y n)?")


def says_over(heading: str, cell: Any, is_status: bool = False) -> bool:
    """`is_status` if its column is known to be that."""
    if (flag := folded(cell)) in YES | NO:
        return bool((_FLAG_OF_OVER if flag in YES else _FLAG_OF_OPEN).fullmatch(words(heading)))
    text = words(cell)
    return bool(_OVER.match(text) or (is_status and _OVER_AS_A_STATUS.match(text)))


def says_cancelled(heading: str, cell: Any) -> bool:
    """Then there never was a fault."""
    return bool(_CANCELLED.search(words(heading if folded(cell) in YES else cell)))
