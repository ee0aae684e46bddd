"""The standard methods, against values worked out independently from the standards' tables."""

import numpy as np
import pytest

from relapp.dga import duval, methods, ratios
from relapp.dga.gases import FIVE

NAMES = ("pentagon1", "pentagon2", "triangle1", "triangle4", "triangle5", "iec", "rogers", "dlt722")
WORKED = [
    ((31, 192, 130, 31, 0), (-17.30, -9.10), "T1 O T1 O S T1 - 020"),
    ((100, 0, 0, 0, 0), (0.00, 33.33), "S S - S - PD PD 010"),
    ((1000, 60, 5, 0, 0), (-0.21, 29.49), "PD PD PD PD PD PD PD 010"),
    ((100, 50, 0, 0, 0), (-2.18, 11.82), "S S PD S O - Normal 000"),
    ((50, 100, 200, 10, 0), (-20.71, 1.93), "T1 O T1 ND O T1 - 020"),
    ((30, 200, 60, 120, 0), (-7.16, -16.87), "T2 C T2 C C T2 T2 021"),
    ((73, 110, 41, 190, 0), (1.13, -14.63), "T3 T3-H T3 C T3 T3 T3 022"),
    ((100, 300, 0, 500, 2), (4.38, -23.82), "T3 T3-H T3 C T3 T3 T3 022"),
    ((100, 20, 5, 20, 120), (13.62, 14.14), "D1 D1 D1 S T3 D1 - 202"),
    ((200, 150, 10, 120, 130), (4.99, 1.43), "D2 D2 D2 C T3 D2 D2 102"),
    ((3, 2, 1, 2, 0), (-3.29, -2.61), "T1 O T3 S C - T1 001"),
]


def sample(*five, CO=np.nan, CO2=np.nan):
    return {gas: np.array([float(v)]) for gas, v in zip((*FIVE, "CO", "CO2"), (*five, CO, CO2), strict=True)}


@pytest.mark.parametrize(("five", "centroid", "answers"), WORKED)
def test_worked_values(five, centroid, answers):
    found = methods.apply_methods(sample(*five), everywhere=True)
    assert " ".join(found[name][0] or "-" for name in NAMES) == answers
    assert np.ravel(duval.PENTAGON_1.points(sample(*five))) == pytest.approx(centroid, abs=0.005)


TRIANGLES = {name: duval.FIGURES[name] for name in ("triangle1", "triangle4", "triangle5")}
TRIANGLES |= {"triangle2": duval.TRIANGLE_2, **duval.TRIANGLE_3}


@pytest.mark.parametrize("name", TRIANGLES)
def test_every_point_of_a_triangle_has_one_zone_and_is_drawn_in_it(name):
    figure = TRIANGLES[name]
    top, right = (each.ravel() for each in np.mgrid[0:401, 0:401])
    grid = np.array([top, right, 400 - top - right])[:, top + right <= 400] / 4
    points = np.hstack([grid, np.random.default_rng(1).lognormal(2, 2, (3, 20_000))])
    gases = dict(zip(figure.gases, points, strict=True))
    held = {}
    for zone, inside in figure.memberships(gases):  # a zone may have several rules
        held[zone] = held.get(zone, False) | inside
    assert (np.sum(list(held.values()), axis=0) == 1).all()
    zones, drawn = figure.zones(gases), np.zeros(points.shape[1], dtype=bool)
    for zone, across, up in figure.outlines:
        drawn |= duval.within(*figure.points(gases), across, up) & (zones == zone)
    assert drawn[grid.shape[1] :].all()


@pytest.mark.parametrize("name", ["pentagon1", "pentagon2"])
def test_every_point_of_a_pentagon_has_one_zone(name):
    figure, rng = duval.FIGURES[name], np.random.default_rng(2)
    mixtures = rng.lognormal(2, 2, (5, 30_000))
    gases = dict(zip(FIVE, mixtures, strict=True))
    assert (np.sum([inside for _, inside in figure.memberships(gases)], axis=0) == 1).all()
    sparse = np.round(mixtures) * (rng.random(mixtures.shape) < 0.5)
    zones = figure.zones(dict(zip(FIVE, sparse, strict=True)))
    assert [zone is not None for zone in zones] == (sparse.sum(axis=0) > 0).tolist()


def test_a_share_of_exactly_23_per_cent_is_d2():
    assert duval.TRIANGLE_1.zones(sample(0, 5.7, 0, 2.3, 2.0))[0] == "D2"


def test_hydrogen_alone_has_no_triangle_point_and_says_why():
    assert "all absent" in methods.why_silent("triangle1", sample(100, 0, 0, 0, 0))


def test_triangles_4_and_5_apply_only_after_their_zones_of_triangle_1():
    found = methods.apply_methods(sample(73, 110, 41, 190, 0))
    assert (found["triangle4"][0], found["triangle5"][0]) == (None, "T3")


@pytest.mark.parametrize(
    ("five", "doernenburg", "key_gas"),
    [
        ((140, 260, 85, 410, 1.5), "Thermal", "Overheated oil"),
        ((600, 130, 10, 60, 300), "Arcing", "Arcing"),
        ((3000, 200, 70, 2, 2), "PD", "PD"),
        ((30, 20, 10, 20, 0), None, None),
    ],
)
def test_doernenburg_and_key_gas(five, doernenburg, key_gas):
    assert (ratios.doernenburg(sample(*five))[0], ratios.key_gas(sample(*five))[0]) == (doernenburg, key_gas)


def test_a_low_co2_to_co_points_to_paper():
    assert ratios.auxiliary(sample(1, 1, 1, 1, 0, CO=1200, CO2=3000)) == [
        ("CO2/CO", 2.5, "paper is probably involved")
    ]
