"""Failures where each one is followed by a new unit: the renewal equation."""

from collections.abc import Callable

import numpy as np

from relapp.arrays import Floats

STEPS, LEVELS = 160, 48
"""The renewal function is worked out at so many times, for so many levels of the hazard."""
NODES = 16
"""The parts into which the time to a device's first failure is cut."""


class Renewals:
    """The failures m(t) expected within t years of a new unit, where H(t) = factor x baseline(t).

    m(t) = F(t) + the integral of m(t - u) dF(u), solved by Xie's Riemann-Stieltjes rule.
    """

    def __init__(self, baseline: Callable[[Floats], Floats], factors: Floats, span: float) -> None:
        logs = np.log(np.clip(factors, 1e-30, 1e30))
        distinct = np.unique(logs)
        levels = distinct if len(distinct) <= LEVELS else np.linspace(distinct[0], distinct[-1], LEVELS)
        self._place = np.interp(logs, levels, np.arange(len(levels)))
        self._step = span / STEPS
        hazard = np.exp(levels)[:, None] * baseline(np.arange(2 * STEPS + 1) * self._step / 2)
        failed = -np.expm1(-hazard)
        whole, half = failed[:, ::2], failed[:, 1::2]
        counts = np.zeros((len(levels), STEPS + 1))
        gained = np.zeros((len(levels), STEPS + 1))
        for i in range(1, STEPS + 1):
            earlier = np.einsum("lj,lj->l", half[:, i - 1 : 0 : -1], gained[:, 1:i])
            counts[:, i] = (whole[:, i] + earlier - half[:, 0] * counts[:, i - 1]) / np.maximum(
                1 - half[:, 0], 1e-6
            )
            gained[:, i] = counts[:, i] - counts[:, i - 1]
        # Counts over the factor vary slowly with its logarithm, so those are what is interpolated.
        self._scaled = np.vstack([counts, counts[-1:]]) / np.exp(np.append(levels, levels[-1]))[:, None]
        self._factors = np.exp(logs)

    def expected(self, years: Floats | float) -> Floats:
        """For each device, the failures within so many years of a new unit in its place."""
        time = np.clip(np.broadcast_to(years, self._place.shape) / self._step, 0, STEPS - 1e-9)
        level, step = self._place.astype(np.int64), time.astype(np.int64)
        up, on = self._place - level, time - step
        low, high = (
            (1 - on) * self._scaled[row, step] + on * self._scaled[row, step + 1]
            for row in (level, level + 1)
        )
        return np.asarray(self._factors * ((1 - up) * low + up * high))

    def after_first(self, failed_by: Callable[[Floats], Floats], years: Floats) -> Floats:
        """The failures within `years` of units in service, whose first comes by `failed_by(years ahead)`."""
        total, before = np.zeros(len(self._place)), np.zeros(len(self._place))
        for node in range(1, NODES + 1):
            reached = failed_by(years * node / NODES)
            total += (reached - before) * (1 + self.expected(years * (1 - (node - 0.5) / NODES)))
            before = reached
        return total
