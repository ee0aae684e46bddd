"""A table of longest test intervals, as data."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

from relapp.errors import InputError
from relapp.files import parse_toml
from relapp.wording import counted, listed

MARKS = {"2": "two secondary sources", "1": "one secondary source", "m": "unverified", "": "your own figure"}
MOST_MONTHS = 1200
_SPANS = ("", "monitored_", "first_")
_ACTIVITY_KEYS = (
    *(f"{span}{unit}" for span in _SPANS for unit in ("years", "months")),
    *("name", "mark", "monitored_mark", "reset_by"),
)
_WORD = re.compile(r"[^\W_]+")
_PARTIAL = ("part", "partial", "partiel", "parcial", "parzial", "teilpr", "部分", "部检", "частич")
_LESSER_TESTS = (*_PARTIAL, "visual", "inspect", "sichtpr", "осмотр")
_OTHER_NAMES = {
    "full": ("complet", "routine", "periodic", "vollpr", "全部", "全检", "полн"),
    "partial": _PARTIAL,
    "capacity": ("discharge", "load"),
}


@dataclass(frozen=True)
class Activity:
    name: str
    months: int
    mark: str = ""
    monitored_months: int | None = None
    monitored_mark: str = ""
    first_months: int | None = None
    """The time from commissioning to the first test, if that is shorter than the interval."""
    reset_by: str = ""
    """Another activity that includes this one."""


@dataclass(frozen=True)
class Component:
    name: str
    activities: tuple[Activity, ...]
    """The main one first."""
    words: tuple[str, ...] = ()
    battery: bool = False

    def activities_named(self, text: str) -> list[int]:
        """The place of the activity that a test with this text stands for; none if that is unclear."""
        said = _spaced(text)
        names = [_spaced(each.name) for each in self.activities]
        if said in names or not said.strip():
            return [names.index(said) if said.strip() else 0]
        for place, name in enumerate(names):
            if any(_has(said, word) for word in (name, *_OTHER_NAMES.get(name.strip(), ()))):
                return [place]
        if _has(said, "full") or (len(names) == 1 and not any(_has(said, w) for w in _LESSER_TESTS)):
            return [0]
        # A plain 'inspection' is the most frequent of the inspections.
        return [place for place, name in enumerate(names) if said in name][:1]


@dataclass(frozen=True)
class Rules:
    title: str
    calendar: bool
    """Whether an interval runs to the end of its calendar year, or of its month if it is no whole year."""
    components: tuple[Component, ...]

    def component(self, name: str) -> Component:
        for each in self.components:
            if each.name.casefold() == name.casefold():
                return each
        known = listed((f"'{each.name}'" for each in self.components), 20, "or")
        raise InputError(f"{self.title} has no rule called '{name}'. Choose {known}.")

    def proposed(self, type: str) -> Component | None:
        """The first component that the name of this type suggests."""
        name = _spaced(type)
        return next(
            (each for each in self.components if any(_has(name, w) for w in (each.name, *each.words))), None
        )


def _spaced(text: str) -> str:
    return f" {' '.join(_WORD.findall(text.casefold()))} "


def _has(spaced: str, word: str) -> bool:
    """Whether the text holds the word: whole if it is short and Latin, or else as part of another."""
    word = _spaced(word).strip()
    whole = word.isascii() and len(word) <= 4
    return f" {word} " in spaced or f" {word}s " in spaced if whole else word in spaced


def span_in_words(months: float, calendar: bool = False) -> str:
    unit = "calendar " * calendar
    return counted(months // 12, f"{unit}year") if months % 12 == 0 else counted(months, f"{unit}month")


def whole_months(months: object, what: str) -> int:
    if isinstance(months, bool) or not isinstance(months, int | float) or not 1 <= months <= MOST_MONTHS:
        raise InputError(f"{what} must be from 1 month to 100 years.")
    if abs(months - round(months)) > 1e-6:
        raise InputError(f"{what} must be a whole number of months.")
    return round(months)


def _months(entry: Mapping[str, Any], span: str, where: str) -> int | None:
    years, months = entry.get(f"{span}years"), entry.get(f"{span}months")
    if years is not None and months is not None:
        raise InputError(f"{where} has both {span}years and {span}months. Give one.")
    if years is None and months is None:
        return None
    given = months if years is None else years * 12 if type(years) in (int, float) else None
    return whole_months(given, f"{where}: the interval")


def _entries(parent: Mapping[str, Any], key: str, known: tuple[str, ...], where: str) -> list[dict[str, Any]]:
    entries = parent.get(key)
    if not isinstance(entries, list) or not entries or not all(isinstance(each, dict) for each in entries):
        raise InputError(f"{where} has no {key}. Start from a copy of the built-in rules (--export-rules).")
    names = [str(each.get("name", "")).strip().casefold() for each in entries]
    if not all(names) or len(set(names)) < len(names):
        raise InputError(f"{where}: give each {key} a name of its own.")
    if unknown := [name for each in entries for name in each if name not in known]:
        raise InputError(f"{where} has the unknown key '{unknown[0]}'. Use {listed(known, 20, 'or')}.")
    return entries


def _activity(entry: Mapping[str, Any], siblings: list[str], where: str) -> Activity:
    where = f"{where}, activity '{entry['name']}'"
    months, monitored, first = (_months(entry, span, where) for span in _SPANS)
    mark, monitored_mark, reset_by = (
        str(entry.get(key, "")) for key in ("mark", "monitored_mark", "reset_by")
    )
    if months is None:
        raise InputError(f"{where} has no interval. Give years or months.")
    if not {mark, monitored_mark} <= MARKS.keys():
        raise InputError(f'{where}: a mark is "2", "1" or "m". Leave it out for a figure of your own.')
    if reset_by and reset_by not in siblings:
        raise InputError(f"{where} is reset by '{reset_by}'. Choose {listed(siblings, 20, 'or')}.")
    return Activity(str(entry["name"]), months, mark, monitored, monitored_mark, first, reset_by)


def rules_from(text: str, origin: str) -> Rules:
    """The rules in this TOML text."""
    data, components = parse_toml(text, origin), []
    for entry in _entries(data, "component", ("name", "words", "battery", "activity"), origin):
        where, words = f"{origin}, component '{entry['name']}'", entry.get("words", [])
        entries = _entries(entry, "activity", _ACTIVITY_KEYS, where)
        if not isinstance(words, list):
            raise InputError(f'{where}: write its words as a list, like ["relay"].')
        activities = tuple(_activity(each, [str(e["name"]) for e in entries], where) for each in entries)
        components.append(
            Component(str(entry["name"]), activities, tuple(map(str, words)), entry.get("battery") is True)
        )
    if data.keys() - {"title", "calendar", "component"} or not isinstance(data.get("calendar", False), bool):
        raise InputError(f"{origin} may have only a title, calendar = true or false, and components.")
    return Rules(str(data.get("title", origin)), data.get("calendar", False), tuple(components))


@cache
def built_in_text(name: str) -> str:
    return resources.files("relapp_resources").joinpath("rules", f"{name}.toml").read_text("utf-8")
