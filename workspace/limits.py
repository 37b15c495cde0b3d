"""How much one workspace accepts and remembers."""

from relight_common.errors import refusal

MAX_TIME_LIMIT = 600.0
MAX_QUEUED = 200
MAX_QUEUED_PER_BROWSER = 40
MAX_NAME_LENGTH = 200
UNDO_STEPS = 200
# Per scenario. What-ifs and the latest studies stay on top of these.
RECENT_RUNS = 20


def check_options(time_limit: float, gap: float) -> None:
    if not 0 < time_limit <= MAX_TIME_LIMIT:
        raise refusal(
            "time limit",
            f"It must be above 0 and at most {MAX_TIME_LIMIT:g} seconds, not {time_limit:g}.",
            "For a longer search, export the scenario and use relight solve.",
        )
    if not 0 <= gap <= 1:
        raise refusal("gap", f"It must be between 0 and 1, not {gap:g}.", "Write 1% as 0.01.")


def checked_name(name: str) -> str:
    # A browser can send half of a surrogate pair, which no text file can hold.
    name = " ".join(name.encode(errors="replace").decode().split())
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        raise refusal("name", f"A name has 1 to {MAX_NAME_LENGTH} characters.", "Type another.")
    return name
