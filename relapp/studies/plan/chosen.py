"""The saved life study, if any, that takes the place of the plan's own model for a type."""

from relapp.errors import InputError
from relapp.life.families import SHARE
from relapp.project.state import Edit, Snapshot
from relapp.studies import codec, records
from relapp.studies.life.data import RECORDS, LifeSettings
from relapp.studies.life.saved import IN_PLAN, study_titles
from relapp.tables.spellings import folded


def planned_type(snapshot: Snapshot, key: str, types: set[str] | None = None) -> str | None:
    """The type that this study could plan: it must be a likelihood fit to all the records of one type.

    A model in which only a share can fail says nothing of repeated failures or wear-out, and so plans none.
    `types` are those of the plan, by default all that the register has.
    """
    stored = snapshot.documents.get(key)
    if stored is None or stored["kind"] != "life":
        return None
    settings = codec.decode(LifeSettings, stored["settings"])
    partial = settings.population.substation or settings.population.where
    if (settings.source, settings.method) != (RECORDS, "mle") or partial or settings.model == SHARE:
        return None
    types = set(records.device_types(snapshot.table("devices"))) if types is None else types
    if wanted := settings.population.type:
        types = {type for type in types if folded(type) == folded(wanted)}
    return next(iter(types)) if len(types) == 1 else None


def chosen_studies(snapshot: Snapshot, types: set[str] | None = None) -> dict[str, str]:
    """By type, the key of the study that plans it: the newest of those that may."""
    allowed = snapshot.documents.get(IN_PLAN, {})
    keys = [key for key in study_titles(snapshot, "life") if allowed.get(key, True)]
    return {type: key for key in keys if (type := planned_type(snapshot, key, types)) is not None}


def choose_study(snapshot: Snapshot, key: str, used: bool) -> Edit:
    """The edit by which this study plans its type or, if not `used`, the plan's own model does again."""
    if (type := planned_type(snapshot, key)) is None:
        raise InputError("Only a likelihood fit to all the records of one type of device can drive the plan.")
    rivals = [other for other in study_titles(snapshot, "life") if planned_type(snapshot, other) == type]
    allowed = {**snapshot.documents.get(IN_PLAN, {}), **dict.fromkeys(rivals, False), key: used}
    title = snapshot.documents[key]["title"]
    return Edit(f"{'Use' if used else 'Stop using'} '{title}' for the plan", documents={IN_PLAN: allowed})
