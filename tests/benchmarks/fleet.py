"""From a project file to a fitted model, and from there to a plan, against pandas merely loading the file."""

import tempfile
from pathlib import Path

from measuring import RELAPP, fleet, process, saved, show, timed
from relapp.report.plan.sections import PLAN_SECTIONS, plan_section
from relapp.studies.memo import Memo
from relapp.studies.plan.settings import PlanSettings
from relapp.studies.plan.study import run_plan

PANDAS = """
import sqlite3, pandas
for kind in ("devices", "events", "inspections"):
    pandas.read_sql(f"SELECT * FROM rows_{kind}", sqlite3.connect(sys.argv[1]))
"""

with tempfile.TemporaryDirectory() as folder:
    times = []
    for size in (10_000, 100_000):
        snapshot = fleet(size)
        path = saved(Path(folder) / f"{size}.relapp", *snapshot.tables.values())
        seconds, memory = process(RELAPP, "fit", path, "--json")
        times.append(seconds)
    loading = ("pandas, loading only", process(PANDAS, path)[0])
    records = len(snapshot.table("events")) + len(snapshot.table("inspections"))
    remark = f"{memory:.2f} GB; {times[1] / times[0]:.1f} times the time of 10,000 devices"
    show(f"`relapp fit`: 100,000 devices, {records:,} records", seconds, *loading, remark)

memo, settings = Memo(), PlanSettings(failure_cost=5, replacement_cost=1)
run_plan(snapshot, settings, memo=memo)


def whole_plan():
    plan = run_plan(snapshot, settings, memo=memo)
    return [plan_section(name, plan, None) for name in PLAN_SECTIONS if name != "scenarios"]


show(
    "Their plan, once the model is fitted",
    timed(whole_plan)[0],
    *loading,
    "Every tab but the back-test and scenarios",
)
