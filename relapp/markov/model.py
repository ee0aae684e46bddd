"""A Markov model as data: parameters, states, transitions and indices."""

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

import numpy as np

from relapp.arrays import Flags, Floats, Ints
from relapp.errors import InputError
from relapp.markov.expression import parse
from relapp.wording import listed, sentence_case

SHARE = "share"
"""The unit of a coverage: held from 0 to 1, and shown as a percentage."""
YEAR_HOURS = 8760.0


@dataclass(frozen=True)
class Parameter:
    value: float | str
    """A number, or arithmetic on other parameters."""
    unit: str = ""
    label: str = ""
    help: str = ""
    group: str = ""
    """Where the form shows it: "main", "more", or "derived" for not at all. The default is "main"."""
    range: tuple[float, float] | None = None
    """Makes it an interval to optimise, over these values."""
    failure: bool = False
    """Whether it is a relay's MTBF or failure rate, which a fitted rate can replace."""


@dataclass(frozen=True)
class State:
    label: str = ""
    x: float | None = None
    y: float | None = None


@dataclass(frozen=True)
class Transition:
    source: str
    target: str
    rate: str
    schedule: str = ""
    """The parameter that is its period when tests are on fixed dates."""
    offset: float = 0.0
    """When in the period it then fires, as a share."""


@dataclass(frozen=True)
class Index:
    states: tuple[str, ...]
    better: str = ""
    """"higher" or "lower". By default higher if it holds the first state."""
    help: str = ""


@dataclass(frozen=True)
class Limit:
    """`value` may not exceed `most`."""

    value: str
    most: float
    message: str


@dataclass(frozen=True)
class Scenario:
    """A row of a table of optimal intervals."""

    optimise: str
    set: Mapping[str, float]


@dataclass(frozen=True)
class MarkovModel:
    """The system starts in the first state."""

    title: str = ""
    about: str = ""
    caution: str = ""
    """Shown beside every result."""
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    states: Mapping[str, State] = field(default_factory=dict)
    transitions: tuple[Transition, ...] = ()
    indices: Mapping[str, Index] = field(default_factory=dict)
    limits: tuple[Limit, ...] = ()
    scenarios: tuple[Scenario, ...] = ()

    @cached_property
    def arcs(self) -> tuple[Ints, Ints]:
        """The places of each transition's source and target."""
        place = {name: i for i, name in enumerate(self.states)}
        return (
            np.array([place[arc.source] for arc in self.transitions], dtype=np.int64),
            np.array([place[arc.target] for arc in self.transitions], dtype=np.int64),
        )

    @cached_property
    def order(self) -> tuple[str, ...]:
        """The parameters, each after those it uses."""
        uses = {
            name: parse(p.value).names if isinstance(p.value, str) else ()
            for name, p in self.parameters.items()
        }
        try:
            return tuple(TopologicalSorter(uses).static_order())
        except CycleError as error:
            raise InputError(
                f"The parameters {listed(error.args[1][1:])} are defined by one another. Give one a number."
            ) from None

    def members(self, index: str) -> Flags:
        require_known("index", index, self.indices)
        inside = set(self.indices[index].states)
        return np.array([name in inside for name in self.states])

    def higher_is_better(self, index: str) -> bool:
        return (
            self.indices[index].better == "higher"
            if self.indices[index].better
            else bool(self.members(index)[0])
        )

    def label(self, parameter: str) -> str:
        return self.parameters[parameter].label or sentence_case(parameter.replace("_", " "))

    def with_values(self, values: Mapping[str, float | str]) -> "MarkovModel":
        for name in values:
            require_known("parameter", name, self.parameters)
        return replace(
            self,
            parameters={
                name: replace(p, value=values.get(name, p.value)) for name, p in self.parameters.items()
            },
        )


def require_known(what: str, name: str, known: Iterable[str]) -> None:
    if name not in (known := list(known)):
        close = difflib.get_close_matches(name[:80], known[:2000], 1)
        remedy = f"Did you mean '{close[0]}'?" if close else f"The model has {listed(known, 12) or 'none'}."
        raise InputError(f"There is no {what} '{name[:80]}'. {remedy}")


def check_names(model: MarkovModel) -> MarkovModel:
    """Every expression is arithmetic, and every name is defined. A half-drawn model passes this."""
    expressions = [
        (f"Parameter '{name}'", p.value) for name, p in model.parameters.items() if isinstance(p.value, str)
    ]
    expressions += [(f"Transition {arc.source} -> {arc.target}", arc.rate) for arc in model.transitions]
    expressions += [("A limit", limit.value) for limit in model.limits]
    for place, text in expressions:
        try:
            for name in sorted(parse(text).names - model.parameters.keys()):
                require_known("parameter", name, model.parameters)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    for name in model.parameters:
        if not name.isidentifier():
            raise InputError(f"'{name}' cannot name a parameter. Use letters, digits and underscores.")
    for arc in model.transitions:
        if arc.source == arc.target:
            raise InputError(
                f"Transition {arc.source} -> {arc.target} leads nowhere. Give it two different states."
            )
        if arc.schedule:
            require_known("parameter", arc.schedule, model.parameters)
        if not 0 <= arc.offset < 1:
            raise InputError(
                f"Transition {arc.source} -> {arc.target}: the offset must be from 0 to below 1."
            )
    used = [name for arc in model.transitions for name in (arc.source, arc.target)]
    for name in (*used, *(name for index in model.indices.values() for name in index.states)):
        if name not in model.states:
            require_known("state", name, model.states)
    for name in (name for scenario in model.scenarios for name in (scenario.optimise, *scenario.set)):
        require_known("parameter", name, model.parameters)
    _ = model.order
    return model


@dataclass(frozen=True)
class Rates:
    """A model evaluated at one or many points."""

    values: Mapping[str, Floats]
    rates: Floats
    """(points, transitions)."""
    valid: Flags
    problem: str
    """Why the first point that is not valid is not."""


@np.errstate(all="ignore")
def evaluate(model: MarkovModel, varied: Mapping[str, Floats] | None = None) -> Rates:
    varied = varied or {}
    size = max(map(len, varied.values()), default=1)
    values: dict[str, Floats] = {}
    valid, problems = np.ones(size, dtype=bool), []

    def demand(good: Flags, problem: str, shown: Floats) -> None:
        if not good.all():
            valid[:] &= good
            problems.append(problem.replace("{value}", f"{np.broadcast_to(shown, good.shape)[~good][0]:g}"))

    for name in model.order:
        parameter = model.parameters[name]
        own = (
            parse(parameter.value).value(values)
            if isinstance(parameter.value, str)
            else np.array([float(parameter.value)])
        )
        values[name] = value = varied.get(name, own)
        demand(
            np.isfinite(value),
            f"'{name}' comes to {{value}}: it is too large, or divides by 0. Correct it.",
            value,
        )
        if parameter.unit == SHARE:
            demand(
                (value >= 0) & (value <= 1),
                f"'{name}' is {{value}} %, but a coverage lies from 0 to 100 % (0 to 1 in a file or a "
                "command).",
                100 * value,
            )
        elif parameter.unit:
            demand(
                value >= 0,
                f"'{name}' is {{value}} {parameter.unit}, but it cannot be negative. Correct it.",
                value,
            )
    for limit in model.limits:
        value = parse(limit.value).value(values)
        demand(value <= limit.most + 1e-12 * abs(limit.most), limit.message, value)
    rates = np.empty((size, len(model.transitions)))
    known: dict[str, Floats] = {}
    for i, arc in enumerate(model.transitions):
        if arc.rate not in known:
            known[arc.rate] = value = parse(arc.rate).value(values)
            place = f"The rate of {arc.source} -> {arc.target} ({arc.rate[:60]}) is {{value}}"
            demand(
                np.abs(value) < 1e100,
                f"{place}: it is too large, or divides by 0. Correct its parameters.",
                value,
            )
            demand(~(value < 0), f"{place}, but a rate cannot be negative. Correct its parameters.", value)
        rates[:, i] = known[arc.rate]
    return Rates(values, rates, valid, problems[0] if problems else "")


def checked_rates(model: MarkovModel) -> Rates:
    """The model at its own values, or an error."""
    if not model.transitions:
        raise InputError("The model has no transitions. Add at least two states, with a way there and back.")
    rates = evaluate(model)
    if rates.problem:
        raise InputError(rates.problem)
    return rates


def scalar_values(rates: Rates, order: Iterable[str]) -> dict[str, float]:
    return {name: float(rates.values[name][0]) for name in order}
