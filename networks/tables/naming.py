"""The ids by which scenarios and plans know buses and lines."""

from networks.tables.schema import Row, Tables

# Two bus names and a suffix must fit in a line's id.
LONGEST_NAME = 90


def distinct_names(rows: list[Row]) -> dict[int, str]:
    """Names by index where all are present and distinct; otherwise none at all."""
    names = {row["index"]: row["name"] for row in rows}
    usable = {name for name in names.values() if name and len(name) <= LONGEST_NAME}
    return names if len(usable) == len(rows) else {}


def bus_ids(tables: Tables) -> dict[int, str]:
    rows = tables["bus"]
    return distinct_names(rows) or {row["index"]: str(row["index"]) for row in rows}


def unused(wanted: str, taken: set[str]) -> str:
    """`wanted`, with a suffix if it is taken. The result is added to `taken`."""
    # Doubling and then halving finds the first free suffix without walking through them all.
    used, free = 1, 2
    if wanted in taken:
        while f"{wanted} ({free})" in taken:
            used, free = free, 2 * free
        while free - used > 1:
            middle = (used + free) // 2
            used, free = (middle, free) if f"{wanted} ({middle})" in taken else (used, middle)
        wanted = f"{wanted} ({free})"
    taken.add(wanted)
    return wanted
