"""Steady states by subtraction-free elimination (Grassmann, Taksar and Heyman 1985).

No difference is ever formed, so every probability keeps its relative accuracy, however small it is.
"""

import heapq
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from typing import Any

import numpy as np

from relapp.arrays import Floats, Ints
from relapp.errors import InputError
from relapp.wording import listed

DENSE_STATES = 400
LARGEST_DENSE = 2500
SPARSE_WORK = 600_000
"""Updates after which the sparse elimination gives way to a method for chains that fill in."""


def eliminate(rates: Floats) -> Floats:
    """For a stack of irreducible chains, (chains, n, n). The diagonals are ignored."""
    matrix = rates.copy()
    size = matrix.shape[-1]
    for k in range(size - 1, 0, -1):
        matrix[:, :k, k] /= matrix[:, k, :k].sum(axis=1, keepdims=True)
        matrix[:, :k, :k] += matrix[:, :k, k, None] * matrix[:, None, k, :k]
    weights = np.ones(matrix.shape[:2])
    for k in range(1, size):
        weights[:, k] = (weights[:, :k] * matrix[:, :k, k]).sum(axis=1)
    weights /= weights.sum(axis=1, keepdims=True)
    return weights


def irreducible(rates: Floats) -> Floats:
    """As `eliminate`, turning to wider arithmetic where a chain's probabilities outrun floating point."""
    try:
        with np.errstate(all="raise"):
            return eliminate(rates)
    except FloatingPointError:
        arcs = [np.nonzero(chain * (1 - np.eye(len(chain)))) for chain in rates]
        return np.array(
            [
                _sparse(len(chain), i, j, chain[i, j], np.inf)
                for chain, (i, j) in zip(rates, arcs, strict=True)
            ]
        )


def _sparse(size: int, sources: Any, targets: Any, rates: Floats, budget: float) -> Floats | None:
    """The same elimination on the arcs alone, fewest new arcs first.

    Decimals have no practical limit of range.
    """
    with localcontext(Context(prec=19, Emin=MIN_EMIN, Emax=MAX_EMAX)):
        out: list[dict[int, Decimal]] = [{} for _ in range(size)]
        into: list[set[int]] = [set() for _ in range(size)]
        for i, j, rate in zip(sources.tolist(), targets.tolist(), rates.tolist(), strict=True):
            out[i][j] = +Decimal(rate)
            into[j].add(i)
        queue = [(len(out[k]) * len(into[k]), k) for k in range(size)]
        heapq.heapify(queue)
        shares: dict[int, dict[int, Decimal]] = {}
        while len(shares) < size - 1:
            cost, k = heapq.heappop(queue)
            if k in shares or cost != len(out[k]) * len(into[k]):
                continue
            if (budget := budget - cost) < 0:
                return None
            leaving = sum(out[k].values())
            shares[k] = {i: out[i].pop(k) / leaving for i in into[k]}
            for j, onward in out[k].items():
                into[j].remove(k)
                for i, share in shares[k].items():
                    if i != j:
                        out[i][j] = out[i].get(j, 0) + share * onward
                        into[j].add(i)
            for neighbour in into[k] | out[k].keys():
                heapq.heappush(queue, (len(out[neighbour]) * len(into[neighbour]), neighbour))
        weights = [Decimal(1)] * size
        for k in reversed(shares):
            weights[k] = sum((weights[i] * share for i, share in shares[k].items()), Decimal(0))
        total = sum(weights)
        return np.array([float(weight / total) for weight in weights])


def _iterated(graph: Any) -> Floats:
    """Inverse iteration with a sparse LU, accepted only if every state's flows balance."""
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import splu

    leaving = graph.sum(axis=1)
    factors = splu(
        (diags_array(leaving * (1 + 1e-12)) - graph.T).tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    weights = np.ones(len(leaving))
    for _ in range(60):
        weights, before = factors.solve(weights * leaving), weights
        weights /= weights.sum()
        balanced = np.abs(graph.T @ weights - weights * leaving) <= 1e-9 * weights * leaving + 1e-290
        if balanced.all() and (np.abs(weights - before) <= 1e-10 * weights + 1e-290).all():
            return np.asarray(weights)
    raise InputError(
        "This chain is too large and too stiff to solve to a checked accuracy. Merge states, or split "
        "the model."
    )


def _summed(graph: Any) -> Any:
    """With one entry for each pair of states.

    SciPy's search for components hangs on a repeated one, and `_sparse` would keep only the last.
    """
    graph = graph.tocsr(copy=True)
    graph.has_canonical_format = False  # SciPy 1.13.0 claims it without having summed
    graph.sum_duplicates()
    return graph


def closed_classes(graph: Any) -> list[Ints]:
    """The sets of states that, once entered, are never left."""
    from scipy.sparse.csgraph import connected_components

    graph = _summed(graph)
    count, labels = connected_components(graph, connection="strong")
    sources, targets = graph.nonzero()
    closed = np.setdiff1d(np.arange(count), labels[sources[labels[sources] != labels[targets]]])
    return [np.flatnonzero(labels == label) for label in closed[:20]]


def several_ends(classes: list[Ints], names: list[str] | None = None) -> InputError:
    groups = ["{" + listed([names[i] if names else i for i in members], 4) + "}" for members in classes]
    return InputError(
        f"The chain can end up in separate groups of states that it never leaves, {listed(groups, 4)}, so "
        "it has no single steady state. Add a transition between them."
    )


def solve_graph(graph: Any, names: list[str] | None = None) -> Floats:
    """For a sparse array of rates with no diagonal and no stored zeros."""
    graph = _summed(graph)
    classes = closed_classes(graph)
    if len(classes) > 1:
        raise several_ends(classes, names)
    members = classes[0]
    core = graph[members][:, members].tocoo()
    found = (
        _sparse(len(members), core.row, core.col, core.data, SPARSE_WORK)
        if len(members) > DENSE_STATES
        else None
    )
    if found is None:
        found = irreducible(core.toarray()[None])[0] if len(members) <= DENSE_STATES else _filled_in(core)
    probabilities = np.zeros(graph.shape[0])
    probabilities[members] = found
    return probabilities


def _filled_in(core: Any) -> Floats:
    if core.shape[0] <= LARGEST_DENSE:
        try:
            with np.errstate(all="raise"):
                return np.asarray(eliminate(core.toarray()[None])[0])
        except FloatingPointError:
            pass
    return _iterated(core.tocsr())


def steady_state(rates: Any) -> Floats:
    """The long-run probability of each state, given a square array or sparse matrix of transition rates.

    rates[i, j] is the rate from state i to state j, and the diagonal is ignored. A state that the chain
    leaves for good has probability 0. Negative rates, and several closed groups of states, raise
    `InputError`.
    """
    from scipy.sparse import coo_array, issparse

    try:
        given = rates if issparse(rates) else np.asarray(rates, dtype=float)
    except (TypeError, ValueError):
        raise InputError("The rates must be a square array of numbers.") from None
    if len(given.shape) != 2 or given.shape[0] != given.shape[1] or not given.shape[0]:
        raise InputError(
            f"The rates must be a square array with at least one state, not one of shape {given.shape}."
        )
    arcs = coo_array(given, dtype=float, copy=True)
    arcs.sum_duplicates()
    kept = (arcs.row != arcs.col) & (arcs.data != 0)
    row, column, data = arcs.row[kept], arcs.col[kept], arcs.data[kept]
    if len(bad := np.flatnonzero(~(np.isfinite(data) & (data > 0)))):
        i = bad[0]
        raise InputError(
            f"The rate from state {row[i]} to state {column[i]} is {data[i]:g}. A rate must be finite and "
            "not negative."
        )
    return solve_graph(coo_array((data, (row, column)), shape=given.shape).tocsr())
