"""Maximum likelihood for any family and any censoring, with no parameter profiled out."""

import numpy as np

from relapp.arrays import Floats
from relapp.choices import DEFAULT_SOLVER
from relapp.life.estimation.likelihood import general_likelihood
from relapp.life.estimation.trace import traced_solve
from relapp.life.families import SHARE, logistic
from relapp.life.jet import Jet
from relapp.life.lifetimes import Lifetimes
from relapp.life.model import LifeModel
from relapp.life.options import FitOptions
from relapp.life.result import LifeFit, fitted, no_maximum, not_converged
from relapp.life.terms import Design, design
from relapp.progress import Progress
from relapp.solvers.path import BUDGET

SUM_BUDGET = 400
"""A sum of hazards or a share is tried from several starts. One that takes longer is adrift on a ridge."""
RUNAWAY = 5.0
"""A log parameter that has moved this far from its start while log L still rises has no finite estimate."""


def maximise(
    family: str,
    data: Lifetimes,
    start: Floats,
    options: FitOptions,
    progress: Progress,
    terms: Design | None = None,
) -> LifeFit:
    """The maximum-likelihood fit of a family, climbing from `start`.

    `start` holds the family's log parameters, then a 0 for each term. A fixed shape stays at its start.
    """
    terms = terms or design(data.plain(), options.coding)
    likelihood = general_likelihood(family, data, terms.whitened, progress)
    family_size = len(start) - len(terms.terms)
    to_model = terms.to_model(family_size)
    free = np.eye(len(start))[:, int(options.shape is not None) :]

    def objective(move: Floats) -> tuple[float, Floats, Floats]:
        return (likelihood(Jet.variables(start + free @ move, free)) * (-1 / data.failures)).parts()

    def readable(move: Floats) -> Floats:
        parameters = to_model @ (start + free @ move)
        if family == SHARE:
            return np.append(np.exp(parameters[:2]), logistic(parameters[2]))
        return np.append(np.exp(parameters[:family_size]), parameters[family_size:])

    names = [
        f"{name} {i + 1}" if family_size > 3 else name
        for i in range(family_size // 2)
        for name in ("shape", "scale")
    ]
    names += ["share"] * (family == SHARE) + [term.name for term in terms.terms]
    budget = SUM_BUDGET if family_size > 2 else BUDGET
    solution, trace = traced_solve(
        objective, np.zeros(free.shape[1]), options.solver, names, readable, progress, budget
    )
    point = solution.point
    if not solution.converged:
        # Only the adaptive solver always climbs, so only its running away says something about the data.
        if options.solver == DEFAULT_SOLVER and options.start is None and np.abs(point.x).max() > RUNAWAY:
            name = names[int(np.abs(free @ point.x).argmax())]
            reason = (
                f"The likelihood has no maximum: it keeps rising as the estimate of {name} runs away. "
                "Choose a simpler model, or fix the shape."
            )
            return no_maximum(data, reason, trace)
        return not_converged(data, trace)
    spread = to_model @ free
    covariance = spread @ np.linalg.inv(point.hessian * data.failures) @ spread.T
    model = LifeModel(family, to_model @ (start + free @ point.x), terms.terms, terms.centre, covariance)
    return fitted(data, model, -point.value * data.failures, free.shape[1], trace)
