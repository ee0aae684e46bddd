"""A model's long-run probabilities, with tests at random times or on fixed dates."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from relapp.arrays import Flags, Floats, Ints
from relapp.choices import SCHEDULES, require_choice
from relapp.errors import InputError
from relapp.markov import steady
from relapp.markov.model import MarkovModel, Rates, checked_rates, evaluate
from relapp.markov.transient import propagate
from relapp.progress import SILENT, Progress
from relapp.wording import listed

STACK_CELLS = 60_000
"""Matrix cells solved at a time."""


def _graph(size: int, sources: Ints, targets: Ints, rates: Floats) -> Any:
    from scipy.sparse import csr_array

    live = rates > 0
    return csr_array((rates[live], (sources[live], targets[live])), shape=(size, size))


def _reachable(graph: Any) -> Ints:
    from scipy.sparse.csgraph import breadth_first_order

    return np.sort(breadth_first_order(graph, 0, return_predecessors=False)).astype(np.int64)


def check_structure(model: MarkovModel) -> None:
    """Faults of the drawing itself, whatever the rates."""
    names, (sources, targets) = list(model.states), model.arcs
    reached = _reachable(_graph(len(names), sources, targets, np.ones(len(sources))))
    unentered = np.setdiff1d(np.arange(len(names)), targets)
    cut = unentered if len(unentered) else np.setdiff1d(np.arange(len(names)), reached)
    if len(cut):
        states = listed([f"'{names[i]}'" for i in cut])
        origin = "" if len(unentered) else f" from the first state, '{names[0]}'"
        raise InputError(
            f"There is no way into the state {states}{origin}. Add an incoming transition, or delete it."
        )


def matrices(model: MarkovModel, rates: Floats) -> Floats:
    """(points, states, states), from (points, transitions)."""
    stack = np.zeros((len(rates), len(model.states), len(model.states)))
    np.add.at(stack.transpose(1, 2, 0), model.arcs, rates.T)
    return stack


def _stationary(stack: Floats, names: list[str]) -> Floats:
    """Chains with the same arcs are solved together, on the states that the first one leads to for good."""
    found = np.zeros(stack.shape[:2])
    patterns: dict[bytes, list[int]] = {}
    for i, pattern in enumerate(stack > 0):
        patterns.setdefault(pattern.tobytes(), []).append(i)
    for chains in map(np.array, patterns.values()):
        first = stack[chains[0]]
        sources, targets = np.nonzero(first)
        graph = _graph(len(names), sources, targets, first[sources, targets])
        reached = _reachable(graph)
        classes = [reached[members] for members in steady.closed_classes(graph[reached][:, reached])]
        if len(classes) > 1:
            raise steady.several_ends(classes, names)
        found[np.ix_(chains, classes[0])] = steady.irreducible(stack[np.ix_(chains, classes[0], classes[0])])
    return found


def period_parameter(model: MarkovModel) -> str:
    periods = {arc.schedule for arc in model.transitions if arc.schedule}
    if len(periods) != 1 or len(model.states) > steady.DENSE_STATES:
        raise InputError(
            'A fixed schedule needs transitions tagged with one interval (schedule = "NAME"), in a '
            "model of at most "
            f"{steady.DENSE_STATES} states. Tag the test's transitions, or use the random schedule."
        )
    return periods.pop()


def _periodic(model: MarkovModel, rates: Floats, period: Floats) -> Floats:
    """The mean over a period in the periodic regime.

    Tagged arcs leave the generator, and fire at their dates.
    """
    tagged = np.array([arc.offset if arc.schedule else np.nan for arc in model.transitions])
    offsets = np.unique(tagged[~np.isnan(tagged)])
    between = matrices(model, rates * np.isnan(tagged))
    flows: dict[float, tuple[Floats, Floats]] = {}
    identity = np.eye(len(model.states))
    cycle, mean = np.broadcast_to(identity, between.shape), np.zeros_like(between)
    for offset, share in zip(offsets, np.diff(offsets, append=offsets[0] + 1).tolist(), strict=True):
        firing = matrices(model, rates * (tagged == offset))
        total = firing.sum(axis=2, keepdims=True)
        cycle = cycle @ np.where(total > 0, firing / np.where(total > 0, total, 1), identity)
        if share not in flows:
            flows[share] = propagate(between, period * share)
        mean += share * cycle @ flows[share][1]
        cycle = cycle @ flows[share][0]
    # Chances too small to matter would only drive the elimination into slow, wide arithmetic.
    before_test = _stationary(np.where(cycle > 1e-60, cycle, 0.0), list(model.states))
    return np.einsum("pi,pij->pj", before_test, mean)  # type: ignore[no-any-return]


def probabilities(
    model: MarkovModel, rates: Rates, schedule: str = "random", progress: Progress = SILENT
) -> Floats:
    """(points, states), with NaN at the points that are not valid."""
    require_choice("schedule", schedule, SCHEDULES)
    names, size = list(model.states), len(model.states)
    period = (
        np.broadcast_to(rates.values[period_parameter(model)], rates.valid.shape)
        if schedule == "fixed"
        else None
    )
    found = np.full((len(rates.valid), size), np.nan)
    valid, stride = np.flatnonzero(rates.valid), max(1, STACK_CELLS // size**2)
    for start in range(0, len(valid), stride):
        progress.check()
        points = valid[start : start + stride]
        if period is not None:
            if not (period[points] > 0).all():
                raise InputError(f"'{period_parameter(model)}' must be above 0 for a fixed schedule.")
            found[points] = _periodic(model, rates.rates[points], period[points])
        elif size <= steady.DENSE_STATES:
            found[points] = _stationary(matrices(model, rates.rates[points]), names)
        else:
            graph = _graph(size, *model.arcs, rates.rates[points[0]])
            reached = _reachable(graph)
            found[points] = 0
            found[points[0], reached] = steady.solve_graph(
                graph[reached][:, reached], [names[i] for i in reached]
            )
    return found


def sweep(
    model: MarkovModel, varied: Mapping[str, Floats], schedule: str = "random", progress: Progress = SILENT
) -> Floats:
    return probabilities(model, evaluate(model, varied), schedule, progress)


@dataclass(frozen=True)
class Visits:
    """Of a set of states, in the model's unit of time, with tests at random."""

    frequency: float
    duration: float
    time_to_enter: float
    """From the first state; 0 if that is in the set."""
    time_to_leave: float
    """From the first state: for the working states, the mean time to failure."""


def mean_time_to(model: MarkovModel, rates: Floats, goal: Flags) -> float:
    """The mean time from the first state until the chain reaches `goal`.

    Sent back to the start each time it arrives, the chain spends this long outside `goal` for each arrival.
    """
    if goal[0]:
        return 0.0
    size, (sources, targets) = len(model.states), model.arcs
    ends = np.append(np.where(goal[targets], size, targets), 0)
    graph = _graph(size + 1, np.append(sources, size), ends, np.append(rates * ~goal[sources], 1.0))
    reached = _reachable(graph)
    core = graph[reached][:, reached]
    classes = steady.closed_classes(core)
    if reached[-1] != size or len(classes[0]) < len(reached):
        return math.inf
    found = steady.solve_graph(core)
    return float(found[:-1].sum() / found[-1]) if found[-1] else math.inf


def visits(model: MarkovModel, index: str, steady_probabilities: Floats) -> Visits:
    rates, inside, (sources, targets) = checked_rates(model).rates[0], model.members(index), model.arcs
    frequency = float((steady_probabilities[sources] * rates)[inside[sources] & ~inside[targets]].sum())
    duration = float(steady_probabilities[inside].sum()) / frequency if frequency else math.nan
    return Visits(
        frequency, duration, mean_time_to(model, rates, inside), mean_time_to(model, rates, ~inside)
    )
