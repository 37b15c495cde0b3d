"""The sections of an export that are not read. One that carries power is refused."""

import re
from collections.abc import Iterator

from networks.formats.cyme.export import Export
from relight_common.errors import InputError, Problem
from relight_common.limits import MAX_PROBLEMS
from relight_common.wording import counted, listed

# They label, measure or record, whatever their columns.
_PASSIVE = re.compile(r"TAG$|UDD$|METER|DEMAND|INSTRUMENT|INDICATOR|SENSOR")
_ELECTRICAL = re.compile(r"kw|kva|eqid|length|value1|amps|resistance|reactance|generation")
_NAMES_IN_A_NOTE = 20


def refuse_unread_devices(export: Export, understood: set[str]) -> None:
    problems = [
        Problem(
            rows[0].place,
            f"[{export.headings[name]}] has {counted(len(rows), 'row')}. It carries power, and "
            "Relight does not read it.",
            "Replace these devices in a copy of the study, or remove them, and export that.",
        )
        for name, rows in export.sections.items()
        if name not in understood and not _PASSIVE.search(name)
        if not rows[0].columns.keys().isdisjoint(("sectionid", "nodeid"))
        if name.endswith(("SETTING", "SETTINGS")) or any(map(_ELECTRICAL.search, rows[0].columns))
    ]
    if problems:
        raise InputError(problems[:MAX_PROBLEMS])


def unread_sections(export: Export) -> Iterator[str]:
    unread = {name: rows for name, rows in export.sections.items() if name not in export.asked}
    for what, is_equipment in (
        ("Sections that were not read", False),
        ("Unused lists of equipment", True),
    ):
        names = [
            f"{export.headings[name][:40]} ({len(rows):,})"
            for name, rows in unread.items()
            if ("id" in rows[0].columns) == is_equipment
        ]
        for first in range(0, len(names), _NAMES_IN_A_NOTE):
            some = listed(names[first : first + _NAMES_IN_A_NOTE])
            yield f"{what}, with their rows: {some}."
