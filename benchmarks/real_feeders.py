"""Plans on public OpenDSS feeders, beside the last release, and replays each plan in OpenDSS.

python -m benchmarks.real_feeders FOLDER [NAME...]

FOLDER holds the models under `opendss/`, and any storms as `storms/NAME_storm.json` or `NAME.json`.
A feeder with no storm gets a seeded one. The name `generated` is our own, with 20,000 buses.
"""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.commands import HERE, LAST_RELEASE, Outcome, checked_out, relight
from benchmarks.feeder_storms import opendss_feeder, storm_on
from benchmarks.opendss_replay import bases_of, replay
from networks.files import read_feeder
from scenarios import Scenario, read_scenario
from schedules.files import read_schedule
from schedules.objective import switch_operations
from schedules.replay.facts import replay as own_replay

MODELS = {
    "ieee13": "13Bus/IEEE13Nodeckt.dss",
    "ieee34": "34Bus/ieee34Mod1.dss",
    "ieee37": "37Bus/ieee37.dss",
    "iowa240": "onm/network.iowa240.dss",
    "smartds_urban": "smartds_urban/Master.dss",
    "ckt7": "ckt7/Master_ckt7.dss",
    "j1": "J1/Master_withPV.dss",
    "ieee8500": "8500-Node/Master.dss",
    "ieee8500_real_switches": "8500-Node/Master.dss",
    "ckt24": "ckt24/master_ckt24.dss",
}
HEADINGS = (
    *("feeder", "buses", "no fault: served", "operations", "off OpenDSS, pu", "storm: worth"),
    *("gap", "fleet, kWh", "healthy shed", "dead in OpenDSS", "fullest unit", "fullest phase"),
    *("time", "memory", "last release: no fault", "storm", "fleet, kWh", "fullest phase"),
)


def solved(tree: Path, scenario: dict[str, Any], folder: Path) -> tuple[Outcome, Path]:
    out = Path(tempfile.mkdtemp(dir=folder))
    path = out.with_suffix(".json")
    path.write_text(json.dumps(scenario))
    return relight(tree, "solve", path, "--out", out), out


def calm_day(master: Path, data: dict[str, Any], folder: Path) -> list[str]:
    _, out = solved(HERE, data, folder)
    scenario, plan = read_scenario(out.with_suffix(".json")), read_schedule(out / "schedule.json")
    kv = bases_of(folder / data["network"])
    (volts,) = replay(master, data, json.loads((out / "schedule.json").read_text()), kv).volts
    ours = own_replay(scenario, plan).spans[0].voltage_pu
    off = max(abs(v * 3**0.5 / 1000 / kv[bus] - ours[bus]) for bus, v in volts.items())
    served = (plan.objective or 0) / sum(load.kw for load in scenario.feeder.loads)
    return [f"{served:.0%}", str(switch_operations(scenario, plan.spans)), f"{off:.4f}"]


def storm_day(master: Path, data: dict[str, Any], folder: Path) -> list[str]:
    outcome, out = solved(HERE, data, folder)
    scenario, plan = read_scenario(out.with_suffix(".json")), read_schedule(out / "schedule.json")
    schedule = json.loads((out / "schedule.json").read_text())
    found = replay(master, data, schedule, bases_of(folder / data["network"]))
    spans = zip(scenario.states, plan.spans, strict=True)
    shed = {bus for state, span in spans for bus in state.healthy.difference(span.served)}
    return [
        f"{plan.objective:,.0f}" + ("" if plan.ac_check == "passed" else f" (AC {plan.ac_check})"),
        "none" if plan.gap is None else f"{plan.gap:.1%}",
        *(_fleet_kwh(data, schedule), str(len(shed)), str(found.dead_loads)),
        *(
            f"{found.unit_loading:.0%}",
            f"{found.phase_loading:.1%}",
            f"{outcome.seconds:.0f} s",
            f"{outcome.megabytes:,.0f} MB",
        ),
    ]


def _fleet_kwh(data: dict[str, Any], plan: dict[str, Any]) -> str:
    kw = sum(max(x.get("kw", 0), 0) for span in plan["spans"] for x in span["units"].values())
    return f"{kw * data['span_minutes'] / 60:,.0f}"


def as_released(tree: Path, master: Path, days: list[dict[str, Any]], folder: Path) -> list[str]:
    if relight(tree, "convert", master, folder / days[0]["network"]).status:
        return ["refused"] * len(days)
    cells = []
    for data in days:
        if (path := solved(tree, data, folder)[1] / "schedule.json").exists():
            plan = json.loads(path.read_text())
            failed = "" if plan["ac_check"] == "passed" else f" (AC {plan['ac_check']})"
            cells.append(f"{plan['objective']:,.0f}{failed}")
            if data is days[-1]:
                found = replay(master, data, plan, bases_of(folder / data["network"]))
                cells += [_fleet_kwh(data, plan), f"{found.phase_loading:.0%}"]
        else:
            cells.append("no plan")
    return cells


def converted(name: str, models: Path, folder: Path) -> tuple[Path, Path]:
    """The model's master file, and the feeder that this tree makes of it."""
    master, network = folder / "generated.dss", folder / f"{name}.json"
    if name in MODELS:
        master = models / "opendss" / MODELS[name]
    else:
        master.write_text(opendss_feeder(seed=2026, poles=1660, homes=10))
    relight(HERE, "convert", master, network)
    return master, network


def storm_for(network: Path, models: Path) -> dict[str, Any]:
    paths = (models / "storms" / f"{network.stem}{end}.json" for end in ("_storm", ""))
    given = next((path for path in paths if path.exists()), None)
    storm = json.loads(given.read_text()) if given else storm_on(read_feeder(network), seed=2026)
    return storm | {"network": network.name}


def public_storms(models: Path) -> Iterator[tuple[str, Scenario]]:
    with tempfile.TemporaryDirectory() as scratch:
        for name in MODELS:
            _, network = converted(name, models, Path(scratch))
            path = network.with_name("storm.json")
            path.write_text(json.dumps(storm_for(network, models)))
            yield name, read_scenario(path)


def row(name: str, models: Path, release: Path, folder: Path) -> list[str]:
    master, network = converted(name, models, folder)
    feeder = read_feeder(network)
    days = [{"network": network.name, "spans": 1, "span_minutes": 60}, storm_for(network, models)]
    cells = [*calm_day(master, days[0], folder), *storm_day(master, days[1], folder)]
    network.unlink()
    return [name, f"{len(feeder.buses):,}", *cells, *as_released(release, master, days, folder)]


def main(models: Path, names: list[str]) -> None:
    print("|", " | ".join(HEADINGS), "|\n|" + "---|" * len(HEADINGS))
    with tempfile.TemporaryDirectory() as scratch:
        release = checked_out(LAST_RELEASE, Path(scratch) / "release")
        for name in names or [*MODELS, "generated"]:
            print("|", " | ".join(row(name, models, release, Path(scratch))), "|", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2:])
