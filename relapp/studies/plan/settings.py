"""What a plan assumes, and which devices it is about."""

from dataclasses import dataclass

from relapp.errors import InputError
from relapp.project.state import Edit, Snapshot
from relapp.studies import codec
from relapp.studies.records import day_of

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
    """None: the latest event or inspection, with every gas sample."""
    horizon: float = 1.0
    covariates: tuple[str, ...] | None = None
    """None: those of each type's saved study, or else of the full model."""
    records_from: str | None = None
    lead_time: float = 6.0
    """Months."""
    service_level: float = 0.95
    failure_cost: float | None = None
    replacement_cost: float | None = None
    """Both stand in for a type none of whose devices states its own."""
    discount: float = 0.0
    overhaul_cost: float = 0.15
    """As a share of a replacement."""
    age_reduction: float = 0.5
    hazard_increase: float = 1.05
    budget: float | None = None
    back_test: float = 3.0
    """Years."""

    def __post_init__(self) -> None:
        for date in filter(None, (self.as_of, self.records_from)):
            day_of(date)
        for name, (low, high, message) in _RANGES.items():
            if (value := getattr(self, name)) is not None and not low <= value <= high:
                raise InputError(message)

    def saved(self) -> Edit:
        return Edit("Change the plan's settings", documents={SETTINGS: codec.encode(self)})


def plan_settings(snapshot: Snapshot) -> PlanSettings:
    return codec.stored(snapshot, SETTINGS, PlanSettings) or PlanSettings()
