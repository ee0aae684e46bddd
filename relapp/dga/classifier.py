"""The fault classifier as plain arrays. Using it needs only NumPy; `training` makes one."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from relapp.arrays import Floats, Ints
from relapp.dga.gases import FIVE, Gases
from relapp.progress import SILENT, Progress

LEARNED = ("PD", "D1", "D2", "T1/T2", "T3")
"""Few public cases tell T1 from T2, so the trees learn them as one and a logistic curve divides it."""
FEATURES = 27
SMOOTHING = 0.01
BATCH = 2000


def features(gases: Gases) -> Floats:
    """(samples, 27): the logs of the five gases, their shares in three groupings, and every log ratio."""
    five = np.array([gases[gas] for gas in FIVE]) + 0.1
    logs = np.log10(five)
    shares = [five[group] / five[group].sum(axis=0) for group in ([0, 1, 2, 3, 4], [1, 3, 4], [1, 2, 3, 4])]
    return np.vstack([logs, *shares, [logs[a] - logs[b] for a, b in combinations(range(5), 2)]]).T


def heat_features(gases: Gases) -> Floats:
    """Ethylene against methane and against ethane: both rise with temperature."""
    return np.log10([(gases["C2H4"] + 0.1) / (gases[gas] + 0.1) for gas in ("CH4", "C2H6")]).T.clip(-1.5, 1.5)


@dataclass(frozen=True)
class Forest:
    """All trees' nodes in depth-first order, so that a node's left child is the next."""

    roots: Ints
    feature: Ints
    """-1 at a leaf."""
    threshold: Floats
    skip: Ints
    """How far on the right child is."""
    leaves: Floats
    """(leaves, classes), in the order of the nodes."""

    def __post_init__(self) -> None:
        inner, size = self.feature >= 0, len(self.feature)
        sound = (
            self.threshold.shape == self.skip.shape == (size,)
            and self.leaves.shape == (size - inner.sum(), len(LEARNED))
            and len(self.roots) > 0
            and ((self.roots >= 0) & (self.roots < size)).all()
            and ((self.skip > 1) & (np.arange(size) + self.skip < size) & (self.feature < FEATURES))[
                inner
            ].all()
        )
        if not sound:
            raise ValueError("not a forest")

    def votes(self, table: Floats, progress: Progress = SILENT) -> Floats:
        leaf, found = np.cumsum(self.feature < 0) - 1, np.empty((len(table), len(LEARNED)))
        for start in range(0, len(table), BATCH):
            progress.check()
            part = table[start : start + BATCH]
            node, row = np.tile(self.roots, len(part)), np.repeat(np.arange(len(part)), len(self.roots))
            moving = np.flatnonzero(self.feature[node] >= 0)
            while len(moving):
                at = node[moving]
                at += np.where(part[row[moving], self.feature[at]] <= self.threshold[at], 1, self.skip[at])
                node[moving] = at
                moving = moving[self.feature[at] >= 0]
            found[start : start + BATCH] = (
                self.leaves[leaf[node]].reshape(len(part), len(self.roots), -1).mean(1)
            )
        return found


def sharpened(votes: Floats, known: Ints, sharpness: float) -> Floats:
    """Temperature scaling. A class with no training case keeps a probability of 0."""
    powers = (votes + SMOOTHING) ** sharpness * (known > 0)
    return np.asarray(powers / powers.sum(axis=1, keepdims=True))


def six_types(learned: Floats, heat: tuple[float, float, float], gases: Gases) -> Floats:
    hotter = 1 / (1 + np.exp(-(heat[0] + heat_features(gases) @ heat[1:])))
    return np.column_stack(
        [learned[:, :3], learned[:, 3] * (1 - hotter), learned[:, 3] * hotter, learned[:, 4]]
    )


@dataclass(frozen=True)
class Score:
    """Of one method, on cases that it was not trained on."""

    method: str
    confusion: tuple[tuple[int, ...], ...]
    """A row for each true mode; a column for each mode named, and a last one for no single answer."""
    confidence: float | None = None
    """The mean probability given to the mode named."""

    @property
    def accuracy(self) -> float:
        return float(np.trace(self.confusion) / np.sum(self.confusion))


@dataclass(frozen=True)
class Classifier:
    forest: Forest
    cases: tuple[int, ...]
    """How many it was trained on, of each learned class."""
    sharpness: float
    heat: tuple[float, float, float]
    """The log odds of T2 against T1: a constant, and a weight for each of `heat_features`."""
    learned_scores: tuple[Score, ...] = ()
    """Its own first, then the paper's three learners."""
    standard_scores: tuple[Score, ...] = ()
    source: str = ""
    notes: tuple[str, ...] = ()

    def probabilities(self, gases: Gases, progress: Progress = SILENT) -> Floats:
        """(samples, 6), in the order of FAULTS. NaN where a gas was not measured or all five are absent."""
        five = np.array([gases[gas] for gas in FIVE]).T
        usable, found = five.sum(axis=1) > 0, np.full((len(five), 6), np.nan)
        if usable.any():
            distinct, place = np.unique(five[usable], axis=0, return_inverse=True)
            each = dict(zip(FIVE, distinct.T, strict=True))
            learned = sharpened(
                self.forest.votes(features(each), progress), np.array(self.cases), self.sharpness
            )
            found[usable] = six_types(learned, self.heat, each)[place.ravel()]
        return found
