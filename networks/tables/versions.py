"""Rows written by any pandapower since 1.0, in the columns and units of 3.x."""

from contextlib import suppress

from networks.tables.schema import Row
from relight_common.cells import as_flag, as_number, is_blank

RENAMED = {
    "tp_side": "tap_side",
    "tp_mid": "tap_neutral",
    "tp_min": "tap_min",
    "tp_max": "tap_max",
    "tp_pos": "tap_pos",
    "tp_st_percent": "tap_step_percent",
    "tp_st_degree": "tap_step_degree",
    "tp_phase_shifter": "tap_phase_shifter",
    "imax_ka": "max_i_ka",
    **{
        f"{old}{side}_percent": f"{new}{side}_percent"
        for old, new in (("vsc", "vk"), ("vscr", "vkr"))
        for side in ("", "_hv", "_mv", "_lv")
    },
}
KILO_TO_MEGA = {"kw": "mw", "kvar": "mvar", "kva": "mva"}
# Before 2.0, what these tables produced was written as negative.
PRODUCERS = ("sgen", "gen")


def upgraded(table: str, row: Row) -> Row:
    """The version is told by the columns, since files filled in by hand state none."""
    new = {RENAMED.get(column, column): value for column, value in row.items()}
    _to_megawatts(table, new)
    if table in ("trafo", "trafo3w") and "tap_changer_type" not in new:
        new["tap_changer_type"] = "Ideal" if _shifts_phase_only(new) else "Ratio"
    if "tap2_pos" in new and "tap2_changer_type" not in new:
        new["tap2_changer_type"] = "Ideal" if _shifts_phase_only(new, "tap2") else "Ratio"
    for law in "zi" if table == "load" else "":
        for part in "pq":
            new.setdefault(f"const_{law}_{part}_percent", new.get(f"const_{law}_percent"))
    return new


def _to_megawatts(table: str, row: Row) -> None:
    for column, value in list(row.items()):
        stem, _, unit = column.rpartition("_")
        if unit not in KILO_TO_MEGA or column == "pfe_kw":
            continue
        sign = -1 if table in PRODUCERS and stem in ("p", "q") else 1
        # A cell that is no number moves across as it is, to be refused under its new name.
        with suppress(ValueError):
            value = sign * as_number(value, ".") / 1000
        if is_blank(row.get(mega := f"{stem}_{KILO_TO_MEGA[unit]}")):
            row[mega] = value


def _shifts_phase_only(row: Row, tap: str = "tap") -> bool:
    with suppress(ValueError):
        return as_flag(row.get(f"{tap}_phase_shifter"))
    return False
