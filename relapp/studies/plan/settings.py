"""What a plan assumes, and which devices it is about."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from relapp.choices import AFTER_FAILURE, require_choice
from relapp.errors import InputError
from relapp.project.state import Edit, Snapshot
from relapp.studies import codec
from relapp.studies.records import Population, day_of, today

SETTINGS = "plan-settings"
_RANGES = {
    "horizon": (1e-3, 50, "The horizon must lie between 0.001 and 50 years."),
    "lead_time": (0.01, 120, "The lead time must lie between 0.01 and 120 months."),
    "service_level": (0.5, 0.9999, "The service level must lie between 50 % and 99.99 % (0.5 and 0.9999)."),
    "failure_cost": (1e-6, 1e15, "The cost of a failure must be above 0."),
    "replacement_cost": (1e-6, 1e15, "The cost of a replacement must be above 0."),
    "discount": (0, 0.5, "The discount rate must lie between 0 and 50 % (0.5) a year."),
    "overhaul_cost": (1e-4, 1, "An overhaul must cost above 0 and up to 100 % (1) of a replacement."),
    "age_reduction": (0, 1, "The age reduction factor must lie between 0 and 1."),
    "hazard_increase": (1, 10, "The hazard increase factor must lie between 1 and 10."),
    "budget": (0, 1e18, "The budget must be 0 or more."),
    "back_test": (0.1, 50, "A back-test must go back between 0.1 and 50 years."),
}


@dataclass(frozen=True)
class PlanSettings:
    as_of: str | None = None
    """The plan's date. None stands for the latest event or inspection, with every gas sample."""
    horizon: float = 1.0
    covariates: tuple[str, ...] | None = None
    """The terms of a Weibull model that takes the place of the plan's own, if any are given."""
    records_from: str | None = None
    lead_time: float = 6.0
    """The lead time of a spare, in months."""
    service_level: float = 0.95
    failure_cost: float | None = None
    replacement_cost: float | None = None
    """Both stand in for a type none of whose devices states its own."""
    discount: float = 0.0
    overhaul_cost: float = 0.15
    """The cost of an overhaul, as a share of a replacement's."""
    age_reduction: float = 0.5
    hazard_increase: float = 1.05
    budget: float | None = None
    back_test: float | None = None
    """The years that each back-test covers. None stands for the horizon, held between 1 and 5."""
    records_to: str | None = None
    """The day up to which the records are complete. None leaves it to the checks."""
    after_failure: str | None = None
    """"repair" or "renew". None leaves it to the checks."""
    left_out: tuple[str, ...] = ()
    """The register's columns that the plan's model may not use."""
    reference_rates: Mapping[str, float] = field(default_factory=dict)
    """By type, failures per device and year to start from. A rate of 0 switches a built-in one off."""

    def __post_init__(self) -> None:
        for date in filter(None, (self.as_of, self.records_from, self.records_to)):
            day_of(date)
        if self.records_from and self.records_to and self.records_to <= self.records_from:
            raise InputError("The records must end after they begin. Correct one of the two dates.")
        if self.after_failure is not None:
            require_choice("outcome of a failure", self.after_failure, AFTER_FAILURE)
        if not all(rate == 0 or 1e-7 <= rate <= 100 for rate in self.reference_rates.values()):
            raise InputError("A reference rate is in failures per device and year, such as 0.005 for 0.5 %.")
        for name, (low, high, message) in _RANGES.items():
            if (value := getattr(self, name)) is not None and not low <= value <= high:
                raise InputError(message)

    @property
    def dates(self) -> Population:
        return Population(None, None, self.as_of, self.records_from, self.records_to)

    def saved(self) -> Edit:
        return Edit("Change the plan's settings", documents={SETTINGS: codec.encode(self)})


def plan_settings(snapshot: Snapshot) -> PlanSettings:
    return codec.stored(snapshot, SETTINGS, PlanSettings) or PlanSettings()


def unseen_by_plan(snapshot: Snapshot, date: str | None) -> str:
    """A warning if the plan is held at a day before this date, which is today if none is given."""
    as_of = plan_settings(snapshot).as_of
    if as_of is None or day_of(as_of) >= (day_of(date) if date else today()):
        return ""
    return f"The plan is held at {as_of}, and will not show this until its as-of date is moved or cleared."
