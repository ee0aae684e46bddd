from fractions import Fraction

import numpy as np
import pytest
from pytest import approx
from scipy import linalg, sparse

from relapp import InputError, steady_state
from relapp.markov.files import preset
from relapp.markov.optimise import Goal, elasticities
from relapp.markov.solve import visits
from relapp.markov.steady import solve_graph
from relapp.markov.transient import propagate


def exact(rates):
    """Gauss-Jordan elimination of the balance equations, in rational numbers."""
    size = len(rates)
    rows = [
        [
            Fraction(rates[j, i]) if i != j else -sum(map(Fraction, np.delete(rates[i], i)))
            for j in range(size)
        ]
        + [0]
        for i in range(size - 1)
    ]
    rows.append([Fraction(1)] * (size + 1))
    for k in range(size):
        rows[k] = [cell / rows[k][k] for cell in rows[k]]
        rows = [
            row if i == k or not row[k] else [a - row[k] * b for a, b in zip(row, rows[k], strict=True)]
            for i, row in enumerate(rows)
        ]
    return np.array([float(row[-1]) for row in rows])


def stiff_chain(rng, size, density):
    rates = 10 ** rng.uniform(-10, 5, (size, size)) * (rng.random((size, size)) < density)
    ring = rng.permutation(size)
    rates[ring, np.roll(ring, 1)] = 10 ** rng.uniform(-10, 5, size)
    return rates


def extended(rates):
    """LU of the balance equations with 400 digits, which makes the cancellation harmless."""
    from decimal import Decimal, localcontext

    with localcontext(prec=400):
        matrix = np.vectorize(Decimal, otypes=[object])(rates.T * (1 - np.eye(len(rates))))
        matrix[np.diag_indices(len(rates))] = -matrix.sum(axis=0)
        for k in range(len(rates) - 1):
            below, right = k + 1 + np.flatnonzero(matrix[k + 1 :, k]), k + np.flatnonzero(matrix[k, k:])
            matrix[np.ix_(below, right)] -= np.outer(matrix[below, k] / matrix[k, k], matrix[k, right])
        weights = np.full(len(rates), Decimal(1))
        for k in range(len(rates) - 2, -1, -1):
            weights[k] = -(matrix[k, k + 1 :] @ weights[k + 1 :]) / matrix[k, k]
        return (weights / weights.sum()).astype(float)


@pytest.mark.parametrize("seed", range(8))
def test_small_stiff_chains_against_exact_arithmetic(seed):
    rates = stiff_chain(np.random.default_rng(seed), 3 + 2 * seed, 0.2)
    assert steady_state(rates) == approx(exact(rates), rel=1e-13, abs=0)


@pytest.mark.parametrize(("size", "density"), [(60, 0.5), (120, 0.03), (200, 0), (200, 0.004), (200, 0.01)])
def test_large_stiff_chains_against_extended_precision(size, density):
    rates = stiff_chain(np.random.default_rng(size), size, density)
    expected = extended(rates)
    assert steady_state(rates) == approx(expected, rel=1e-10, abs=0)
    assert steady_state(sparse.csr_matrix(rates)) == approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize("size", [200, 10_000])
def test_birth_and_death_through_a_valley_deeper_than_floating_point(size):
    up = np.where(np.arange(size - 1) < size // 2, 1e-10, 1e5)
    up[size // 2 - 1] = 1.0
    down = up[::-1].copy()
    found = steady_state(sparse.diags([up, down], [1, -1]))
    assert found[[0, 1, -2, -1]] == approx([0.5, 0.5e-15, 0.5e-15, 0.5], rel=1e-10, abs=0)


@pytest.mark.parametrize("side", [30, 70])
def test_a_grid_that_fills_in_has_its_product_form(side):
    line, one = sparse.diags([np.full(side - 1, 0.7), np.ones(side - 1)], [1, -1]), 0.7 ** np.arange(side)
    assert steady_state(sparse.kronsum(line, line)) == approx(
        np.kron(one, one) / one.sum() ** 2, rel=1e-9, abs=0
    )


def test_the_diagonal_is_ignored_and_states_left_for_good_have_probability_zero():
    assert steady_state([[-7, 1, 0], [0, np.nan, 3], [0, 1, 0]]) == approx([0, 0.25, 0.75])


@pytest.mark.parametrize(
    ("rates", "words"),
    [
        ([[0, -1], [1, 0]], "state 0 to state 1.*negative"),
        ([[0, 1, 1], [0, 0, 0], [0, 0, 0]], "separate groups"),
        ([[0, 1]], "square"),
        ([[0, np.inf], [1, 0]], "finite"),
    ],
)
def test_bad_matrices(rates, words):
    with pytest.raises(InputError, match=words):
        steady_state(rates)


def test_transients_agree_with_the_matrix_exponential():
    rates = np.random.default_rng(0).random((5, 5)) * (1 - np.eye(5))
    generator = rates - np.diag(rates.sum(axis=1))
    both = linalg.expm(np.block([[generator, np.eye(5)], [np.zeros((5, 10))]]) * 1.7)
    end, mean = propagate(rates[None], np.array([1.7]))
    assert end[0] == approx(both[:5, :5], rel=1e-12)
    assert mean[0] == approx(both[:5, 5:] / 1.7, rel=1e-12)


def test_transients_stay_accurate_when_stiff():
    end, _ = propagate(np.array([[[0, 1e-9], [4e4, 0]]]), np.array([1e6]))
    assert end[0, 0, 1] == approx(1e-9 / 4e4, rel=1e-12, abs=0)


def test_two_states_by_hand():
    model = preset("blank")
    up = 1 / (1 + 8e-4)
    found = visits(model, "availability", np.array([up, 1 - up]))
    assert (found.frequency, found.duration, found.time_to_leave) == approx((up * 1e-4, 1e4, 1e4))
    assert elasticities(Goal(model, "availability"), ["repair_hours"]) == approx({"repair_hours": up})


@pytest.mark.parametrize("size", [3, 500])
def test_repeated_entries_of_a_sparse_array_add_up(size):
    """A ring whose first arc is stored twice, so that the first state is left twice as fast."""
    targets, starts = [1, *range(1, size), 0], [0, *range(2, size + 2)]
    ring = sparse.csr_array((np.ones(size + 1), targets, starts), shape=(size, size))
    assert solve_graph(ring) == approx(np.array([0.5, *[1] * (size - 1)]) / (size - 0.5), rel=1e-12)
    assert ring.nnz == size + 1
