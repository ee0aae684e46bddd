"""What each sample was drawn from, which decides the levels and the methods that hold for it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relapp.arrays import Flags, Floats, Ints
from relapp.dga.gases import FIVE
from relapp.dga.limits import Limits

FLUID_NAMES = {
    "mineral": "mineral oil",
    "natural-ester": "natural ester",
    "synthetic-ester": "synthetic ester",
    "sunflower-ester": "sunflower ester",
    "silicone": "silicone",
}
MINERAL, UNKNOWN = 0, -1
MAIN_TANK, ARCING_TAP_CHANGER, QUIET_TAP_CHANGER, BUSHING, INSTRUMENT = range(5)
"""A quiet tap changer breaks no arc in its oil: it is of the vacuum type, or a selector."""
LEVEL_TABLES = ("priority", *list(FLUID_NAMES)[1:], "bushing", "instrument")
TYPICAL, INTERMEDIATE, PRE_FAILURE = range(3)


@dataclass(frozen=True)
class Equipment:
    """For each sample; UNKNOWN where the word for it was not understood."""

    fluid: Ints
    """A place in FLUID_NAMES."""
    compartment: Ints

    def take(self, rows: Ints | slice) -> "Equipment":
        return Equipment(self.fluid[rows], self.compartment[rows])

    @cached_property
    def standard(self) -> Flags:
        """The mineral-oil main tank, for which the standards, the classifier and the index were made."""
        return np.asarray((self.fluid == MINERAL) & (self.compartment == MAIN_TANK))

    @cached_property
    def arcing(self) -> Flags:
        """Where switching makes gas in normal service, so that no level means anything."""
        return np.asarray(self.compartment == ARCING_TAP_CHANGER)

    @cached_property
    def unknown(self) -> Flags:
        return np.asarray((self.fluid == UNKNOWN) | (self.compartment == UNKNOWN))

    @cached_property
    def table(self) -> Ints:
        """A place in LEVEL_TABLES. What has no levels of its own is screened by those of mineral oil."""
        return np.select(
            [self.compartment == BUSHING, self.compartment == INSTRUMENT],
            [LEVEL_TABLES.index("bushing"), LEVEL_TABLES.index("instrument")],
            np.maximum(self.fluid, MINERAL),
        )


def stated_levels(limits: Limits, table: str, row: str) -> dict[str, float]:
    return dict(zip(limits[table].columns, limits[table].rows[row], strict=True))


def typical_levels(limits: Limits, gas: str) -> Floats:
    """For each of LEVEL_TABLES, the level that calls for attention; infinite where it states none."""
    return np.array([stated_levels(limits, name, "Typical").get(gas, np.inf) for name in LEVEL_TABLES])


def level_ladder(limits: Limits, gas: str) -> Floats:
    """(3, LEVEL_TABLES): a fault gas's typical, intermediate and pre-failure levels.

    Only mineral oil has the upper two. Elsewhere they stand in the same proportion to the typical level,
    taken as no less than the least rise that counts.
    """
    typical, place = typical_levels(limits, gas), FIVE.index(gas)
    floor = np.maximum(typical, limits["least-rise"]["Rise"][place])
    upper = [
        limits["priority"][row][place] * floor / max(floor[0], 1e-9)
        for row in ("Intermediate", "Pre-failure")
    ]
    return np.array([typical, *upper])
