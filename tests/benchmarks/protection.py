"""A sweep of the 21-state model, and a large sparse chain, against plain linear solves; and the due list."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import spsolve

import relapp
from measuring import show, timed
from relapp.markov.files import preset
from relapp.markov.model import checked_rates
from relapp.markov.solve import matrices, sweep
from relapp.project.state import Snapshot
from relapp.report.protection.due import due_section
from relapp.studies.protection.due import due_list
from relapp.studies.protection.programme import ProgrammeSettings
from relapp.studies.sample.fleet import table_of


def by_lu(rates):
    balance = (rates - sparse.diags(np.asarray(rates.sum(axis=1)).ravel())).T.tocsc()
    rest = spsolve(balance[1:, 1:], -balance[1:, [0]].toarray())
    return np.append(1, rest) / (1 + rest.sum())


model, intervals = preset("primary-backup"), np.geomspace(1e2, 1e5, 200)
chain = sparse.csr_array(matrices(model, checked_rates(model).rates)[0])
seconds, _ = timed(lambda: sweep(model, {"routine_interval": intervals}))
show(
    "Markov: 200 test intervals, 21 states",
    seconds,
    "SciPy sparse LU",
    timed(lambda: [by_lu(chain) for _ in intervals])[0],
)

line = sparse.diags([np.full(99, 1.0), np.full(99, 0.9)], [-1, 1])
grid = sparse.csr_array(sparse.kronsum(line, line))
(seconds, own), (peer, theirs) = timed(lambda: relapp.steady_state(grid)), timed(lambda: by_lu(grid))
assert np.allclose(own, theirs, atol=1e-10)
show("Markov: 10,000 states in a grid", seconds, "SciPy sparse LU", peer)

size, rng = 100_000, np.random.default_rng(1)
names = np.array([f"R{i}" for i in range(size)], dtype=object)
register = {
    "device_id": names,
    "type": np.full(size, "relay", dtype=object),
    "substation": np.array([f"S{i % 2000}" for i in range(size)], dtype=object),
    "commissioned": np.full(size, 11_000.0),
}
log = {
    "device_id": np.tile(names, 3),
    "date": rng.integers(14_600, 20_400, 3 * size).astype(float),
    "result": np.full(3 * size, "passed", dtype=object),
}
snapshot = Snapshot({"devices": table_of("devices", register), "tests": table_of("tests", log)})
show(
    "The due list: 100,000 devices, 300,000 tests",
    timed(lambda: due_section(due_list(snapshot, ProgrammeSettings(as_of="2026-01-01"))))[0],
    "pandas, each device's last test",
    timed(lambda: pd.DataFrame(log).groupby("device_id")["date"].max())[0],
)
