"""What an imported unit takes from the palette, where its row says nothing."""

from typing import Any

from scenarios.model.kinds import Kind


def with_defaults(kind: Kind, given: dict[str, Any]) -> dict[str, Any]:
    """A default gives way wherever it would contradict a figure that is given."""
    unit = {**kind.defaults, **given}

    def widen(name: str, *others: str, pick: Any = max) -> None:
        if name not in given and (figures := [given[x] for x in others if x in given]):
            usual = unit.get(name, kind.record.model_fields[name].default)
            if (found := pick(usual, *figures)) != usual:
                unit[name] = found

    if kind.forms_grid:
        widen("kva", "kw", "discharge_kw", "charge_kw")
    if kind.stores_energy and 0 <= unit["soc"] <= 1:
        widen("soc_max", "soc")
        widen("soc_min", "soc", pick=min)
        widen("soc", "soc_max", pick=min)
    if kind.holds_fuel:
        widen("fuel_capacity_litres", "fuel_litres")
        widen("fuel_litres", "fuel_capacity_litres", pick=min)
    if "fuel_curve" in unit and "fuel_curve" not in given:
        scale = max(unit["kw"] / unit["fuel_curve"][-1]["kw"], 1)
        curve = [{x: round(scale * y, 6) for x, y in point.items()} for point in unit["fuel_curve"]]
        unit["fuel_curve"] = curve
    elif "fuel_curve" in given and "kw" not in given:
        unit["kw"] = min(unit["kw"], given["fuel_curve"][-1]["kw"])
    return unit
