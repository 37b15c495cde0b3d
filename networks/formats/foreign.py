"""Other programs' feeder files: each is told what it is, and any way in."""

import re
from pathlib import PureWindowsPath

from relight_common.encodings import encoding_of
from relight_common.errors import refusal

_SNIFFED_BYTES = 200_000
_NO_WAY_IN = "No converter is known to give a usable model. Export it as OpenDSS or CYME text."
# What it is, the endings that mark it, what marks its content, and the way in.
_FORMATS = (
    (
        "a CYME study",
        (".sxst", ".xst"),
        r"<Cyme\b",
        "Export it from CYME as text, and give the network, equipment and load files together.",
    ),
    (
        "a GridLAB-D model",
        (".glm",),
        r"^[ \t]*(module\s+powerflow\b|object\s+(node|overhead_line|triplex_node)\b.{0,200}\{)",
        _NO_WAY_IN,
    ),
    ("a CIM model", (".rdf", ".cim"), r"xmlns:cim\s*=|iec\.ch/TC57/", _NO_WAY_IN),
)


def refuse_foreign(data: bytes, filename: str) -> None:
    ending = PureWindowsPath(filename).suffix.lower()
    start = data[:_SNIFFED_BYTES]
    text = start.decode(encoding_of(start), "replace")
    # Our own formats may well mention the program that they were converted from.
    is_ours = ending in (".dss", ".m") or text.lstrip("\ufeff \r\n\t").startswith(("{", '"{'))
    for what, endings, sign, way_in in _FORMATS:
        if ending in endings or (not is_ours and re.search(sign, text, re.MULTILINE)):
            message = f"This is {what}, which Relight does not read."
            raise refusal(filename, message, way_in)
