"""What a report can hold, and what each preset takes of that."""

from dataclasses import dataclass

import numpy as np

from relapp.choices import REPORT_PRESETS, require_choice
from relapp.project.state import Snapshot
from relapp.report.plan.sections import PLAN_SECTIONS
from relapp.studies import records
from relapp.studies.gas.review import has_samples, of_devices
from relapp.studies.life.data import LifeSettings, plural
from relapp.studies.life.rates import RateSettings
from relapp.studies.life.saved import Settings, study_titles
from relapp.studies.plan.models import reference_for
from relapp.studies.plan.settings import plan_settings
from relapp.studies.protection.programme import has_programme
from relapp.studies.protection.study import protection_titles

SUMMARY_SECTIONS = {
    "actions": "What to do",
    "attention": "Devices that need attention",
    "costs": "What it costs",
    "intervals": "Test intervals, and what is overdue",
    "trust": "How far to trust it",
    "studies": "The studies in brief",
}
GAS_SECTIONS = {
    "gas": "Gas analysis",
    "gas-methods": "Gas analysis: methods and limits",
    "gas-findings": "Gas analysis: a page for each unit with findings",
    "gas-units": "Gas analysis: a page for each unit",
}
_ONLY_IN_FULL = ("worklist", "groups", "scenarios", "checks", "tests", "gas-methods", "gas-units")


@dataclass(frozen=True)
class ReportOptions:
    title: str = "Reliability report"
    author: str = ""
    paper: str = "A4"
    sections: tuple[str, ...] | None = None
    """The keys of `section_choices` to include, or None for those of the preset."""
    substation: str | None = None
    device: str | None = None
    """The one device to report on. With no device and no substation, the report is of the whole fleet."""
    preset: str = "full"


def default_studies(snapshot: Snapshot) -> dict[str, Settings]:
    """Return the settings, by title, of the studies to report for a project that has saved none."""
    failing = [type for type, failures in records.failures_by_type(snapshot).items() if failures][:8]
    studies: dict[str, Settings] = {
        plural(type).capitalize(): LifeSettings(population=records.Population(type)) for type in failing
    }
    if len(snapshot.table("lifetimes")):
        studies["Lifetimes"] = LifeSettings("lifetimes")
    if len(rates := snapshot.table("rates")):
        studies["Failure rates"] = RateSettings(model="piecewise" if len(rates) >= 6 else "weibull")
    return studies


def study_choices(snapshot: Snapshot) -> dict[str, str]:
    """Return the title, by its key, of each life study and protection model."""
    life = study_titles(snapshot) or {title: title for title in default_studies(snapshot)}
    return life | protection_titles(snapshot)


def in_scope(snapshot: Snapshot, options: ReportOptions) -> Snapshot:
    """Return the project with only the gas samples and oil tests that a report is about."""
    if options.device is not None:
        return of_devices(snapshot, np.array([options.device], dtype=object))
    if options.substation is None:
        return snapshot
    devices = records.chosen_devices(snapshot, records.Population(substation=options.substation))
    return of_devices(snapshot, devices["device_id"])


def section_choices(snapshot: Snapshot, options: ReportOptions) -> dict[str, str]:
    """Return the title, by its key, of each section that a report of this scope can have."""
    gas = GAS_SECTIONS if has_samples(in_scope(snapshot, options)) else {}
    if options.device is not None:
        return {"device": "The device's page"} | {key: gas[key] for key in gas if key != "gas"}
    devices, settings, whole = snapshot.table("devices"), plan_settings(snapshot), options.substation is None
    recorded = len(snapshot.table("events")) or len(snapshot.table("tests"))
    estimated = recorded or any(reference_for(type, settings) for type in set(records.device_types(devices)))
    planned = PLAN_SECTIONS if estimated else {"worklist": "Worklist"}
    studies, tested = study_choices(snapshot) if whole else {}, has_programme(snapshot)
    lacking = {
        "costs": not (len(devices) and estimated),
        "intervals": not tested,
        "studies": not studies,
        **dict.fromkeys(("actions", "attention", "trust"), not (len(devices) or gas)),
    }
    return (
        {key: title for key, title in SUMMARY_SECTIONS.items() if not lacking[key]}
        | (planned if len(devices) else {})
        | ({"tests": "Test programme"} if whole and tested else {})
        | studies
        | gas
        | {"data": "Data used"}
    )


def preset_sections(snapshot: Snapshot, options: ReportOptions, choices: dict[str, str]) -> tuple[str, ...]:
    """Return those of the `choices` that the preset holds."""
    require_choice("preset", options.preset, REPORT_PRESETS)
    keys = [key for key in choices if key != "budget" or plan_settings(snapshot).budget is not None]
    if options.preset == "full":
        return tuple(key for key in keys if key not in (*SUMMARY_SECTIONS, "gas-findings"))
    if options.preset == "engineering":
        return tuple(key for key in keys if key not in (*_ONLY_IN_FULL, "studies"))
    if options.device is not None:
        return tuple(key for key in keys if key in ("device", "gas-findings"))
    # Where there is a forecast, it speaks for the life models.
    brief = [key for key in keys if key in SUMMARY_SECTIONS and (key != "studies" or "costs" not in keys)]
    return tuple(brief) or ("data",)
