"""The two-layer model of Wang et al. 2023, a retracted paper: a device's modules and factory test stages.

Each layer is a star. From state 0 a part fails hidden at (1 - c) l or detected at c l, and returns at its own
rates:

    P0 = 1 / (1 + sum[(1 - c) l / hidden_rate + c l / detected_rate])

The paper has l for c l, which counts hidden failures twice.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from relapp.errors import InputError
from relapp.markov.model import Index, MarkovModel, State, Transition, require_known
from relapp.wording import listed

RETRACTED = (
    "The source of this model, Wang et al. 2023, has been retracted. Only its structure is implemented: "
    "its figures are not validated, and the default inputs are illustrative."
)
RATE_UNITS = ("per hour", "per day", "per month", "per year")
PART_FIELDS = ("failure_rate", "coverage", "hidden_rate", "detected_rate", "growth")


@dataclass(frozen=True)
class Part:
    name: str
    failure_rate: float
    coverage: float
    hidden_rate: float
    detected_rate: float
    growth: float = 1.0
    """The factor on the failure rate from one year to the next."""

    @property
    def key(self) -> str:
        return re.sub(r"\W+", "_", self.name).strip("_").casefold()

    def rate_in(self, year: int) -> float:
        return self.failure_rate * self.growth ** (year - 1)

    def downtime(self, as_printed: bool) -> float:
        """Time away from state 0 for each unit of time in it, per unit of failure rate."""
        return (1 - self.coverage) / self.hidden_rate + (
            1 if as_printed else self.coverage
        ) / self.detected_rate


@dataclass(frozen=True)
class TwoLayerModel:
    modules: tuple[Part, ...]
    stages: tuple[Part, ...]
    title: str = "Two-layer model"
    as_printed: bool = False
    target: float = 0.9
    """The comprehensive availability to be kept through `target_year`."""
    target_year: int = 10
    rate_unit: str = RATE_UNITS[0]
    """That of every rate. Availability depends only on their ratios."""

    @property
    def values(self) -> dict[str, float]:
        own = {
            f"{part.key}_{name}": getattr(part, name)
            for part in (*self.modules, *self.stages)
            for name in PART_FIELDS
        }
        return own | {
            "as_printed": float(self.as_printed),
            "target": self.target,
            "target_year": float(self.target_year),
        }

    def with_values(self, given: Mapping[str, float]) -> "TwoLayerModel":
        for name in given:
            require_known("parameter", name, self.values)
        values = self.values | dict(given)
        modules, stages = (
            tuple(Part(part.name, *(values[f"{part.key}_{name}"] for name in PART_FIELDS)) for part in layer)
            for layer in (self.modules, self.stages)
        )
        if values["target_year"] % 1:
            raise InputError("The target's year must be a whole number, such as 10.")
        return replace(
            self,
            modules=modules,
            stages=stages,
            as_printed=bool(values["as_printed"]),
            target=values["target"],
            target_year=int(values["target_year"]),
        ).checked()

    def checked(self) -> "TwoLayerModel":
        parts = (*self.modules, *self.stages)
        if not self.modules or len({part.key for part in parts} - {""}) < len(parts) or len(parts) > 60:
            raise InputError(
                "Give at least one module, at most 60 modules and stages, and each a name of its own."
            )
        if self.rate_unit not in RATE_UNITS:
            raise InputError(f"The unit of the rates must be {listed(map(repr, RATE_UNITS), last='or')}.")
        for part in parts:
            if not 0 <= part.coverage <= 1:
                raise InputError(
                    f"{part.name}: the coverage is {100 * part.coverage:g} %, but must lie from 0 to 100 "
                    "% (0 to 1 in a file or a command)."
                )
            if not (
                0 <= part.failure_rate < 1e100
                and min(part.hidden_rate, part.detected_rate) > 1e-100
                and max(part.hidden_rate, part.detected_rate) < 1e100
            ):
                raise InputError(
                    f"{part.name}: the failure rate cannot be negative, and the return rates must be "
                    "above 0. Correct them."
                )
            if not 0 < part.growth <= 10:
                raise InputError(
                    f"{part.name}: the yearly growth must be a factor above 0 and up to 10, such as 1.01."
                )
        if not (0 < self.target < 1 and 1 <= self.target_year <= 100):
            raise InputError(
                "The target availability must lie between 0 and 100 %, and its year from 1 to 100."
            )
        return self

    def layer_availability(self, layer: tuple[Part, ...], year: int = 1) -> float:
        return 1 / (1 + math.fsum(part.rate_in(year) * part.downtime(self.as_printed) for part in layer))

    def availability(self, year: int = 1) -> float:
        return self.layer_availability(self.modules, year) * self.layer_availability(self.stages, year)

    def gain(self, module: Part, year: int) -> float:
        """The availability that would be won if this module never failed."""
        return replace(self, modules=tuple(m for m in self.modules if m is not module)).availability(
            year
        ) - self.availability(year)

    def threshold(self, module: Part) -> float | None:
        """The highest failure rate at manufacture that keeps the target in every year.

        It is None if even a rate of 0 does not.
        """
        others = tuple(each for each in self.modules if each is not module)
        rates = [
            (
                self.layer_availability(self.stages, year) / self.target
                - 1 / self.layer_availability(others, year)
            )
            / (module.downtime(self.as_printed) * module.growth ** (year - 1))
            for year in range(1, self.target_year + 1)
        ]
        return min(rates) if min(rates) >= 0 else None

    def chain(self, layer: tuple[Part, ...]) -> MarkovModel:
        """One layer in year 1, with its star laid out."""
        states, arcs = {"0": State("All well", 0, 0)}, []
        for i, part in enumerate(layer):
            detected = part.failure_rate * (1 if self.as_printed else part.coverage)
            ways = (
                ("hidden", part.failure_rate * (1 - part.coverage), part.hidden_rate, -150),
                ("detected", detected, part.detected_rate, 150),
            )
            for kind, away, back, y in ways:
                name = str(len(states))
                states[name] = State(f"{part.name} {kind}", 190 * (i - (len(layer) - 1) / 2), y)
                arcs += [Transition("0", name, repr(away)), Transition(name, "0", repr(back))]
        indices = {
            "availability": Index(("0",)),
            "hidden": Index(tuple(states)[1::2]),
            "detected": Index(tuple(states)[2::2]),
        }
        return MarkovModel(states=states, transitions=tuple(arcs), indices=indices)
