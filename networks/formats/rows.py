"""Making pandapower rows from formats that have none."""

from networks.tables.schema import Row

# Roads are estimated from line lengths, so a line with none gets a typical one.
ASSUMED_KM = 0.5


def append(rows: list[Row], **row: object) -> int:
    """Adds a row at the next index, unless it brings its own, and gives its position."""
    rows.append({"index": len(rows), **row})
    return len(rows) - 1


def fixed_tap(side: str, factor: float) -> Row:
    """The columns that put one winding at `factor` times its rated voltage."""
    return {
        "tap_side": side,
        "tap_neutral": 0,
        "tap_pos": (factor > 1) - (factor < 1),
        "tap_step_percent": 100 * abs(factor - 1),
    }
