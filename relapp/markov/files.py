"""Models as TOML. A project stores them in this form too."""

from dataclasses import MISSING, asdict, fields
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any, TypeVar

import tomli_w

from relapp.choices import PRESETS
from relapp.errors import InputError
from relapp.files import parse_toml, read_text
from relapp.markov.layers import Part, TwoLayerModel
from relapp.markov.model import Index, Limit, MarkovModel, Parameter, Scenario, State, Transition, check_names
from relapp.wording import listed

Model = MarkovModel | TwoLayerModel
T = TypeVar("T")

_RENAMED = {"source": "from", "target": "to"}


def _number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        raise TypeError("a finite number")
    return float(value)


def _text(value: Any) -> str:
    """Numbers serve as the names of states, and as rates."""
    if (
        isinstance(value, bool)
        or not isinstance(value, str | int | float)
        or (isinstance(value, int) and abs(value) > 1e300)
    ):
        raise TypeError("text in quotation marks")
    return str(value)


def _of(kind: type[T], value: Any, what: str) -> T:
    if not isinstance(value, kind):
        raise TypeError(what)
    return value


def _span(value: Any) -> tuple[float, float]:
    if not isinstance(value, list) or len(value) != 2 or not _number(value[0]) < _number(value[1]):
        raise TypeError("[low, high]")
    return _number(value[0]), _number(value[1])


def _word(value: Any, *words: str) -> str:
    if value not in words:
        raise TypeError(listed(map(repr, words), last="or"))
    return str(value)


_READERS: dict[str, Any] = {
    **dict.fromkeys(
        ("x", "y", "offset", "most", "failure_rate", "coverage", "hidden_rate", "detected_rate", "growth"),
        _number,
    ),
    "value": lambda value: value if isinstance(value, str) else _number(value),
    "range": _span,
    "failure": lambda value: _of(bool, value, "true or false"),
    "better": lambda value: _word(value, "higher", "lower"),
    "group": lambda value: _word(value, "main", "more", "derived"),
    "states": lambda value: tuple(map(_text, _of(list, value, "a list of states"))),
    "set": lambda value: {
        name: _number(each) for name, each in _of(dict, value, "a table of values").items()
    },
}


def _record(kind: type[T], table: Any, place: str) -> T:
    if not isinstance(table, dict):
        raise InputError(f"{place} must be a table of keys and values.")
    own = {_RENAMED.get(field.name, field.name): field for field in fields(kind)}  # type: ignore[arg-type]
    _only(table, list(own), place)
    found = {}
    for key, field in own.items():
        if key in table:
            try:
                found[field.name] = _READERS.get(key, _text)(table[key])
            except TypeError as error:
                raise InputError(f"{place}: '{key}' must be {error}.") from None
        elif field.default is MISSING:
            raise InputError(f"{place} has no '{key}'. Add it.")
    return kind(**found)


def _only(table: dict[str, Any], keys: list[str], place: str) -> None:
    if unknown := [key for key in table if key not in keys]:
        raise InputError(f"{place} has the unknown key '{unknown[0][:60]}'. Use {listed(keys, 12, 'or')}.")


def _records(kind: type[T], document: dict[str, Any], key: str) -> tuple[T, ...]:
    tables = _of(list, document.get(key, []), f"'{key}' must be written as [[{key}]]")
    return tuple(_record(kind, table, f"[[{key}]] number {i}") for i, table in enumerate(tables, 1))


def _named(kind: type[T], document: dict[str, Any], key: str, main: str) -> dict[str, T]:
    """A bare value stands for the record's `main` key."""
    tables = _of(dict, document.get(key, {}), f"'{key}' must be written as [{key}]")
    return {
        name: _record(kind, t if isinstance(t, dict) else {main: t}, f"[{key}] '{name[:60]}'")
        for name, t in tables.items()
    }


def _model(document: dict[str, Any]) -> Model:
    texts = {
        key: _of(str, document[key], f"'{key}' must be text")
        for key in ("title", "about", "caution")
        if key in document
    }
    if "module" in document:
        _only(
            document,
            ["title", "module", "stage", "as_printed", "target", "target_year", "rate_unit"],
            "The file",
        )
        layers = TwoLayerModel(
            _records(Part, document, "module"),
            _records(Part, document, "stage"),
            texts.get("title", ""),
            rate_unit=document.get("rate_unit", TwoLayerModel.rate_unit),
        ).checked()
        given: dict[str, float] = {
            key: document[key] for key in ("as_printed", "target", "target_year") if key in document
        }
        if not all(isinstance(value, int | float) and abs(value) < 1e9 for value in given.values()):
            raise InputError("'target' and 'target_year' must be numbers, and 'as_printed' true or false.")
        return layers.with_values(given)
    _only(
        document,
        ["title", "about", "caution", "parameters", "states", "transition", "indices", "limit", "scenario"],
        "The file",
    )
    transitions = _records(Transition, document, "transition")
    drawn = {name: State() for arc in transitions for name in (arc.source, arc.target)}
    limits = _records(Limit, document, "limit")
    if not all(isinstance(limit.value, str) for limit in limits):
        raise InputError("A [[limit]]'s 'value' must be arithmetic in quotation marks.")
    model = MarkovModel(
        **texts,
        parameters=_named(Parameter, document, "parameters", "value"),
        states=_named(State, document, "states", "label") or drawn,
        transitions=transitions,
        indices=_named(Index, document, "indices", "states"),
        limits=limits,
        scenarios=_records(Scenario, document, "scenario"),
    )
    return check_names(model)


def from_toml(text: str, origin: str = "The model") -> Model:
    document = parse_toml(text, origin)
    try:
        return _model(document)
    except (ValueError, TypeError) as error:
        raise InputError(
            f"{origin}: {str(error).removesuffix('.')}{'' if str(error).endswith('?') else '.'}"
        ) from None


def _table(record: Any, main: str = "") -> Any:
    defaults = {field.name: field.default for field in fields(record)}
    table = {_RENAMED.get(key, key): value for key, value in asdict(record).items() if value != defaults[key]}
    return table[main] if list(table) == [main] else table


def to_toml(model: Model) -> str:
    if isinstance(model, TwoLayerModel):
        document: dict[str, Any] = {
            key: getattr(model, key) for key in ("title", "as_printed", "target", "target_year", "rate_unit")
        }
        document |= {
            "module": [_table(part) for part in model.modules],
            "stage": [_table(part) for part in model.stages],
        }
        return tomli_w.dumps(document)
    document = {key: getattr(model, key) for key in ("title", "about", "caution")}
    for key, main in (("parameters", "value"), ("states", "label"), ("indices", "states")):
        document[key] = {name: _table(record, main) for name, record in getattr(model, key).items()}
    for key in ("transition", "limit", "scenario"):
        document[key] = [_table(record) for record in getattr(model, f"{key}s")]
    return tomli_w.dumps({key: value for key, value in document.items() if value})


@cache
def preset(name: str) -> Model:
    return from_toml(
        resources.files("relapp_resources").joinpath("markov", f"{name}.toml").read_text(encoding="utf-8"),
        name,
    )


def read_model(path: Path) -> Model:
    remedy = (
        f"Give a TOML file, or a preset: {listed(PRESETS, last='or')}. relapp.steady_state takes chains too "
        "large for a file."
    )
    return from_toml(read_text(path, remedy), path.name)
