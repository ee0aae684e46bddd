"""The sample's transformers: simulated gas histories, a few with developing faults, and Liu et al.'s T2."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from relapp.arrays import Floats
from relapp.dga.gases import FIVE, JUDGED
from relapp.life.episodes import YEAR
from relapp.studies.papers import paper_table
from relapp.studies.records import day_of

COUNT = 40
PAPER_UNIT = "Liu 2017 T2"
USUAL = np.array([12, 6, 3.5, 5, 0, 230, 1900])
"""The level of each judged gas in a healthy unit, in µL/L."""
FAULTS = {
    2: (2.0, (70, 190, 55, 330, 3, 40, 200)),
    9: (0.9, (150, 40, 8, 60, 75, 20, 100)),
    17: (3.5, (520, 28, 5, 1, 0, 0, 0)),
    23: (60.0, (6, 9, 15, 2, 0, 0, 0)),
    28: (2.0, (0, 0, 0, 0, 0, 270, 1500)),
    31: (0.25, (35, 32, 9, 22, 0, 0, 0)),
    36: (4.5, (120, 300, 90, 420, 4, 60, 400)),
}
"""The years for which each faulty unit's fault has grown, and the gas that it has added by the end."""
MONITORED, TREATED = 31, 36
"""The unit with an online monitor, and the unit whose oil was treated a year before the end."""


def _history(rng: np.random.Generator, unit: int, until: float) -> tuple[Floats, Floats, Floats]:
    """Simulate one unit, and return its sampling days, gas levels and oil-treatment marks."""
    day = until - rng.integers(5, 170) - np.cumsum(np.append(0, rng.integers(170, 200, 15)))[::-1]
    if unit == MONITORED:
        day = np.concatenate([day[day < until - YEAR - 30], until - np.arange(365.0)[::-1]])
    settled = USUAL * np.exp(rng.normal(0, 0.3, len(USUAL)).clip(-0.6, 0.45))
    gases = settled * (0.8 + 0.2 * (day - day[0]) / (day[-1] - day[0]))[:, None]
    treated = np.full(len(day), np.nan)
    if unit in FAULTS:
        years, added = FAULTS[unit]
        gases += np.clip(1 - (day[-1] - day) / YEAR / years, 0, 1)[:, None] ** 2 * np.array(added)
    if unit == TREATED:
        gases[-2:], treated[-2] = settled * np.array([[0.2], [0.3]]), 1
    gases = np.round(gases * np.exp(rng.normal(0, 0.025 if unit == MONITORED else 0.05, gases.shape)), 1)
    gases[:, 5:] = np.round(gases[:, 5:])
    gases[gases[:, 4] < 0.5, 4] = -0.5
    if unit == MONITORED:
        gases[-200, 0] = 400
    return day, gases, treated


def transformers(
    rng: np.random.Generator,
    substations: Mapping[str, tuple[str, int, str]],
    recorded_from: float,
    until: float,
) -> dict[str, dict[str, Any]]:
    """Simulate the transformers, and return the columns of their devices, events and gas tables."""
    site = [list(substations)[i % len(substations)] for i in range(COUNT)]
    names = np.array(
        [f"{substations[s][0]}-TX{i // len(substations) + 1}" for i, s in enumerate(site)], dtype=object
    )
    voltage = np.array([float(substations[each][1]) for each in site])
    born = rng.integers(int(day_of("1985-01-01")), int(day_of("2012-01-01")), COUNT).astype(float)
    devices = {
        "device_id": names,
        "commissioned": born,
        "observed_from": np.maximum(born, recorded_from),
        "type": np.full(COUNT, "transformer"),
        "substation": np.array(site),
        "environment": np.array([substations[each][2] for each in site]),
        "voltage_kv": voltage,
        "failure_cost": 2000 * voltage,
        "replacement_cost": 1500 * voltage,
        "oil_mass": np.round(voltage / 6),
    }
    events = {
        "device_id": names[[5, 20, 33]],
        "date": np.round(until - YEAR * rng.uniform(1, 11, 3)),
        "event": np.full(3, "failure"),
        "mode": np.array(["bushing", "tap changer", "bushing"]),
    }
    day, gases, treated = zip(*(_history(rng, unit, until) for unit in range(COUNT)), strict=True)
    paper, size = paper_table("liu-table5-gas"), sum(map(len, day))
    none = np.full(len(paper), np.nan)
    gas = {
        "device_id": np.append(np.repeat(names, list(map(len, day))), [PAPER_UNIT] * len(paper)),
        "date": np.concatenate([*day, none]),
        "day": np.append(np.full(size, np.nan), paper["day"]),
        **{
            name: np.append(values, paper[name] if name in FIVE else none)
            for name, values in zip(JUDGED, np.vstack(gases).T, strict=True)
        },
        "oil_treated": np.concatenate([*treated, none]),
    }
    return {"devices": devices, "events": events, "gas": gas}
