"""The commands `fit`, `fit-rates` and `calculate`, which run life studies and can save them."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from relapp import units
from relapp.cli.common import load_source, names_project, put_out
from relapp.errors import InputError
from relapp.life.estimation.fitting import METHOD_MODELS
from relapp.life.result import OK, LifeFit
from relapp.project.project import Project, read_project
from relapp.project.state import Snapshot
from relapp.report.life.comparisons import life_advice
from relapp.report.life.fit import life_notes
from relapp.report.life.study import study_section
from relapp.solvers.comparison import Comparison
from relapp.studies.life.calculator import Calculation, CalculatorSettings, Maintenance
from relapp.studies.life.comparisons import Candidate
from relapp.studies.life.data import RECORDS, LifeSettings, default_source
from relapp.studies.life.fit import Bounded, LifeResult
from relapp.studies.life.groups import GroupResult, GroupSettings
from relapp.studies.life.rates import RateResult, RateSettings
from relapp.studies.life.saved import Settings, Study, find_study, is_stale, run_study, study_titles
from relapp.studies.plan.chosen import choose_study, planned_type
from relapp.studies.records import Population


def _population(args: Namespace, source: str) -> Population:
    population = Population(args.type, args.substation, args.as_of, args.records_from, args.records_to)
    if source != RECORDS and (population != Population() or getattr(args, "clock", "age") != "age"):
        raise InputError(
            "--type, --substation, --as-of, --records-from, --records-to and --clock apply to a project's "
            "records, not "
            f"to a table of {source}."
        )
    if args.where and source == "rates":
        raise InputError("--where chooses units, which a table of rates does not have. Leave it out.")
    return replace(population, where=tuple(map(tuple, args.where)))


def _run(args: Namespace, path: Path | None, snapshot: Snapshot, title: str, settings: Settings) -> Study:
    if args.save and (path is None or not names_project(path)):
        raise InputError("--save keeps a study in a project. Import the file into one first.")
    study = run_study(snapshot, args.save or title, settings)
    if args.save and path is not None:
        with Project(path) as project:
            key = next(
                (key for key, known in study_titles(project.snapshot).items() if known == args.save), None
            )
            edit = replace(study, key=key).saved(project.snapshot)
            key, after = key or project.snapshot.next_key("study"), project.snapshot.after(edit)
            # The command has always made a saved study its type's model in the plan.
            chosen = choose_study(after, key, True).documents if planned_type(after, key) else {}
            project.apply(replace(edit, documents={**edit.documents, **chosen}))
    return study


def _put_out(
    args: Namespace, path: Path | None, snapshot: Snapshot, study: Study, data: dict[str, Any]
) -> None:
    source = path.name if path else "A typed model"
    sections = [study_section(study)] if args.pdf or args.csv or not args.json else []
    put_out(args, source, sections, data if args.json else None, snapshot)


def _fit_json(fit: LifeFit) -> dict[str, Any]:
    keys = (
        "status",
        "shape",
        "scale",
        "location",
        "share",
        "log_likelihood",
        "coefficients",
        "standard_errors",
        "notes",
        "aic",
        "failures",
        "components",
    )
    return {key: getattr(fit, key) for key in keys}


def _bounded_json(bounded: Bounded) -> dict[str, Any]:
    fisher, ratio = bounded.fisher, bounded.ratio
    return {
        "value": fisher.value,
        "fisher": [fisher.lower, fisher.upper],
        "likelihood_ratio": ratio and [ratio.lower, ratio.upper],
    }


def _candidates_json(candidates: tuple[Candidate, ...]) -> list[dict[str, Any]]:
    keys = ("name", "aicc", "ks_distance", "correlation", "b10")
    return [
        {key: getattr(candidate, key) for key in keys} | _fit_json(candidate.fit) for candidate in candidates
    ]


def _solvers_json(comparison: Comparison | None) -> list[dict[str, Any]]:
    keys = ("solver", "outcome", "steps", "evaluations", "seconds")
    return [
        {key: getattr(run, key) for key in keys} | {"converging_starts": run.reached.mean()}
        for run in (comparison.runs if comparison else ())
    ]


def _groups_json(study: Study, notes: tuple[str, ...]) -> dict[str, Any]:
    result = study.result
    assert isinstance(result, GroupResult)
    return {
        "notes": list(dict.fromkeys((*notes, *result.notes))),
        "groups": [
            {"name": each.name, "units": each.sample.units} | _fit_json(each.fit) for each in result.groups
        ],
        "groups_p": result.same_life and result.same_life.p,
        "groups_shape_p": result.same_shape and result.same_shape.p,
    }


def run_fit(args: Namespace) -> int:
    snapshot = load_source(args.source, args, "lifetimes")
    source = args.table or default_source(snapshot)
    settings = LifeSettings(
        source,
        _population(args, source),
        args.covariates,
        dict(args.reference),
        args.numbered,
        args.clock,
        args.model or METHOD_MODELS.get(args.method, "weibull"),
        args.method,
        args.shape,
        args.solver,
        args.start,
        args.confidence,
        args.compare or bool(args.save),
        args.compare_solvers,
    )
    if args.overlay:
        keys = tuple(find_study(snapshot, title, "life") for title in args.overlay)
        study = _run(args, args.source, snapshot, "Studies compared", GroupSettings(studies=keys))
        _put_out(args, args.source, snapshot, study, {"status": OK} | _groups_json(study, ()))
        return 0
    grouped = args.by and _run(
        args, args.source, snapshot, f"Life by {args.by}", GroupSettings(settings, args.by)
    )
    study = (
        run_study(snapshot, "Life model", settings)
        if grouped
        else _run(args, args.source, snapshot, "Life model", settings)
    )
    result = study.result
    assert isinstance(result, LifeResult)
    others = result.comparisons
    data = _fit_json(result.fit) | {
        "notes": life_notes(result),
        "robust_standard_errors": result.robust_errors,
        "scale_lower_bound": result.fit.scale_lower_bound,
        "unit": result.sample.unit,
        "confidence": settings.confidence,
        "bounds": {name: _bounded_json(bounded) for name, bounded in result.parameters.items()},
        "b_lives": {f"B{100 * share:g}": _bounded_json(bounded) for share, bounded in result.b_lives},
        "reliability": [{"age": age} | _bounded_json(bounded) for age, bounded in result.reliabilities],
        "proportional_hazards_p": {
            c.term: c.p_value for c in (result.residuals.proportionality if result.residuals else ())
        },
        "paper_models": _candidates_json(others.paper_models),
        "distributions": _candidates_json(others.distributions),
        "advice": life_advice(result),
        "estimators": _candidates_json(others.estimators),
        "modes": {name: _fit_json(fit) for name, fit in others.modes.items()},
        "solvers": _solvers_json(result.solvers),
    }
    if grouped:
        data |= _groups_json(grouped, life_notes(result))
    _put_out(args, args.source, snapshot, grouped or study, data)
    return int(result.fit.status != OK)


def run_fit_rates(args: Namespace) -> int:
    snapshot = load_source(args.source, args, "rates")
    source = "rates" if len(snapshot.table("rates")) else RECORDS
    settings = RateSettings(
        source,
        _population(args, source),
        args.model,
        args.loss,
        args.change_age,
        args.solver,
        args.start,
        args.compare_solvers,
    )
    study = _run(args, args.source, snapshot, "Failure rates", settings)
    result = study.result
    assert isinstance(result, RateResult)
    data = {
        key: getattr(result.fit, key)
        for key in ("status", "stages", "change_age", "mean_relative_error", "grey_relation")
    }
    _put_out(
        args,
        args.source,
        snapshot,
        study,
        data | {"notes": result.notes, "unit": result.unit, "solvers": _solvers_json(result.solvers)},
    )
    return int(result.fit.status != OK)


def run_calculate(args: Namespace) -> int:
    snapshot = read_project(args.project) if args.project else Snapshot()
    typed = args.shape is not None and args.scale is not None
    if typed == bool(args.study):
        raise InputError("Give either a project with --study TITLE, or a model with --shape and --scale.")
    key = find_study(snapshot, args.study, "life") if args.study else None
    if key and is_stale(snapshot, key):
        raise InputError(
            f"The data have changed since '{args.study}' was fitted. Fit and save it again, or recompute "
            "it in the window."
        )
    settings = CalculatorSettings(
        key,
        *((args.shape, args.scale, args.location) if typed else ()),
        coefficients=dict(args.coefficient),
        unit=units.spoken(args.unit),
        device=args.device,
        group=args.group,
        values=dict(args.value),
        age=args.age,
        horizon=args.horizon,
        repair_time=args.repair_time,
        costs=args.costs,
        maintenance=args.maintenance and Maintenance(*args.maintenance),
    )  # type: ignore[misc]
    study = _run(args, args.project, snapshot, "Calculation", settings)
    result = study.result
    assert isinstance(result, Calculation)
    maintained = None if result.maintained is None else {"age": result.ages, "hazard": result.maintained}
    data = {
        "age": result.age,
        "unit": result.unit,
        "indices": result.indices,
        "members": result.members,
        "notes": result.notes,
    }
    _put_out(args, args.project, snapshot, study, data | {"under_maintenance": maintained})
    return 0
