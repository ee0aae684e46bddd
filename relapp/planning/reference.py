"""Published failure rates, for a project that has no events yet."""

import re
from dataclasses import dataclass

from relapp.wording import percent


@dataclass(frozen=True)
class Reference:
    rate: float
    """Failures per device and year."""
    source: str
    subject: str = ""
    """The equipment whose major failures a published rate is about."""

    def __str__(self) -> str:
        about = f": major failures of {self.subject}, from a secondary source" * bool(self.subject)
        return f"{percent(self.rate)} a year ({self.source}{about})"


_TRANSFORMER = r"transforma?[dt]|transformer|trasformator|trafo|трансформатор|变压器"
_NOT_IN_A_SUBSTATION = (
    r"current|voltage|instrument|potential|distribu|pole|pad|corrente|tensi|тока|напряж|配电"
)
_BREAKER = r"sf6|circuit.?breaker|^breakers?$|disjoncteur|disjuntor|leistungsschalter|выключател|断路器"
_OTHER_MEDIUM = r"vacuum|oil|air|mou?lded|low.?voltage|relay"


def built_in_reference(type: str) -> Reference | None:
    """The rate of major failures for a type whose name says that it is a power transformer or a breaker.

    No sound figure was found for relays.
    """
    name = type.casefold()
    if re.search(_TRANSFORMER, name) and not re.search(
        f"{_NOT_IN_A_SUBSTATION}|relay|protect|bushing|tap", name
    ):
        return Reference(0.0053, "CIGRE TB 642", "substation transformers")
    if re.search(_BREAKER, name) and not re.search(_OTHER_MEDIUM, name):
        return Reference(0.0030, "CIGRE TB 510", "SF6 breakers")
    return None
