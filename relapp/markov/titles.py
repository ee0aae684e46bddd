"""A model's names in words. Files and commands use names; the window shows and takes titles.

In arithmetic a title stands in square brackets, as a column does in Excel: 1 / [Routine test interval].
"""

import keyword
import re
import unicodedata
from collections import Counter

from relapp.errors import InputError
from relapp.markov.expression import parse
from relapp.markov.model import MarkovModel, require_known

_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*\b(?!\s*\()")


def _titles(model: MarkovModel) -> dict[str, str]:
    """Each parameter as arithmetic shows it. One whose title would not lead back to it keeps its name."""
    titles = {name: model.label(name).strip() for name in model.parameters}
    uses = Counter(title.casefold() for title in titles.values())
    return {
        name: f"[{title}]" if uses[title.casefold()] == 1 and not set(title) & set("[]") else name
        for name, title in titles.items()
    }


def with_titles(model: MarkovModel, arithmetic: str) -> str:
    titles = _titles(model)
    return _NAME.sub(lambda found: titles.get(found[0], found[0]), arithmetic)


def with_names(model: MarkovModel, typed: str) -> str:
    """Return arithmetic as a model holds it. Names pass as they are, and a lone title needs no brackets."""
    titles = _titles(model)
    names = {title.casefold(): name for name, title in titles.items()}

    def name_of(found: re.Match[str]) -> str:
        title = f"[{found[1].strip()}]"
        if title.casefold() not in names:
            require_known("parameter", title, titles.values())
        return names[title.casefold()]

    if typed not in titles and not typed[:1].isdigit() and (lone := names.get(f"[{typed.casefold()}]")):
        return lone
    return re.sub(r"\[([^\[\]]*)\]", name_of, typed)


def following(model: MarkovModel, name: str) -> str:
    """Return how a parameter follows from others, such as 'Same as Primary MTBF'; nothing for a number."""
    value = model.parameters[name].value
    if not isinstance(value, str):
        return ""
    if value.strip() in model.parameters:
        return f"Same as {model.label(value.strip())}"
    return f"{'Follows' if parse(value).names else 'Worked out from'} {with_titles(model, value)}"


def in_words(model: MarkovModel, message: str) -> str:
    """Return a message with titles for the names in it: those in quotes, and those with an underscore."""
    titles = {name: name.replace("_", " ") for name in (*model.states, *model.indices)}
    titles |= {name: model.label(name) for name in model.parameters}
    message = re.sub(r"(?<=Did you mean ')\w+(?=')", lambda found: with_titles(model, found[0]), message)
    return re.sub(r"(?<=')\w+(?=')|\b\w+_\w+\b", lambda found: titles.get(found[0], found[0]), message)


def name_for(title: str) -> str:
    """Return the name under which files and commands know a parameter with this title."""
    name = unicodedata.normalize("NFKC", title)
    if not name.isidentifier():
        name = re.sub(r"\W+", "_", name).strip("_").lower()
    if not name.isidentifier() or keyword.iskeyword(name):
        raise InputError("Give the parameter a name that starts with a letter, such as Repair time.")
    return name
