"""Changes to a model's drawing. Each gives a new model, whose names have been checked."""

from dataclasses import replace

from relapp.errors import InputError
from relapp.markov.model import Index, MarkovModel, Parameter, State, Transition, check_names


def with_state(
    model: MarkovModel, old: str | None, name: str, state: State, indices: list[str]
) -> MarkovModel:
    """Add a state, or change the one called `old`.

    It then belongs to exactly these indices, which may be new.
    """
    if not name or (name != old and name in model.states):
        raise InputError("Give the state a name that no other state has.")

    def renamed(each: str) -> str:
        return name if each == old else each

    states = {renamed(each): own for each, own in model.states.items()} | {name: state}
    arcs = tuple(
        replace(arc, source=renamed(arc.source), target=renamed(arc.target)) for arc in model.transitions
    )
    sets = {}
    for key in dict.fromkeys([*model.indices, *indices]):
        index = model.indices.get(key, Index(()))
        sets[key] = replace(
            index,
            states=(*(each for each in index.states if each != old), *([name] if key in indices else [])),
        )
    return check_names(
        replace(model, states=states, transitions=arcs, indices={k: i for k, i in sets.items() if i.states})
    )


def without_state(model: MarkovModel, name: str) -> MarkovModel:
    sets = {
        key: replace(index, states=tuple(each for each in index.states if each != name))
        for key, index in model.indices.items()
    }
    return replace(
        model,
        states={each: state for each, state in model.states.items() if each != name},
        transitions=tuple(arc for arc in model.transitions if name not in (arc.source, arc.target)),
        indices={key: index for key, index in sets.items() if index.states},
    )


def with_transition(model: MarkovModel, place: int | None, arc: Transition | None) -> MarkovModel:
    """Add (`place` None), change or delete (`arc` None) a transition."""
    arcs = list(model.transitions)
    arcs[slice(len(arcs), None) if place is None else slice(place, place + 1)] = [arc] if arc else []
    return check_names(replace(model, transitions=tuple(arcs)))


def with_parameter(model: MarkovModel, name: str, parameter: Parameter) -> MarkovModel:
    if name in model.parameters:
        raise InputError(f"There is a parameter '{name}' already. Choose another name.")
    return check_names(replace(model, parameters={**model.parameters, name: parameter}))


def placed(model: MarkovModel, places: dict[str, tuple[float, float]] | None) -> MarkovModel:
    """With the states at these places, or at none, to be laid out anew."""
    at = places or {}
    return replace(
        model, states={name: State(state.label, *at.get(name, ())) for name, state in model.states.items()}
    )
