"""The ratio methods: IEC 60599, Rogers, Doernenburg, key gas, DL/T 722, and the auxiliary ratios."""

from collections.abc import Mapping

import numpy as np

from relapp.arrays import Flags, Floats
from relapp.dga.gases import DETECTION, FIVE, Gases, Labels, exact

L1 = {"H2": 100, "CH4": 120, "C2H6": 65, "C2H4": 50, "C2H2": 1, "CO": 350}
"""The levels above which Doernenburg's and the key gas method apply."""
_THREE = (("C2H2", "C2H4"), ("CH4", "H2"), ("C2H4", "C2H6"))
_DOERNENBURG = (("CH4", "H2"), ("C2H2", "C2H4"), ("C2H2", "CH4"), ("C2H6", "C2H2"))


def ratio(gases: Gases, top: str, bottom: str) -> Floats:
    """An absent gas is 0 above the line, and its detection limit below."""
    return exact(gases[top] / np.where(gases[bottom] == 0, DETECTION[bottom], gases[bottom]))


def three_ratios(gases: Gases) -> Floats:
    """C2H2/C2H4, CH4/H2 and C2H4/C2H6; NaN where all five gases are absent or one was not measured."""
    any_gas = np.sum([gases[gas] for gas in FIVE], axis=0) > 0
    return np.where(any_gas, [ratio(gases, *pair) for pair in _THREE], np.nan)


def _between(values: Floats, low: float, high: float) -> Flags:
    return (values >= low) & (values <= high)


def _labelled(cases: Mapping[str, Flags]) -> Labels:
    """The first case that holds."""
    names = np.array([*cases, None], dtype=object)
    return np.asarray(names[np.select(list(cases.values()), list(range(len(cases))), len(cases))])


def iec(gases: Gases) -> Labels:
    a, b, c = three_ratios(gases)
    low = (a > 1) & _between(b, 0.1, 0.5) & (c > 1)
    high = _between(a, 0.6, 2.5) & _between(b, 0.1, 1) & (c > 2)
    return _labelled(
        {
            "PD": (b < 0.1) & (c < 0.2),
            "D1/D2": low & high,
            "D1": low,
            "D2": high,
            "T1": (b > 1) & (c < 1),
            "T2": (a < 0.1) & (b > 1) & _between(c, 1, 4),
            "T3": (a < 0.2) & (b > 1) & (c > 4),
        }
    )


def rogers(gases: Gases) -> Labels:
    a, b, c = three_ratios(gases)
    middling = _between(b, 0.1, 1)
    return _labelled(
        {
            "Normal": (a < 0.1) & middling & (c < 1),
            "PD": (a < 0.1) & (b < 0.1) & (c < 1),
            "D2": _between(a, 0.1, 3) & middling & (c > 3),
            "T1": (a < 0.1) & middling & _between(c, 1, 3),
            "T2": (a < 0.1) & (b > 1) & _between(c, 1, 3),
            "T3": (a < 0.1) & (b > 1) & (c > 3),
        }
    )


def doernenburg(gases: Gases) -> Labels:
    above = {gas: gases[gas] > limit for gas, limit in L1.items()}
    applies = (
        np.any([gases[gas] > 2 * L1[gas] for gas in ("H2", "CH4", "C2H2", "C2H4")], axis=0)
        & (np.sum(list(above.values()), axis=0) >= 2)
        & np.all([above[top] | above[bottom] for top, bottom in _DOERNENBURG], axis=0)
    )
    a, b, c, d = (np.where(applies, ratio(gases, *pair), np.nan) for pair in _DOERNENBURG)
    return _labelled(
        {
            "Thermal": (a > 1) & (b < 0.75) & (c < 0.3) & (d > 0.4),
            "PD": (a < 0.1) & (c < 0.3) & (d > 0.4),
            "Arcing": (a > 0.1) & (a < 1) & (b > 0.75) & (c > 0.3) & (d < 0.4),
        }
    )


def key_gas(gases: Gases) -> Labels:
    """By the largest of the combustible gases. Methane or ethane first is inconclusive."""
    amounts = np.array([gases[gas] for gas in L1])
    applies = np.any([gases[gas] > limit for gas, limit in L1.items()], axis=0)
    applies &= ~np.isnan(amounts[: len(FIVE)]).any(axis=0)
    amounts = np.nan_to_num(amounts)
    first, second = np.array(list(L1))[np.argsort(-amounts, axis=0, kind="stable")[:2]]
    much = exact(10 * gases["C2H2"] - amounts.sum(axis=0)) >= 0
    return _labelled(
        {
            "Arcing": applies & ((first == "C2H2") | ((first == "H2") & (second == "C2H2") & much)),
            "PD": applies & (first == "H2"),
            "Overheated oil": applies & (first == "C2H4"),
            "Overheated cellulose": applies & (first == "CO"),
        }
    )


def dlt722(gases: Gases) -> Labels:
    """The three-digit code."""
    ratios = three_ratios(gases)
    digits = np.array([[0, 1, 1, 2], [1, 0, 2, 2], [0, 0, 1, 2]])
    a, b, c = (row[np.digitize(values, [0.1, 1, 3])] for row, values in zip(digits, ratios, strict=True))
    codes = np.array([*(np.base_repr(i, 3).zfill(3) for i in range(27)), None], dtype=object)
    return np.asarray(codes[np.where(np.isnan(ratios[0]), 27, 9 * a + 3 * b + c)])


def dlt722_meaning(code: str) -> tuple[str, str] | None:
    """The nearest IEC fault type and the standard's own words (2014 edition). 000 and 011 have none."""
    if code[0] != "0":
        fault, words = ("D2", "arc") if code[0] == "1" else ("D1", "low-energy discharge")
        return fault, words + " with overheating" * (code[1] == "2")
    if code[2] == "2":
        return "T3", "overheating above 700 °C"
    return {
        "001": ("T1", "overheating below 150 °C"),
        "020": ("T1", "overheating at 150 to 300 °C"),
        "021": ("T2", "overheating at 300 to 700 °C"),
        "010": ("PD", "partial discharge"),
    }.get(code)


def auxiliary(gases: Gases) -> list[tuple[str, float, str]]:
    """For one sample: each auxiliary ratio that can be formed, its value and its meaning, if any."""
    co, co2, acetylene = (float(gases[gas][0]) for gas in ("CO", "CO2", "C2H2"))
    paper, tap = float(ratio(gases, "CO2", "CO")[0]), float(ratio(gases, "C2H2", "H2")[0])
    found = []
    if co > 0 and co2 > 0:
        meaning = ""
        if paper < 3:
            meaning = "paper is probably involved" + ", though CO is too low to be sure" * (co <= 1000)
        elif paper > 10 and co2 > 10_000:
            meaning = "mild overheating of paper, or oxidation of the oil"
        elif paper > 7:
            meaning = "ordinary ageing of paper"
        found.append(("CO2/CO", paper, meaning))
    if acetylene > L1["C2H2"] and tap > 2:
        found.append(("C2H2/H2", tap, "oil from the tap changer may have leaked in"))
    return found
