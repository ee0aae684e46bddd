"""The four solvers side by side on an objective of two parameters."""

import time
from dataclasses import dataclass

import numpy as np

from relapp.arrays import Flags, Floats
from relapp.choices import DEFAULT_SOLVER, SOLVERS
from relapp.progress import Progress
from relapp.solvers import solve
from relapp.solvers.path import Objective, Solution, length

CONTOUR_POINTS = 41
MAP_POINTS = 10
MAP_BUDGET = 1200


@dataclass(frozen=True)
class Run:
    solver: str
    outcome: str
    """"converged", "elsewhere" (at a worse stationary point) or "failed"."""
    steps: int
    evaluations: int
    seconds: float
    path: Floats
    """(points, 2)."""
    reached: Flags
    """For each start of the map, [first parameter, second], whether the solver found the best minimum."""


@dataclass(frozen=True)
class Comparison:
    start: Floats
    best: Floats
    runs: tuple[Run, ...]
    map_axes: Floats
    """(2, MAP_POINTS)."""
    contour_axes: Floats
    heights: Floats
    """The objective above its minimum, [first parameter, second]."""


def compare_solvers(
    objective: Objective, start: Floats, best: Floats, low: Floats, high: Floats, progress: Progress
) -> Comparison:
    """Run each solver from `start`, and from a grid between `low` and `high`. `best` is the known minimum."""

    def arrived(solution: Solution) -> bool:
        return solution.converged and length(solution.point.x - best) < 1e-4

    axes = np.linspace(low, high, MAP_POINTS).T
    runs = []
    for solver, title in SOLVERS.items():
        progress.report(f"Mapping the starts: {title}")
        began = time.perf_counter()
        solution = solve(objective, start, solver, progress.child())
        seconds = time.perf_counter() - began
        reached = [
            [
                arrived(solve(objective, np.array([a, b]), solver, progress.child(), MAP_BUDGET))
                for b in axes[1]
            ]
            for a in axes[0]
        ]
        outcome = "converged" if arrived(solution) else "elsewhere" if solution.converged else "failed"
        path = np.array([step.x for step in solution.steps] or [tuple(start)])
        runs.append(
            Run(solver, outcome, len(path) - 1, solution.evaluations, seconds, path, np.array(reached))
        )
    shown = np.vstack([low, high, start, best, *(run.path for run in runs if run.solver == DEFAULT_SOLVER)])
    shown = np.clip(shown, np.minimum(low, start) - 2, np.maximum(high, start) + 2)
    grid = np.linspace(shown.min(axis=0) - 0.2, shown.max(axis=0) + 0.2, CONTOUR_POINTS).T
    heights = np.empty((CONTOUR_POINTS, CONTOUR_POINTS))
    with np.errstate(all="ignore"):
        for i, a in enumerate(grid[0]):
            progress.check()
            heights[i] = [objective(np.array([a, b]))[0] for b in grid[1]]
        heights = np.clip(np.nan_to_num(heights - objective(best)[0], nan=1e100), 0, 1e100)
    return Comparison(start, best, tuple(runs), axes, grid, heights)
