"""Plain Newton iteration, undamped, as the yardstick for the homotopies."""

from relapp.solvers.path import TOLERANCE, Point, Recorder, length

MOST_ITERATIONS = 200


def newton(recorder: Recorder, point: Point) -> Point:
    """x <- x - F'(x)^-1 F(x)."""
    for _ in range(MOST_ITERATIONS):
        recorder.record(point, t=1.0, step=1.0)
        move = point.divide(point.gradient)
        if not length(move) >= TOLERANCE:
            break
        trial = recorder.evaluate(point.x - move)
        if not trial.finite:
            break
        point = trial
    return point
