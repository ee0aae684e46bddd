"""Solvers for F(x) = 0, with F the gradient of an objective to minimise. They know nothing of relays."""

import numpy as np

from relapp.arrays import Floats
from relapp.choices import DEFAULT_SOLVER, SOLVERS, require_choice
from relapp.progress import SILENT, Progress
from relapp.solvers.homotopy import adaptive_homotopy, fixed_point_homotopy, newton_homotopy
from relapp.solvers.newton import newton
from relapp.solvers.path import BUDGET, Objective, Recorder, Solution

_BY_NAME = {
    "adaptive-homotopy": adaptive_homotopy,
    "newton-homotopy": newton_homotopy,
    "fixed-point-homotopy": fixed_point_homotopy,
    "newton": newton,
}


def solve(
    objective: Objective,
    start: Floats,
    solver: str = DEFAULT_SOLVER,
    progress: Progress = SILENT,
    budget: int = BUDGET,
) -> Solution:
    """Minimise with the named solver and no other. Each accepted `Step` goes to `progress`."""
    require_choice("solver", solver, SOLVERS)
    recorder = Recorder(objective, progress, budget)
    # Trial points may overflow; the solvers see that in `Point.finite` and step back.
    with np.errstate(all="ignore"):
        point = recorder.evaluate(np.asarray(start, dtype=float))
        if point.finite and len(point.x):
            point = _BY_NAME[solver](recorder, point)
        return recorder.finish(point)
