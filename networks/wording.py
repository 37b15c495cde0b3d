"""Phrases that warnings share."""

from collections.abc import Iterable


def counted(count: int, noun: str) -> str:
    plural = "es" if noun.endswith(("s", "ch")) else "s"
    return f"{count:,} {noun}{'' if count == 1 else plural}"


def listed(names: Iterable[object], most: int = 4) -> str:
    every = [str(name) for name in names]
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(every[:most]) + rest


def amount(value: float, unit: str) -> str:
    return f"{value:,.1f}".removesuffix(".0") + f" {unit}"
