"""A protection study: a Markov model's indices and its best test intervals."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import lru_cache

import numpy as np

from relapp import units
from relapp.arrays import Floats
from relapp.errors import InputError
from relapp.markov import optimise
from relapp.markov.files import Model, from_toml, to_toml
from relapp.markov.layers import Part, TwoLayerModel
from relapp.markov.model import YEAR_HOURS, MarkovModel, Scenario, checked_rates, require_known, scalar_values
from relapp.markov.optimise import Goal, Optimum, Span
from relapp.markov.solve import Visits, check_structure, matrices, probabilities, sweep, visits
from relapp.markov.transient import trajectory
from relapp.progress import SILENT, Progress
from relapp.project.state import Edit, Snapshot
from relapp.wording import listed

PREFIX = "protection"
DETAILED_STATES = 120
CURVE_POINTS = 80


@dataclass(frozen=True)
class ProtectionSettings:
    index: str | None = None
    """The index to optimise. None means `availability` or, failing that, the model's first."""
    vary: str | None = None
    """A parameter to optimise beside the model's own intervals."""
    margin: float = 0.01
    """An interval is nearly as good while the loss is within this share of its least."""
    maximum: float | None = None
    """The longest routine interval that the regulations allow."""


@dataclass(frozen=True)
class Protection:
    """A protection model with its settings, as a project keeps it."""

    model: Model
    settings: ProtectionSettings = field(default_factory=ProtectionSettings)

    def saved(self, key: str, label: str) -> Edit:
        """Return the edit that stores this model in the project under `key`."""
        stored = {"title": self.model.title, "model": to_toml(self.model), "settings": asdict(self.settings)}
        return Edit(label, documents={key: stored})


def protection_titles(snapshot: Snapshot) -> dict[str, str]:
    """Return the title of each saved protection model by its key."""
    return {key: stored["title"] or "Untitled model" for key, stored in snapshot.under(PREFIX).items()}


_stored_model = lru_cache(maxsize=16)(from_toml)


def load_protection(snapshot: Snapshot, key: str) -> Protection:
    stored = snapshot.documents[key]
    return Protection(_stored_model(stored["model"]), ProtectionSettings(**stored["settings"]))


@dataclass(frozen=True)
class IntervalStudy:
    """The state probabilities over a grid of one parameter's values, and its optimum by schedule."""

    parameter: str
    grid: Floats
    curves: Mapping[str, Floats]
    """The state probabilities under each schedule, with shape (points, states)."""
    optima: Mapping[str, Optimum] = field(default_factory=dict)


@dataclass(frozen=True)
class ProtectionResult:
    model: MarkovModel
    settings: ProtectionSettings
    index: str | None
    values: Mapping[str, float]
    probabilities: Mapping[str, Floats]
    """The state probabilities under each schedule, at the model's own parameter values."""
    notes: tuple[str, ...]
    intervals: tuple[IntervalStudy, ...] = ()
    joint: Mapping[str, Mapping[str, Optimum]] = field(default_factory=dict)
    visits: Mapping[str, Visits] = field(default_factory=dict)
    elasticities: Mapping[str, float] = field(default_factory=dict)
    times: Floats | None = None
    transient: Floats | None = None
    scenarios: tuple[tuple[Scenario, Optimum, Floats | None], ...] = ()
    """Each scenario, its optimum under the random schedule (as in the paper), and the probabilities there."""

    def indices(self, states: Floats) -> dict[str, float]:
        """Return the value of each index, given the probabilities of the states."""
        return {name: float(states[self.model.members(name)].sum()) for name in self.model.indices}


def chosen_index(model: MarkovModel, wanted: str | None) -> str | None:
    """Return the index asked for, else `availability`, else the model's first, or None if it has none."""
    if wanted is not None:
        require_known("index", wanted, model.indices)
    return wanted or ("availability" if "availability" in model.indices else next(iter(model.indices), None))


def solve_model(
    model: MarkovModel, settings: ProtectionSettings, schedule: str = "random"
) -> ProtectionResult:
    """Solve for the state probabilities alone, with no curves or optima.

    The random schedule is always solved, and fixed dates too if the model has them or they are asked for.
    """
    rates = checked_rates(model)
    check_structure(model)
    calendar = (
        len({arc.schedule for arc in model.transitions} - {""}) == 1 and len(model.states) <= DETAILED_STATES
    )
    by_schedule = {
        each: probabilities(model, rates, each)[0]
        for each in ("random", "fixed")
        if each in ("random", schedule) or calendar
    }
    notes = [model.caution] if model.caution else []
    if cut := [name for name, chance in zip(model.states, by_schedule["random"], strict=True) if not chance]:
        why = (
            "a rate of 0 cuts the way in"
            if not rates.rates.all()
            else "the chain leaves for good, or the chance is below 1e-308"
        )
        notes.append(f"The probability is 0 in state {listed(cut)}: {why}.")
    index = chosen_index(model, settings.index)
    return ProtectionResult(
        model, settings, index, scalar_values(rates, model.parameters), by_schedule, tuple(notes)
    )


def run_protection(
    model: MarkovModel,
    settings: ProtectionSettings,
    progress: Progress = SILENT,
    spans: Mapping[str, Span] | None = None,
    schedule: str = "random",
) -> ProtectionResult:
    """Solve the model, and add its optima, mean times, sensitivities, transient and scenarios.

    The intervals' curves and optima are reported as a partial result before the rest.
    """
    if not 0 < settings.margin <= 10 or not (settings.maximum is None or settings.maximum > 0):
        raise InputError("The margin and the regulatory maximum must be above 0.")
    result = solve_model(model, settings, schedule)
    index = result.index
    if index is None or len(model.states) > DETAILED_STATES:
        reason = "Add an index" if index is None else f"Use at most {DETAILED_STATES} states"
        return replace(
            result, notes=(*result.notes, f"{reason} to get curves, mean times and sensitivities.")
        )
    names = [name for name, parameter in model.parameters.items() if parameter.range or name == settings.vary]
    spans = {name: optimise.default_span(model, name) for name in names} | dict(spans or {})
    goals = {each: Goal(model, index, each, progress) for each in result.probabilities}
    intervals = []
    for name, span in spans.items():
        points = optimise.grid(span, CURVE_POINTS)
        curves = {each: sweep(model, {name: points}, each, progress) for each in goals}
        optima = {each: optimise.optimum(goal, name, span, settings.margin) for each, goal in goals.items()}
        intervals.append(IntervalStudy(name, points, curves, optima))
        result = replace(result, intervals=tuple(intervals))
        progress.report("Working out the details", result)
    rates = checked_rates(model).rates
    live = rates[rates > 0]
    times = (
        np.geomspace(max(0.1 / live.max(), 1e-7 / live.min()), 3 / live.min(), 50)
        if len(live)
        else np.array([0.1, 1.0])
    )
    free = [name for name, p in model.parameters.items() if not isinstance(p.value, str) and p.value][:60]
    result = replace(
        result,
        joint={each: optimise.joint_optimum(goal, spans) for each, goal in goals.items()}
        if 1 < len(spans) <= 4
        else {},
        visits={name: visits(model, name, result.probabilities["random"]) for name in model.indices},
        elasticities=optimise.elasticities(goals["random"], free),
        times=times,
        transient=trajectory(matrices(model, rates)[0], times),
    )
    return replace(
        result, scenarios=tuple(_scenario(goals["random"], scenario) for scenario in model.scenarios[:40])
    )


def _scenario(goal: Goal, scenario: Scenario) -> tuple[Scenario, Optimum, Floats | None]:
    model = goal.model.with_values(scenario.set)
    try:
        best = optimise.optimum(
            replace(goal, model=model), scenario.optimise, optimise.default_span(model, scenario.optimise)
        )
    except InputError:
        return scenario, Optimum(None, "invalid"), None
    return (
        scenario,
        best,
        None if best.value is None else sweep(model, {scenario.optimise: np.array([best.value])})[0],
    )


def with_failure_rate(model: Model, per_year: float) -> MarkovModel:
    """Return the model with a fitted rate, per year of 8,766 h, as the relay's MTBF or failure rate."""
    marked = (
        {} if isinstance(model, TwoLayerModel) else {n: p for n, p in model.parameters.items() if p.failure}
    )
    if isinstance(model, MarkovModel) and not marked and "failure_rate" in model.parameters:
        marked = {"failure_rate": model.parameters["failure_rate"]}
    if isinstance(model, TwoLayerModel) or not marked:
        raise InputError(
            "This model has no parameter for a relay's failure rate. Mark one with failure = true, or "
            "use a preset."
        )
    if not 0 < per_year < np.inf:
        raise InputError(
            "There is no fitted failure rate to send. Import the devices and their events first."
        )
    per_hour, values = per_year / units.HOURS["years"], {}
    for name, parameter in marked.items():
        lasting = units.time_unit(parameter.unit)
        unit = lasting or units.rate_parts(parameter.unit or "per hour")[1]
        if unit is None:
            raise InputError(
                f"The unit of '{name}', {parameter.unit}, is neither a time nor a rate. Use hours, years, "
                "per hour or per year."
            )
        rate = per_hour * (YEAR_HOURS if unit == "years" else units.HOURS[unit])
        values[name] = 1 / rate if lasting else rate / units.rate_parts(parameter.unit)[0]
    return model.with_values(values)


def forecast(model: TwoLayerModel) -> Floats:
    """Return the comprehensive availability in years 1 to 10, or up to the target's year if that is later."""
    return np.array([model.availability(year) for year in range(1, max(10, model.target_year) + 1)])


def layer_probabilities(model: TwoLayerModel, layer: tuple[Part, ...]) -> Floats:
    """Return the steady-state probabilities of one layer's chain. An empty layer is always up."""
    return (
        solve_model(model.chain(layer), ProtectionSettings()).probabilities["random"] if layer else np.ones(1)
    )
