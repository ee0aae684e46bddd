"""Charts and tables of how the solvers went."""

from dataclasses import replace

import numpy as np

from relapp.choices import SOLVERS
from relapp.life.estimation.trace import Trace
from relapp.report.charts import Axis, Chart, Contours, Line, Points, Series
from relapp.report.document import DataTable, Heading, Part, Section, Text, part
from relapp.solvers.comparison import Comparison
from relapp.wording import spoken_name

MARKERS = ("o", "s", "d", "t")
CONVERGENCE = "Convergence"


def convergence_charts(trace: Trace) -> tuple[Chart, ...]:
    steps = trace.steps
    number = np.arange(len(steps), dtype=float)
    along = Axis("Step along the path", "whole")
    marker = "o" if len(steps) <= 40 else ""
    residual = np.maximum([step.residual for step in steps], 1e-16)
    values = np.array([step.x for step in steps]).reshape(len(steps), len(trace.names))
    a = np.array([step.a for step in steps])
    logged = bool(len(steps)) and values.min() > 0 and values.max() > 30 * values.min()
    parameters = tuple(
        Line(spoken_name(name), number, values[:, i], i, dashed=i > 6)
        for i, name in enumerate(trace.names[:14])
    )
    a_axis = (
        Axis("a (0 is not drawn)", "log")
        if a.any() and a.max() > 100 * a[a > 0].min()
        else Axis("a", low=0, high=None if a.any() else 1)
    )
    return (
        Chart(
            "Residual",
            along,
            Axis("Size of the gradient, |F|", "log"),
            (Line("", number, residual, marker=marker),),
        ),
        Chart("Parameters", along, Axis("Value", "log" if logged else "linear"), parameters),
        Chart("Adaptive factor a", along, a_axis, (Line("", number, a, 1, steps=not marker, marker=marker),)),
        Chart(
            "Homotopy parameter t",
            along,
            Axis("t", low=-0.03, high=1.03),
            (Line("", number, np.array([s.t for s in steps]), 2, marker=marker),),
        ),
    )


def convergence_part(trace: Trace | None, converged: bool) -> tuple[Part, ...]:
    """Return the part that shows the solver's path, or nothing if no path was traced."""
    if trace is None or not trace.steps:
        return ()
    outcome = "reached a verified optimum" if converged else "stopped without an optimum"
    text = f"{SOLVERS[trace.solver]} {outcome} after {len(trace.steps) - 1} steps."
    if trace.solver == "adaptive-homotopy":
        raised = any(step.a for step in trace.steps)
        text += (
            " It raised its adaptive factor where the path was ill-conditioned."
            if raised
            else " The path was well-conditioned, so the adaptive factor stayed at 0."
        )
    return part(CONVERGENCE, Text(text), *convergence_charts(trace))


def without_paths(section: Section) -> Section:
    """Return the section with the solver's outcome in words alone."""
    parts = (
        replace(each, blocks=each.blocks[:1]) if each.title == CONVERGENCE else each for each in section.parts
    )
    return replace(section, parts=tuple(parts))


def solver_part(comparison: Comparison | None, unit: str) -> tuple[Part, ...]:
    """Return the part that compares the solvers, or nothing if they were not compared."""
    if comparison is None:
        return ()
    outcomes = {
        "converged": "Converged",
        "elsewhere": "Stopped at a worse optimum",
        "failed": "Did not converge",
    }
    table = DataTable.of(
        "Solvers from one start",
        [
            Heading("Solver"),
            Heading("Outcome"),
            Heading("Steps", "count"),
            Heading("Evaluations", "count"),
            Heading("Time (ms)", "fixed"),
            Heading("Starts that converge", "percent"),
        ],
        [
            (
                SOLVERS[r.solver],
                outcomes[r.outcome],
                r.steps,
                r.evaluations,
                1000 * r.seconds,
                float(r.reached.mean()),
            )
            for r in comparison.runs
        ],
    )
    shapes, scales = np.exp(comparison.contour_axes)
    heights = np.log10(comparison.heights + 1e-300)
    levels = tuple(
        np.unique(np.quantile(heights, [0.004, 0.015, 0.04, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92])).tolist()
    )
    start, best = np.exp(comparison.start), np.exp(comparison.best)
    optimum = Points("Optimum", best[:1], best[1:], "ink", "star", size=15)
    series: list[Series] = [Contours(shapes, scales, heights, levels)]
    for i, run in enumerate(comparison.runs):
        path = np.exp(np.clip(run.path, -50, 50))
        series.append(Line(SOLVERS[run.solver], path[:, 0], path[:, 1], i, dashed=i % 2 == 1))
    series += [Points("Start", start[:1], start[1:], "ink", "s", size=9), optimum]
    title = f"Scale ({unit})"
    x, y = Axis("Shape", "log", shapes[0], shapes[-1]), Axis(title, "log", scales[0], scales[-1])
    grid_x, grid_y = np.meshgrid(*np.exp(comparison.map_axes), indexing="ij")
    maps = [
        Chart(
            f"Starts: {SOLVERS[run.solver]}",
            Axis("Starting shape", "log"),
            Axis(f"Starting scale ({unit})", "log"),
            (
                Points("Converges", grid_x[run.reached], grid_y[run.reached], 0),
                Points("Fails", grid_x[~run.reached], grid_y[~run.reached], "bad", "x"),
                optimum,
            ),
        )
        for run in comparison.runs
    ]
    text = (
        f"Each solver fitted one Weibull hazard, with no covariates, from shape {start[0]:.4g} and scale "
        f"{start[1]:.4g}, and then from a grid of starts."
    )
    return part(
        "Solvers",
        Text(text),
        table,
        Chart("Paths over the objective's contours", x, y, tuple(series), wide=True, height=1.3),
        *maps,
    )
