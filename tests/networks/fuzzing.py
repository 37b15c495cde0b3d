"""Seeded damage to valid files. RELIGHT_FUZZ_ROUNDS makes a longer run."""

import os
import re
from random import Random

from relight_common.errors import InputError

ROUNDS = int(os.environ.get("RELIGHT_FUZZ_ROUNDS", "300"))
ODD_VALUES = [
    *(None, True, "", " ", "x", "1,250", "²", "٣", "=1+1", "#N/A", "12:61", "inf", "nan", "{", "b"),
    *(0, -1, 1, 2, 0.5, 1e-300, 1e-8, 1e11, 1e308, 10**25, float("nan"), float("-inf")),
    *([], [[]], [1, 2], {}, {"_class": "a"}, {"_class": "a", "_object": [1]}),
]
ODD_TEXT = [*map(str, ODD_VALUES), *"[](){};,:'\"%=^/*-\n\t\x00", "...", "end", "1e999", "mpc.bus"]


def damaged_text(text, random):
    pieces = re.findall(r"[\w.]+|.", text, re.DOTALL)
    for _ in range(random.randint(1, 3)):
        at = random.randrange(len(pieces) + 1)
        replacement = random.choice([ODD_TEXT, ODD_TEXT, pieces, [""]])
        pieces[at : at + random.choice([0, 1, 1, 1, 9])] = [random.choice(replacement)]
    return "".join(pieces)


def damaged_value(value, random):
    """A copy with one part, at any depth, replaced or removed."""
    if not isinstance(value, dict | list) or not value or random.random() < 0.05:
        return random.choice(ODD_VALUES)
    copy = value.copy()
    key = random.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if random.random() < 0.05:
        del copy[key]
    else:
        copy[key] = damaged_value(value[key], random)
    return copy


def assert_read_or_refused(attempt, rounds=ROUNDS):
    """Any other exception fails the test, and so does a run that has only one of the outcomes."""
    refused = 0
    for seed in range(rounds):
        try:
            attempt(Random(seed))
        except InputError as error:
            assert all(0 < len(problem.message) < 1000 for problem in error.problems), seed
            refused += 1
    assert 0 < refused < rounds
