"""What every solver shares: points, the record of the path, and the test of arrival."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relapp.arrays import Floats
from relapp.progress import Progress

Objective = Callable[[Floats], tuple[float, Floats, Floats]]
"""x -> (value, gradient F, Hessian F')."""

BUDGET = 3000
"""Evaluations of the objective."""
TOLERANCE = 1e-8
"""On the Newton step. A small gradient alone proves nothing: it is small on every plateau."""
SINGULAR = 1e-13
"""The least eigenvalue, as a share of the greatest, that is told apart from zero."""


def length(vector: Floats) -> float:
    return math.hypot(*vector.tolist())


@dataclass(frozen=True)
class Point:
    x: Floats
    value: float
    gradient: Floats
    hessian: Floats

    @cached_property
    def finite(self) -> bool:
        return math.isfinite(self.value + self.x.sum() + self.gradient.sum() + self.hessian.sum())

    @cached_property
    def spectrum(self) -> tuple[Floats, Floats]:
        """Eigenvalues and eigenvectors of F'. Every homotopy's dH/dx is p F' + q I, so they serve for all."""
        values, vectors = np.linalg.eigh(self.hessian)
        return values, vectors

    def curvatures(self, weight: float = 1.0, shift: float = 0.0) -> Floats:
        return weight * self.spectrum[0] + shift

    def positive(self, weight: float = 1.0, shift: float = 0.0) -> bool:
        values = self.curvatures(weight, shift)
        return bool(values[0] > SINGULAR * abs(values[-1]))

    def divide(self, vector: Floats, weight: float = 1.0, shift: float = 0.0) -> Floats:
        """(weight F' + shift I)^-1 vector."""
        vectors = self.spectrum[1]
        return vectors @ (vector @ vectors / self.curvatures(weight, shift))

    @property
    def at_minimum(self) -> bool:
        if not self.finite:
            return False
        return not len(self.x) or (self.positive() and length(self.divide(self.gradient)) < TOLERANCE)


@dataclass(frozen=True)
class Step:
    """One accepted iterate. The corrections within one step in t each have a record."""

    t: float
    x: tuple[float, ...]
    a: float
    step: float
    residual: float
    objective: float
    condition: float


@dataclass(frozen=True)
class Solution:
    converged: bool
    """Verified at the last point: the Newton step is negligible and the curvature is positive."""
    point: Point
    steps: tuple[Step, ...]
    evaluations: int


class Recorder:
    """Evaluates the objective for a solver, keeps its path and holds it to a budget."""

    def __init__(self, objective: Objective, progress: Progress, budget: int) -> None:
        self._budget = budget
        self._objective = objective
        self._progress = progress
        self._steps: list[Step] = []
        self._evaluations = 0

    @property
    def exhausted(self) -> bool:
        return self._evaluations >= self._budget

    def evaluate(self, x: Floats) -> Point:
        self._progress.check()
        self._evaluations += 1
        return Point(x, *self._objective(x))

    def record(
        self, point: Point, t: float, step: float, a: float = 0.0, weight: float = 1.0, shift: float = 0.0
    ) -> None:
        sizes = np.abs(point.curvatures(weight, shift))
        condition = float(sizes.max() / sizes.min())
        record = Step(t, tuple(point.x.tolist()), a, step, length(point.gradient), point.value, condition)
        self._steps.append(record)
        self._progress.report("Solving", record)

    def finish(self, point: Point) -> Solution:
        return Solution(point.at_minimum, point, tuple(self._steps), self._evaluations)
