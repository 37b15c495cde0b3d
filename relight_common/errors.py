"""The one error for bad input, shared by every layer."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """One thing wrong: `place` is a field path, a row or a line; `cure` says what to do."""

    place: str
    message: str
    cure: str = ""

    def __str__(self) -> str:
        text = f"{self.message} {self.cure}".strip()
        return f"{self.place}: {text}" if self.place else text


class InputError(ValueError):
    """Input that cannot be used, with everything that is wrong with it."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def refusal(place: str, message: str, cure: str = "") -> InputError:
    """An error with a single problem, ready to raise."""
    return InputError([Problem(place, message, cure)])
