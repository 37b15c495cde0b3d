"""The statements of a MATPOWER case file, applied in order to give its matrices."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from networks.formats.matlab import NAME, Calculator, Matrix, NotUnderstoodError, scalar
from relight_common.errors import refusal
from relight_common.limits import MAX_ROWS, check_count
from relight_common.text import shown


def _numbered(names: str, numbers: list[int]) -> dict[str, int]:
    return dict(zip(names.split(), numbers, strict=True))


# What MATPOWER's idx_ functions return, in their order: mostly column numbers, from 1.
INDICES = {
    "idx_bus": _numbered(
        "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN "
        "LAM_P LAM_Q MU_VMAX MU_VMIN",
        [*range(1, 5), *range(1, 18)],
    ),
    "idx_brch": _numbered(
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT "
        "MU_SF MU_ST ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX",
        [*range(1, 12), *range(14, 20), 12, 13, 20, 21],
    ),
    "idx_gen": _numbered(
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN "
        "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
        [*range(1, 11), *range(22, 26), *range(11, 22)],
    ),
}
FIELDS = ("baseMVA", "bus", "gen", "branch", "dcline")
_PIECE = re.compile(
    r"""(?P<block>^[ \t]*+%\{[ \t]*+$.*?(?:^[ \t]*+%\}[ \t]*+$|\Z))
      | (?P<comment>[%\#][^\n]*+)
      | (?P<continued>\.\.\.[^\n]*+\n?)
      | (?<![\w)\]}.'])'[^'\n]*+'(?:'[^'\n]*+')*+ | "[^"\n]*+"
      | (?P<opening>[(\[{]) | (?P<closing>[)\]}]) | (?P<ending>[;,\n])
      | (?:[^%\#'"()\[\]{};,\n.]++|\.(?!\.\.))++ | .""",
    re.VERBOSE | re.MULTILINE | re.DOTALL,
)
_HEADER = re.compile(r"function\b\s*+(?:\[?\s*+(\w++)\s*+\]?\s*+=)?")
_TARGET = re.compile(rf"({NAME})\s*+(\(.*\))?", re.DOTALL | re.ASCII)
_HARMLESS = re.compile(r"clc|(?:format|warning)\s++\w++|(?:disp|fprintf)\s*+\(\s*+'[^']*+'\s*+\)")
_LAST = ("end", "endfunction", "return")


@dataclass(frozen=True)
class Statement:
    line: int
    # Without comments. A continued line ends in a vertical tab, so that lines can be counted.
    text: str


def case_matrices(text: str, place: str) -> dict[str, Matrix]:
    """Those of FIELDS that the file sets, with every later conversion applied."""
    calculator, case = Calculator(), "mpc"
    for number, statement in enumerate(_statements(text, place)):
        check_count(number, MAX_ROWS // 10, "statements", place)
        header = _HEADER.match(statement.text)
        if statement.text in _LAST or (header and number):
            break
        try:
            if header:
                case = header[1] or case
            else:
                _apply(statement.text, calculator, case)
        except NotUnderstoodError as error:
            raise refusal(
                f"{place}, line {statement.line + error.lines_in}",
                f"I cannot apply {shown(statement.text)}: {error}.",
                "Correct it, or load the case in MATPOWER and write it out with savecase.",
            ) from None
    found = calculator.variables
    # Version 1 cases return separate variables.
    prefix = f"{case}." if f"{case}.bus" in found else ""
    return {field: found[prefix + field] for field in FIELDS if prefix + field in found}


def _apply(text: str, calculator: Calculator, case: str) -> None:
    if _HARMLESS.fullmatch(text):
        return
    if text == "define_constants":
        for constants in INDICES.values():
            calculator.variables |= {name: scalar(n) for name, n in constants.items()}
        return
    target, equals, expression = text.partition("=")
    target, source = target.strip(), expression.strip().removesuffix("()")
    if target.startswith("[") and source in INDICES:
        names = re.findall(r"\w+|~", target)
        calculator.variables |= zip(names, map(scalar, INDICES[source].values()), strict=False)
        return
    match = _TARGET.fullmatch(target)
    if not equals or not match or match[1] == case:
        raise NotUnderstoodError("only assignments of numbers and arithmetic are read")
    owner, _, field = match[1].partition(".")
    is_text = source.startswith(("'", '"', "{"))
    is_data = (field if owner == case else owner).partition(".")[0] in FIELDS
    try:
        calculator.assign(target, expression)
    except NotUnderstoodError:
        if is_data or not (owner == case or is_text):
            raise
        # Names and costs do not matter here. Forgetting one refuses any later use of it.
        calculator.variables.pop(match[1], None)


def _statements(text: str, place: str) -> Iterator[Statement]:
    pieces: list[str] = []
    line = first_line = 1
    depth = 0
    for count, match in enumerate(_PIECE.finditer(text + "\n")):
        check_count(count, 10 * MAX_ROWS, "rows, brackets and comments", place)
        kind, piece = match.lastgroup, match[0]
        depth += (kind == "opening") - (kind == "closing")
        if depth < 0:
            raise refusal(f"{place}, line {line}", f'"{piece}" closes nothing.', "Remove it.")
        if kind == "ending" and not depth:
            if pieces:
                yield Statement(first_line, "".join(pieces).strip())
            pieces = []
        elif kind in ("block", "comment", "continued"):
            pieces += [" " + "\v" * piece.count("\n")] if pieces else []
        elif pieces or piece.strip():
            first_line = first_line if pieces else line
            pieces.append(piece)
        line += piece.count("\n")
    if pieces:
        raise refusal(
            f"{place}, line {first_line}",
            "This statement never ends.",
            "Close its bracket; the file may have been cut off.",
        )
