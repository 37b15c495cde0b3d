"""A script's lines and their parameters, taken apart as OpenDSS does."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from relight_common.encodings import encoding_of
from relight_common.errors import InputError
from relight_common.text import decode

_COMMENT = re.compile(r"""("[^"]*"|'[^']*')|(?:!|//).*""")
_WORD = r"""(?:"[^"]*"?|'[^']*'?|\([^)]*\)?|\[[^\]]*\]?|\{[^}]*\}?|[^ \t,=]+)"""
_PARAMETER = re.compile(rf"[ \t]*+(?:({_WORD})[ \t]*+=[ \t]*+)?({_WORD})?[ \t]*+,?")
_CLOSERS = {'"': '"', "'": "'", "(": ")", "[": "]", "{": "}"}
_VARIABLE = re.compile(r"(?<![^\s\"'(\[{,|=])@[^\s.^,|\"')\]}]*")
# With "=", an array may name a file. The rest would end the command.
_NOT_PLAIN = re.compile(rf"[=\x00-\x08\x0a-\x1f\x7f]|{_VARIABLE.pattern}|!|//")
# Of a script that is not text, more than this share is NUL.
_STRAY_NULS = 0.01


class Parameter(NamedTuple):
    # Empty for one that is known by its position.
    name: str
    value: str
    # The quote or bracket that it stood in, which makes it an array or a sum.
    opener: str = ""

    def written(self, name: str = "") -> str | None:
        """None unless it is a plain value."""
        closer = _CLOSERS.get(self.opener, "")
        is_bare_quote = not self.opener and self.value[:1] in _CLOSERS
        if _NOT_PLAIN.search(self.value) or is_bare_quote or (closer and closer in self.value):
            return None
        return f"{name}{'=' * bool(name)}{self.opener}{self.value}{closer}"


def lines_in(data: bytes, name: str) -> Iterator[tuple[int, str]]:
    """Those that hold a command, without their comments."""
    if 0 < data.count(0) <= 1 + _STRAY_NULS * len(data) and "16" not in encoding_of(data):
        data = data.replace(b"\x00", b" ")
    try:
        text = decode(data, name)
    except InputError:
        # Models often keep an empty file for a kind of element that they lack.
        if data.strip(b"\xef\xbb\xbf\x1a \t\r\n"):
            raise
        return
    in_comment = False
    for number, line in enumerate(text.split("\n"), 1):
        in_comment |= line.lstrip().startswith("/*")
        if not in_comment and (code := _COMMENT.sub(lambda found: found[1] or "", line).strip()):
            yield number, f"~ {code[1:]}" if code[0] == "~" else code
        in_comment &= "*/" not in line


def parameters_in(line: str, variables: Mapping[str, Parameter]) -> Iterator[Parameter]:
    def value_of(found: re.Match[str]) -> str:
        known = variables.get(found[0].lower())
        return known.value if known else found[0]

    position = 0
    while position < len(line):
        found = _PARAMETER.match(line, position)
        assert found
        position = max(found.end(), position + 1)
        name, word = (found[1] or "").strip("\"'").lower(), found[2] or ""
        opener = word[:1] if word[:1] in _CLOSERS else ""
        value = word[1:].removesuffix(_CLOSERS[opener]) if opener else word
        if "@" in value:
            whole = variables.get(value.lower())
            value, opener = (
                _VARIABLE.sub(value_of, value),
                opener or (whole.opener if whole else ""),
            )
        yield Parameter(name, value, opener)


def whole_name(start: str, names: Sequence[str]) -> str | None:
    """OpenDSS takes the beginning of a name for the first that has it."""
    return (
        start if start in names else next((x for x in names if start and x.startswith(start)), None)
    )


def with_whole_names(
    parameters: Iterable[Parameter], names: Sequence[str]
) -> Iterator[tuple[str | None, Parameter]]:
    """One without a name is the property after the last. OpenDSS stops at one without a value."""
    position = -1
    for parameter in parameters:
        if not parameter.value:
            return
        if parameter.name:
            name = whole_name(parameter.name, names)
            position = names.index(name) if name else position
        else:
            position += 1
            name = names[position] if position < len(names) else None
        yield name, parameter
