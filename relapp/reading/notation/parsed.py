"""The outcome of parsing one column's distinct values."""

from dataclasses import dataclass, field

from relapp.arrays import Values
from relapp.reading.options import Question


@dataclass
class Parsed:
    values: Values
    """The value of each distinct cell; empty where it is rejected."""
    rejected: dict[int, str] = field(default_factory=dict)
    """The reason and the remedy for each rejected cell, by its place among the distinct cells."""
    warnings: list[str] = field(default_factory=list)
    question: Question | None = None
    evidence: set[str] = field(default_factory=set)
    """What the cells themselves show of the decimal mark or the order of dates."""
    unit: str = ""
    """A unit written in the cells."""
