import numpy as np
import pytest
from pytest import approx
from scipy import optimize

from relapp.choices import SOLVERS
from relapp.errors import Cancelled
from relapp.life.estimation.rates import rate_objective, rate_table
from relapp.progress import SILENT, Progress
from relapp.solvers import solve
from relapp.solvers.comparison import compare_solvers


def bowl(x):
    return np.cosh(x - 1).sum(), np.sinh(x - 1), np.diag(np.cosh(x - 1))


def rosenbrock(x):
    return optimize.rosen(x), optimize.rosen_der(x), optimize.rosen_hess(x)


@pytest.mark.parametrize("solver", SOLVERS)
def test_each_solver_finds_a_minimum_and_records_its_path(solver):
    solution = solve(bowl, np.array([0.0, 3]), solver)
    assert solution.converged
    assert solution.point.x == approx([1, 1])
    assert solution.steps[0].x == (0, 3)
    assert (solution.steps[-1].t, solution.steps[-1].objective, solution.steps[-1].condition) == approx(
        (1, 2, 1)
    )


def test_from_a_good_start_the_cost_is_newtons():
    start = np.array([0.7, 1.2])
    assert solve(bowl, start).evaluations == solve(bowl, start, "newton").evaluations


def test_a_rises_where_the_curvature_is_indefinite():
    solution = solve(rosenbrock, np.array([0.0, 2]))
    assert solution.point.x == approx([1, 1])
    assert solution.steps[0].a == approx(2 * 798 + np.hypot(2, 400))


@pytest.mark.parametrize("solver", SOLVERS)
def test_neither_a_saddle_nor_a_plateau_counts_as_convergence(solver):
    assert not solve(
        lambda x: (x[0] ** 2 - x[1] ** 2, x * [2, -2], np.diag([2.0, -2])), np.array([1.0, 0]), solver
    ).converged
    assert not solve(lambda x: (np.exp(x[0]), np.exp(x), np.exp([x])), np.array([0.0]), solver).converged


def test_cancel_stops_a_solver():
    progress = Progress(lambda message, step: progress.cancel())
    with pytest.raises(Cancelled):
        solve(rosenbrock, np.array([0.0, 2]), progress=progress)


@pytest.mark.parametrize(
    ("loss", "best"),
    [("absolute", (6.20154, 13.79024)), ("log", (5.99726, 13.84955))],
)
@pytest.mark.long
def test_map_of_starts_on_zhengs_wear_out_stage(papers, loss, best):
    table = rate_table(*np.loadtxt(papers / "zheng-table7-wear-out-rates.csv", delimiter=",", skiprows=1).T)
    found = compare_solvers(
        rate_objective(table, loss), np.zeros(2), np.log(best), np.log([0.3, 1]), np.log([20, 100]), SILENT
    )
    assert found.runs[0].reached.all()
    # An independent tracker got 1 and 5 of the 100. The exact count depends on the control of the step.
    assert 1 <= found.runs[1].reached.sum() < 10
    assert [run.outcome for run in found.runs[:2]] == ["converged", "failed"]
