"""The parts that forms are made of. assets/screen/form.js draws them."""

import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from cachetools import LRUCache, cached

from scenarios.scenario import Scenario
from schedules.replay.facts import Replay, SpanFacts, replay
from schedules.schedule import Schedule

Part = dict[str, Any]


@dataclass(frozen=True)
class Moment:
    """What is on screen: the plan is None when there is none for this very scenario."""

    scenario: Scenario
    plan: Schedule | None
    span: int

    @property
    def planned(self) -> Scenario:
        """With the plan's repairs in it."""
        return self.scenario.with_repairs(self.plan.repairs) if self.plan else self.scenario

    @property
    def facts(self) -> SpanFacts | None:
        return _replayed(self)[1].spans[self.span] if self.plan else None

    @property
    def clock(self) -> str:
        return self.scenario.clock(self.span)


@cached(LRUCache(8), key=lambda at: (id(at.scenario), id(at.plan)), lock=threading.Lock())
def _replayed(moment: Moment) -> tuple[Moment, Replay]:
    """Playback asks again at every span. Keeping the moment keeps those ids from reuse."""
    assert moment.plan
    return moment, replay(moment.scenario, moment.plan)


@dataclass(frozen=True)
class Fields:
    """Makes the fields of one record, each of which sets one of its attributes."""

    kind: str
    id: str
    record: object = None

    def field(self, name: str, label: str, control: str, **details: Any) -> Part:
        edit = {"action": "set", "kind": self.kind, "id": self.id, "field": name}
        value = getattr(self.record, name, None)
        return {"part": control, "label": label, "value": value, "edit": edit} | details

    def text(self, name: str, label: str, **details: Any) -> Part:
        return self.field(name, label, "text", **details)

    def number(self, name: str, label: str, unit: str = "", **details: Any) -> Part:
        return self.field(name, label, "number", unit=unit, **details)

    def percent(self, name: str, label: str, **details: Any) -> Part:
        return self.number(name, label, "%", scale=100, **details)

    def flag(self, name: str, label: str, **details: Any) -> Part:
        return self.field(name, label, "flag", **details)

    def choice(
        self, name: str, label: str, options: Iterable[tuple[Any, str]], **details: Any
    ) -> Part:
        return self.field(name, label, "choice", options=list(options), **details)


def form(title: str, subtitle: str, parts: Iterable[Part]) -> Part:
    return {"title": title, "subtitle": subtitle, "parts": list(parts)}


def heading(text: str) -> Part:
    return {"part": "heading", "label": text}


def fact(label: str, text: str) -> Part:
    return {"part": "fact", "label": label, "text": text}


def note(label: str, lines: Sequence[str]) -> Part:
    return {"part": "note", "label": label, "lines": lines}


def buttons(label: str, items: Iterable[Part]) -> Part:
    return {"part": "buttons", "label": label, "buttons": list(items)}


def editing(label: str, icon: str, **edit: Any) -> Part:
    return {"label": label, "icon": icon, "edit": edit}


def selecting(label: str, kind: str, name: str) -> Part:
    return {"label": label, "select": {"kind": kind, "id": name}}


def removing(label: str, kind: str, name: str) -> Part:
    button = editing(label, "trash", action="remove", kind=kind, id=name)
    return buttons(f"remove {name}", [button | {"danger": True}])
