"""From covariate columns to the terms of a model, leaving out those that cannot be estimated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from relapp.arrays import Floats
from relapp.errors import InputError
from relapp.life.estimation.likelihood import BLOCK
from relapp.life.lifetimes import Categories, Covariate, Lifetimes
from relapp.progress import checkpoint
from relapp.wording import listed

DEPENDENT = 1e-11
"""A term with less than this share of its variance left unexplained by earlier terms is their copy."""
COLLINEAR = 0.02
MOST_LEVELS = 60


@dataclass(frozen=True)
class Term:
    """A number taken from a column, or 1 where a text column equals `level`."""

    column: str
    level: str | None = None
    reference: str | None = None
    numbering: tuple[str, ...] = ()
    """The levels of a text column that is coded 1, 2, 3... as in the papers."""

    @property
    def name(self) -> str:
        return self.column if self.level is None else f"{self.column}={self.level}"

    def encode(self, values: Covariate) -> Floats:
        """A level that the fit never saw counts as the reference or, if numbered, as the first."""
        if not isinstance(values, Categories):
            return values
        if self.numbering:
            codes = [
                self.numbering.index(name) + 1 if name in self.numbering else 1 for name in values.levels
            ]
            return np.array(codes, dtype=float)[values.codes]
        return np.array([name == self.level for name in values.levels], dtype=float)[values.codes]


def encoded(terms: Sequence[Term], covariates: Mapping[str, Covariate], rows: int) -> Floats:
    """(terms, rows)."""
    matrix = np.empty((len(terms), rows))
    for row, term in zip(matrix, terms, strict=True):
        checkpoint()
        values = covariates[term.column]
        for start in range(0, rows, 4 * BLOCK):  # so that no second copy of the column is made
            part = slice(start, start + 4 * BLOCK)
            row[part] = term.encode(values[part])
    return matrix


@dataclass(frozen=True)
class Coding:
    references: Mapping[str, str] = field(default_factory=dict)
    numbered: bool = False


@dataclass(frozen=True)
class Design:
    """Centred, uncorrelated covariates: coefficients = `unwhiten` @ (coefficients of `whitened`)."""

    terms: tuple[Term, ...]
    whitened: Floats
    centre: Floats
    unwhiten: Floats
    notes: tuple[str, ...]

    def to_model(self, baseline: int) -> Floats:
        """The map from `baseline` parameters and whitened coefficients to the model's parameters."""
        matrix = np.eye(baseline + len(self.terms))
        matrix[baseline:, baseline:] = self.unwhiten
        return matrix


def design(data: Lifetimes, coding: Coding) -> Design:
    if not data.covariates:
        return Design((), np.empty((0, len(data))), np.empty(0), np.empty((0, 0)), ())
    notes: list[str] = []
    terms: list[Term] = []
    failed_rows = np.flatnonzero(data.event)
    for name, values in data.covariates.items():
        if isinstance(values, Categories) and not coding.numbered:
            terms += _level_terms(name, values, data, coding.references.get(name), notes)
            continue
        term = Term(name, numbering=values.levels if isinstance(values, Categories) else ())
        checkpoint()
        column = term.encode(values)
        low, high, at_failures = column.min(), column.max(), column[failed_rows]
        if high - low <= 1e-13 * max(abs(low), abs(high)):
            notes.append(f"'{name}' is left out: it has the same value everywhere.")
        elif at_failures.max() == low or at_failures.min() == high:
            notes.append(
                f"'{name}' is left out: every failure has its extreme value, {at_failures[0]:g}, and "
                "there are no failures at other values, so its effect has no finite estimate."
            )
        else:
            terms.append(term)
            if term.numbering:
                codes = listed([f"{level} = {i + 1}" for i, level in enumerate(term.numbering)], 12)
                notes.append(f"'{name}' is coded {codes}, which imposes an order that may not exist.")
    return _whiten(terms, data, notes)


def _level_terms(
    name: str, values: Categories, data: Lifetimes, chosen: str | None, notes: list[str]
) -> list[Term]:
    size = len(values.levels)
    present = np.bincount(values.codes, minlength=size) > 0
    failing = np.bincount(values.codes, data.failed, minlength=size) > 0
    levels = [values.levels[i] for i in np.flatnonzero(failing)]
    if chosen is not None and chosen not in values.levels:
        raise InputError(f"'{name}' has no level '{chosen}'. Choose {listed(values.levels, 12, 'or')}.")
    if len(levels) > MOST_LEVELS:
        raise InputError(
            f"'{name}' has {len(levels):,} different values, and at most {MOST_LEVELS} can be compared. "
            "Group them into fewer, or leave this covariate out."
        )
    reference = chosen if chosen in levels else levels[0]
    idle = [f"{name}={values.levels[i]}" for i in np.flatnonzero(present & ~failing)]
    if idle:
        notes.append(
            f"No failures are recorded for {listed(idle)}, so no effect can be estimated there: "
            f"pooled with the reference, {name}={reference}."
        )
    elif len(levels) == 1:
        notes.append(f"'{name}' is left out: it has the same value everywhere.")
    return [Term(name, level, reference) for level in levels if level != reference]


def _whiten(terms: list[Term], data: Lifetimes, notes: list[str]) -> Design:
    matrix = encoded(terms, data.covariates, len(data))
    weights = data.count / data.count.sum()
    centre = matrix @ weights
    matrix -= centre[:, None]
    covariance = np.zeros((len(terms), len(terms)))
    for start in range(0, len(data), BLOCK):
        checkpoint()
        block = matrix[:, start : start + BLOCK]
        covariance += (block * weights[start : start + BLOCK]) @ block.T
    spread = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(spread, spread)
    kept: list[int] = []
    for i, term in enumerate(terms):
        loadings = np.linalg.solve(correlation[np.ix_(kept, kept)], correlation[kept, i])
        unexplained = 1 - correlation[kept, i] @ loadings
        partners = listed(
            f"'{terms[j].name}'" for j, size in zip(kept, loadings, strict=True) if abs(size) > 0.05
        )
        if unexplained < DEPENDENT:
            notes.append(f"'{term.name}' is left out: it follows exactly from {partners}.")
            continue
        if unexplained < COLLINEAR:
            notes.append(
                f"'{term.name}' is nearly collinear with {partners}. Their joint effect is fitted, but the "
                "data can hardly tell them apart: do not read their coefficients one by one."
            )
        kept.append(i)
    whiten = np.linalg.inv(np.linalg.cholesky(correlation[np.ix_(kept, kept)])) / spread[kept]
    checkpoint()
    whitened = matrix[: len(kept)]
    for start in range(0, len(data), BLOCK):
        whitened[:, start : start + BLOCK] = whiten @ matrix[kept, start : start + BLOCK]
    return Design(tuple(terms[i] for i in kept), whitened, centre[kept], whiten.T, tuple(notes))
