"""CSV and xlsx files, applied to a scenario. The scenario that is passed in never changes."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from relight_common.cells import as_text
from relight_common.doubts import gathering
from relight_common.errors import InputError, Problem, refusal
from relight_common.limits import MAX_PROBLEMS
from relight_common.wording import counted
from scenarios.edits.data import rows, with_data
from scenarios.edits.jobs import with_work, work_for_first_crews
from scenarios.model.faults import Fault
from scenarios.model.kinds import UNIT_KEYS
from scenarios.scenario import Scenario
from scenarios.tables.columns import KINDS, words
from scenarios.tables.crews import read_crews
from scenarios.tables.dates import could_be_swapped, day_comes_first, is_dated, is_day
from scenarios.tables.exposures import read_exposures
from scenarios.tables.faults import read_faults
from scenarios.tables.fleet import read_fleet, read_sites
from scenarios.tables.headers import Heading, header_problems
from scenarios.tables.loads import read_load_profile, read_priorities
from scenarios.tables.outages import fault_changes
from scenarios.tables.past_storms import past_storms_in
from scenarios.tables.recognising import Choices, cells_under, header_of, signature_of
from scenarios.tables.roads import TO_PREFIX, read_roads, roads_after
from scenarios.tables.sheets import Page, pages_of
from scenarios.tables.table import Remarks, Table

# In this order, since a fleet and crews name sites, and roads name sites and jobs.
READERS: dict[str, Callable[[Table, Scenario], dict[str, Any]]] = {
    "priorities": read_priorities,
    "faults": read_faults,
    "sites": read_sites,
    "fleet": read_fleet,
    "crews": read_crews,
    "roads": read_roads,
    "load_profile": read_load_profile,
    "exposures": read_exposures,
}
# Replacing these would rewrite the spans that a re-planned scenario has carried out.
FIXED_ONCE_STARTED = ("sites", "fleet", "crews", "load_profile")
ONLY_SITES: dict[str, Any] = dict.fromkeys((*UNIT_KEYS, "crews", "faults", "repairs"), ())


@dataclass(frozen=True)
class Imported:
    scenario: Scenario
    # The title of each table that was read, with its number of rows.
    tables: tuple[tuple[str, int], ...]
    warnings: tuple[str, ...]
    # How the faults differ from those that the scenario had.
    changes: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True)
class Reading:
    """How one sheet is taken, whether or not its rows can then be used."""

    place: str
    signature: str
    kind: str | None
    # Each heading, with the first cell under it.
    columns: tuple[tuple[Heading, str], ...]
    asks_date_order: bool


# What the operator has said of the tables with a signature.
Memory = Callable[[str], Choices]


def import_tables(
    scenario: Scenario, files: Mapping[str, bytes], memory: Memory = lambda _: Choices()
) -> Imported:
    """`files` is by name. Each table, known by its header, replaces its part of the scenario."""
    findings = Remarks()
    with gathering() as doubts:
        try:
            tables = _tables(scenario, files, memory, findings)
            changed = _applied(tables, scenario, findings)
        except InputError as error:
            problems = [_at_its_row(problem, findings) for problem in error.problems]
            hints = (Problem("", doubt) for doubt in doubts)
            raise InputError([*problems[: MAX_PROBLEMS + 1], *hints]) from None
    return Imported(
        scenario=changed,
        tables=tuple((KINDS[table.kind].title, len(table.rows)) for table in tables),
        warnings=(*findings.warnings, *doubts),
        changes=tuple(fault_changes(scenario, changed) if scenario.faults else ()),
    )


def import_past_storms(scenario: Scenario, files: Mapping[str, bytes], memory: Memory) -> Imported:
    """They take the place of the forecast's storms, or of its gust."""
    findings = Remarks()
    with gathering() as doubts:
        tables = list(_every_table(scenario, files, memory, findings))
        storms = [storm for table in tables for storm in past_storms_in(table, scenario)]
    _raise_any(findings)
    if not storms:
        raise refusal("", "No outage of this feeder is listed.", "Give a list that has some.")
    own = (
        scenario.forecast.model_dump(include={"staging_sites", "costs"})
        if scenario.forecast
        else {}
    )
    return Imported(
        scenario=with_data(scenario, {"forecast": own | {"storms": storms}}),
        tables=tuple((table.place, len(table.rows)) for table in tables),
        warnings=(*findings.warnings, *doubts),
        changes=tuple((x["name"], counted(len(x["faults"]), "fault")) for x in storms),
    )


def readings_of(
    scenario: Scenario, files: Mapping[str, bytes], memory: Memory
) -> Iterator[Reading]:
    for page in (page for name, data in files.items() for page in pages_of(data, name)):
        signature = signature_of(page)
        found = header_of(page, scenario, memory(signature))
        header = found or header_of(page, scenario, Choices("roads"))
        if header is None:
            continue
        cells = [(heading, cells_under(page, header, heading)) for heading in header.headings]
        times = [cell for _, column in cells for cell in column if is_dated(cell) or is_day(cell)]
        yield Reading(
            page.place,
            signature,
            found.kind if found else None,
            tuple((heading, as_text(column[0]) if column else "") for heading, column in cells),
            day_comes_first(times) is None and any(map(could_be_swapped, times)),
        )


def _tables(
    scenario: Scenario, files: Mapping[str, bytes], memory: Memory, findings: Remarks
) -> list[Table]:
    tables: dict[str, Table] = {}
    for table in _every_table(scenario, files, memory, findings):
        if tables.setdefault(table.kind, table) is not table:
            message = f"It is a second table of {KINDS[table.kind].title.lower()}."
            findings.add(Problem(table.place, message, "Put all their rows in one."))
    return [tables[kind] for kind in READERS if kind in tables]


def _every_table(
    scenario: Scenario, files: Mapping[str, bytes], memory: Memory, findings: Remarks
) -> Iterator[Table]:
    for name, data in files.items():
        pages = pages_of(data, name)
        found = [
            _table(page, scenario, memory(signature_of(page)), findings, alone=len(pages) == 1)
            for page in pages
        ]
        if not any(found) and not findings.problems:
            findings.add(_no_table(name))
        yield from filter(None, found)


def _table(
    page: Page, scenario: Scenario, choices: Choices, findings: Remarks, alone: bool
) -> Table | None:
    """A workbook may hold other sheets too; only one that is plainly meant for us is refused."""
    header = header_of(page, scenario, choices)
    meant = alone or choices.kind or words(page.title) in map(words, KINDS)
    if not header or (header.lacking and not meant):
        if meant:
            findings.add(_no_table(page.place))
        else:
            findings.warnings.append(f"{page.place}: not a table that I know, so not read.")
        return None
    is_square = header.headings[-1].name == TO_PREFIX + header.headings[-1].text
    problems = [] if is_square else list(header_problems(header, page.place))
    for problem in problems:
        findings.add(problem)
    table = None if problems else Table(page, header, findings, choices.day_first)
    if table and not table.rows:
        if alone and not findings.problems:
            findings.add(Problem(page.place, "It has a header but no rows.", "Fill it in."))
        return None
    return table


def _no_table(place: str) -> Problem:
    cure = "Start from a template, and keep its header row."
    return Problem(place, "No table was found: none has known headings and a row below them.", cure)


def _applied(tables: list[Table], scenario: Scenario, findings: Remarks) -> Scenario:
    changes: dict[str, Any] = {}
    draft = scenario
    for table in tables:
        if scenario.done and table.kind in FIXED_ONCE_STARTED:
            message = f"Re-planning keeps {counted(len(scenario.done), 'span')} as carried out."
            raise refusal(table.place, message, "Make this change on the diagram instead.")
        found = READERS[table.kind](table, draft)
        changes |= found
        if "sites" in found:
            _raise_any(findings)
            bare = scenario.replace(**ONLY_SITES, roads=None)
            draft = draft.replace(sites=with_data(bare, {"sites": found["sites"]}).sites)
        if "faults" in found:
            # A table of roads needs only their ids.
            named = (Fault.model_construct(id=row.get("id")) for row in found["faults"])
            draft = draft.replace(faults=tuple(named))
    _raise_any(findings)
    if "crews" in changes:
        faults = changes.get("faults", rows(scenario, "faults"))
        changes["faults"] = work_for_first_crews(scenario, faults)
    if "sites" in changes and "roads" not in changes:
        changes["roads"] = roads_after(scenario, draft)
        if scenario.roads is not None and draft.site.keys() - scenario.site.keys():
            findings.warnings.append("Driving times to the new sites are estimates.")
    return with_work(scenario, changes)


def _raise_any(findings: Remarks) -> None:
    if findings.problems:
        raise InputError(findings.problems)


def _at_its_row(problem: Problem, findings: Remarks) -> Problem:
    """Validation names paths such as modules[0].soc; the user knows rows."""
    message = re.sub(
        r"\w+\[\d+\]", lambda path: findings.origins.get(path[0], path[0]), problem.message
    )
    item, _, column = problem.place.partition("].")
    if column and f"{item}]" in findings.origins:
        return Problem(f"{findings.origins[f'{item}]']}, {column}", message, problem.cure)
    return Problem(findings.origins.get(problem.place, problem.place), message, problem.cure)
