"""A model that Relight writes for another program's file.

OpenDSS is given only numbered names and checked figures. The file's own names are put back after.
"""

import re
from collections import defaultdict
from typing import Any

from networks.opendss.reading.snapshot import patiently, stopped
from networks.opendss.reading.tables import checked_tables, solved
from networks.tables.schema import SCHEMA, Row, Tables
from relight_common.errors import InputError, Problem
from relight_common.wording import a_few_of, amount, counted

_NUMBERED = re.compile(r"\bz(\d+)z\b")


class Generated:
    def __init__(self, hertz: float) -> None:
        self.hertz, self.name, self.counts_customers = hertz, "", False
        # The last ones need every bus to be there.
        self.commands: list[str] = []
        self.last_commands: list[str] = []
        self.notes: list[str] = []
        self.last_notes: list[str] = []
        # By the element's full name and the bus, as OpenDSS knows them.
        self.switches: dict[str, dict[str, Row]] = {}
        # By the bus's own name.
        self.kv: dict[str, float] = {}
        self.points: dict[str, tuple[float, float]] = {}
        self._names: list[str] = []
        self._buses: dict[str, str] = {}
        self._shared: dict[tuple[str, str], str] = {}
        self._remarks = defaultdict[tuple[str, str, str], dict[str, float]](dict)

    def element(self, name: str) -> str:
        """A new name for OpenDSS, which stands for this one."""
        self._names.append(name)
        return f"z{len(self._names) - 1}z"

    def bus(self, name: str) -> str:
        return self._buses.get(name) or self._buses.setdefault(name, self.element(name))

    def terminal(self, bus: str, phases: str) -> str:
        return ".".join((self.bus(bus), *(str("ABC".index(phase) + 1) for phase in phases)))

    def shared(self, kind: str, words: str) -> str:
        """The name of a definition that many elements use."""
        if (kind, words) not in self._shared:
            self._shared[kind, words] = self.element(kind)
            self.commands.append(f"new {kind}.{self._shared[kind, words]} {words}")
        return self._shared[kind, words]

    def remark(self, noun: str, state: str, name: str, fate: str, kw: float = 0) -> None:
        """Those that are alike make one note."""
        own = self._remarks[noun, state, fate]
        own[name[:90]] = own.get(name[:90], 0) + kw

    def tables(self, dss: Any, place: str) -> Tables:
        try:
            self._run(dss, place)
            model = solved(dss, place)
            for part in model.parts:
                part.switches |= self.switches.get(part.full_name, {})
            model.position |= {
                y: self.points.get(x) for x, y in self._buses.items() if y in model.position
            }
            model.counts_customers = self.counts_customers
            model.notes += [*self.notes, *self._remarked(), *self.last_notes]
            return self._renamed(checked_tables(dss, model, place))
        except InputError as error:
            cure = "Check that its load flow converges in CYME."
            problems = (
                Problem(self._own(x.place), self._own(x.message)[:900], cure)
                for x in error.problems
            )
            raise InputError(problems) from None

    def _run(self, dss: Any, place: str) -> None:
        from opendssdirect import DSSException

        circuit, *rest = self.commands
        first = f"set defaultbasefrequency={self.hertz}", circuit, "set earthmodel=carson"
        bases = (f"setkvbase {y} kvll={self.kv[x]}" for x, y in self._buses.items())
        try:
            dss.Text.Commands("\n".join((*first, *rest, "makebuslist", *self.last_commands)))
            patiently(dss, "buildy")
            dss.Text.Commands("\n".join(bases))
        except DSSException as error:
            raise stopped(place, error) from None

    def _remarked(self) -> list[str]:
        notes = []
        for (noun, state, fate), own in self._remarks.items():
            size = f"{amount(kw, 'kW')}: " if (kw := sum(own.values())) else ""
            what = f"{counted(len(own), noun)} {state}".strip()
            notes.append(f"{what} ({size}{a_few_of(own)}): {fate}.")
        return notes

    def _renamed(self, tables: Tables) -> Tables:
        rows = [row for table in SCHEMA for row in tables.get(table, ())]
        for row in (*rows, *tables["circuit"]["elements"]):
            row["name"] = row.get("name") and self._own(row["name"])
        return tables | {"name": self.name, "notes": [*map(self._own, tables["notes"])]}

    def _own(self, text: str) -> str:
        names = self._names
        return _NUMBERED.sub(lambda x: names[int(x[1])] if int(x[1]) < len(names) else x[0], text)
