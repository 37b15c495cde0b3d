"""An uploaded script, boiled down to definitions.

No line of it reaches OpenDSS. Each is taken apart here, and a command is built from a known verb,
whole names of harmless properties, and values that can name no file.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

# They only shape a day or a spectrum, and are often read from files. A normal day needs none.
_NAME_ONLY = ("loadshape", "tshape", "priceshape", "growthshape", "spectrum")
# These read or write files, or load a library.
_UNSAFE = re.compile(r".*(file|dll|usermodel|shaftmodel|data|trace|log).*")
_SWITCHES = ("relay", "recloser", "fuse", "swtcontrol")
SETTINGS = (
    *("voltagebases", "basefrequency", "defaultbasefrequency", "earthmodel", "cktmodel"),
    *("loadmodel", "loadmult", "genmult", "allocationfactors", "cfactors", "numallociterations"),
    *("controlmode", "maxcontroliter", "maxiterations", "miniterations", "tolerance", "algorithm"),
    *("normvminpu", "normvmaxpu", "emergvminpu", "emergvmaxpu", "%normal", "allowduplicates"),
    *("neglectloady", "longlinecorrection"),
)
_WORD = r"""(?:"[^"]*"?|'[^']*'?|\([^)]*\)?|\[[^\]]*\]?|\{[^}]*\}?|[^ \t,=]+)"""
_PARAMETER = re.compile(rf"[ \t]*(?:({_WORD})[ \t]*=[ \t]*)?({_WORD})?[ \t]*,?")
_CLOSERS = {'"': '"', "'": "'", "(": ")", "[": "]", "{": "}"}
# With "=", an array may name a file. "@" is a variable, and the rest would end the command.
_NOT_PLAIN = re.compile(r"[=\x00-\x08\x0a-\x1f\x7f]|(?<![^\s\"'(\[{,|])@|!|//")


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


def parameters_in(line: str, variables: Mapping[str, Parameter]) -> Iterator[Parameter]:
    position = 0
    while position < len(line):
        found = _PARAMETER.match(line, position)
        assert found
        position = max(found.end(), position + 1)
        name, word = (found[1] or "").strip("\"'").lower(), found[2] or ""
        opener = word[:1] if word[:1] in _CLOSERS else ""
        value = word[1:].removesuffix(_CLOSERS[opener]) if opener else word
        stem, dot, rest = value.partition(".")
        if known := variables.get(stem.lower()):
            value, opener = known.value + dot + rest, known.opener or opener
        yield Parameter(name, value, opener)


def whole_name(start: str, names: Sequence[str]) -> str | None:
    """OpenDSS takes the beginning of a name for the first that has it."""
    return (
        start if start in names else next((x for x in names if start and x.startswith(start)), None)
    )


def with_whole_names(
    parameters: Iterable[Parameter], names: Sequence[str]
) -> Iterator[tuple[str | None, Parameter]]:
    """One without a name is the property after the last."""
    position = -1
    for parameter in parameters:
        if parameter.name:
            name = whole_name(parameter.name, names)
            position = names.index(name) if name else position
        else:
            position += 1
            name = names[position] if position < len(names) else None
        if parameter.value:
            yield name, parameter


def is_harmless(kind: str, name: str) -> bool:
    """Elsewhere, an action saves a file."""
    return not _UNSAFE.fullmatch(name) and (name != "action" or kind in _SWITCHES)


def has_no_figures(kind: str) -> bool:
    return kind in _NAME_ONLY


def properties_by_class(dss: Any) -> dict[str, list[str]]:
    from opendssdirect import DSSException

    dss.Text.Command("new circuit.sample")
    found = {}
    for kind in (name.lower() for name in dss.Basic.Classes()):
        # A control with nothing to act on is refused, but made.
        with suppress(DSSException):
            dss.Text.Command(f"new {kind}.sample")
        if dss.Element.Name().lower() == f"{kind}.sample":
            found[kind] = [name.lower() for name in dss.Element.AllPropertyNames()]
    dss.Basic.ClearAll()
    return found
