"""The plan from earlier dates on three public fleets, scored on what then happened."""

from dataclasses import dataclass

import numpy as np

from relapp.arrays import places
from relapp.planning.backtest import caught_by
from relapp.project.importing import plan_import
from relapp.project.state import Snapshot
from relapp.reading.reader import read_file
from relapp.studies.plan.settings import PlanSettings
from relapp.studies.plan.study import Plan, run_plan

CUTS = {
    "kitchener": (3, ("2010-12-31", "2015-12-31", "2020-12-31")),
    "lanl": (1, ("2002-08-31", "2003-08-31", "2004-08-31")),
    "cauca": (1, ("2018-12-31", "2019-12-31")),
}


def imported(*files):
    return Snapshot().after(
        plan_import(Snapshot(), [each for file in files for each in read_file(file)]).edit, 1
    )


@dataclass
class Scored:
    plan: Plan
    past: np.ndarray
    observed: np.ndarray

    def top_tenth(self, score):
        return caught_by(np.nan_to_num(score), self.observed)[10] / self.observed.sum()

    @property
    def demand(self):
        return self.plan.demand(0, self.plan.settings.horizon)

    @property
    def ratio(self):
        return self.demand.mean / self.observed.sum()

    @property
    def covered(self):
        lower, upper = self.demand.interval()
        return lower <= self.observed.sum() <= upper

    @property
    def span(self):
        lower, upper = self.demand.interval()
        return upper / lower


def failures_between(snapshot, names, first, last):
    events = snapshot.table("events")
    rows = (
        (events["event"] == "failure")
        & (events["date"] > np.datetime64(first))
        & (events["date"] <= np.datetime64(last))
    )
    place = places(events["device_id"][rows], names)
    return np.bincount(place[place >= 0], minlength=len(names)).astype(float)


def scored(snapshot, fleet):
    horizon, cuts = CUTS[fleet]
    for cut in cuts:
        plan = run_plan(snapshot, PlanSettings(cut, horizon))
        spans = (("1800-01-01", cut), (cut, plan.date(horizon)))
        yield Scored(plan, *(failures_between(snapshot, plan.worklist.name, *span) for span in spans))
