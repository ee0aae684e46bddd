"""The rest of the sample's laboratory sheet, simulated: oil tests, other compartments, and an ester unit."""

from typing import Any

import numpy as np

from relapp.arrays import Floats
from relapp.dga.gases import JUDGED
from relapp.life.episodes import YEAR
from relapp.studies.records import day_of

Columns = dict[str, Any]

TESTS = {
    "breakdown_kv": (78, 66, 0),
    "water": (5, 11, 0),
    "acidity": (0.01, 0.07, 3),
    "tan_delta": (0.003, 0.04, 3),
    "interfacial_tension": (43, 31, 0),
    "furfural": (0.02, 0.45, 2),
}
"""Each test's usual value in a new unit and in one of 40 years, and the decimals that a laboratory gives."""
YEARS_TESTED = 6
WET, ACID, AGED_PAPER = {"water": 26.0, "breakdown_kv": -31.0}, {"acidity": 0.08}, {"furfural": 4.6}
"""What has been added by the last test in three units: with poor oil, fair oil and aged paper."""
COMPARTMENTS = (
    (7, "tap-changer", (120, 14, 5, 20, 100, 150, 1500), (40, 170, 60, 480, 0, 0, 0)),
    (2, "tap-changer", (1100, 170, 35, 240, 1300, 170, 1600), (0,) * 7),
    (6, "bushing H1", (45, 14, 9, 3, 0, 280, 1700), (0,) * 7),
)
"""A unit, its compartment, the usual level of each judged gas, and what a fault has added by the end."""
ESTER, ESTER_GASES = "EGT-TX4", (38, 4, 150, 3, 0, 85, 900)
"""A natural ester makes ethane by itself, far more than mineral oil does."""


def _oil_tests(rng: np.random.Generator, devices: Columns, until: float) -> Columns:
    born, count = devices["commissioned"][:, None], len(devices["commissioned"])
    day = until - rng.integers(20, 200, (count, 1)) - np.round(YEAR * np.arange(YEARS_TESTED)[::-1])
    worn = (day - born) / YEAR / 40 * rng.uniform(0.7, 1.05, (count, 1))
    values = {
        test: new + (old - new) * worn ** (1 + (test == "furfural")) for test, (new, old, _) in TESTS.items()
    }
    troubles: tuple[dict[str, float], ...] = (AGED_PAPER, WET, ACID)
    for unit, added in zip(np.argsort(born[:, 0])[[0, 1, 3]], troubles, strict=True):
        for test, amount in added.items():
            values[test][unit] += amount * np.linspace(0.3, 1, YEARS_TESTED) ** 2
    return {
        "device_id": np.repeat(devices["device_id"], YEARS_TESTED),
        "date": day.ravel(),
        **{
            test: np.round(values[test] * np.exp(rng.normal(0, 0.04, day.shape)), decimals).ravel()
            for test, (_, _, decimals) in TESTS.items()
        },
    }


def _samples(rng: np.random.Generator, name: str, usual: Floats, added: Floats, until: float) -> Columns:
    day = until - rng.integers(5, 60) - np.round(YEAR / 2 * np.arange(8)[::-1])
    gases = usual + added * np.linspace(0, 1, len(day))[:, None] ** 3
    gases = np.round(gases * np.exp(rng.normal(0, 0.05, gases.shape)))
    gases[gases == 0] = -0.5
    return {"device_id": np.full(len(day), name), "date": day, **dict(zip(JUDGED, gases.T, strict=True))}


def laboratory(rng: np.random.Generator, devices: Columns, until: float) -> list[dict[str, Columns]]:
    """Give the transformers in `devices` their peak loads, and return the columns of the further rows."""
    devices["load_percent"] = rng.integers(35, 96, len(devices["device_id"])).astype(float)
    parts = [{"oil": _oil_tests(rng, devices, until)}]
    for unit, compartment, usual, added in COMPARTMENTS:
        gas = _samples(rng, devices["device_id"][unit], np.array(usual), np.array(added), until)
        parts.append({"gas": gas | {"compartment": np.full(len(gas["date"]), compartment)}})
    neighbour = np.flatnonzero(devices["device_id"] == ESTER.replace("4", "1"))
    born = np.array([day_of("2019-05-14")])
    ester = {name: values[neighbour] for name, values in devices.items()} | {
        "device_id": np.array([ESTER]),
        "commissioned": born,
        "observed_from": born,
        "fluid": np.array(["natural-ester"]),
    }
    gas = _samples(rng, ESTER, np.array(ESTER_GASES), np.zeros(len(JUDGED)), until)
    return [*parts, {"devices": ester, "gas": gas}]
