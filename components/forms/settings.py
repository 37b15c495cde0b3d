"""The form of the scenario's own options."""

from collections.abc import Iterator

from components.forms.parts import Fields, Part, form, heading
from optimization.size import default_time_limit
from relight_common.wording import counted
from scenarios.scenario import Scenario

POWER_FLOWS = (("ac", "AC-checked"), ("linear", "Lossless"))
RATINGS = (("emergency", "Emergency"), ("normal", "Normal"))


def settings_form(scenario: Scenario) -> Part:
    fields = Fields("scenario", "", scenario)
    cost = "In the objective's unit: one kWh served at priority 1"
    parts = [
        fields.text("name", "Name", wide=True),
        heading("Horizon"),
        fields.text(
            "start_time",
            "Starts at",
            value=scenario.start_time.replace("T", " "),
            placeholder="2026-12-20 14:30",
            hint="A time, or a date and time. Repairs stay at their times on the clock",
            wide=True,
        ),
        *[fields.text("time_zone", "Time zone", placeholder="Europe/Berlin", wide=True)]
        * scenario.storm_clock.is_dated,
        fields.number("spans", "Spans"),
        fields.number("span_minutes", "Span length", "min"),
        heading("Grid"),
        fields.choice("power_flow", "Power flow", POWER_FLOWS),
        fields.number("voltage_min_pu", "Lowest voltage", "pu"),
        fields.number("voltage_max_pu", "Highest voltage", "pu"),
        fields.flag(
            "real_switches",
            "Operate real switches only",
            hint="A downed line then keeps its whole section dark",
        ),
        heading("Costs"),
        fields.number("travel_cost", "Span of driving", hint=cost),
        fields.number("fuel_exchange_cost", "Fuel exchange", hint=cost),
        fields.number("switch_cost", "Switch operation", hint=cost),
        heading("Search"),
        fields.number(
            "time_limit_seconds", "Time limit", "s", placeholder=f"{default_time_limit(scenario):g}"
        ),
        heading("Operating rules"),
        _load_switches(scenario, fields),
        fields.choice(
            "ratings",
            "Line ratings",
            RATINGS,
            hint="In AC. A line with no emergency rating keeps its normal one",
        ),
        fields.flag(
            "shed_healthy_loads",
            "May shed healthy loads",
            hint="In AC: cut off a load that the storm left on, to feed one that is worth more",
        ),
        fields.number(
            "manual_switch_minutes",
            "Manual switches after",
            "min",
            hint="Until then, only lines marked as remote controlled in their form are operated",
        ),
        heading("Margins"),
        fields.number(
            "reserve_minutes",
            "Reserve",
            "min",
            hint="Each module and generator always holds enough to go on for this long",
        ),
        *_cold_load(scenario, fields),
        *[
            fields.number(
                "work_spread",
                "Work times vary by",
                "%",
                scale=100,
                hint="Either way. It sets the range of each restoration time",
            )
        ]
        * bool(scenario.jobs),
    ]
    horizon = f"{scenario.clock(0)} to {scenario.clock(scenario.spans)}"
    return form("Settings", f"{horizon} · {len(scenario.feeder.buses):,} buses", parts)


def _cold_load(scenario: Scenario, fields: Fields) -> Iterator[Part]:
    cold = scenario.cold_load
    yield fields.number(
        "cold_load_factor",
        "Cold load",
        "times",
        value=cold and cold.factor,
        placeholder="none",
        hint="A load that returns from an outage draws this many times its usual power",
    )
    if cold:
        yield fields.number("cold_load_minutes", "Lasting", "min", value=cold.minutes)
        yield fields.number(
            "cold_load_after_minutes", "After an outage of", "min", value=cold.after_minutes
        )


def _load_switches(scenario: Scenario, fields: Fields) -> Part:
    """A list of buses is only shown here; each bus's form edits it."""
    options: list[tuple[bool | str, str]] = [(True, "Every load"), (False, "No load")]
    given = scenario.load_switches
    value = given if isinstance(given, bool) else "listed"
    if not isinstance(given, bool):
        options.append((value, counted(len(given), "load")))
    hint = "A load that cannot be shed by itself is on whenever its bus is live. Also set per bus"
    return fields.choice("load_switches", "Can be shed alone", options, value=value, hint=hint)
