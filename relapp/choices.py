"""The names by which users choose a method, with their titles. Light enough for `--help` to import."""

from collections.abc import Iterable

from relapp.errors import InputError
from relapp.wording import listed

DEFAULT_SOLVER = "adaptive-homotopy"
SOLVERS = {
    DEFAULT_SOLVER: "Adaptive homotopy",
    "newton-homotopy": "Newton homotopy",
    "fixed-point-homotopy": "Fixed-point homotopy",
    "newton": "Newton",
}
LIFE_MODELS = {
    "weibull": "Weibull",
    "weibull3": "Three-parameter Weibull",
    "bathtub": "Bathtub (two Weibull hazards)",
    "weibull-share": "Limited-share Weibull (a bad batch)",
    "exponential": "Exponential",
    "lognormal": "Lognormal",
    "gamma": "Gamma",
}
LIFE_METHODS = {
    "mle": "Maximum likelihood",
    "rry": "Rank regression on Y",
    "rrx": "Rank regression on X",
    "grey": "Grey GM(1,1)",
    "pwm": "Probability-weighted moments",
}
CLOCKS = {"age": "Age since commissioning", "restart": "Time since the last maintenance"}
RATE_MODELS = {
    "weibull": "One Weibull hazard",
    "piecewise": "Two stages: random failures, then wear-out",
    "bathtub": "Bathtub (a sum of Weibull hazards)",
}
LOSSES = {"log": "Least squares on the log of the rate", "absolute": "Least squares on the rate"}
PRESETS = {
    "primary-backup": "Primary and back-up",
    "single-relay": "Single relay",
    "stability-control": "Stability control device",
    "two-layer": "Two-layer model",
}
SCHEDULES = {"random": "At random", "fixed": "Fixed calendar"}
TEST_RULES = {"prc005": "NERC PRC-005-6", "dlt995": "DL/T 995"}
STANDARDS = {"ieee": "IEEE C57.104-2019", "dlt722": "DL/T 722"}
CHECKS = {
    "future-date": "Dates in the future",
    "records-end": "Records end early",
    "records-begin": "Records begin late",
    "placeholder-date": "Placeholder dates",
    "failure-ends-unit": "Failure ends the unit",
    "hidden-failures": "Hidden failures",
    "filled-in-later": "Filled in later",
    "survivors-only": "Survivors only",
    "bad-batches": "Batches",
}
AFTER_FAILURE = {"repair": "Repaired, and as old as before", "renew": "Replaced by a new unit"}
REPORT_PRESETS = {"summary": "Summary", "engineering": "Engineering", "full": "Full"}
TABLE_KINDS = {
    "devices": "Devices",
    "events": "Events",
    "inspections": "Inspections",
    "tests": "Tests",
    "lifetimes": "Lifetimes",
    "rates": "Failure rates",
    "gas": "Gas samples",
    "oil": "Oil tests",
    "fault-cases": "Fault cases",
}


def require_choice(what: str, name: str, known: Iterable[str]) -> None:
    known = list(known)
    if name not in known:
        raise InputError(f"There is no {what} called '{name}'. Choose {listed(known, 20, 'or')}.")
