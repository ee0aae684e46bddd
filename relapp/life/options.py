"""The choices that every fit shares."""

import math
from dataclasses import dataclass, field

from relapp.choices import DEFAULT_SOLVER, SOLVERS, require_choice
from relapp.errors import InputError
from relapp.life.terms import Coding


def checked_start(start: object) -> tuple[float, float] | None:
    if start is None:
        return None
    try:
        shape, scale = map(float, start)  # type: ignore[call-overload]
    except (TypeError, ValueError):
        shape = scale = math.nan
    if not (0 < shape < math.inf and 0 < scale < math.inf):
        raise InputError("The start must be a shape and a scale, both above 0, such as 2,30.")
    return shape, scale


@dataclass(frozen=True)
class FitOptions:
    solver: str = DEFAULT_SOLVER
    start: tuple[float, float] | None = None
    shape: float | None = None
    """Fixes the shape."""
    coding: Coding = field(default_factory=Coding)

    def __post_init__(self) -> None:
        require_choice("solver", self.solver, SOLVERS)
        object.__setattr__(self, "start", checked_start(self.start))
        if self.shape is not None and not 0 < self.shape < math.inf:
            raise InputError(
                "A fixed shape must be above 0: 1 is a constant rate, 2 to 4 is typical of wear-out."
            )
