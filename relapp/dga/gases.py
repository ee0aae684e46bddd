"""The gases and the fault types. Concentrations are in µL/L throughout."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relapp.arrays import Floats

FIVE = ("H2", "CH4", "C2H6", "C2H4", "C2H2")
HYDROCARBONS = FIVE[1:]
CARBON_OXIDES = ("CO", "CO2")
JUDGED = (*FIVE, *CARBON_OXIDES)
MEASURED = (*JUDGED, "O2", "N2")
TOTAL = "Total hydrocarbon"
DETECTION = {"H2": 2.0, **dict.fromkeys(HYDROCARBONS, 0.1), "CO": 5.0, "CO2": 10.0, "O2": 500.0, "N2": 2000.0}
"""IEC 60567's detection limits, used where a sample does not state its own."""

FAULTS = {
    "PD": "partial discharge",
    "D1": "low-energy discharge",
    "D2": "high-energy discharge",
    "T1": "overheating below 300 °C",
    "T2": "overheating at 300 to 700 °C",
    "T3": "overheating above 700 °C",
}
MODES = {
    "G1": "low-temperature overheating",
    "G2": "high-temperature overheating",
    "G3": "low-energy discharge",
    "G4": "high-energy discharge",
}
"""Liu et al.'s failure modes, which are also the four classes by which accuracy is counted."""
MODE_OF = {"T1": "G1", "T2": "G1", "T1/T2": "G1", "T3": "G2", "PD": "G3", "D1": "G3", "D2": "G4"}

Gases = Mapping[str, Floats]
"""One array for each gas: 0 where it is below detection, and NaN where it was not measured."""
Labels = NDArray[Any]
"""Text, or None where a method has no answer."""


def exact(values: Floats) -> Floats:
    """Rounded before it meets a limit: in binary, 100 x 2.3 / 10 falls just short of 23."""
    return np.round(values, 9)


def detected(stored: Floats) -> Floats:
    """A table holds a value below detection as minus the limit. Here that is 0."""
    return np.maximum(stored, 0.0)


def at_most(stored: Floats, gas: str) -> Floats:
    """A value below detection as its limit."""
    return np.where(np.isneginf(stored), DETECTION[gas], np.abs(stored))


def picked(gases: Gases, rows: Any) -> dict[str, Floats]:
    return {gas: values[rows] for gas, values in gases.items()}
