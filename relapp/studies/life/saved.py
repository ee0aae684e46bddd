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
from relapp.studies.life.rates import RateResult, RateSettings, run_rates
from relapp.wording import listed

Settings = LifeSettings | RateSettings | CalculatorSettings
Result = LifeResult | RateResult | Calculation

KINDS: dict[str, tuple[type[Any], type[Any], Callable[[Snapshot, Any, Progress], Result]]] = {
    "life": (LifeSettings, LifeResult, run_life),
    "rates": (RateSettings, RateResult, run_rates),
    "calculation": (CalculatorSettings, Calculation, run_calculator),
}


@dataclass(frozen=True)
class Study:
    title: str
    settings: Settings
    result: Result
    inputs: Mapping[str, int]
    key: str | None = None
    """None until it is in a project."""

    def saved(self, snapshot: Snapshot) -> Edit:
        stored = {
            "kind": _kind(self.settings),
            "title": self.title,
            "settings": codec.encode(self.settings),
            "result": codec.encode(self.result),
            "inputs": dict(self.inputs),
        }
        key = self.key or snapshot.next_key("study")
        return Edit(f"{'Update' if self.key else 'Add'} '{self.title}'", documents={key: stored})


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
    return {
        key: stored["title"]
        for key, stored in snapshot.under("study").items()
        if kind in (None, stored["kind"])
    }


def find_study(snapshot: Snapshot, title: str, kind: str) -> str:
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
    """A delete or an undo may have come between a click and its turn."""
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
    inputs = _stored(snapshot, key)["inputs"]
    return any(snapshot.revisions.get(name, 0) != revision for name, revision in inputs.items())


def up_to_date(snapshot: Snapshot, key: str, progress: Progress = SILENT) -> Study:
    """The study, recomputed if its data have changed."""
    study = load_study(snapshot, key)
    return (
        run_study(snapshot, study.title, study.settings, progress, key) if is_stale(snapshot, key) else study
    )


def renamed(snapshot: Snapshot, key: str, title: str) -> Edit:
    stored = _stored(snapshot, key)
    return Edit(f"Rename '{stored['title']}'", documents={key: {**stored, "title": title}})


def deleted(snapshot: Snapshot, key: str) -> Edit:
    return Edit(f"Delete '{_stored(snapshot, key)['title']}'", documents={key: None})
