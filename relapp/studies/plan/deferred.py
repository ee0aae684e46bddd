"""Which of the worklist's deferrals stand. None may hide an urgent finding that is newer than itself."""

from dataclasses import replace

import numpy as np

from relapp.arrays import Flags, places
from relapp.dga.priority import ACT
from relapp.planning.worklist import Listing
from relapp.project.state import Snapshot
from relapp.studies.gas.analysis import GasAnalysis
from relapp.studies.records import days, health_scores
from relapp.studies.work import DAY, WORKLIST, Deferral, deferrals_in_force, seconds
from relapp.tables.table import is_empty


def _graded_worse(snapshot: Snapshot, made: dict[str, Deferral], last_day: float) -> Flags:
    """Which devices now stand at a serious grade that is worse than the one on record when deferred."""
    inspections, scores = snapshot.table("inspections"), health_scores(snapshot)
    owner = places(inspections["device_id"], np.array(list(made), dtype=object))
    kept = (owner >= 0) & ~is_empty(inspections["health"]) & (days(inspections["date"]) <= last_day)
    owner, when = owner[kept], seconds(inspections["date"][kept])
    score = np.array([scores[g] if g in scores else float(g) for g in inspections["health"][kept]])
    seen = np.array([each.last_inspection for each in made.values()])
    then, now = np.full((2, len(made)), scores["normal"])
    for row in np.lexsort((score, when)).tolist():
        now[owner[row]] = score[row]
        if when[row] <= seen[owner[row]]:
            then[owner[row]] = score[row]
    return np.asarray((now >= scores["serious"]) & (now > then))


def _gassing_since(gas: GasAnalysis, unit: int, deferral: Deferral) -> bool:
    """Whether a unit has come to the priority 'act' since the last sample on record when it was deferred."""
    rows = gas.data.rows(unit)
    acting = gas.priority[rows] == ACT
    table = gas.data.table.take(rows)
    when = seconds(table["date"]) if gas.data.dated[unit] else table["day"] * DAY
    known = acting[~(when > deferral.last_sample)]
    return bool(acting[-1] and not known[-1:].any())


def standing_deferrals(
    snapshot: Snapshot, as_of: str | None, last_day: float, gas: GasAnalysis | None, only: str | None = None
) -> dict[str, Deferral]:
    """The worklist's deferrals in force, of all devices or `only` one, less those overtaken by a finding."""
    made = deferrals_in_force(snapshot, WORKLIST, as_of)
    made = {name: each for name, each in made.items() if only in (None, name)}
    if not made:
        return {}
    overtaken = _graded_worse(snapshot, made, last_day)
    if gas is not None:
        for unit in np.flatnonzero(gas.unit_priority == ACT).tolist():
            if (name := gas.data.devices[unit]) in made and _gassing_since(gas, unit, made[name]):
                overtaken[list(made).index(name)] = True
    return {name: each for (name, each), gone in zip(made.items(), overtaken, strict=True) if not gone}


def with_deferrals(listing: Listing, standing: dict[str, Deferral]) -> Listing:
    if not standing:
        return listing
    place = places(listing.name, np.array(list(standing), dtype=object))
    return replace(
        listing,
        deferred_until=np.array([*(each.until for each in standing.values()), None], dtype=object)[place],
        deferred_for=np.array([*(each.reason for each in standing.values()), None], dtype=object)[place],
    )
