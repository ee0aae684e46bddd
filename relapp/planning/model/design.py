"""Which register columns the model can use, and the blocks of numbers by which each enters."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from relapp.arrays import Floats
from relapp.life.lifetimes import Categories, Covariate

MOST_LEVELS = 60
MOST_TYPES = 300
"""The column `type` may have more levels than others, since small types are told apart by nothing else."""
MOST_COEFFICIENTS = 400
RAMPS = 6
_IDENTIFIER = re.compile(
    r"(^|[\W_])(id|no|nr|num|number|serial|code|key)\.?$|[a-z]I[Dd]$|[A-Z]{5}ID$|serial", re.I
)


@dataclass(frozen=True)
class Block:
    """Coefficients that share one learned penalty. A numeric column has two: its trend and its bends."""

    column: str
    values: Floats
    """One row for each device, and one column for each coefficient."""


def _only_text(levels: tuple[str, ...]) -> bool:
    return sum(len(level.split()) > 6 for level in levels) > len(levels) / 2


def why_unusable(name: str, values: Covariate, commissioned: Floats) -> str:
    """Why the model cannot use this column; empty if it can."""
    size = len(commissioned)
    if isinstance(values, Categories):
        levels = len(np.unique(values.codes))
        if levels < 2:
            return "it is the same for every device"
        if name == "type":
            return "it has too many values" * (levels > MOST_TYPES)
        if levels > max(size / 2, 2) or _only_text(values.levels):
            return "it holds names or free text"
        return f"it has over {MOST_LEVELS} values" * (levels > MOST_LEVELS)
    known = ~np.isnan(values)
    distinct = np.unique(values[known])
    if len(distinct) < 2:
        return "it is the same for every device"
    whole = bool((distinct % 1 == 0).all())
    named_so = _IDENTIFIER.search(name) and not re.search(
        r"(?i)\b(humid|acid|fluid|liquid|grid|solid)$", name
    )
    if whole and len(distinct) > 12 and (named_so or len(distinct) > 0.95 * known.sum() > 30):
        return "it holds identifiers"
    both = known & ~np.isnan(commissioned)
    varied = both.sum() > 2 and np.ptp(values[both]) > 0 and np.ptp(commissioned[both]) > 0
    if varied and len(distinct) > 5 and abs(np.corrcoef(values[both], commissioned[both])[0, 1]) > 0.95:
        return "it only repeats the age"
    return ""


def _levels(codes: np.typing.NDArray[np.int64]) -> Floats:
    used, places = np.unique(codes, return_inverse=True)
    return np.asarray(places[:, None] == np.arange(len(used)), dtype=float)


def _evened(known: Floats) -> Floats:
    """Skewed sizes as logarithms, with the farthest values drawn in so that no one device sets a slope."""
    low, middle, high = np.quantile(known, [0.05, 0.5, 0.95])
    if known.min() >= 0 and high - middle > 2 * (middle - low) and len(np.unique(known)) > 2:
        known = np.log(known + (0 if known.min() > 0 else np.quantile(known[known > 0], 0.1)))
    drawn_in = np.clip(known, *np.quantile(known, [0.002, 0.998]))
    return drawn_in if np.ptp(drawn_in) else known


def _numeric(name: str, values: Floats) -> list[Block]:
    known = ~np.isnan(values)
    evened = _evened(values[known])
    distinct = np.unique(evened)
    trend = (evened - evened.mean()) / (evened.std() if len(distinct) > 2 else np.ptp(evened))
    parts = [trend[:, None]]
    if 2 < len(distinct) <= MOST_LEVELS and len(distinct) < len(evened) / 10:
        parts.append(_levels(np.searchsorted(distinct, evened)))
    elif len(knots := np.unique(np.quantile(evened, np.linspace(0, 1, RAMPS + 1)))) > 2:
        ramps = np.clip((evened[:, None] - knots[:-1]) / np.diff(knots), 0, 1)
        parts.append(ramps - ramps.mean(axis=0))
    blocks = []
    for part in parts:
        whole = np.zeros((len(values), part.shape[1]))
        whole[known] = part
        blocks.append(Block(name, whole))
    return blocks if known.all() else [*blocks, Block(name, (~known)[:, None].astype(float))]


def blocks_of(columns: Mapping[str, Covariate]) -> tuple[list[Block], list[str]]:
    """The blocks of these usable columns, and the names of any for which there was no room."""
    blocks: list[Block] = []
    crowded_out = []
    for name, values in columns.items():
        new = (
            [Block(name, _levels(values.codes))] if isinstance(values, Categories) else _numeric(name, values)
        )
        if sum(block.values.shape[1] for block in (*blocks, *new)) <= MOST_COEFFICIENTS:
            blocks += new
        else:
            crowded_out.append(name)
    return blocks, crowded_out
