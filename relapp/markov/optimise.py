"""The best value of a parameter, the range that is nearly as good, and what the result is sensitive to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from relapp.arrays import Floats
from relapp.errors import InputError
from relapp.markov.model import SHARE, MarkovModel, evaluate, require_known
from relapp.markov.solve import sweep
from relapp.progress import SILENT, Progress

GRID = 41
Span = tuple[float, float]


@dataclass(frozen=True)
class Goal:
    model: MarkovModel
    index: str
    schedule: str = "random"
    progress: Progress = SILENT

    def loss(self, varied: Mapping[str, Floats]) -> Floats:
        """The index if lower is better, else its complement, summed from the small probabilities."""
        bad = self.model.members(self.index) != self.model.higher_is_better(self.index)
        found = sweep(self.model, varied, self.schedule, self.progress)
        return np.where(np.isnan(found[:, 0]), np.inf, found[:, bad].sum(axis=1))

    def index_at(self, loss: float) -> float:
        return 1 - loss if self.model.higher_is_better(self.index) else loss


@dataclass(frozen=True)
class Optimum:
    value: float | None
    """None if the index goes on improving to an end of the range, or does not respond."""
    direction: str = ""
    """Then "lower", "higher" or "flat"."""
    index: float | None = None
    near: Span | None = None


def default_span(model: MarkovModel, name: str) -> Span:
    require_known("parameter", name, model.parameters)
    parameter, value = model.parameters[name], float(evaluate(model).values[name][0])
    if parameter.range or parameter.unit == SHARE:
        return parameter.range or (0.0, 1.0)
    if not value > 0:
        raise InputError(f"'{name}' has no range of its own to search. Give one (--range LOW,HIGH).")
    return value / 1000, value * 1000


def grid(span: Span, points: int) -> Floats:
    if not span[0] < span[1]:
        raise InputError(f"The range {span[0]:g} to {span[1]:g} is empty. Give the lower end first.")
    return np.geomspace(*span, points) if span[0] > 0 else np.linspace(*span, points)


def optimum(goal: Goal, name: str, span: Span, margin: float | None = None) -> Optimum:
    """A grid over the whole range, then finer ones around its best point.

    With `margin`, also the range in which the loss stays within that share of its least.
    """
    whole = points = grid(span, GRID)
    whole_loss = loss = goal.loss({name: points})
    valid = np.flatnonzero(np.isfinite(loss))
    if not len(valid):
        raise InputError(
            f"No value of '{name}' in that range is valid. {evaluate(goal.model, {name: points}).problem}"
        )
    if loss[valid].max() - loss.min() <= 1e-12 * loss.min():
        return Optimum(None, "flat")
    for _ in range(7):
        best = int(loss.argmin())
        points = grid((points[max(best - 1, 0)], points[min(best + 1, len(points) - 1)]), 11)
        loss = goal.loss({name: points})
    best = int(loss.argmin())
    value, least = float(points[best]), float(loss[best])
    for end, direction, beside in ((valid[0], "lower", loss[:best]), (valid[-1], "higher", loss[best + 1 :])):
        if whole_loss[end] <= least * (1 + 1e-12) or np.isinf(beside).any():
            return Optimum(None, direction)
    if margin is None:
        return Optimum(value, "", goal.index_at(least))
    sides = (np.append(value, whole[whole < value][::-1]), np.append(value, whole[whole > value]))
    low, high = (_last_within(goal, name, side, least * (1 + margin)) for side in sides)
    return Optimum(value, "", goal.index_at(least), (low, high))


def _last_within(goal: Goal, name: str, outward: Floats, most: float) -> float:
    for _ in range(4):
        over = np.flatnonzero(goal.loss({name: outward}) > most)
        if not len(over):
            return float(outward[-1])
        outward = np.linspace(outward[max(over[0] - 1, 0)], outward[over[0]], 11)
    return float(outward[5])


def joint_optimum(goal: Goal, spans: Mapping[str, Span]) -> dict[str, Optimum]:
    """One parameter at a time, in turn, until none moves. One with no optimum keeps its value."""
    found: dict[str, Optimum] = {}
    for _ in range(30):
        moved = False
        for name, span in spans.items():
            before, found[name] = found.get(name), optimum(goal, name, span)
            if (value := found[name].value) is not None:
                moved |= (
                    before is None or before.value is None or abs(value - before.value) > 1e-4 * abs(value)
                )
                goal = Goal(goal.model.with_values({name: value}), goal.index, goal.schedule, goal.progress)
        if not moved or len(spans) == 1:
            break
    return found


def elasticities(goal: Goal, names: Sequence[str]) -> dict[str, float]:
    """The change of the loss, in %, for 1 % more of each parameter and of those defined by it."""
    values, step, found = evaluate(goal.model).values, 1e-4, {}
    for name in names:
        below, at, above = goal.loss({name: values[name] * np.exp([-step, 0, step])}).tolist()
        sides = [side for side in (at - below, above - at) if np.isfinite(side)]
        if sides and at > 0:
            found[name] = sum(sides) / len(sides) / step / at
    return found
