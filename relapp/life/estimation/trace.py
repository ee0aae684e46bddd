"""A solver's path in the model's own parameters, for the convergence plots."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from relapp.arrays import Floats
from relapp.progress import Progress
from relapp.solvers import solve
from relapp.solvers.path import BUDGET, Objective, Solution, Step


@dataclass(frozen=True)
class Trace:
    solver: str
    names: tuple[str, ...]
    steps: tuple[Step, ...]
    """The steps so far. The `x` of each holds the values of the parameters in `names`."""


def traced_solve(
    objective: Objective,
    start: Floats,
    solver: str,
    names: Sequence[str],
    readable: Callable[[Floats], Floats],
    progress: Progress,
    budget: int = BUDGET,
) -> tuple[Solution, Trace]:
    """Solve, reporting the `Trace` so far after every step."""
    steps: list[Step] = []

    def listen(message: str, step: object) -> None:
        assert isinstance(step, Step)
        steps.append(replace(step, x=tuple(readable(np.array(step.x)).tolist())))
        progress.report(message, Trace(solver, tuple(names), tuple(steps)))

    solution = solve(objective, start, solver, progress.child(listen), budget)
    return solution, Trace(solver, tuple(names), tuple(steps))
