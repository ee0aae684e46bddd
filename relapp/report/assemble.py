"""A whole report from a project."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from relapp import __version__
from relapp.choices import TABLE_KINDS, require_choice
from relapp.errors import InputError
from relapp.markov.layers import TwoLayerModel
from relapp.progress import SILENT, Progress
from relapp.project.state import Snapshot
from relapp.report.document import Block, DataTable, Facts, Heading, Report, Section, Text, part
from relapp.report.gas.fleet import methods_section
from relapp.report.gas.sections import gas_section, unit_pages
from relapp.report.life.calculation import calculation_section
from relapp.report.life.fit import life_section
from relapp.report.life.groups import groups_section
from relapp.report.life.rates import rate_section
from relapp.report.plan.device import device_section
from relapp.report.plan.overview import manager_summary
from relapp.report.plan.sections import PLAN_SECTIONS, plan_section
from relapp.report.protection.due import due_section
from relapp.report.protection.model import protection_section
from relapp.report.protection.segments import results_part
from relapp.report.protection.two_layer import two_layer_section
from relapp.studies import records
from relapp.studies.gas.review import has_samples, of_devices, review_oil
from relapp.studies.life.calculator import Calculation, CalculatorSettings
from relapp.studies.life.data import LifeSettings, plural
from relapp.studies.life.fit import LifeResult
from relapp.studies.life.groups import GroupResult, GroupSettings
from relapp.studies.life.rates import RateResult, RateSettings
from relapp.studies.life.saved import Settings, Study, is_stale, run_study, study_titles, up_to_date
from relapp.studies.memo import Memo
from relapp.studies.plan.backtest import run_back_tests
from relapp.studies.plan.device import device_file
from relapp.studies.plan.models import reference_for
from relapp.studies.plan.scenarios import plan_scenarios, scenario_settings
from relapp.studies.plan.settings import plan_settings
from relapp.studies.plan.study import run_plan
from relapp.studies.protection.due import due_list
from relapp.studies.protection.programme import has_programme, programme_settings
from relapp.studies.protection.segments import segments
from relapp.studies.protection.study import load_protection, protection_titles, run_protection
from relapp.studies.sample.project import ABOUT
from relapp.wording import counted, listed, without_flags

GAS_SECTIONS = {
    "gas": "Gas analysis",
    "gas-methods": "Gas analysis: methods and limits",
    "gas-units": "Gas analysis: a page for each unit",
}


@dataclass(frozen=True)
class ReportOptions:
    title: str = "Reliability report"
    author: str = ""
    paper: str = "A4"
    sections: tuple[str, ...] | None = None
    """The keys of `section_choices` to include, or None for all of them."""
    substation: str | None = None
    device: str | None = None
    """The one device to report on. With no device and no substation, the report is of the whole fleet."""


def study_section(study: Study) -> Section:
    match study.settings, study.result:
        case LifeSettings() as settings, LifeResult() as result:
            return life_section(study.title, settings, result)
        case RateSettings() as settings, RateResult() as result:
            return rate_section(study.title, settings, result)
        case CalculatorSettings() as settings, Calculation() as result:
            return calculation_section(study.title, settings, result)
        case GroupSettings() as settings, GroupResult() as result:
            return groups_section(study.title, settings, result)
    raise TypeError(study)


def _default_studies(snapshot: Snapshot) -> dict[str, Settings]:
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


def _in_scope(snapshot: Snapshot, options: ReportOptions) -> Snapshot:
    """Return the project with only the gas samples and oil tests that a report is about."""
    if options.device is not None:
        return of_devices(snapshot, np.array([options.device], dtype=object))
    if options.substation is None:
        return snapshot
    devices = records.chosen_devices(snapshot, records.Population(substation=options.substation))
    return of_devices(snapshot, devices["device_id"])


def section_choices(snapshot: Snapshot, options: ReportOptions) -> dict[str, str]:
    """Return the title, by its key, of each section that a report of this scope can have."""
    gas = GAS_SECTIONS if has_samples(_in_scope(snapshot, options)) else {}
    if options.device is not None:
        return {"device": "The device's page"} | {key: gas[key] for key in gas if key != "gas"}
    types, settings = set(records.device_types(snapshot.table("devices"))), plan_settings(snapshot)
    recorded = len(snapshot.table("events")) or len(snapshot.table("tests"))
    estimated = recorded or any(reference_for(type, settings) for type in types)
    planned = PLAN_SECTIONS if estimated else {"worklist": "Worklist"}
    studies = (
        study_titles(snapshot) or {title: title for title in _default_studies(snapshot)}
    ) | protection_titles(snapshot)
    return (
        (planned if len(snapshot.table("devices")) else {})
        | ({"tests": "Test programme"} if options.substation is None and has_programme(snapshot) else {})
        | (studies if options.substation is None else {})
        | gas
        | {"data": "Data used"}
    )


def study_sections(snapshot: Snapshot, keys: Sequence[str], progress: Progress) -> list[Section]:
    """Return a section for each study in `keys`.

    A stale study is recomputed, so that a report never disagrees with its data.
    """
    titles = study_titles(snapshot)
    defaults = {} if titles else _default_studies(snapshot)
    sections = []
    for key, title in (titles or {title: title for title in defaults}).items():
        if key not in keys:
            continue
        progress.report(f"Reporting: {title}")
        try:
            study = (
                up_to_date(snapshot, key, progress.child())
                if titles
                else run_study(snapshot, title, defaults[key], progress.child())
            )
        except InputError as error:
            sections.append(Section(title, f"This study could not be computed. {error}"))
            continue
        section = study_section(study)
        if titles and is_stale(snapshot, key):
            section = replace(
                section,
                notes=(
                    *section.notes,
                    "The data changed after this study was saved; it was recomputed for this report.",
                ),
            )
        sections.append(section)
    return sections


def programme_section(snapshot: Snapshot, progress: Progress) -> Section:
    due = due_list(snapshot, programme_settings(snapshot))
    return due_section(due, results_part(segments(snapshot, due.programme, progress)))


def protection_sections(snapshot: Snapshot, keys: Sequence[str], progress: Progress) -> list[Section]:
    sections = []
    for key, title in protection_titles(snapshot).items():
        if key not in keys:
            continue
        progress.report(f"Reporting: {title}")
        try:
            saved = load_protection(snapshot, key)
            if isinstance(saved.model, TwoLayerModel):
                sections.append(two_layer_section(saved.model))
            else:
                sections.append(
                    protection_section(run_protection(saved.model, saved.settings, progress.child()))
                )
        except InputError as error:
            sections.append(Section(title, f"This model could not be solved. {error}"))
    return sections


def import_history(snapshot: Snapshot) -> DataTable:
    rows = [
        (
            each["source"],
            each["kind"],
            each["made"],
            each["outcome"],
            each.get("understood", ""),
            each["path"],
        )
        for each in snapshot.under("import").values()
    ]
    return DataTable.of(
        "Imports",
        [Heading(title) for title in ("File", "Table", "Imported", "Rows", "Understood as", "From")],
        rows,
    )


def data_section(snapshot: Snapshot) -> Section:
    sizes = [
        (title, len(snapshot.table(kind))) for kind, title in TABLE_KINDS.items() if len(snapshot.table(kind))
    ]
    imports = import_history(snapshot)
    scores = ", ".join(f"{grade} {score:g}" for grade, score in records.health_scores(snapshot).items())
    blocks = (
        DataTable.of("Tables", [Heading("Table"), Heading("Rows", "count")], sizes) if sizes else None,
        replace(imports, headings=imports.headings[:-1], columns=imports.columns[:-1])
        if len(imports)
        else None,
        Facts("", (("Health scores", scores),)) if snapshot.table("inspections").has("health") else None,
    )
    warnings = tuple(
        f"{each['source']}: {without_flags(warning)}"
        for each in snapshot.under("import").values()
        for warning in each["warnings"]
    )
    held = listed([f"{counted(size, 'row')} of {title.lower()}" for title, size in sizes], 9) or "no data yet"
    return Section("Data used", f"The project holds {held}.", part("", *blocks), warnings[:20])


def make_report(
    source: str,
    sections: Sequence[Section],
    options: ReportOptions,
    summary: Sequence[Block] = (),
    about: str = "",
) -> Report:
    """Put the sections under a title block, opening with `summary` or else with their headlines."""
    facts = [
        ("Source", source),
        ("Date", dt.date.today().isoformat()),
        ("Prepared by", options.author),
        ("Software", f"relapp {__version__}"),
    ]
    findings = Facts(
        "Findings",
        tuple(
            (section.title, section.headline)
            for section in sections
            if section.title != "Data used" and not section.appendix
        ),
    )
    opening = (
        *([Text(about)] if about else []),
        *(summary or ([findings] if findings.pairs and len(sections) > 1 else [])),
    )
    return Report(options.title, tuple(facts), opening, tuple(sections), options.paper)


def _plan_sections(
    snapshot: Snapshot, options: ReportOptions, keys: Sequence[str], memo: Memo, progress: Progress
) -> tuple[tuple[Block, ...], list[Section]]:
    """Return the manager's summary and the plan's sections, or one device's headline and page."""
    if options.device is not None:
        page = device_section(device_file(snapshot, options.device, memo, progress), with_gas=False)
        return (Text(page.headline, lead=True),), [page] * ("device" in keys)
    scope = records.Population(substation=options.substation)
    try:
        plan = run_plan(snapshot, plan_settings(snapshot), scope, memo, progress)
    except InputError as error:
        return (), [Section("Plan", f"The plan could not be computed. {error}")]
    record = run_back_tests(snapshot, plan.settings, scope, memo, progress)
    scenarios = plan_scenarios(plan, scenario_settings(snapshot), progress) if "scenarios" in keys else None
    sections = {
        key: plan_section(key, plan, record, progress, scenarios) for key in PLAN_SECTIONS if key in keys
    }
    decisions = [
        sections[key]
        for key in ("forecast", "replacement", "scenarios", "back-test", *["checks"] * bool(plan.findings))
        if key in sections
    ]
    return manager_summary(snapshot, plan, record, decisions) if len(plan.worklist) else (), list(
        sections.values()
    )


def project_report(
    snapshot: Snapshot,
    name: str,
    options: ReportOptions,
    progress: Progress = SILENT,
    memo: Memo | None = None,
) -> Report:
    choices = section_choices(snapshot, options)
    keys = list(choices if options.sections is None else options.sections)
    for key in keys:
        require_choice("section", key, choices)
    summary, sections = _plan_sections(snapshot, options, keys, memo or Memo(), progress)
    sections += [programme_section(snapshot, progress)] if "tests" in keys else []
    sections += study_sections(snapshot, keys, progress) + protection_sections(snapshot, keys, progress)
    pages = []
    if set(keys) & set(GAS_SECTIONS):
        review = review_oil(_in_scope(snapshot, options), progress=progress)
        sections += [gas_section(review, progress)] if "gas" in keys else []
        sections += [methods_section(review.gas)] if "gas-methods" in keys and review.gas else []
        pages = unit_pages(review, progress) if "gas-units" in keys else []
    sections += [data_section(snapshot)] if "data" in keys else []
    source = ", ".join(filter(None, [name, options.device or options.substation]))
    return make_report(source, sections + pages, options, summary, snapshot.documents.get(ABOUT, ""))
