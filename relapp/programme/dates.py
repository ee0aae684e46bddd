"""When a test falls due. Dates are whole days since 1970, and NaN where there is none."""

import numpy as np

from relapp.arrays import Floats, Ints, Values

OVERDUE, DUE, LATER, UNKNOWN = STATES = ("overdue", "due", "later", "unknown")
SOON = 365
"""A test is 'due' from so many days before its last day."""


def _first_day(month: Ints) -> Ints:
    return month.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def due_days(last: Floats, months: Ints, calendar: bool) -> Floats:
    """The last day on which the next test is in time.

    Calendar years end on 31 December, and calendar months on the month's last day.
    """
    day = np.nan_to_num(last).astype(np.int64)
    month = day.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    target = month + months
    if calendar:
        due = _first_day(np.where(months % 12 == 0, target // 12 * 12 + 11, target) + 1) - 1
    else:
        due = np.minimum(_first_day(target) + day - _first_day(month), _first_day(target + 1) - 1)
    return np.where(np.isnan(last), np.nan, due)


def states(due: Floats, as_of: float) -> Values:
    place = np.select([due < as_of, due <= as_of + SOON, due > as_of], [0, 1, 2], 3)
    return np.asarray(np.array(STATES, dtype=object)[place])


def year_of(days: Floats) -> Ints:
    return days.astype(np.int64).astype("datetime64[D]").astype("datetime64[Y]").astype(np.int64) + 1970


def workload(due: Floats, months: Ints, as_of: float, years: int) -> Floats:
    """For each item, its tests in each calendar year from this one on, if each is done when it falls due.

    What is overdue is done now. An item with no due date has none.
    """
    known = ~np.isnan(due)
    first = (
        np.fmax(due, as_of).astype(np.int64).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    )
    ends = 12 * (year_of(np.array([as_of]))[0] - 1970 + np.arange(1, years + 1))
    done_by = np.maximum(np.ceil((ends - first[:, None]) / months[:, None]), 0)
    return np.asarray(np.diff(done_by, prepend=0, axis=1) * known[:, None])
