"""Other programs' feeder files: each is told what it is, and how to bring it in."""

import re
from pathlib import PureWindowsPath

from relight_common.encodings import encoding_of
from relight_common.errors import refusal

_THEN = 'Then run "relight convert" on the OpenDSS master file.'
_SNIFFED_BYTES = 200_000
# What it is, the endings that mark it, what marks its content, and the way in.
_FORMATS = (
    (
        "a CYME model",
        (".sxst", ".xst"),
        r"CYME_VERSION|CYMDIST_VERSION|<Cyme\b|^FORMAT_(NODE|SECTION|LOADS|CUSTOMERLOADS|LINE)=",
        "Export it from CYME as text files, and turn those into OpenDSS with NREL's DiTTo.",
    ),
    (
        "a GridLAB-D model",
        (".glm",),
        r"^\s*module\s+powerflow\b|^\s*object\s+(node|overhead_line|triplex_node)\b[^\n]*\{",
        "Turn it into OpenDSS with NREL's DiTTo.",
    ),
    (
        "a CIM model",
        (".rdf", ".cim"),
        r"xmlns:cim\s*=|iec\.ch/TC57/",
        "Turn it into OpenDSS with CIMHub, or into pandapower JSON with pandapower's from_cim.",
    ),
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
            raise refusal(filename, message, f"{way_in} {_THEN}")
