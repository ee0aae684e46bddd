"""The plan on three public fleets in ../shared/data, beside two simple rules and boosting."""

import sys
from pathlib import Path

import numpy as np
from sklearn.ensemble import HistGradientBoostingRegressor

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from real_fleets import CUTS, imported, scored
from relapp.arrays import places
from relapp.life.episodes import YEAR
from relapp.life.lifetimes import Categories
from relapp.studies.records import register_columns

DATA = Path(__file__).resolve().parents[3] / "shared" / "data" / "real"


def boosted(plan):
    """Each listed device's rate by Poisson boosting on device-years: age, past failures and the register."""
    records = plan.types[0].model.records
    fleet, everyone = records.fleet, np.arange(len(records.devices))
    register = [
        each.codes if isinstance(each, Categories) else each
        for each in register_columns(records.devices).values()
    ]

    def failures(day):
        return fleet.failures.up_to(everyone, np.broadcast_to(day, everyone.shape))[0]

    def features(day):
        ages = [] if np.isnan(fleet.commissioned).all() else [day - fleet.commissioned]
        return np.column_stack([*ages, failures(day), *register])

    rows, counts, years = [], [], []
    for last in np.arange(plan.as_of, fleet.start.min(), -YEAR):
        start, end = np.maximum(fleet.start, last - YEAR), np.minimum(fleet.end, last)
        rows.append(features(last - YEAR)[watched := end > start])
        counts.append((failures(end) - failures(start))[watched])
        years.append((end - start)[watched] / YEAR)
    counts, years = np.concatenate(counts), np.concatenate(years)
    model = HistGradientBoostingRegressor(
        loss="poisson", learning_rate=0.05, min_samples_leaf=100, l2_regularization=1, random_state=0
    )
    model.fit(np.vstack(rows), counts / years, sample_weight=years)
    return model.predict(features(plan.as_of))[places(plan.worklist.name, records.devices["device_id"])]


if not DATA.is_dir():
    sys.exit(f"The public fleets are not at {DATA}.")
print(
    "\n| Fleet | Observed | Top tenth: plan / oldest / most past failures / boosting | Forecast / observed | "
    "Span |"
)
print("|---|---|---|---|---|")
for name in CUTS:
    cuts = list(scored(imported(DATA / name / "devices.csv", DATA / name / "events.csv"), name))
    scores = [
        (each.plan.worklist.probability, each.plan.worklist.age, each.past, boosted(each.plan))
        for each in cuts
    ]
    tops = np.mean([list(map(each.top_tenth, four)) for each, four in zip(cuts, scores, strict=True)], axis=0)
    cells = (
        ", ".join(f"{each.observed.sum():,.0f}" for each in cuts),
        " / ".join(f"{100 * top:.1f}" for top in tops) + " %",
        ", ".join(f"{each.ratio:.2f}{'*' * int(each.covered)}" for each in cuts),
        ", ".join(f"{each.span:.1f}" for each in cuts),
    )
    print(f"| {name} | {' | '.join(cells)} |", flush=True)
