"""Bytes to text and to JSON, however they were saved."""

import json
import re
from collections import Counter
from itertools import accumulate
from typing import Any

from relight_common.encodings import as_unicode
from relight_common.errors import refusal
from relight_common.limits import MAX_NESTING, check_size

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_A_BRACKET = re.compile(r"[^\[\]{}]+")
_SURROGATE_ESCAPE = re.compile(r"\\u[dD][89a-fA-F]")


def decode(data: bytes, place: str) -> str:
    """The text, with plain line ends and without a byte-order mark or end-of-file padding."""
    check_size(len(data), place)
    try:
        text = as_unicode(data, place).lstrip("\ufeff").rstrip("\x00\x1a")
    except UnicodeDecodeError:
        text = None
    if text is None or "\x00" in text:
        raise refusal(place, "This is not text in an encoding that I know.", "Save it as UTF-8.")
    if not text.strip():
        raise refusal(place, "The file is empty.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def parse_json(data: bytes, place: str) -> Any:
    return parse_json_text(decode(data, place), place)


def parse_json_text(text: str, place: str) -> Any:
    _check_nesting(text, place)

    def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise refusal(place, f"The key {shown(key)} appears twice in one object.", "Keep one.")
        return found

    try:
        value = json.loads(text, object_pairs_hook=unique_keys, parse_int=_whole_number)
    except json.JSONDecodeError as error:
        raise refusal(
            f"{place}, line {error.lineno}, column {error.colno}",
            f"This is not valid JSON ({error.msg[0].lower()}{error.msg[1:]}).",
            _cure_for(text, error.pos),
        ) from None
    if _SURROGATE_ESCAPE.search(text):
        _check_characters(value, place)
    return value


def shown(value: Any) -> str:
    """A user's value, quoted and short enough for a message."""
    text = " ".join(str(value).split())
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def _whole_number(digits: str) -> int | float:
    # Python refuses to convert thousands of digits, and cannot mix hundreds with floats.
    return int(digits) if len(digits) < 30 else float(digits)


def _check_nesting(text: str, place: str) -> None:
    brackets = _NOT_A_BRACKET.sub("", _STRING.sub("", text))
    depths = accumulate(1 if bracket in "[{" else -1 for bracket in brackets)
    if any(depth > MAX_NESTING for depth in depths):
        raise refusal(place, f"The JSON is nested more than {MAX_NESTING} levels deep.")


def _check_characters(value: Any, place: str) -> None:
    try:
        json.dumps(value, ensure_ascii=False).encode()
    except UnicodeEncodeError:
        raise refusal(
            place, "A \\u escape gives only half of a character.", "Save the file as UTF-8."
        ) from None


def _cure_for(text: str, position: int) -> str:
    before, rest = text[:position].rstrip(), text[position:].lstrip()
    if not rest:
        return "The file ends too early: it may have been cut off."
    if rest.startswith(("//", "/*", "#")):
        return "Remove the comment."
    if rest[0] in "'‘’“”":
        return 'Use straight double quotes (").'
    if (before.endswith(",") and rest[0] in "]}") or re.match(r",\s*[\]}]", rest):
        return "Remove the comma before the closing bracket."
    if rest[0] == "\\" or before.endswith("\\"):
        return "Write a path with / or with doubled backslashes."
    return "Check the commas, quotes and brackets there."
