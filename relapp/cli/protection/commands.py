"""The command `markov`, which solves a protection model and optimises its test intervals."""

import math
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from relapp import units
from relapp.choices import PRESETS
from relapp.cli.common import put_out, warn
from relapp.cli.protection.flags import Quantity
from relapp.cli.protection.programme import run_tests as run_tests
from relapp.errors import InputError
from relapp.files import all_or_none, write_text
from relapp.markov import intervals, optimise
from relapp.markov.files import Model, preset, read_model, to_toml
from relapp.markov.layers import RETRACTED, TwoLayerModel
from relapp.markov.model import MarkovModel, require_known
from relapp.markov.solve import visits
from relapp.project.project import Project, read_project
from relapp.report.document import Section
from relapp.report.protection.model import DIRECTIONS, amount, brief, protection_section
from relapp.report.protection.two_layer import two_layer_section
from relapp.studies.protection import study
from relapp.studies.protection.study import Protection, ProtectionSettings

Outcome = tuple[Model, Section | None, dict[str, Any]]


@all_or_none()
def run_markov(args: Namespace) -> int:
    model = preset(args.model) if args.model in PRESETS else read_model(Path(args.model))
    if args.rate_from:
        model = _with_fitted_rate(model, args.rate_from, args.type)
    elif args.type:
        raise InputError("--type chooses whose failure rate is used. Name its project with --rate-from.")
    model = model.with_values({name: _in_own_unit(model, name, value, "--set") for name, value in args.set})
    settings = ProtectionSettings(args.index, None, args.margin, _maximum(model, args))
    if args.range and len(args.optimise) != 1:
        raise InputError("--range is the range of one parameter. Name it with --optimise.")
    model, section, data = (
        _two_layer(model, args) if isinstance(model, TwoLayerModel) else _chain(model, settings, args)
    )
    if args.export:
        write_text(args.export, to_toml(model))
    if args.save:
        with Project(args.save) as project:
            key = project.snapshot.next_key(study.PREFIX)
            project.apply(Protection(model, settings).saved(key, f"Add '{model.title}'"))
    put_out(args, Path(args.model).name, [section] if section else [], data if args.json else None)
    return int(data["status"] != "ok")


def _in_own_unit(model: Model, name: str, given: Quantity, flag: str) -> float:
    """Return a flag's value in the unit of the parameter `name`. A bare number is in that unit already."""
    require_known("parameter", name, model.values if isinstance(model, TwoLayerModel) else model.parameters)
    parameter = None if isinstance(model, TwoLayerModel) else model.parameters[name]
    own = units.time_unit(parameter.unit) if parameter else None
    if not isinstance(given, str):
        ranged = flag == "--maximum" or (flag == "--set" and parameter and parameter.range)
        if own and parameter and ranged and intervals.suspiciously_short(given, parameter):
            warn(
                [
                    f"{flag} reads {given:g} as {intervals.duration(given, own, own)}, which is very short "
                    f"for '{name}'. For years write {given:g}y, and for months {given:g}mo."
                ]
            )
        return given
    if own is None:
        raise InputError(f"{flag}: '{name}' has no unit of time, so give a plain number, not '{given}'.")
    figure, unit = intervals.split_unit(given) or ("", own)
    try:
        value = intervals.convert(float(figure), unit, own)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{flag}: '{given}' is not a length of time. Write it like 6y, 1.5years or 18mo.")
    return value


def _maximum(model: Model, args: Namespace) -> float | None:
    given: Quantity | None = args.maximum
    if given is None:
        return None
    name = None if isinstance(model, TwoLayerModel) else intervals.regulated(model, args.optimise)
    if name is not None:
        return _in_own_unit(model, name, given, "--maximum")
    if isinstance(given, str):
        raise InputError("--maximum limits a test interval, and this model has none to optimise.")
    return given


def _with_fitted_rate(model: Model, project: Path, type: str | None) -> Model:
    from relapp.studies.plan.settings import plan_settings
    from relapp.studies.plan.study import run_plan
    from relapp.studies.records import Population

    snapshot = read_project(project)
    plan = run_plan(snapshot, plan_settings(snapshot), Population(type))
    changed = study.with_failure_rate(model, plan.types[0].rate if plan.types else 0)
    warn(
        [
            *plan.notes,
            f"Using the fitted rate of {plan.types[0].subject}, {plan.types[0].rate:.4g} failures a year.",
        ]
    )
    return changed


def _two_layer(model: TwoLayerModel, args: Namespace) -> Outcome:
    if args.schedule != "random":
        raise InputError("The two-layer model has no tests on a schedule. Leave --schedule out.")
    for name in args.optimise:
        require_known("parameter", name, model.values)
    layers = {"base": model.modules, "upper": model.stages}
    states = {name: study.layer_probabilities(model, layer) for name, layer in layers.items()}
    monotone = (
        ["Availability only rises or only falls with each parameter here, so there is no optimum."]
        if args.optimise
        else []
    )
    data = {
        "status": "no-optimum" if args.optimise else "ok",
        "notes": [*monotone, RETRACTED],
        "parameters": model.values,
        "states": {
            f"{name}.{i}": chance for name, chances in states.items() for i, chance in enumerate(chances)
        },
        "indices": {
            "availability": model.availability(),
            **{f"{name}_availability": chances[0] for name, chances in states.items()},
        },
        "forecast": study.forecast(model),
        "thresholds": {module.name: model.threshold(module) for module in model.modules},
    }
    section = two_layer_section(model)
    return model, replace(section, notes=(*monotone, *section.notes)), data


def _span(model: MarkovModel, name: str, given: tuple[Quantity, Quantity] | None) -> optimise.Span:
    if given is None:
        return optimise.default_span(model, name)
    return _in_own_unit(model, name, given[0], "--range"), _in_own_unit(model, name, given[1], "--range")


def _chain(model: MarkovModel, settings: ProtectionSettings, args: Namespace) -> Outcome:
    index = study.solve_model(model, settings, args.schedule).index
    spans = {name: _span(model, name, args.range) for name in args.optimise}
    notes, optima = [], {}
    if spans:
        for name in spans:
            require_known("parameter", name, model.parameters)
        if index is None:
            raise InputError('Optimising needs an index. Add one, such as [indices] availability = ["up"].')
        optima = optimise.joint_optimum(optimise.Goal(model, index, args.schedule), spans)
        model = model.with_values(
            {name: best.value for name, best in optima.items() if best.value is not None}
        )
        for name, best in optima.items():
            if best.value is None:
                notes.append(
                    f"'{name}' has no optimum from {brief(model, name, spans[name][0])} to "
                    f"{brief(model, name, spans[name][1])}: {DIRECTIONS[best.direction]}. It keeps its value."
                )
                continue
            notes.append(
                f"'{name}' was set to its optimum under the {args.schedule} schedule, "
                f"{amount(model, name, best.value)}."
            )
            optima[name] = optimise.optimum(
                optimise.Goal(model, index, args.schedule), name, spans[name], settings.margin
            )
    if args.json and not (args.pdf or args.csv):
        result, section = study.solve_model(model, settings, args.schedule), None
    else:
        result = study.run_protection(model, settings, spans=spans, schedule=args.schedule)
        section = protection_section(replace(result, notes=(*notes, *result.notes)))
    states = result.probabilities[args.schedule]
    data = {
        "status": "no-optimum" if any(best.value is None for best in optima.values()) else "ok",
        "notes": [*notes, *result.notes],
        "parameters": result.values,
        "states": dict(zip(model.states, states, strict=True)),
        "indices": result.indices(states),
        "nearly_as_good": {name: best.near for name, best in optima.items()},
        "visits": {name: visits(model, name, states) for name in model.indices}
        if args.schedule == "random"
        else {},
    }
    return model, section, data
