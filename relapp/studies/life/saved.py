"""Studies as a project keeps them: settings, result, and the revisions of what they were computed from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from relapp.errors import InputError
from relapp.progress import SILENT, Progress
from relapp.project.state import Edit, Snapshot
from relapp.studies import codec
from relapp.studies.life.calculator import Calculation, CalculatorSettings, run_calculator
from relapp.studies.life.data import LifeSettings
from relapp.studies.life.fit import LifeResult, run_life
from relapp.studies.life.groups import GroupResult, GroupSettings, run_groups
from relapp.studies.life.rates import RateResult, RateSettings, run_rates
from relapp.wording import listed

IN_PLAN = "plan-studies"
"""By a study's key, whether the plan may use it. One that is not listed, as in format 1, may be used."""

Settings = LifeSettings | RateSettings | CalculatorSettings | GroupSettings
Result = LifeResult | RateResult | Calculation | GroupResult

KINDS: dict[str, tuple[type[Any], type[Any], Callable[[Snapshot, Any, Progress], Result]]] = {
    "life": (LifeSettings, LifeResult, run_life),
    "rates": (RateSettings, RateResult, run_rates),
    "calculation": (CalculatorSettings, Calculation, run_calculator),
    "groups": (GroupSettings, GroupResult, run_groups),
}


@dataclass(frozen=True)
class Study:
    """A fit, a comparison or a calculation, with the revisions of the inputs that it was run on."""

    title: str
    settings: Settings
    result: Result
    inputs: Mapping[str, int]
    key: str | None = None
    """The study's key among the project's documents, or None until it is saved."""

    def saved(self, snapshot: Snapshot) -> Edit:
        """Return the edit that adds this study to the project, or updates it there."""
        stored = {
            "kind": _kind(self.settings),
            "title": self.title,
            "settings": codec.encode(self.settings),
            "result": codec.encode(self.result),
            "inputs": dict(self.inputs),
        }
        key = self.key or snapshot.next_key("study")
        # A new study drives no plan until it is chosen to.
        unchosen = {} if self.key else {IN_PLAN: {**snapshot.documents.get(IN_PLAN, {}), key: False}}
        return Edit(f"{'Update' if self.key else 'Add'} '{self.title}'", documents={key: stored, **unchosen})


def _kind(settings: Settings) -> str:
    return next(name for name, (kind, _, _) in KINDS.items() if isinstance(settings, kind))


def run_study(
    snapshot: Snapshot, title: str, settings: Settings, progress: Progress = SILENT, key: str | None = None
) -> Study:
    result = KINDS[_kind(settings)][2](snapshot, settings, progress)
    return Study(
        title, settings, result, {name: snapshot.revisions.get(name, 0) for name in settings.inputs}, key
    )


def study_titles(snapshot: Snapshot, kind: str | None = None) -> dict[str, str]:
    """Return the title of each saved study by its key, for one `kind` or for all."""
    return {
        key: stored["title"]
        for key, stored in snapshot.under("study").items()
        if kind in (None, stored["kind"])
    }


def find_study(snapshot: Snapshot, title: str, kind: str) -> str:
    """Return the key of the saved study with this kind and title, whatever its case."""
    titles = study_titles(snapshot, kind)
    for key, known in titles.items():
        if known.casefold() == title.casefold():
            return key
    choice = (
        f"Choose {listed(map(repr, titles.values()), 12, 'or')}."
        if titles
        else "Save one with 'relapp fit --save TITLE'."
    )
    raise InputError(f"The project has no {kind} study '{title}'. {choice}")


def _stored(snapshot: Snapshot, key: str) -> Any:
    """Return the study's document, which a delete or an undo may have removed since it was asked for."""
    if key not in snapshot.documents:
        raise InputError("That study is no longer in the project. Undo or Redo brings it back.")
    return snapshot.documents[key]


def load_study(snapshot: Snapshot, key: str) -> Study:
    stored = _stored(snapshot, key)
    try:
        settings, result, _ = KINDS[stored["kind"]]
        return Study(
            stored["title"],
            codec.decode(settings, stored["settings"]),
            codec.decode(result, stored["result"]),
            stored["inputs"],
            key,
        )
    except (KeyError, ValueError):
        raise InputError(
            f"The study '{stored.get('title')}' cannot be read. Delete it, and fit it again."
        ) from None


def is_stale(snapshot: Snapshot, key: str) -> bool:
    """Return whether any input of the study has changed since it was computed."""
    inputs = _stored(snapshot, key)["inputs"]
    if "events" in inputs:  # a study of format 1 knew no tests, which it would now use
        inputs = {"tests": 0, **inputs}
    return any(snapshot.revisions.get(name, 0) != revision for name, revision in inputs.items())


def up_to_date(snapshot: Snapshot, key: str, progress: Progress = SILENT) -> Study:
    """Return the saved study, recomputed if its data have changed."""
    study = load_study(snapshot, key)
    return (
        run_study(snapshot, study.title, study.settings, progress, key) if is_stale(snapshot, key) else study
    )


def renamed(snapshot: Snapshot, key: str, title: str) -> Edit:
    """Return the edit that gives a saved study a new title."""
    stored = _stored(snapshot, key)
    return Edit(f"Rename '{stored['title']}'", documents={key: {**stored, "title": title}})


def deleted(snapshot: Snapshot, key: str) -> Edit:
    """Return the edit that removes a saved study."""
    return Edit(f"Delete '{_stored(snapshot, key)['title']}'", documents={key: None})
