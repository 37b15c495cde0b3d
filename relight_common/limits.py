"""How much a file may hold. Each limit is far above a real feeder's needs."""

from relight_common.errors import refusal

MEGABYTE = 1024 * 1024
MAX_FILE_BYTES = 40 * MEGABYTE
MAX_UNPACKED_BYTES = 100 * MEGABYTE
MAX_NESTING = 40
MAX_BUSES = 20_000
MAX_ROWS = 100_000
MAX_COLUMNS = 300
MAX_CELLS = 3_000_000
# More than this many problems at once help nobody.
MAX_PROBLEMS = 20


def check_size(size: int, place: str) -> None:
    if size > MAX_FILE_BYTES:
        raise refusal(
            place,
            f"The file is {size / MEGABYTE:,.0f} MB; the limit is {MAX_FILE_BYTES // MEGABYTE} MB.",
            "Save only the feeder that you need, without results or time series.",
        )


def check_count(count: int, limit: int, what: str, place: str) -> None:
    if count > limit:
        raise refusal(
            place, f"It has more than {limit:,} {what}.", "Keep only the part that you need."
        )
