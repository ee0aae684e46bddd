"""From a project file to a fit, or to a plan with its back-tests, against pandas merely loading it."""

import tempfile
from pathlib import Path

from measuring import RELAPP, fleet, process, saved, show

PANDAS = """
import sqlite3, pandas
for kind in ("devices", "events", "inspections"):
    pandas.read_sql(f"SELECT * FROM rows_{kind}", sqlite3.connect(sys.argv[1]))
"""

with tempfile.TemporaryDirectory() as folder:
    times = {}
    for size in (10_000, 100_000):
        snapshot = fleet(size)
        path = saved(Path(folder) / f"{size}.relapp", *snapshot.tables.values())
        # In turns, so that a slow spell of the machine falls on all three alike.
        tasks = [(RELAPP, "fit", path, "--json"), (RELAPP, "plan", path, "--json"), (PANDAS, path)]
        rounds = [[process(*task) for task in tasks] for _ in range(5)]
        for name, runs in zip(("fit", "plan", "pandas"), zip(*rounds, strict=True), strict=True):
            times[name, size] = (min(seconds for seconds, _ in runs), max(memory for _, memory in runs))
    loading = ("pandas, loading only", times["pandas", 100_000][0])
    records = len(snapshot.table("events")) + len(snapshot.table("inspections"))
    for command in ("fit", "plan"):
        seconds, memory = times[command, 100_000]
        remark = (
            f"{memory:.2f} GB; {seconds / times[command, 10_000][0]:.1f} times the time of 10,000 devices"
        )
        show(f"`relapp {command}`: 100,000 devices, {records:,} records", seconds, *loading, remark)
