"""Importing CSV rows into a new project, against pandas reading them and storing them in SQLite."""

import tempfile
from pathlib import Path

from measuring import RELAPP, monitor_readings, process, show
from relapp.tables.writer import table_rows, write_csv

PANDAS = """
import sqlite3, pandas
rows = pandas.read_csv(sys.argv[2], parse_dates=["date"], date_format="%d/%m/%Y %H:%M")
rows.to_sql("gas", sqlite3.connect(sys.argv[1]))
"""


def day_first(rows):
    yield next(rows)
    for name, date, *gases in rows:
        yield name, f"{date[8:10]}/{date[5:7]}/{date[:4]} {date[11:16]}", *gases


with tempfile.TemporaryDirectory() as name:
    folder, times = Path(name), []
    for size in (100_000, 1_000_000):
        path = folder / f"{size}.csv"
        write_csv({path: day_first(table_rows(monitor_readings(4, size // 4)))})
        seconds, memory = process(RELAPP, "import", path.with_suffix(".relapp"), path)
        peer, peer_memory = process(PANDAS, path.with_suffix(".db"), path)
        times.append(seconds)
    remark = (
        f"{memory:.2f} GB against {peer_memory:.2f} GB; {times[1] / times[0]:.1f} times the time of 100,000"
    )
    show("Import 1,000,000 CSV rows of 9 columns", seconds, "pandas, unchecked", peer, remark)
