"""The words that people write for a transformer's compartments and fluids."""

from relapp.reading.notation.vocabulary import plain
from relapp.tables.schema import COMPARTMENTS, FLUIDS


def compartment_of(text: str) -> tuple[str | None, str]:
    """One of COMPARTMENTS, and what tells it from its like: 'Bushing H1' is ('bushing', 'H1').

    A text that names none of them is (None, text). A vacuum tap changer has 'vacuum' in the second part.
    """
    for compartment in COMPARTMENTS:
        if text.casefold().replace(" ", "-").startswith(compartment):
            return compartment, text[len(compartment) :].strip()
    return None, text


def fluid_of(text: str) -> str | None:
    """One of FLUIDS, or None."""
    return next((fluid for fluid in FLUIDS if plain(fluid) == plain(text)), None)
