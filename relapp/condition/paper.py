"""The paper's degree of polymerisation (DP), estimated from the 2-furfural F in mineral oil, in mg/kg.

Neither formula holds for thermally upgraded paper, or after oil treatment: both then read too high.
"""

import numpy as np

from relapp.arrays import Floats

NEW, END_OF_LIFE = 1000.0, 200.0


@np.errstate(divide="ignore")
def chendong(furfural: Floats) -> Floats:
    """DP = (1.51 - log10 F) / 0.0035."""
    return np.asarray((1.51 - np.log10(furfural)) / 0.0035)


def de_pablo(furfural: Floats) -> Floats:
    """DP = 7100 / (8.88 + F)."""
    return 7100 / (8.88 + furfural)


def dp_range(furfural: Floats) -> tuple[Floats, Floats]:
    """The lower and the higher of the two estimates, kept between 0 and that of new paper."""
    both = np.clip([chendong(furfural), de_pablo(furfural)], 0, NEW)
    return both.min(axis=0), both.max(axis=0)
