import numpy as np
import pytest

from relapp.dga import duval
from relapp.dga.equipment import FLUID_NAMES
from relapp.dga.priority import ACT, NONE, PAPER, WATCH
from relapp.report.charts import Chart
from relapp.report.gas.unit import unit_page
from relapp.tables.schema import FLUIDS

HEADER = "device_id,date,compartment,fluid,H2,CH4,C2H6,C2H4,C2H2\n"


def answers(analysis, row=0):
    return {name: said[0] for name, said in analysis.diagnose(np.array([row])).methods.items() if said[0]}


def test_the_methods_know_every_fluid_that_a_table_may_hold():
    assert tuple(FLUID_NAMES) == FLUIDS == ("mineral", *duval.TRIANGLE_3)


@pytest.mark.parametrize(
    ("gases", "zone", "priority"),
    [
        ((100, 150, 750), "N", NONE),
        ((100, 30, 870), "D1", WATCH),
        ((400, 150, 450), "X1", WATCH),
        ((200, 400, 400), "X3", ACT),
        ((600, 350, 50), "T2", ACT),
        ((300, 650, 50), "T3", ACT),
        ((10, 20, 1), "T3", WATCH),
        ((30, 9, 9), None, NONE),
    ],
)
def test_a_tap_changer_is_judged_by_triangle_2_alone(analysed, gases, zone, priority):
    found = analysed(HEADER + "T1,2024-01-01,tap-changer,,900,{},20,{},{}\n".format(*gases))
    assert answers(found) == ({"triangle2": zone} if zone else {})
    assert (found.priority[0], found.verdict.status[0]) == (priority, max(priority, 1))
    assert found.diagnose(np.array([0])).fault[0] == (None if zone == "N" else zone)
    assert np.isnan(found.index[0])


@pytest.mark.parametrize(
    ("fluid", "zones"),
    [
        ("mineral", "T2 T3 T3 D2"),
        ("natural-ester", "T1 T2 T3 D1"),
        ("synthetic-ester", "T1 T2 T2 D1"),
        ("sunflower-ester", "T1 T2 T2 D2"),
        ("silicone", "T2 T3 T3 D2"),
    ],
)
def test_triangle_3_by_fluid(analysed, fluid, zones):
    checks = ((690, 300, 10), (440, 550, 10), (340, 650, 10), (360, 240, 400))
    found = analysed(HEADER + "".join(f"T{m},2024-01-01,,{fluid},50,{m},20,{e},{a}\n" for m, e, a in checks))
    for row, zone in enumerate(zones.split()):
        if fluid == "mineral":
            assert answers(found, row)["triangle1"] == zone
        else:
            assert answers(found, row) == {"triangle3": zone}
    assert np.isnan(found.diagnose(np.arange(4)).probabilities).all() == (fluid != "mineral")


@pytest.mark.parametrize(
    ("kind", "levels"),
    [
        (",natural-ester", (112, 20, 232, 18, 1, 161)),
        (",sunflower-ester", (35, 25, 58, 16, 0, 497)),
        (",synthetic-ester", (64, 104, 124, 150, 13, 1344)),
        (",silicone", (200, 100, 30, 30, 1, 3000, 30000)),
        ("bushing,", (392, 216, 121, 70, 5, 927, 11578)),
        ("instrument,", (300, 30, 50, 10, 2, 300, 900)),
    ],
)
def test_each_fluid_and_compartment_has_its_own_levels(analysed, kind, levels):
    rows = np.array(levels) + np.vstack([np.zeros(len(levels)), 0.5 * np.eye(len(levels))])
    header = HEADER.strip() + ",CO" + ",CO2" * (len(levels) == 7) + "\n"
    found = analysed(
        header + "".join(f"T{i},2024-01-01,{kind},{','.join(map(str, r))}\n" for i, r in enumerate(rows))
    )
    assert found.verdict.status.tolist() == [1] + [2] * len(levels)
    assert found.priority.tolist() == [NONE, WATCH, WATCH, NONE, WATCH, WATCH, PAPER, PAPER][: len(rows)]


def test_each_compartment_has_its_own_history_under_its_transformer(analysed):
    parts = (
        ("main-tank", "10,5,3,3,0"),
        ("tap-changer", "900,100,20,150,750"),
        ("bushing H1", "500,9,3,3,0"),
    )
    rows = (f"T1,{year}-01-01,{part},,{gases}\n" for year in range(2019, 2025) for part, gases in parts)
    found = analysed(HEADER + "".join(rows))
    assert found.data.names.tolist() == ["T1", "T1 tap changer", "T1 bushing H1"]
    assert found.unit_priority.tolist() == [NONE, NONE, WATCH]
    assert not found.histories.merged.any() and not found.histories.treated.any()
    assert found.leading(np.array(["T1", "T9"], dtype=object)).tolist() == [2, -1]
    drawn = [block.title for block in unit_page(found, 1).blocks if isinstance(block, Chart)]
    assert drawn[-1] == "Duval triangle 2: N" and not any("index" in title for title in drawn)


def test_a_vacuum_tap_changer_uses_triangle_1(analysed):
    found = analysed(HEADER + "T1,2024-01-01,tap-changer vacuum,,900,100,20,150,750\n")
    assert (answers(found), found.priority[0]) == ({"triangle1": "D1"}, ACT)


def test_the_register_gives_the_fluid_and_a_refill_starts_afresh(analysed):
    register = "device_id,commissioned,type,fluid\nT1,2000-01-01,transformer,natural-ester\n"
    found = analysed(register, HEADER + "T1,2024-01-01,,,50,5,200,3,0\nT1,2024-01-01,bushing,,5,5,3,3,0\n")
    assert (found.data.fluids.tolist(), found.verdict.status.tolist()) == (
        ["natural-ester", "mineral"],
        [1, 1],
    )
    refilled = (
        "T1,2022-01-01,,mineral,9,5,3,3,0\nT1,2023-01-01,,silicone,9,5,3,3,0\nT1,2024-01-01,,,9,5,3,3,0\n"
    )
    found = analysed(HEADER + refilled)
    assert found.data.fluids.tolist() == ["mineral", "silicone", "silicone"]
    assert found.histories.treated.tolist() == [False, True, False]


def test_an_unknown_fluid_is_screened_but_not_diagnosed(analysed):
    found = analysed(HEADER + "T1,2024-01-01,,Xyzzy,900,100,20,150,750\n")
    assert (answers(found), found.priority[0]) == ({}, ACT)
    assert found.notes[0].startswith("Caution: 'Xyzzy' is no fluid")
