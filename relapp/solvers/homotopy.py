"""Predictor-corrector tracking of H(x, t) = 0 from t = 0 to 1 (Zheng et al. 2019, section 3)."""

from dataclasses import dataclass

from relapp.arrays import Floats
from relapp.solvers.path import TOLERANCE, Point, Recorder, length

PATH_TOLERANCE = 1e-3
"""Short of t = 1 the path need only be followed closely enough to stay on it."""
MOST_CORRECTIONS = 12
LONGEST_MOVE = 3.0
"""In log parameters. A longer move has left the region that the derivatives describe."""
STALLED = 2.0**-14
RESTART_BELOW = 2.0**-4
"""The adaptive solver has a cheaper way out of a hard stretch than tiny steps: a new path."""
FARTHEST = 200.0
"""A path that has run this far from its start is heading for infinity."""


@dataclass(frozen=True)
class _Adaptive:
    """H = F(x) - (1 - t) [F(x0) - a (1 + t)(x - x0)]. With a = 0 this is the Newton homotopy."""

    origin: Point
    a: float = 0.0

    def value(self, point: Point, t: float) -> Floats:
        pull = self.a * (1 + t) * (point.x - self.origin.x)
        return point.gradient - (1 - t) * (self.origin.gradient - pull)

    def by_t(self, point: Point, t: float) -> Floats:
        return self.origin.gradient - 2 * self.a * t * (point.x - self.origin.x)

    def by_x(self, t: float) -> tuple[float, float]:
        """(p, q) of dH/dx = p F' + q I."""
        return 1.0, self.a * (1 - t * t)


class _FixedPoint(_Adaptive):
    """H = t F(x) + (1 - t)(x - x0). The paper's eq. 10 lacks the first t, and is not zero at x0."""

    def value(self, point: Point, t: float) -> Floats:
        return t * point.gradient + (1 - t) * (point.x - self.origin.x)

    def by_t(self, point: Point, t: float) -> Floats:
        return point.gradient - (point.x - self.origin.x)

    def by_x(self, t: float) -> tuple[float, float]:
        return t, 1 - t


def _advance(
    recorder: Recorder, path: _Adaptive, point: Point, t: float, goal: float, downhill: bool
) -> Point | None:
    """One Euler prediction to `goal` and its Newton corrections; None if they do not settle.

    With `downhill`, dH/dx must stay positive definite and the objective must not rise.
    """
    move = (goal - t) * point.divide(path.by_t(point, t), *path.by_x(t))
    matrix = path.by_x(goal)
    tolerance = TOLERANCE if goal == 1 else PATH_TOLERANCE
    iterates = [point]
    longest = LONGEST_MOVE
    while length(move) <= longest and len(iterates) <= MOST_CORRECTIONS:
        trial = recorder.evaluate(iterates[-1].x - move)
        if not trial.finite or (downhill and not trial.positive(*matrix)):
            return None
        if len(iterates) > 1:
            longest = length(move)
        iterates.append(trial)
        move = trial.divide(path.value(trial, goal), *matrix)
        if length(move) < tolerance:
            if downhill and trial.value > point.value + 1e-12 * (1 + abs(point.value)):
                return None
            for iterate in iterates[1:]:
                recorder.record(iterate, goal, goal - t, path.a, *matrix)
            return trial
    return None


def _follow(recorder: Recorder, path: _Adaptive, least_step: float, downhill: bool) -> tuple[Point, float]:
    """The last point reached on one path, and its t."""
    point, t, step = path.origin, 0.0, 1.0
    while t < 1 and step >= least_step and not recorder.exhausted:
        goal = min(1.0, t + step)
        reached = _advance(recorder, path, point, t, goal, downhill)
        if reached is None:
            step = (goal - t) / 2
        else:
            point, t, step = reached, goal, 2 * step
    return point, t


def adaptive_homotopy(recorder: Recorder, point: Point) -> Point:
    """Raises `a` wherever dH/dx is singular or indefinite.

    A new `a` is a new path, from the point reached.
    """
    start = point.x
    a = _least_a(point)
    recorder.record(point, 0.0, 0.0, a, shift=a)
    while not (recorder.exhausted or point.at_minimum) and length(point.x - start) < FARTHEST:
        point, t = _follow(recorder, _Adaptive(point, a), RESTART_BELOW, downhill=True)
        raised = max(4 * a, length(point.gradient))
        if t > 0:
            a = _least_a(point)
        elif a < raised < float("inf"):
            a = raised
        else:
            break
    return point


def _least_a(point: Point) -> float:
    return 0.0 if point.positive() else 2 * abs(float(point.curvatures()[0])) + length(point.gradient)


def newton_homotopy(recorder: Recorder, point: Point) -> Point:
    recorder.record(point, 0.0, 0.0)
    return _follow(recorder, _Adaptive(point), STALLED, downhill=False)[0]


def fixed_point_homotopy(recorder: Recorder, point: Point) -> Point:
    recorder.record(point, 0.0, 0.0, weight=0.0, shift=1.0)
    return _follow(recorder, _FixedPoint(point), STALLED, downhill=False)[0]
