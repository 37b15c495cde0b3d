"""Phrases that messages share."""

from collections.abc import Collection, Iterable


def counted(count: int, noun: str) -> str:
    plural = "es" if noun.endswith(("s", "ch")) else "s"
    return f"{count:,} {noun}{'' if count == 1 else plural}"


def listed(names: Iterable[object], most: int | None = None) -> str:
    """Like "3, 4 and 7", or "3, 4 and 12 more"."""
    every = [str(name) for name in names]
    if most is not None and len(every) > most + 1:
        every = [*every[:most], f"{len(every) - most:,} more"]
    return " and ".join(filter(None, (", ".join(every[:-1]), *every[-1:])))


def a_few_of(names: Iterable[object]) -> str:
    return listed(names, most=4)


def amount(value: float, unit: str) -> str:
    return f"{value:,.1f}".removesuffix(".0") + f" {unit}"


def phase_name(phase: int) -> str:
    return "ABC"[phase - 1] if phase < 4 else str(phase)


def connection_at(phases: Collection[int]) -> str:
    """Empty for the usual three phases."""
    if len(phases) not in (1, 2):
        return ""
    names = listed(map(phase_name, sorted(phases)))
    return (
        f"one-phase connection ({names})" if len(phases) == 1 else f"two-phase connection ({names})"
    )
