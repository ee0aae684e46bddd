import numpy as np
import pytest

from relapp.dga.status import absolute_rate, relative_rate
from relapp.errors import InputError
from relapp.project.state import Snapshot
from relapp.reading.options import ReadOptions
from relapp.reading.reader import read_file
from relapp.report.gas import words
from relapp.studies.gas.analysis import analyse_gas

FIVE = "H2,CH4,C2H6,C2H4,C2H2"


def passed(analysis, row=-1):
    return {(c.gas, c.measure, c.status) for c in analysis.verdict.checks if c.passed[row]}


def faults(analysis):
    return analysis.diagnose(np.arange(len(analysis.index))).fault.tolist()


def test_traces_are_status_1_with_no_fault_named(analysed):
    found = analysed(f"{FIVE}\n3,2,1,2,0")
    assert (found.verdict.status.tolist(), faults(found)) == ([1], [None])


def test_a_zero_in_a_ratio_is_flagged(analysed):
    found = analysed(f"{FIVE}\n100,300,0,500,2")
    diagnosis = found.diagnose(np.array([0]))
    assert diagnosis.methods["iec"][0] == "T3"
    assert "Zero or below detection: C2H6" in words.remarks(found, 0, diagnosis)[0]


def test_a_value_equal_to_its_limit_has_not_passed_it(analysed):
    found = analysed(f"{FIVE}\n40,1,1,1,0\n40.1,1,1,1,0\n90,1,1,1,0\n90.1,1,1,1,0")
    assert found.verdict.status.tolist() == [1, 2, 2, 3]


def test_age_and_oxygen_choose_the_column(analysed):
    devices = "device_id,commissioned\nyoung,2015-01-01\nold,1980-01-01"
    gas = f"device_id,date,{FIVE},O2,N2\n" + "".join(
        f"{name},2020-01-01,10,105,1,1,0,1000,50000\n" for name in ("young", "old", "unknown")
    )
    found = analysed(devices, gas)
    assert dict(zip(found.data.names, found.verdict.status, strict=True)) == {
        "young": 3,
        "old": 1,
        "unknown": 2,
    }


def test_below_detection_is_never_a_rise_and_blank_is_not_measured(analysed):
    found = analysed(
        f"day,{FIVE}\n0,5,2,1,2,0\n200,5,2,1,2,<0.5\n400,5,2,1,2,ND\n500,5,2,1,2,<5\n600,5,2,1,2,"
    )
    assert found.verdict.status.tolist() == [1] * 5
    assert np.isnan(found.histories.levels["C2H2"]).tolist() == [False] * 4 + [True]


def test_acetylene_must_rise_past_the_dead_band(analysed):
    found = analysed(f"day,{FIVE}\n0,5,2,1,2,0.2\n30,5,2,1,2,0.7\n60,5,2,1,2,1.3")
    assert found.verdict.status.tolist() == [1, 1, 2]
    assert passed(found) == {("C2H2", "change", 2)}


def test_the_rate_is_the_least_squares_slope_and_gives_the_next_limit(analysed):
    days, levels = [0, 120, 250, 365], [5, 12, 19, 25]
    found = analysed(
        f"day,{FIVE}\n" + "".join(f"{d},{h},2,1,2,0\n" for d, h in zip(days, levels, strict=True))
    )
    slope = np.polyfit(days, levels, 1)[0]
    assert found.verdict.trends["H2"].rate[-1] == pytest.approx(slope * 365.25)
    assert passed(found) == {("H2", "rate", 3)}
    assert found.outlook(np.array([3])).days_to_next[0] == pytest.approx((40 - 25) / slope)


def test_oil_treatment_is_proposed_and_the_earlier_finding_stays(analysed):
    rows = "0,50,200,30,300,0,6000{}\n200,5,8,1,10,0,300{}"
    found = analysed(f"day,{FIVE},CO2\n" + rows.format("", ""))
    assert found.histories.proposed.tolist() == [False, True]
    assert np.isnan(found.verdict.trends["CH4"].change[1])
    assert "its priority was act" in words.earlier_words(found, 1)
    denied = analysed(f"day,{FIVE},CO2,oil_treated\n" + rows.format(",", ",0"))
    assert denied.verdict.trends["CH4"].change[1] == -192


def test_a_monitors_spike_is_no_standing_alarm(analysed):
    found = analysed(f"day,{FIVE}\n" + "".join(f"{i},{h},2,1,2,0\n" for i, h in enumerate([10, 11, 400, 11])))
    assert found.histories.spike.tolist() == [False, False, True, False]
    assert found.verdict.status.tolist() == [1] * 4


def test_a_monitor_still_sees_a_real_rise(analysed):
    found = analysed(
        f"day,{FIVE}\n" + "".join(f"{i},{5 + 0.7 * max(i - 40, 0)},2,1,2,0\n" for i in range(200))
    )
    assert (found.verdict.status[:45] == 1).all()
    assert {("H2", "level", 3), ("H2", "rate", 3)} <= passed(found)


def test_oxygen_that_swings_stays_in_the_upper_section(analysed):
    rows = "".join(f"{100 * i},60,2,1,2,0,{o},50000\n" for i, o in enumerate([9500, 10500, 9500]))
    found = analysed(f"day,{FIVE},O2,N2\n{rows}")
    assert found.verdict.status.tolist() == [2, 2, 2]
    assert "swings" in " ".join(words.remarks(found, 2, found.diagnose(np.array([2]))))


def test_the_dlt722_rates():
    change, days = np.array([374.8 - 341]), np.array([3.0])
    assert relative_rate(change, np.array([341.0]), days)[0] == pytest.approx(99.1, abs=0.05)
    assert absolute_rate(change, days, np.array([40.0]))[0] == pytest.approx(509.2, abs=0.05)


def test_dlt722_needs_a_level_and_a_rate_for_status_3(analysed):
    rows = "0,5,10,5,5,0\n30,5,80,40,40,0\n60,5,80,40,41,0"
    assert analysed(f"day,{FIVE}\n{rows}", standard="dlt722").verdict.status.tolist() == [1, 3, 2]


def test_limits_can_be_changed_but_must_stay_in_order(analysed):
    stricter = {"ieee-table-1": {"H2": (5,) * 8}}
    assert analysed(f"{FIVE}\n6,2,1,2,0", limits=stricter).verdict.status[0] == 2
    with pytest.raises(InputError, match="above its limit in Table 2"):
        analysed(f"{FIVE}\n6,2,1,2,0", limits={"ieee-table-1": {"H2": (500,) * 8}})


def test_the_papers_transformer(analysed, papers):
    found = analysed((papers / "liu-table5-gas.csv").read_text(encoding="utf-8"))
    assert found.verdict.status[2:].tolist() == [3] * 7
    assert faults(found)[2:] == ["T3"] * 7
    assert found.diagnose(np.arange(2, 9)).methods["dlt722"].tolist() == ["022"] * 7
    assert found.index[:2] == pytest.approx([0.03, 0.43], abs=0.03)
    assert (found.index[2:] > 0.98).all()
    assert set(sorted(found.modes, key=lambda mode: found.modes[mode][-1])[2:]) == {"G1", "G2"}


@pytest.fixture
def monitor(shared):
    path = shared / "field" / "monitor_export_newest_first.csv"
    return read_file(path, ReadOptions("gas"))[0].settled()


def test_a_healthy_monitor_has_no_fault_named(monitor):
    assert faults(analyse_gas(Snapshot({"gas": monitor}))) == [None] * 43


def test_its_scatter_in_acetylene_raises_no_status_when_spaced_by_months(monitor):
    for order in (np.arange(43), np.arange(43)[::-1]):
        dates = np.datetime64("2015-01-01", "s") + order * np.timedelta64(30, "D")
        found = analyse_gas(Snapshot({"gas": monitor.with_column(monitor.column("date"), dates)}))
        assert not [each for row in range(43) for each in passed(found, row) if each[0] == "C2H2"]


def test_the_order_of_rows_and_other_units_change_nothing(analysed):
    rng = np.random.default_rng(3)
    rows = [
        f"U{unit},{day}," + ",".join(f"{v:.1f}" for v in rng.lognormal(2, 1, 5))
        for unit in range(4)
        for day in np.cumsum(rng.integers(30, 200, 8))
    ]
    header = f"device_id,day,{FIVE}\n"
    whole, alone = (
        analysed(header + "\n".join(rng.permutation(rows))),
        analysed(header + "\n".join(rows[8:16])),
    )
    own = whole.data.rows(whole.data.names.tolist().index("U1"))
    assert [passed(whole, row) for row in range(own.start, own.stop)] == [passed(alone, r) for r in range(8)]
