"""The names of terms and parameters as a life result shows them. JSON keeps the names that scripts use."""

import re

from relapp.life.result import LifeFit
from relapp.wording import spoken_name

_NAMED = re.compile(r"(?<!\w)'(\w+)'(?!\w)|\b(\w+)=(?=\S)|\b([a-z]+_[a-z_]+)\b")
"""How a note names a column: in quotes, before a level, or bare."""


def spoken_note(note: str) -> str:
    """Return a fit's note with each column that it names put into words."""

    def spoken(found: re.Match[str]) -> str:
        quoted, levelled, bare = found.groups()
        if levelled:
            return spoken_name(found[0])
        return f"'{spoken_name(quoted)}'" if quoted else spoken_name(bare)

    return _NAMED.sub(spoken, note)


def parameter_name(name: str, fit: LifeFit) -> str:
    """Return a parameter's name in words. Outside the limited-share model, 'share' is a user's column."""
    return "Share that can fail" if name == "share" and fit.share is not None else spoken_name(name)
