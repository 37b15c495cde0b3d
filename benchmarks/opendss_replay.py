"""Replays a plan on the original OpenDSS model. It shares no code with Relight.

python -m benchmarks.opendss_replay MASTER.dss SCENARIO.json SCHEDULE.json
"""

import json
import math
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import opendssdirect

Json = dict[str, Any]
BRANCHES = ("line", "transformer", "reactor")
PLANT = ("pvsystem", "storage", "generator")
# A load has power if every phase that it is on has this share of its voltage on a normal day.
LIVE_SHARE = 0.8


@dataclass
class Findings:
    dead_loads: int = 0
    # Of any unit's kW or kVA, the largest share that is used.
    unit_loading: float = 0.0
    # Of any three-phase unit's rating for one phase, the same.
    phase_loading: float = 0.0
    # By span: the mean of each bus's phases, in volts.
    volts: list[dict[str, float]] = field(default_factory=list)


class Model:
    def __init__(self, dss: Any, master: Path) -> None:
        self.dss = dss
        self.run(f'redirect "{master}"')
        self.run("set mode=snapshot maxiterations=300 maxcontroliter=300")
        self.solve()
        self.normal = self.node_volts()
        self.ends = {}
        for name in dss.Circuit.AllElementNames():
            dss.Circuit.SetActiveElement(name)
            self.ends[name.lower()] = [end.lower() for end in dss.CktElement.BusNames()] or [""]

    def run(self, command: str) -> None:
        self.dss.Text.Command(command)

    def solve(self) -> None:
        for tolerance in (1e-4, 1e-3, 1e-2):
            self.run(f"set tolerance={tolerance}")
            self.dss.Solution.Solve()
            if self.dss.Solution.Converged():
                return
        raise RuntimeError("OpenDSS finds no solution.")

    def node_volts(self) -> dict[str, dict[int, complex]]:
        found: dict[str, dict[int, complex]] = {}
        parts = self.dss.Circuit.AllBusVolts()
        for at, name in enumerate(self.dss.Circuit.AllNodeNames()):
            bus, node = name.rsplit(".", 1)
            found.setdefault(bus, {})[int(node)] = complex(parts[2 * at], parts[2 * at + 1])
        return found

    def phases(self, bus: str) -> dict[int, complex]:
        volts = self.normal[bus]
        return {node: v for node, v in volts.items() if abs(v) > max(map(abs, volts.values())) / 2}

    def of(self, *kinds: str) -> Iterator[tuple[str, str]]:
        """Each element with its first bus."""
        for name, ends in self.ends.items():
            if name.partition(".")[0] in kinds:
                yield name, ends[0].partition(".")[0]

    def device(self, name: str) -> list[str]:
        """A branch, with whatever lies beside it on other phases."""

        def nodes(element: str) -> dict[str, set[str]]:
            ends = (end.split(".") for end in self.ends[element])
            return {bus: set(found or "123") - {"0"} for bus, *found in ends}

        own = next(f"{kind}.{name}" for kind in BRANCHES if f"{kind}.{name}" in self.ends)
        mine = nodes(own)
        beside = {other: nodes(other) for other, _ in self.of(*BRANCHES)}
        return [own] + [
            other
            for other, theirs in beside.items()
            if theirs.keys() == mine.keys()
            and theirs != mine
            and all(len(phases) < 3 for phases in (*theirs.values(), *mine.values()))
        ]

    def set_closed(self, element: str, closed: bool) -> None:
        self.run(f'edit "{element}" enabled={"yes" if closed else "no"}')
        if closed:
            self.run(f'close "{element}" 1')
            self.run(f'close "{element}" 2')

    def hold(self, name: str, worked: str, elements: list[str]) -> None:
        """Blocks the controls of these elements."""
        controls = getattr(self.dss, name)
        for control in controls.AllNames() if controls.Count() else ():
            controls.Name(control)
            if any(x.partition(".")[2] == getattr(controls, worked)().lower() for x in elements):
                self.dss.CktElement.Enabled(False)


def replay(master: Path, scenario: Json, schedule: Json, bus_kv: dict[str, float]) -> Findings:
    """`bus_kv` gives each site's voltage from phase to phase."""
    findings, dss = Findings(), opendssdirect.dss
    master = master.resolve()
    dss.Basic.AllowEditor(False)
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        dss.Basic.DataPath(scratch)
        for number, span in enumerate(schedule["spans"]):
            model = Model(dss, master)
            if profile := scenario.get("load_profile"):
                model.run("batchedit load..* status=variable")
                model.run(f"set loadmult={dss.Solution.LoadMult() * profile[number]}")
            _replay_span(model, scenario, span, bus_kv, findings)
        dss.Basic.ClearAll()
    return findings


def _replay_span(
    model: Model, scenario: Json, span: Json, bus_kv: dict[str, float], findings: Findings
) -> None:
    sites = {site["id"]: site.get("bus") for site in scenario.get("sites", ())}
    units = {u["id"]: u for kind in ("modules", "generators") for u in scenario.get(kind, ())}
    grid = {bus for _, bus in model.of("vsource")}
    led = {each["source"]: each for each in span["islands"] if each["source"] not in grid}
    live = {bus for island in span["islands"] for bus in island["buses"]}
    islanded, served = {bus for each in led.values() for bus in each["buses"]}, set(span["served"])
    _switch(model, span, live)
    for name, bus in model.of("load"):
        if bus not in served:
            model.set_closed(name, False)
    given = {
        name: (sites.get(span["units"][name].get("at")), span["units"][name]) for name in units
    }
    for name, bus in model.of(*PLANT):
        if bus in islanded or bus not in live:
            model.set_closed(name, False)
            if state := (span.get("plant") or {}).get(name.partition(".")[2]):
                given[name.partition(".")[2]] = bus, state
    for number, (name, (at, state)) in enumerate(given.items()):
        if at and name in led:
            _add_source(model, f"unit{number}", at, bus_kv[at] * led[name]["voltage_pu"])
        elif at and (state["kw"] or state["kvar"]):
            _add_follower(model, f"unit{number}", at, bus_kv[at], state["kw"], state["kvar"])
    model.solve()
    volts = model.node_volts()
    for number, name in enumerate(given):
        if name in units:
            by_phase = _given_by(model, f"unit{number}_")
            power = sum(by_phase.values(), 0j)
            if len(by_phase) == 3:
                rating = units[name]["kva"] * units[name].get("phase_share", 1 / 3)
                most = max(map(abs, by_phase.values())) / rating
                findings.phase_loading = max(findings.phase_loading, most)
            kw = (
                units[name].get("kw")
                or units[name]["discharge_kw" if power.real > 0 else "charge_kw"]
            )
            shares = abs(power) / units[name]["kva"], abs(power.real) / kw
            findings.unit_loading = max(findings.unit_loading, *shares)
    findings.dead_loads += sum(
        any(
            abs(volts.get(bus, {}).get(node, 0)) < LIVE_SHARE * abs(v)
            for node, v in model.phases(bus).items()
        )
        for bus in served
    )
    findings.volts.append(
        {
            bus: sum(abs(volts[bus].get(node, 0)) for node in model.phases(bus))
            / len(model.phases(bus))
            for bus in live & volts.keys()
            if model.phases(bus)
        }
    )


def _switch(model: Model, span: Json, live: set[str]) -> None:
    opened = {element for name in span["open_lines"] for element in model.device(name)}
    for name, bus in model.of(*BRANCHES):
        # Dead wire is taken out too, since OpenDSS cannot solve what floats.
        model.set_closed(name, name not in opened and bus in live)
    for name, bus in model.of("vsource"):
        if bus not in (island["source"] for island in span["islands"]):
            model.run(f'edit "{name}" enabled=no')
    for name, order in (span.get("devices") or {}).items():
        if order == "off":
            model.hold("CapControls", "Capacitor", [f"capacitor.{name}"])
            model.set_closed(f"capacitor.{name}", False)
        else:
            bank = [each for each in model.device(name) if each.startswith("transformer.")]
            model.hold("RegControls", "Transformer", bank)
            for transformer in bank:
                model.run(f'edit "{transformer}" taps=[1 1]')
    for name, ends in model.ends.items():
        # Even a meter keeps its bus in the circuit.
        if ends[0] and ends[0].partition(".")[0] not in live:
            model.set_closed(name, False)


def _add_source(model: Model, name: str, bus: str, kv: float) -> None:
    phases = model.phases(bus)
    first = next(iter(phases.values()))
    for node, volts in phases.items():
        turn = volts / first
        angle = 60 * round(math.degrees(math.atan2(turn.imag, turn.real)) / 60)
        setting = f"basekv={kv / math.sqrt(3)} pu=1 angle={angle} r1=0 r0=0 x1=1e-4 x0=1e-4"
        model.run(f'new vsource.{name}_{node} phases=1 bus1="{bus}.{node}" {setting}')


def _add_follower(model: Model, name: str, bus: str, kv: float, kw: float, kvar: float) -> None:
    nodes = list(model.phases(bus))
    ends = [f"phases=1 kv={kv / math.sqrt(3)} bus1={bus}.{node}" for node in nodes]
    ends = [f"phases=3 conn=delta kv={kv} bus1={bus}"] if len(nodes) == 3 else ends
    for number, end in enumerate(ends):
        power = f"kw={kw / len(ends)} kvar={kvar / len(ends)}"
        model.run(f"new generator.{name}_{number} {end} {power} vminpu=0.7 vmaxpu=1.3")


def _given_by(model: Model, prefix: str) -> dict[int, complex]:
    """By phase."""
    found: dict[int, complex] = {}
    for name in model.dss.Circuit.AllElementNames():
        if name.partition(".")[2].startswith(prefix):
            model.dss.Circuit.SetActiveElement(name)
            powers = model.dss.CktElement.Powers()
            for at, node in enumerate(model.dss.CktElement.NodeOrder()):
                if node:
                    found[node] = found.get(node, 0) - complex(*powers[2 * at : 2 * at + 2])
    return found


def bases_of(converted: Path) -> dict[str, float]:
    """Each bus's base voltage, as the converted file states it."""
    table = json.loads(json.loads(converted.read_text())["_object"]["bus"]["_object"])
    name, kv = table["columns"].index("name"), table["columns"].index("vn_kv")
    return {row[name]: row[kv] for row in table["data"]}


if __name__ == "__main__":
    master, scenario_file, schedule_file = map(Path, sys.argv[1:])
    scenario, schedule = (json.loads(path.read_text()) for path in (scenario_file, schedule_file))
    found = replay(master, scenario, schedule, bases_of(scenario_file.parent / scenario["network"]))
    print(f"{found.dead_loads} served loads are dead; units reach {found.unit_loading:.1%},")
    print(f"and {found.phase_loading:.1%} on one phase.")
    sys.exit(found.dead_loads > 0 or max(found.unit_loading, found.phase_loading) > 1.001)
