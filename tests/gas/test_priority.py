import numpy as np
import pandas as pd
import pytest

from relapp.dga.gases import FIVE
from relapp.dga.priority import ACT, PRIORITIES, WATCH
from relapp.report.gas import words
from relapp.report.gas.charts import UnitCharts
from relapp.report.gas.sections import fleet_section
from relapp.studies.gas.review import review_oil

GASES = ",".join(FIVE)
HEALTHY = np.array([20, 10, 8, 6, 0])


def history(*rows):
    return f"day,{GASES}\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def fleet(levels, days):
    """The text of a table from an array of (units, samples, gases)."""
    units, samples, _ = levels.shape
    frame = pd.DataFrame(np.round(levels.reshape(-1, 5), 1), columns=FIVE)
    frame.insert(0, "day", np.tile(days, units))
    frame.insert(0, "device_id", np.repeat([f"T{unit}" for unit in range(units)], samples))
    return frame.to_csv(index=False)


def priorities(analysis):
    return [PRIORITIES[each] for each in analysis.priority]


@pytest.mark.parametrize(
    ("gases", "expected"),
    [
        ((118, 85, 111, 56, 5), "none"),
        ((119, 1, 1, 1, 0), "watch"),
        ((1, 86, 1, 1, 0), "watch"),
        ((1, 1, 1, 57, 0), "watch"),
        ((1, 1, 1, 1, 6), "watch"),
        ((1, 1, 300, 1, 0), "none"),
        ((1, 1, 3000, 1, 0), "watch"),
        ((280, 180, 300, 200, 40), "watch"),
        ((281, 1, 1, 1, 0), "act"),
        ((1, 181, 1, 1, 0), "act"),
        ((1, 1, 1, 201, 0), "act"),
        ((1, 1, 1, 1, 41), "act"),
    ],
)
def test_a_first_sample_is_judged_by_its_levels(analysed, gases, expected):
    assert priorities(analysed(history((0, *gases)))) == [expected]


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ((100, 10, 8, 6, 0), (130, 10, 8, 6, 0), "watch"),  # by exactly 30 %
        ((100, 10, 8, 6, 0), (131, 10, 8, 6, 0), "act"),
        ((20, 10, 8, 6, 0), (110, 10, 8, 6, 0), "none"),
        ((20, 10, 8, 6, 4.2), (20, 10, 8, 6, 6), "watch"),  # by less than the least rise
        ((20, 10, 8, 6, 0), (20, 10, 8, 6, 6), "act"),
        ((20, 10, 8, 6, 0), (20, 10, 8, 6, 3), "watch"),
        ((20, 10, 80, 6, 0), (20, 10, 120, 6, 0), "watch"),
        ((500, 300, 8, 400, 0), (500, 300, 8, 400, 0), "watch"),
        ((20, 10, 8, 6, 60), (20, 10, 8, 6, 60), "act"),  # arcing, however steady
    ],
)
def test_a_later_sample_is_judged_by_its_rise(analysed, before, after, expected):
    assert priorities(analysed(history((0, *before), (365, *after))))[-1] == expected


def test_the_usual_level_is_the_median_of_24_months_or_else_the_sample_before(analysed):
    rows = [
        (day, h2, 10, 8, 6, 0)
        for day, h2 in ((0, 5), (800, 10), (900, 90), (1000, 20), (1100, 30), (3000, 1))
    ]
    usual = analysed(history(*rows)).verdict.trends["H2"].usual
    np.testing.assert_array_equal(usual, [np.nan, 5, 10, 50, 20, 30])


def test_each_rise_says_what_it_is_counted_from(analysed):
    found = analysed(
        history(*((day, h2, 5, 3, 3, 0) for day, h2 in ((0, 10), (90, 20), (180, 90), (210, 400))))
    )
    step = next(each for each in found.verdict.checks if (each.gas, each.measure) == ("H2", "change"))
    assert "H2 rose from a usual 20 to 400 µL/L" in words.finding(found, 3)
    assert words.breach(found, step, 3).startswith("H2 rose by 310 µL/L in 30 days (limit ")


def test_act_holds_for_180_days_unless_a_treatment_is_confirmed(analysed):
    rows = [(0, 10, 5, 3, 3, 0), (100, 10, 5, 3, 3, 9), (280, 10, 5, 3, 3, 1), (281, 10, 5, 3, 3, 1)]
    found = analysed(history(*rows))
    assert priorities(found) == ["none", "act", "act", "none"]
    assert "sample of day 100, C2H2 rose from 0 to 9" in words.finding(found, 2)
    treated = f"day,{GASES},oil_treated\n0,900,400,50,500,3,\n30,9,4,1,5,0,1\n500,9,4,1,5,0,\n"
    assert priorities(analysed(treated)) == ["act", "watch", "none"]
    assert priorities(analysed(treated.replace(",1\n", ",\n"))) == ["act", "act", "none"]


def test_a_rise_within_scatter_is_watched_until_it_is_confirmed(analysed):
    rows = [
        (0, 110, 20, 9, 12, 0),
        (180, 90, 25, 12, 9, 0),
        (360, 100, 19, 9, 12, 0),
        (540, 160, 24, 11, 10, 0),
    ]
    found = analysed(history(*rows, (570, 175, 20, 9, 12, 0)))
    assert priorities(found)[3:] == ["watch", "act"]
    assert "by day 570 to confirm" in words.finding(found, 3)


def test_a_gas_that_the_latest_sample_lacks_keeps_its_priority(analysed):
    assert priorities(analysed(history((0, 10, 5, 3, 90, 0), (400, 10, "", "", "", "")))) == ["watch"] * 2


@pytest.mark.parametrize(
    "steady", [(60, 40, 40, 30, 1), (120, 85, 110, 56, 2), (200, 130, 150, 120, 0), (20, 10, 8, 6, 10)]
)
def test_steady_units_with_laboratory_scatter_seldom_reach_act(analysed, steady):
    rng = np.random.default_rng(1)
    levels = np.array(steady) * (1 + 0.15 * rng.standard_normal((2000, 8, 5))).clip(0)
    at_act = (analysed(fleet(levels, 182 * np.arange(8))).priority == ACT).reshape(2000, 8)
    assert at_act[:, -1].mean() < 0.02
    assert at_act.any(axis=1).mean() < 0.02


def test_a_slow_fault_is_found_through_the_scatter(analysed):
    rng, years = np.random.default_rng(2), np.arange(10) / 2
    levels = np.array([40, 30, 20, 20, 0]) * 1.6 ** years[:, None] * rng.lognormal(0, 0.15, (500, 10, 5))
    assert (analysed(fleet(levels, 365 * years)).unit_priority == ACT).mean() > 0.95


def test_the_tc10_faults_reach_act(analysed, shared):
    cases = pd.read_csv(shared / "dga" / "fault_cases.csv")
    faults = cases[(cases.source == "tc10") & (cases.fault != "Normal")][list(FIVE)].to_numpy()
    alone = analysed(fleet(faults[:, None], [0])).priority
    assert (len(alone), (alone == ACT).sum(), (alone == WATCH).sum()) == (117, 100, 12)
    normal = cases[cases.fault == "Normal"][list(FIVE)].to_numpy()
    assert (analysed(fleet(normal[:, None], [0])).priority == ACT).sum() == 4
    followed = np.stack([np.broadcast_to(HEALTHY, faults.shape), faults], axis=1)
    assert (analysed(fleet(followed, [0, 365])).unit_priority == ACT).mean() >= 0.9


def test_the_papers_transformer_is_at_act_from_day_96(analysed, papers):
    assert priorities(analysed((papers / "liu-table5-gas.csv").read_text())) == ["none"] * 2 + ["act"] * 7


@pytest.mark.parametrize(
    ("name", "expected"), [("trace_gas_monitor", "none"), ("trace_gas_lab", "none"), ("steady_co", "paper")]
)
def test_traces_and_steady_co_name_no_fault_and_keep_the_routine(analysed, shared, name, expected):
    found = analysed((shared / "awkward-files" / f"{name}.csv").read_text())
    rows = np.arange(len(found.priority))
    assert (found.verdict.status[-1], set(priorities(found))) == (3, {expected})
    assert not any(found.diagnose(rows).fault) and found.outlook(rows).resample_days[-1] == 365
    assert ("CO" in UnitCharts(found, 0).raising) == (expected == "paper")


def test_a_monitor_acts_on_a_leap_at_once_but_keeps_no_alarm_from_a_glitch(analysed):
    quiet = [(day, 20, 10, 8, 6, 0) for day in range(90)]
    assert priorities(analysed(history(*quiet, (90, 900, 10, 8, 6, 0))))[-1] == "act"
    glitch = [(day, 900 if day in (50, 51) else 20, 10, 8, 6, 0) for day in range(90)]
    assert priorities(analysed(history(*glitch)))[-1] == "none"
    step = [(day, 20 if day < 50 else 150, 10, 8, 6, 0) for day in range(90)]
    assert priorities(analysed(history(*step)))[-1] == "act"


def test_units_rank_by_priority_then_by_nearness_to_failure(analysed):
    levels = np.array(
        [[10, 5, 3, 3, 0], [300, 5, 3, 3, 0], [130, 5, 3, 3, 0], [10, 390, 3, 3, 0], [250, 5, 3, 3, 0]]
    )
    assert analysed(fleet(levels[:, None], [0])).by_urgency.tolist() == [3, 1, 4, 2, 0]


def test_a_unit_declared_sealed_gets_the_sealed_limits_only_without_oxygen(analysed):
    text = f"device_id,{GASES},O2,N2\nA,60,5,3,3,0,,\nB,60,5,3,3,0,30000,60000\n"
    assert analysed(text).verdict.status.tolist() == [2, 2]
    assert analysed(text, sealed=True).verdict.status.tolist() == [1, 2]
    assert analysed(text, sealed=True, declared_sealed={"A": False}).verdict.status.tolist() == [2, 2]


def test_the_projection_follows_a_rate_that_has_sped_up_and_states_its_window(analysed):
    found = analysed(history(*((d, 5, 2, e, 2, 0) for d, e in ((0, 7), (180, 7), (360, 7.4), (390, 12.1)))))
    assert found.outlook(np.array([3])).days_to_next[0] == pytest.approx((15 - 12.1) / 4.7 * 30)
    assert "over the last 30 days, C2H6 exceeds 15" in words.next_steps(found, 3)[0]


def test_overdue_samples_are_marked(snapshot_of):
    found = snapshot_of(f"device_id,date,{GASES}\nA,2024-01-01,10,5,3,3,0\nB,2024-01-01,150,5,3,3,0\n")
    section = fleet_section(review_oil(found, as_of="2024-06-01"))
    assert section.headline.endswith("1 sample is overdue on 2024-06-01.")
    assert [cell for row in section.blocks[0].printed() for cell in row if "overdue" in cell] == [
        "2024-03-31 overdue"
    ]
