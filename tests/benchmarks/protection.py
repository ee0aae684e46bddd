"""A sweep of the 21-state model, and a large sparse chain, against plain linear solves."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

import relapp
from measuring import show, timed
from relapp.markov.files import preset
from relapp.markov.model import checked_rates
from relapp.markov.solve import matrices, sweep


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
