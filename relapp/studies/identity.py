"""Whose project it is: the currency of its costs, and the name and logo on its reports."""

import base64
from dataclasses import dataclass

from relapp.errors import InputError
from relapp.project.state import Edit, Snapshot
from relapp.studies import codec

IDENTITY, LONGEST_NAME = "identity", 80


@dataclass(frozen=True)
class Identity:
    currency: str = ""
    """A sign or a code. It labels the costs, and converts nothing."""
    company: str = ""
    logo: str = ""
    """A PNG picture, in base 64."""

    def __post_init__(self) -> None:
        if len(self.currency) > 5 or any(letter.isdigit() or letter in '"\\;' for letter in self.currency):
            raise InputError("A currency is a sign or a code of up to 5 letters, such as € or USD.")
        if len(self.company) > LONGEST_NAME:
            raise InputError(f"The company's name has room for {LONGEST_NAME} letters. Shorten it.")

    @property
    def picture(self) -> bytes:
        return base64.b64decode(self.logo)

    def saved(self) -> Edit:
        return Edit("Change the company and currency", documents={IDENTITY: codec.encode(self)})


def identity(snapshot: Snapshot) -> Identity:
    return codec.stored(snapshot, IDENTITY, Identity) or Identity()
