"""The command `dga`, which judges the gas samples of a project or a file."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np

from relapp.cli.common import load_source, names_project, put_out, read_one
from relapp.dga.classifier import Classifier
from relapp.dga.gases import FAULTS
from relapp.dga.limits import changed_limits, limits_from_toml, limits_to_toml
from relapp.dga.priority import PRIORITIES
from relapp.errors import InputError
from relapp.files import all_or_none, parse_toml, read_text, write_text
from relapp.project.project import Project, read_project
from relapp.project.state import Snapshot
from relapp.report.document import Part, Section, part
from relapp.report.gas import words
from relapp.report.gas.fleet import methods_section
from relapp.report.gas.models import calibration_blocks, classifier_blocks
from relapp.report.gas.sections import gas_section, unit_condition, unit_pages
from relapp.report.gas.unit import sample_parts, samples_table
from relapp.studies.gas import models
from relapp.studies.gas.analysis import GasAnalysis, samples_up_to
from relapp.studies.gas.models import Calibration, GasModels, GasSettings
from relapp.studies.gas.review import OilReview, has_samples, of_devices, review_oil
from relapp.tables.text import as_text


def _settings(snapshot: Snapshot, args: Namespace) -> GasSettings:
    """Return the project's gas settings, overridden by the flags that were given."""
    limits = limits_from_toml(parse_toml(read_text(args.limits), args.limits.name)) if args.limits else None
    given = {
        "standard": args.standard,
        "limits": limits,
        "oil_mass": args.oil_mass,
        "sealed": args.sealed or None,
    }
    changed = {name: value for name, value in given.items() if value is not None}
    return replace(models.gas_settings(snapshot), ungated=args.ungated, **changed)


def _models(snapshot: Snapshot, args: Namespace) -> GasModels:
    """Return the project's gas models, trained or calibrated afresh where the flags ask for it."""
    chosen = models.gas_models(snapshot)
    if args.cases:
        # The flags for the sheet and its columns are about the samples' file.
        unset = dict.fromkeys(("sheet", "header_row", "gas_sets", "rejected"))
        plain = Namespace(**{**vars(args), **unset, "map": [], "value": [], "only": [], "fill": []})
        cases = (
            read_project(args.cases).table("fault-cases")
            if names_project(args.cases)
            else read_one(args.cases, plain, "fault-cases")[1]
        )
        snapshot = replace(snapshot, tables={**snapshot.tables, "fault-cases": cases})
        shown = bool(args.pdf or args.csv or args.save or not args.json)
        chosen = replace(chosen, classifier=models.train_classifier(snapshot, compare=shown))
    if args.calibrate:
        thresholds = chosen.calibration.model.thresholds
        chosen = replace(chosen, calibration=models.calibrate(snapshot, thresholds, True, bool(args.cases)))
    return chosen


def _samples(analysis: GasAnalysis) -> list[dict[str, Any]]:
    """Return each sample's results for the JSON output."""
    data, verdict = analysis.data, analysis.verdict
    rows = np.argsort(data.table.keys) if np.isnan(data.samples.day).all() else np.arange(len(data.samples))
    diagnosis, ahead = analysis.diagnose(rows), analysis.outlook(rows)
    reasons = words.reasons(analysis, rows)
    passed: dict[int, list[dict[str, Any]]] = {}
    for check in verdict.checks:
        for row in np.flatnonzero(check.passed).tolist():
            limit = check.limits[check.column[row]]
            what = {"gas": check.gas, "test": check.measure, "unit": check.unit, "status": check.status}
            passed.setdefault(row, []).append(what | {"value": check.values[row], "limit": limit})
    dates, table = as_text(data.table["date"], "date"), data.table
    devices, days, treated = table["device_id"], table["day"], analysis.histories.treated
    return [
        {
            "device_id": devices[row],
            "date": dates[row].replace(" ", "T") or None,
            "day": days[row],
            "priority": PRIORITIES[analysis.priority[row]],
            "reason": reasons[i] or None,
            "fluid": data.fluids[row],
            "compartment": data.compartments[data.samples.unit[row]],
            "status": verdict.status[row],
            "index": analysis.index[row],
            "mode_index": {mode: values[row] for mode, values in analysis.modes.items()},
            "fault": diagnosis.fault[i],
            "fault_probabilities": None
            if np.isnan(diagnosis.probabilities[i, 0])
            else dict(zip(FAULTS, diagnosis.probabilities[i], strict=True)),
            "methods": {name: faults[i] for name, faults in diagnosis.methods.items()},
            "limits_passed": passed.get(row, []),
            "days_to_next_limit": ahead.days_to_next[i],
            "projection_days": ahead.window[i],
            "resample_days": ahead.resample_days[i],
            "spike": analysis.histories.spike[row],
            "oil_treated": treated[row],
            "notes": words.remarks(analysis, row, diagnosis, i),
        }
        for i, row in enumerate(rows.tolist())
    ]


def _units(review: OilReview) -> list[dict[str, Any]]:
    units = review.units
    return [
        {
            "device_id": units.devices[place],
            "name": name,
            "compartment": units.compartments[place],
            "priority": PRIORITIES[int(np.nan_to_num(units.priority[place]))],
            "health_score": units.health_score[place],
            "oil": units.oil[place],
            "overdue": units.overdue[place],
        }
        for place, name in enumerate(units.names.tolist())
    ]


def _for_terminal(review: OilReview, section: Section, args: Namespace) -> Section:
    """Return the section to print, which shows a single unit in full and a fleet as its list."""
    parts, analysis, alone = list(section.parts), review.gas, len(review.units.names) == 1
    condition = part("", *unit_condition(review, 0)) if alone else ()
    if analysis is None:
        return replace(section, parts=condition or section.parts)
    if alone:
        rows = np.arange(len(analysis.data.samples))
        history = Part("", (samples_table(analysis, rows[-60:], whole=False),))
        parts = [
            history,
            *sample_parts(analysis, int(rows[-1]))[:1],
            *condition,
            Part("", tuple(section.blocks[1:])),
        ]
        section = replace(
            section, notes=(*filter(None, [words.earlier_words(analysis, int(rows[-1]))]), *section.notes)
        )
    parts += [Part("", classifier_blocks(analysis.models.classifier))] * bool(args.cases)
    parts += [Part("", calibration_blocks(analysis.models.calibration)[1:-1])] * args.calibrate
    return replace(section, parts=tuple(parts))


def _reviewed(snapshot: Snapshot, settings: GasSettings, fitted: GasModels, args: Namespace) -> OilReview:
    chosen = snapshot if args.device is None else of_devices(snapshot, np.array([args.device], dtype=object))
    left = [samples_up_to(chosen.table(kind), args.as_of) for kind in ("gas", "oil")]
    if has_samples(snapshot) and not any(map(len, left)):
        raise InputError("No gas sample is left by --device and --as-of. Check the identifier and the date.")
    return review_oil(chosen.after(models.keeping("", settings)), fitted, args.as_of)


def run_dga(args: Namespace) -> int:
    if args.save and not names_project(args.source):
        raise InputError("--save keeps the settings and models in a project. Import the file into one first.")
    snapshot = load_source(args.source, args, "gas")
    settings, fitted = _settings(snapshot, args), _models(snapshot, args)
    return _put_out(args, snapshot, settings, fitted)


@all_or_none()
def _put_out(args: Namespace, snapshot: Snapshot, settings: GasSettings, fitted: GasModels) -> int:
    review = _reviewed(snapshot, settings, fitted, args)
    if args.export_limits:
        write_text(args.export_limits, limits_to_toml(changed_limits(settings.limits)))
    if args.save:
        trained: list[Calibration | Classifier] = [fitted.classifier] if args.cases else []
        trained += [fitted.calibration] if args.calibrate else []
        with Project(args.source) as project:
            project.apply(
                models.keeping("Change the gas analysis", replace(settings, ungated=False), *trained)
            )
    sections, gas = [gas_section(review)] if args.pdf or args.csv or not args.json else [], review.gas
    if args.pdf or args.csv:
        sections += [*([methods_section(gas)] if gas else []), *unit_pages(review)]
    data, shown = None, []
    if args.json:
        notes = [*(gas.notes if gas else ()), *fitted.calibration.notes, *fitted.classifier.notes]
        samples = _samples(gas) if gas else []
        data = {"standard": settings.standard, "notes": notes, "units": _units(review), "samples": samples}
    else:
        shown = [_for_terminal(review, sections[0], args)]
    put_out(args, args.source.name, sections, data, snapshot, shown)
    return 0
