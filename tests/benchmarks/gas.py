"""Priority, status and index of a million monitor readings, against pandas taking their rolling medians."""

import pandas as pd

from measuring import monitor_readings, show, timed
from relapp.project.state import Snapshot
from relapp.studies.gas.analysis import analyse_gas

table = monitor_readings(10, 100_000)
frame = pd.DataFrame(table.data).drop(columns="date")
seconds, _ = timed(lambda: analyse_gas(Snapshot({"gas": table})))
peer, _ = timed(lambda: frame.groupby("device_id").rolling(7).median())
show("Priority, status and index of 1,000,000 readings", seconds, "pandas, rolling medians only", peer)
