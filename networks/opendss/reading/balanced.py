"""A solved model as pandapower tables, to plan on, and as the circuit that checks plans."""

import math

import numpy as np

from networks.formats.rows import append
from networks.opendss.reading.branches import add_branches
from networks.opendss.reading.levels import ROOT_3, Levels, levels_of
from networks.opendss.reading.parts import SolvedElement, SolvedModel
from networks.opendss.reading.snapshot import LEAST_OHM
from networks.tables.schema import Row, Tables
from relight_common.wording import a_few_of, counted

_TABLES = ("bus", "ext_grid", "line", "trafo", "trafo3w", "switch", "load", "shunt")
_INVERTER_MODEL = 7


def balanced_tables(model: SolvedModel) -> Tables:
    levels = levels_of(model)
    tables: Tables = {name: [] for name in (*_TABLES, "sgen", "storage")}
    tables |= {"name": model.name, "f_hz": model.hertz, "notes": model.notes}
    index = {
        bus: append(tables["bus"], name=bus, vn_kv=levels.kv[bus], geo=position)
        for bus, position in model.position.items()
    }
    add_branches(model, levels, tables, index)
    _switch_off_unfed_loads(model, levels)
    controlled = {part.facts["acts_on"] for part in model.of("capcontrol") if not part.is_open}
    for part in model.parts:
        if part.row is None and (found := _row(part, model, levels, part.name in controlled)):
            table, row = found
            row |= {"name": part.name, "bus": index[part.buses[0]], "in_service": not part.is_open}
            part.row = table, append(tables[table], **row)
    _share_source_voltages(tables["ext_grid"])
    _join_dummy_buses(model, levels, tables, index)
    angles = [[list(pair) for pair in levels.angles[bus].items()] for bus in index]
    return tables | {"circuit": {"angles": angles, "elements": _elements(model, index)}}


def _switch_off_unfed_loads(model: SolvedModel, levels: Levels) -> None:
    """One on a phase that its live bus lacks draws nothing in OpenDSS."""
    unfed = [
        part
        for part in model.of("load")
        if part.buses[0] in levels.solved_pu and not levels.phases(*part.ends[0])
    ]
    for part in unfed:
        part.is_open = True
    if names := [part.name for part in unfed]:
        loads = counted(len(names), "load")
        model.notes.append(f"{loads} on a phase that nothing feeds ({a_few_of(names)}): left out.")


def _row(
    part: SolvedElement, model: SolvedModel, levels: Levels, has_control: bool
) -> tuple[str, Row] | None:
    values = part.values
    if part.kind == "load":
        nominal = part.facts["nominal"] / 1000
        return "load", {
            "p_mw": nominal.real,
            "q_mvar": nominal.imag,
            "scaling": part.facts["factor"],
            "customers": part.facts["customers"] if model.counts_customers else None,
        }
    if part.kind == "plant":
        return _plant(part)
    if part.kind == "vsource":
        kv = values["basekv"] * (ROOT_3 if values["phases"] == 1 else 1)
        ohm = {"source_r_ohm": max(values["r1"], 0), "source_x_ohm": values["x1"]}
        return "ext_grid", {"vm_pu": values["pu"] * kv / levels.kv[part.buses[0]], **ohm}
    if part.kind == "capacitor":
        siemens = [math.tau * model.hertz * microfarads / 1e6 for microfarads in values["cuf"]]
        on = sum(each for each, state in zip(siemens, values["states"], strict=True) if state)
        mvar = sum(siemens) * _squared_kv(part, levels)
        step = on / sum(siemens) if on else 0
        return "shunt", {"q_mvar": -mvar, "step": step, "has_control": has_control}
    if part.kind == "delta_reactor":
        return "shunt", {"q_mvar": values["kvar"] / 1000, "vn_kv": values["kv"]}
    if part.kind == "reactor" and (squared := _squared_kv(part, levels)):
        mva = squared / complex(np.diag(part.facts["ohm"]).mean()).conjugate()
        return "shunt", {"p_mw": mva.real, "q_mvar": mva.imag}
    return None


def _squared_kv(part: SolvedElement, levels: Levels) -> float:
    """Across each phase of a shunt at 1 pu, summed. One between neutral and earth sees none."""
    (bus, nodes), phases = part.ends[0], part.values["phases"]
    live = len(levels.phases(bus, nodes[:phases]))
    is_across = len(part.ends) == 1 or bool(levels.phases(bus, part.ends[1][1]))
    return live * levels.kv[bus] ** 2 / (1 if is_across else 3)


def _plant(part: SolvedElement) -> tuple[str, Row]:
    facts, mva = part.facts, complex(part.values["kw"], part.values["kvar"]) / 1000
    kw = next(facts[name] for name in ("kwrated", "pmpp", "kw") if name in facts)
    row = {"sn_mva": facts["kva"] / 1000, "max_p_mw": kw / 1000}
    if part.origin != "storage":
        is_machine = part.origin == "generator" and facts["model"] != _INVERTER_MODEL
        kind = "generator" if is_machine else "pvsystem"
        return "sgen", row | {"p_mw": mva.real, "q_mvar": mva.imag, "type": kind}
    return "storage", row | {
        # What an idle battery draws does not charge it.
        "p_mw": 0 if facts["is_idle"] else -mva.real,
        "q_mvar": -mva.imag,
        "max_e_mwh": facts["kwhrated"] / 1000,
        "min_e_mwh": facts["kwhrated"] / 1000 * facts["%reserve"] / 100,
        "soc_percent": facts["%stored"],
        "efficiency": min(facts["%effcharge"], facts["%effdischarge"]) / 100 or None,
        "forms_grid": facts["forms_grid"],
    }


def _share_source_voltages(rows: list[Row]) -> None:
    """A model may give each phase of one substation a source of its own."""
    working = [row for row in rows if row["in_service"]]
    voltages = {row["bus"]: row["vm_pu"] for row in reversed(working)}
    for row in working:
        row["vm_pu"] = voltages[row["bus"]]


def _join_dummy_buses(
    model: SolvedModel, levels: Levels, tables: Tables, index: dict[str, int]
) -> None:
    """The IEEE models draw an open tie to bus X as a closed line to a dead end named X_open."""
    joined = []
    for dummy in (bus for bus in index if bus.endswith("_open")):
        real = dummy.removesuffix("_open")
        ties = [row for row in tables["line"] if index[dummy] in (row["from_bus"], row["to_bus"])]
        if real not in index or len(ties) != 1:
            continue
        switch = {"bus": index[dummy], "closed": False, "element": ties[0]["index"], "et": "l"}
        append(tables["switch"], **switch, type="switch")
        coupler = append(tables["switch"], bus=index[dummy], element=index[real], et="b")
        nodes = tuple(levels.angles[dummy])
        ohm = (LEAST_OHM * np.eye(len(nodes)))[np.tril_indices(len(nodes))].tolist()
        values = {"phases": len(nodes), "rmatrix": ohm, "xmatrix": ohm}
        ends = [(dummy, nodes), (real, nodes)]
        model.parts.append(
            SolvedElement("", dummy, "reactor", ends, False, values, row=("switch", coupler))
        )
        joined.append(f"{ties[0]['name']} to {real}")
    if joined:
        tables["notes"].append(
            f"{counted(len(joined), 'line')} ending at a bus named *_open ({a_few_of(joined)}): "
            "read as normally open ties."
        )


def _elements(model: SolvedModel, index: dict[str, int]) -> list[Row]:
    """Open branches are among them, since a plan may close those."""
    kept = [
        part
        for part in model.parts
        if "acts_on" not in part.facts and (not part.is_open or (part.row and len(part.buses) > 1))
    ]
    place = {part.full_name: number for number, part in enumerate(kept)}
    elements = [_element(part, index) for part in kept]
    for number, part in enumerate(kept):
        part.element = number
    for control in model.of("regcontrol", "capcontrol"):
        origins = ("transformer", "autotrans") if control.kind == "regcontrol" else ("capacitor",)
        names = (f"{origin}.{control.facts['acts_on']}" for origin in origins)
        acts_on = next((place[name] for name in names if name in place), None)
        watches = place.get(control.facts["watches"]) if "watches" in control.facts else acts_on
        is_whole = all(bus in index for bus in control.buses) and None not in (acts_on, watches)
        if is_whole and not control.is_open:
            elements.append(_element(control, index) | {"acts_on": acts_on, "watches": watches})
    return elements


def _element(part: SolvedElement, index: dict[str, int]) -> Row:
    return {
        "kind": part.kind,
        "name": part.name,
        "row": part.row and list(part.row),
        "terminals": [[index[bus], *nodes] for bus, nodes in part.ends],
        "values": part.values,
    }
