"""The standard methods side by side, and what each answer means."""

from collections.abc import Callable

import numpy as np

from relapp.dga import duval, ratios
from relapp.dga.equipment import FLUID_NAMES, MINERAL, Equipment
from relapp.dga.gases import FAULTS, FIVE, Gases, Labels, picked
from relapp.wording import listed

METHODS: dict[str, tuple[str, Callable[[Gases], Labels]]] = {
    **{name: (figure.title, figure.zones) for name, figure in duval.FIGURES.items()},
    "iec": ("IEC 60599", ratios.iec),
    "rogers": ("Rogers", ratios.rogers),
    "doernenburg": ("Doernenburg", ratios.doernenburg),
    "key_gas": ("Key gas", ratios.key_gas),
    "dlt722": ("DL/T 722 code", ratios.dlt722),
}
"""The methods for the mineral-oil main tank."""
TITLES = {name: title for name, (title, _) in METHODS.items()} | {
    "triangle2": duval.TRIANGLE_2.title,
    "triangle3": duval.TRIANGLE_3["silicone"].title,
}
_HOT = ("T1", "T2", "T3")
_COVERS = {
    "DT": ("D1", "D2", *_HOT),
    "D1/D2": ("D1", "D2"),
    "T3-H": ("T3",),
    "S": ("T1",),
    "O": ("T1",),
    "C": ("T2", "T3"),
    "Thermal": _HOT,
    "Arcing": ("D1", "D2"),
    "Overheated oil": _HOT,
    "Overheated cellulose": _HOT,
}


def apply_methods(gases: Gases, everywhere: bool = False) -> dict[str, Labels]:
    """Triangles 4 and 5 answer only after the zones of Triangle 1 that call for them, unless `everywhere`."""
    found = {name: method(gases) for name, (_, method) in METHODS.items()}
    for name, figure in duval.FIGURES.items():
        if figure.follows and not everywhere:
            found[name][~np.any([found["triangle1"] == zone for zone in figure.follows], axis=0)] = None
    return found


def own_triangle(fluid: int, arcing: bool) -> tuple[str, duval.Triangle]:
    """The name and the figure of the triangle that holds for a known fluid and compartment."""
    if arcing:
        return "triangle2", duval.TRIANGLE_2
    if fluid == MINERAL:
        return "triangle1", duval.TRIANGLE_1
    return "triangle3", duval.TRIANGLE_3[list(FLUID_NAMES)[fluid]]


def apply_where_valid(gases: Gases, equipment: Equipment, everywhere: bool = False) -> dict[str, Labels]:
    """Every method for the mineral-oil main tank, and its own triangle alone for any other sample."""
    found = {name: np.full(len(equipment.fluid), None, dtype=object) for name in TITLES}
    for name, answers in apply_methods(picked(gases, equipment.standard), everywhere).items():
        found[name][equipment.standard] = answers
    found["triangle2"][equipment.arcing] = duval.switching_zones(picked(gases, equipment.arcing))
    others = ~(equipment.standard | equipment.arcing | equipment.unknown)
    for fluid in np.unique(equipment.fluid[others]).tolist():
        (name, triangle), rows = own_triangle(fluid, False), others & (equipment.fluid == fluid)
        found[name][rows] = triangle.zones(picked(gases, rows))
    return found


def covered(answer: str | None) -> tuple[str, ...]:
    """The fault types with which an answer agrees; none if it names no fault."""
    if answer is not None and answer.isdigit():
        return (ratios.dlt722_meaning(answer) or ())[:1]
    return (answer,) if answer in FAULTS else _COVERS.get(answer or "", ())


def meaning(answer: str) -> str:
    if answer.isdigit():
        found = ratios.dlt722_meaning(answer)
        return "no diagnosis for this code" if found is None else f"{found[1]} ({found[0]})"
    return (FAULTS | duval.ZONES | {"D1/D2": "discharge of low or high energy"}).get(answer, "")


def why_silent(method: str, gases: Gases) -> str:
    """Why a method has no answer for one sample."""
    figure = (duval.FIGURES | dict.fromkeys(("triangle2", "triangle3"), duval.TRIANGLE_2)).get(method)
    needed = figure.gases if figure else FIVE
    if missing := [gas for gas in needed if np.isnan(gases[gas][0])]:
        return f"{listed(missing)} not measured"
    if not any(gases[gas][0] for gas in needed):
        return f"no point: {listed(needed)} are all absent"
    if method == "triangle2":
        return f"C2H4 and C2H2 are both under {duval.LEAST_SWITCHING:g} µL/L"
    if figure:
        return f"applies only after {listed(figure.follows, last='or')} in triangle 1"
    return "too little gas, or inconclusive" if method in ("doernenburg", "key_gas") else "no case matches"
