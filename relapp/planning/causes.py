"""What raises a device's risk above the average of its type, in words."""

from collections.abc import Mapping

import numpy as np

from relapp.arrays import Floats
from relapp.life.lifetimes import Categories, Covariate
from relapp.progress import checkpoint
from relapp.wording import counted, number

MOST_CAUSES = 3
RAISED = 1.15
"""The least factor on the hazard that is worth naming."""


def grade_name(score: float, scores: Mapping[str, float]) -> str:
    return next((grade for grade, value in scores.items() if value == score), f"{score:g}")


def _described(name: str, value: float, scores: Mapping[str, float]) -> str:
    if np.isnan(value):
        return "age not known" if name == "age" else f"{name} not recorded"
    return {
        "age": f"age {counted(value, 'year')}",
        "failure cost": f"failure cost {value:,.0f}",
        "clock": f"{counted(value, 'year')} since maintenance",
        "health": f"health {grade_name(value, scores)}",
        "record": counted(value, "earlier failure"),
        "corrective_count": counted(value, "earlier failure"),
        "preventive_count": counted(value, "preventive job"),
    }.get(name, f"{name} {number(value, 3).removesuffix('.00')}")


def causes(
    factors: Mapping[str, Floats], covariates: Mapping[str, Covariate], scores: Mapping[str, float]
) -> list[str]:
    """For each device, the terms that raise it most above its type's average, each with its factor."""
    factors = {name: sizes for name, sizes in factors.items() if name == "age" or sizes.max() >= RAISED}
    words = []
    for name in factors:
        checkpoint()
        values = covariates[name]
        if isinstance(values, Categories):
            codes, said = values.codes, [f"{name} {level}" for level in values.levels]
        else:
            distinct, codes = np.unique(values, return_inverse=True)
            said = [_described(name, value, scores) for value in distinct.tolist()]
        words.append(np.array(said, dtype=object)[codes])
    checkpoint()
    sizes = np.array(list(factors.values()))
    order = np.argsort(-sizes, axis=0, kind="stable")[:MOST_CAUSES]
    top, named = (np.take_along_axis(each, order, 0) for each in (sizes, np.array(words)))
    texts = np.full(sizes.shape[1], "", dtype=object)
    for rank, (size, word) in enumerate(zip(top, named, strict=True)):
        rows = np.flatnonzero(size >= RAISED)
        distinct, codes = np.unique(np.round(size[rows], 1), return_inverse=True)
        factor = np.array([f" (×{each:.1f})" for each in distinct.tolist()], dtype=object)[codes]
        texts[rows] += "; " + word[rows] + factor if rank else word[rows] + factor
    return list(texts)
