import numpy as np

from real_fleets import CUTS, imported, scored
from relapp.studies.checks import review_records
from relapp.studies.records import Population


def test_the_plan_holds_on_three_real_fleets(shared):
    folders = {fleet: shared / "real" / fleet for fleet in CUTS}
    results = {
        f: list(scored(imported(folders[f] / "devices.csv", folders[f] / "events.csv"), f)) for f in CUTS
    }
    for fleet, least in {"kitchener": 0.72, "lanl": 0.25, "cauca": 0.15}.items():
        assert np.mean([each.top_tenth(each.plan.worklist.probability) for each in results[fleet]]) >= least
    cuts = [each for fleet in results.values() for each in fleet]
    assert sum(each.covered for each in cuts) >= 6
    assert np.median([max(each.ratio, 1 / each.ratio) for each in cuts]) <= 1.3
    assert np.median([each.span for each in cuts]) <= 3
    assert not {f.code for each in results["lanl"] + results["cauca"] for f in each.plan.findings}


def test_a_column_that_was_set_after_the_failures_is_left_out(shared):
    snapshot = imported(*(shared / "real" / "cauca").glob("*.csv"))
    for as_of in ("2018-12-31", None):
        assert review_records(snapshot, Population(as_of=as_of)).treatments["transformer"].left_out == (
            "removable",
        )
