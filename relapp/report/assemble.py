"""A whole report from a project."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import replace

from relapp import __version__
from relapp.choices import TABLE_KINDS, require_choice
from relapp.errors import InputError
from relapp.markov.layers import TwoLayerModel
from relapp.progress import SILENT, Progress
from relapp.project.state import Snapshot
from relapp.report.charts import Chart
from relapp.report.contents import (
    GAS_SECTIONS,
    SUMMARY_SECTIONS,
    ReportOptions,
    default_studies,
    in_scope,
    preset_sections,
    section_choices,
    study_choices,
)
from relapp.report.document import Block, DataTable, Facts, Heading, Report, Section, Text, part
from relapp.report.gas.fleet import methods_section
from relapp.report.gas.sections import gas_section, unit_pages
from relapp.report.life.solvers import without_paths
from relapp.report.life.study import study_section
from relapp.report.plan import summary as brief
from relapp.report.plan.device import device_section
from relapp.report.plan.overview import gas_counts, key_figures, manager_summary
from relapp.report.plan.sections import PLAN_SECTIONS, plan_section
from relapp.report.protection.brief import intervals_section
from relapp.report.protection.due import due_section
from relapp.report.protection.model import protection_section
from relapp.report.protection.segments import results_part
from relapp.report.protection.two_layer import two_layer_section
from relapp.studies import records
from relapp.studies.gas.review import OilReview, review_oil
from relapp.studies.identity import identity
from relapp.studies.life.saved import is_stale, run_study, study_titles, up_to_date
from relapp.studies.memo import Memo
from relapp.studies.plan.backtest import run_back_tests
from relapp.studies.plan.device import device_file
from relapp.studies.plan.overdue import overdue
from relapp.studies.plan.scenarios import plan_scenarios, scenario_settings
from relapp.studies.plan.settings import plan_settings
from relapp.studies.plan.study import FLEET, Plan, run_plan
from relapp.studies.protection.due import due_list
from relapp.studies.protection.programme import programme_settings
from relapp.studies.protection.segments import segments
from relapp.studies.protection.study import load_protection, protection_titles, run_protection
from relapp.studies.sample.project import ABOUT
from relapp.wording import counted, listed, noted, without_flags

__all__ = [
    "ReportOptions",
    "import_history",
    "make_report",
    "project_report",
    "section_choices",
]
MOST_CHARTED = 4
"""With more studies than this, their brief has no charts."""


def study_sections(snapshot: Snapshot, keys: Sequence[str], progress: Progress) -> list[Section]:
    """Return a section for each study in `keys`.

    A stale study is recomputed, so that a report never disagrees with its data.
    """
    titles = study_titles(snapshot)
    defaults = {} if titles else default_studies(snapshot)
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
        section = study_section(study, identity(snapshot).currency)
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


def _programme_sections(
    snapshot: Snapshot, options: ReportOptions, keys: Sequence[str], progress: Progress
) -> dict[str, Section]:
    """Tests are overdue on the same day as on page 1: the plan's, if it is held at one."""
    if not {"tests", "intervals"} & set(keys):
        return {}
    settings = programme_settings(snapshot)
    due = due_list(snapshot, replace(settings, as_of=plan_settings(snapshot).as_of or settings.as_of))
    found = segments(snapshot, due.programme, progress, bounds="tests" in keys)
    sections = {"tests": due_section(due, results_part(found))} if "tests" in keys else {}
    return sections | {"intervals": intervals_section(due, found, options.substation)}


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


def _studies_in_brief(snapshot: Snapshot, progress: Progress) -> Section:
    """Each study's finding and warnings, with its first two charts."""
    keys = list(study_choices(snapshot))
    studies = study_sections(snapshot, keys, progress) + protection_sections(snapshot, keys, progress)
    blocks: list[Block] = []
    for each in studies:
        pairs = ((each.title, " ".join([each.headline, *map(noted, each.notes)])),)
        charts = [block for block in each.blocks if isinstance(block, Chart)][:2]
        blocks += [Facts("", pairs)] * (len(studies) > 1) + charts * (len(studies) <= MOST_CHARTED)
    if len(studies) == 1:
        return Section(studies[0].title, studies[0].headline, part("", *blocks), studies[0].notes)
    headline = f"The project holds {counted(len(studies), 'study', 'studies')}."
    return Section(SUMMARY_SECTIONS["studies"], headline, part("", *blocks))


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
    project: Snapshot | None = None,
) -> Report:
    """Put the sections under a title block, opening with `summary` or else with their headlines.

    The `project` gives its company and logo, and what it says about its data.
    """
    project = project or Snapshot()
    about, owner = project.documents.get(ABOUT, ""), identity(project)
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
    return Report(
        options.title, tuple(facts), opening, tuple(sections), options.paper, owner.company, owner.picture
    )


def _plan_sections(
    snapshot: Snapshot, plan: Plan, keys: Sequence[str], compact: bool, memo: Memo, progress: Progress
) -> tuple[tuple[Block, ...], dict[str, Section]]:
    """Return the blocks of page 1, and the plan's sections by key."""
    record = run_back_tests(snapshot, plan.settings, plan.scope, memo, progress)
    ahead = {"scenarios", "costs", "actions"} & set(keys)
    scenarios = plan_scenarios(plan, scenario_settings(snapshot), progress) if ahead else None
    late = overdue(snapshot, plan)
    briefs: dict[str, Callable[[], Section]] = {
        "actions": lambda: brief.actions_section(plan, late, scenarios, charted=compact),
        "attention": lambda: brief.attention_section(plan, late),
        "costs": lambda: brief.costs_section(plan, scenarios),
        "trust": lambda: brief.trust_section(snapshot, plan, record),
    }
    sections = {key: make() for key, make in briefs.items() if key in keys} | {
        key: plan_section(key, plan, record, progress, scenarios) for key in PLAN_SECTIONS if key in keys
    }
    if not len(plan.worklist):
        return (), sections
    if compact:
        return key_figures(snapshot, plan, record, late), sections
    spending = "scenarios" if "scenarios" in keys else "costs"
    one_off = ["budget"] * (plan.settings.budget is not None)
    decided = ("forecast", "replacement", spending, *one_off, "back-test", *["checks"] * bool(plan.findings))
    return manager_summary(snapshot, plan, record, [sections[k] for k in decided if k in sections]), sections


def _review(snapshot: Snapshot, options: ReportOptions, plan: Plan | None, progress: Progress) -> OilReview:
    """The samples as page 1 has them: up to the plan's date, and without those that the checks left out."""
    if plan is not None and plan.scope == FLEET and plan.gas is not None:
        return OilReview(plan.gas, plan.condition, overdue(snapshot, plan).day)
    return review_oil(in_scope(snapshot, options), as_of=plan_settings(snapshot).as_of, progress=progress)


def _gas_sections(
    snapshot: Snapshot, options: ReportOptions, plan: Plan | None, keys: Sequence[str], progress: Progress
) -> tuple[list[Section], list[Section]]:
    """Return the fleet's sections, and the pages of its units."""
    if not set(keys) & set(GAS_SECTIONS):
        return [], []
    review, sections = _review(snapshot, options, plan, progress), []
    if not len(review.units.names):
        return [Section(GAS_SECTIONS["gas"], "No sample is dated up to the plan's as-of date.")], []
    if "gas" in keys:
        fleet = gas_section(review, progress, identity(snapshot).currency)
        counts = gas_counts(plan) if plan else ()
        sections.append(replace(fleet, headline=" ".join([fleet.headline, *counts])))
    sections += [methods_section(review.gas)] if "gas-methods" in keys and review.gas else []
    paged = "gas-units" in keys or "gas-findings" in keys
    return sections, unit_pages(review, progress, findings_only="gas-units" not in keys) if paged else []


def project_report(
    snapshot: Snapshot,
    name: str,
    options: ReportOptions,
    progress: Progress = SILENT,
    memo: Memo | None = None,
) -> Report:
    """A report of the summary's sections alone is compact: they run on from its key figures."""
    choices, memo = section_choices(snapshot, options), memo or Memo()
    keys = preset_sections(snapshot, options, choices) if options.sections is None else options.sections
    for key in keys:
        require_choice("section", key, choices)
    compact = bool(keys) and set(keys) <= set(SUMMARY_SECTIONS)
    summary: tuple[Block, ...] = ()
    plan, made, sections = None, dict[str, Section](), []
    if options.device is not None:
        file = device_file(snapshot, options.device, memo, progress)
        page = device_section(file, with_gas=False, currency=identity(snapshot).currency)
        compact = "device" in keys and set(keys) <= {"device", "gas-findings"}
        summary, made = (Text(page.headline, lead=True),) * (not compact), {"device": page}
    else:
        scope = records.Population(substation=options.substation)
        try:
            plan = run_plan(snapshot, plan_settings(snapshot), scope, memo, progress)
        except InputError as error:
            sections.append(Section("Plan", f"The plan could not be computed. {error}"))
        else:
            summary, made = _plan_sections(snapshot, plan, keys, compact, memo, progress)
    made |= _programme_sections(snapshot, options, keys, progress)
    made |= {"studies": _studies_in_brief(snapshot, progress)} if "studies" in keys else {}
    sections += [made[key] for key in choices if key in keys and key in made]
    studies = study_sections(snapshot, keys, progress)
    sections += map(without_paths, studies) if options.preset == "engineering" else studies
    sections += protection_sections(snapshot, keys, progress)
    gas, pages = _gas_sections(snapshot, options, plan, keys, progress)
    sections += gas + ([data_section(snapshot)] if "data" in keys else [])
    source = ", ".join(filter(None, [name, options.device or options.substation]))
    report = make_report(source, sections + pages, options, summary, snapshot)
    if not compact:
        return report
    # A list of the findings would only repeat the headlines that follow it on the same page.
    return replace(report, summary=tuple(b for b in report.summary if not isinstance(b, Facts)), compact=True)
