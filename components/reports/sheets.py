"""A plan's orders and figures, ready for the templates of the Orders tab and the report."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from relight_common.wording import listed
from scenarios.scenario import Scenario
from schedules.orders.changes import Entry, entries_of
from schedules.orders.instructions import NAMED_BLINKS
from schedules.orders.sheet import sheet_of
from schedules.reports.metrics import Figure, Metrics, summary
from schedules.reports.outage import CriticalLoad, CustomersOut, critical_loads, customers_out
from schedules.reports.plan import Plan
from schedules.reports.restoration import Restoration, restoration_times, time_in_words
from schedules.schedule import Schedule
from schedules.wording import NAMED, buses_named

# Figures in these units are small enough for a decimal to matter.
WITH_A_DECIMAL = ("%", "s", "h")
# They describe the search rather than the restoration, so they come last.
OF_THE_SEARCH = (
    *("Status", "Objective", "Proven bound", "Gap", "Of it, what losses cost"),
    *("Search ended by", "Planning time", "AC check"),
)
OF_CUSTOMERS = ("Customer", "SAIDI")
# They count loads that were never cut off too. The tables keep the names that programs read.
PLAIN_NAMES = {"Energy restored": "Energy served", "Share restored": "Share of all demand served"}
AC_CAUTIONS = {
    "pending": "These orders have not been through the AC check yet.",
    "failed": "These orders do not pass the AC check.",
}


@dataclass(frozen=True)
class Return:
    """The loads that come back at one time; `span` is None for those that do not."""

    span: int | None
    when: str
    buses: Sequence[str]
    kw: float
    # None without customer counts.
    customers_out: int | None


@dataclass(frozen=True)
class Sheets:
    # What must be read before the orders are used.
    cautions: Sequence[str]
    # Orders before this span are already carried out.
    now: int
    entries: Sequence[Entry]
    # What the last step leaves units and plant doing, in words.
    still_feeding: Sequence[str]
    customers: CustomersOut | None
    critical: Sequence[CriticalLoad]
    figures: Sequence[tuple[str, str]]
    metrics: Metrics
    returns: Sequence[Return]
    # With crews: on a mobile source from, back on the grid at, and the loads.
    estimates: Sequence[tuple[str, str, Sequence[str]]]

    @property
    def steps(self) -> list[Entry]:
        return [entry for entry in self.entries if not entry.vehicle]

    @property
    def runs(self) -> Mapping[str, Sequence[Entry]]:
        runs: dict[str, list[Entry]] = {}
        for entry in self.entries:
            if entry.vehicle:
                runs.setdefault(entry.vehicle, []).append(entry)
        return runs

    @staticmethod
    def all_blinks(step: Entry) -> str:
        """Empty where the step's own words name them all."""
        if len(step.blinks) <= NAMED_BLINKS:
            return ""
        return f"All {len(step.blinks)} with a brief interruption: {buses_named(step.blinks)}."


def sheets_of(
    scenario: Scenario, schedule: Schedule, issued: Sequence[Entry] | None = None
) -> Sheets:
    """`issued` is the orders as they went out, if they did."""
    plan = Plan(scenario, schedule)
    scenario, found = plan.scenario, plan.metrics
    figures = sorted(
        summary(scenario, schedule),
        key=lambda figure: (figure.name in OF_THE_SEARCH) - figure.name.startswith(OF_CUSTOMERS),
    )
    return Sheets(
        cautions=_cautions(schedule),
        now=len(scenario.done),
        entries=entries_of(scenario, schedule) if issued is None else issued,
        still_feeding=list(_still_feeding(scenario, schedule)),
        customers=customers_out(plan),
        critical=critical_loads(plan),
        figures=[
            (PLAIN_NAMES.get(figure.name, figure.name), _written(figure)) for figure in figures
        ],
        metrics=found,
        returns=_returns(scenario, found),
        estimates=_estimates(scenario, schedule) if scenario.jobs else [],
    )


def _estimates(scenario: Scenario, schedule: Schedule) -> list[tuple[str, str, Sequence[str]]]:
    groups: dict[Restoration, list[str]] = {}
    for bus, times in restoration_times(scenario, schedule).items():
        groups.setdefault(times, []).append(scenario.bus_label(bus))
    in_order = sorted(groups, key=lambda x: (not x.grid, x.grid or (), x.mobile or ()))
    return [
        (
            time_in_words(scenario, x.mobile) if x.mobile else "",
            time_in_words(scenario, x.grid),
            groups[x],
        )
        for x in in_order
    ]


def _still_feeding(scenario: Scenario, schedule: Schedule) -> Iterator[str]:
    for island in sheet_of(scenario, schedule).islands[-1]:
        if not island.from_substation:
            units = list(dict.fromkeys((island.source, *island.units)))
            verb = "feeds" if len(units) == 1 else "feed"
            yield f"{listed(units)} still {verb} {buses_named(island.buses, NAMED)}."
        elif units := [name for name in island.units if name in scenario.unit]:
            yield f"{listed(units)} {'is' if len(units) == 1 else 'are'} still on the grid."


def _cautions(schedule: Schedule) -> list[str]:
    cautions = (
        schedule.status == "planning" and "Planning goes on, so these orders may still change.",
        AC_CAUTIONS.get(schedule.ac_check or ""),
        *schedule.notes,
    )
    return [caution for caution in cautions if caution]


def _written(figure: Figure) -> str:
    if isinstance(figure.value, str):
        return figure.value
    digits = f"{figure.value:,.{int(figure.unit in WITH_A_DECIMAL)}f}"
    return f"{digits}%" if figure.unit == "%" else f"{digits} {figure.unit}".strip()


def _returns(scenario: Scenario, found: Metrics) -> list[Return]:
    returns = []
    for span in (*range(scenario.spans), None):
        if buses := [bus for bus, back in found.returns_at.items() if back == span]:
            at = scenario.spans - 1 if span is None else span
            kw = sum(scenario.states[at].draw[bus].real for bus in buses)
            when = "Still off" if span is None else scenario.clock(span)
            out = found.customers_out[at] if found.customers_out else None
            returns.append(Return(span, when, [*map(scenario.bus_label, buses)], kw, out))
    return returns
