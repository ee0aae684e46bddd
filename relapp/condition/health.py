"""The health score of a transformer's main tank, by Ofgem's CNAIM, version 2.1 (2021).

Contains public sector information licensed under the Open Government Licence v3.0. The method is for 33 to
132 kV. Ages are in years, gases in µL/L, and NaN is an input with no data, whose factor is 1.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from relapp.arrays import Flags, Floats, Ints

NEW, WORST, WORST_AHEAD = 0.5, 10.0, 15.0
END_OF_LIFE = 5.5
"""The score that age alone reaches at the expected life, and does not pass."""
BANDS = (0.5, 3.0, 5.5, 6.5, 8.0)
"""The scores at which bands 1 to 5 begin."""
VOLTAGES = (33.0, 132.0)
LIFE, EARLY_LIFE, EARLY_BEFORE = 50.0, 60.0, 1980

_RISING = (0, 2, 4, 8, 10)
_OIL = {  # the weight, the upper limits at 33 and 66 kV, those at 132 kV, and the scores
    "water": (80, (15, 30, 40, 50), (15, 20, 30, 40), _RISING),
    "acidity": (125, (0.10, 0.15, 0.30, 0.40), (0.05, 0.10, 0.20, 0.30), _RISING),
    "breakdown_kv": (80, (30, 40, 50), (40, 50, 60), (10, 4, 2, 0)),
}
OIL_TESTS = tuple(_OIL)
_GAS = {  # the weight, the upper limits and the scores
    "H2": (50, (20, 40, 100, 200), (0, 2, 4, 10, 16)),
    **dict.fromkeys(("CH4", "C2H4", "C2H6"), (30, (10, 20, 50, 150), (0, 2, 4, 10, 16))),
    "C2H2": (120, (1, 5, 20, 100), _RISING),
}


@dataclass(frozen=True)
class Modifier:
    """What one kind of test does to the score."""

    factor: Floats
    collar: Floats
    """The least score that the test allows."""


@dataclass(frozen=True)
class Health:
    age: Floats
    life: Floats
    modifiers: Mapping[str, Modifier]

    @property
    def ageing(self) -> Floats:
        """β1 = ln(5.5 / 0.5) / L, a year."""
        return np.asarray(np.log(END_OF_LIFE / NEW) / self.life)

    @property
    def initial(self) -> Floats:
        """H0 = min(5.5, 0.5 exp(β1 age)): the score by age and duty alone."""
        return NEW * np.exp(self.ageing * np.minimum(self.age, self.life))

    @property
    def factor(self) -> Floats:
        return combined([each.factor for each in self.modifiers.values()])

    @property
    def collar(self) -> Floats:
        return np.asarray(np.max([each.collar for each in self.modifiers.values()], axis=0))

    @property
    def score(self) -> Floats:
        """H = max(largest collar, H0 x factor), within 0.5 to 10.

        With no age it is the collar, a least score, and NaN if the collar says nothing.
        """
        least = np.where(self.collar > NEW, self.collar, np.nan)
        return np.asarray(np.clip(np.fmax(least, self.initial * self.factor), NEW, WORST))

    @np.errstate(divide="ignore", invalid="ignore")
    def ahead(self, years: Floats | float) -> Floats:
        """The score in so many years: min(15, H exp(β2 t / r)). NaN with no age.

        β2 = min(ln(H / 0.5) / age, 2 β1), and r = 1 + (H - 2) / 7 within 1 to 1.5. A unit that still has the
        score of a new one has shown no rate of its own, and ages at β1.
        """
        score = self.score
        own = np.minimum(np.log(score / NEW) / self.age, 2 * self.ageing)
        rate = np.where(score > NEW, own, self.ageing)
        return np.minimum(WORST_AHEAD, score * np.exp(rate * years / np.clip(1 + (score - 2) / 7, 1, 1.5)))


def _banded(values: Floats, limits: Sequence[float], scores: Sequence[float]) -> Floats:
    """Each value's score, where a band includes its upper limit. NaN stays NaN."""
    found = np.array(scores, dtype=float)[np.searchsorted(limits, np.round(values, 9))]
    return np.where(np.isnan(values), np.nan, found)


def duty_factor(load_percent: Floats) -> Floats:
    return np.nan_to_num(_banded(load_percent, (50, 70, 100), (1, 1.05, 1.1, 1.4)), nan=1)


def expected_life(made_early: Flags, load_percent: Floats, location: Floats) -> Floats:
    """L = (60 years if made before 1980, else 50) / (duty x location)."""
    return np.where(made_early, EARLY_LIFE, LIFE) / duty_factor(load_percent) / np.nan_to_num(location, nan=1)


def oil_modifier(tests: Mapping[str, Floats], above_66_kv: Flags) -> Modifier:
    """From water, acidity and breakdown voltage. Only all three together can earn a factor under 1."""
    parts = [
        weight * np.where(above_66_kv, _banded(tests[test], high, scores), _banded(tests[test], low, scores))
        for test, (weight, low, high, scores) in _OIL.items()
    ]
    score = np.nansum(parts, axis=0)
    factor = _banded(score, (50, 200, 500, 1000), (0.9, 1, 1.05, 1.1, 1.2))
    partial = np.isnan(parts).any(axis=0)
    return Modifier(np.where(partial, np.maximum(factor, 1), factor), np.where(score > 1000, 5.5, NEW))


def _gas_parts(gases: Mapping[str, Floats]) -> Floats:
    return np.array([weight * _banded(gases[gas], *bands) for gas, (weight, *bands) in _GAS.items()])


def gas_modifier(latest: Mapping[str, Floats], previous: Mapping[str, Floats]) -> Modifier:
    """The collar is the gas score / 220, and the factor follows its change in the gases that both have."""
    now, before = _gas_parts(latest), _gas_parts(previous)
    both = ~np.isnan(now + before)
    to, start = (np.sum(each, axis=0, where=both) for each in (now, before))
    change = 100 * (to - start) / np.maximum(start, 1e-9)
    factor = _banded(change, (-5, 5, 25, 100), (0.9, 1, 1.1, 1.2, 1.5))
    return Modifier(factor, np.nansum(now, axis=0) / 220)


def furan_modifier(furfural: Floats) -> Modifier:
    """The collar is 2.33 F^0.68, with F in mg/kg."""
    furfural = np.nan_to_num(furfural)
    return Modifier(_banded(furfural, (4, 5, 6, 7), (1, 1.1, 1.25, 1.4, 1.6)), 2.33 * furfural**0.68)


def combined(factors: Sequence[Floats]) -> Floats:
    """The largest, plus the others' excesses over 1 divided by 1.5.

    If none exceeds 1, it is the smallest, plus (second smallest - 1) / 1.5.
    """
    ordered = np.sort(factors, axis=0)
    raised = ordered[-1] + np.maximum(ordered[:-1] - 1, 0).sum(axis=0) / 1.5
    return np.asarray(np.where(ordered[-1] > 1, raised, ordered[0] + (ordered[1] - 1) / 1.5))


def band(score: Floats) -> Ints:
    """1 (as new) to 5 (at the end of its life)."""
    return np.asarray(np.searchsorted(BANDS, np.round(score, 9), side="right"), dtype=np.int64)


def shown(score: float) -> str:
    """Cut to one decimal, not rounded, so that the figure never reaches a band that the score has not."""
    return f"{math.floor(score * 10 + 1e-9) / 10:g}"


def failure_rate(score: Floats) -> Floats:
    """Failures a year, minor ones included: 0.000454 (1 + x + x²/2 + x³/6), with x = 1.087 max(H, 4)."""
    x = 1.087 * np.maximum(score, 4)
    return 0.000454 * (1 + x + x**2 / 2 + x**3 / 6)
