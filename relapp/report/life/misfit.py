"""What to say, and what to try, when one Weibull does not describe the data."""

from relapp.life.estimation.misfit import DOWN, LEVELS_OFF, UP, Bend
from relapp.studies.life.fit import LifeResult
from relapp.wording import listed

BENDS = {
    UP: (
        "bends upward",
        "Later failures seem to have another cause than early ones",
        "the bathtub model",
        "bathtub",
    ),
    DOWN: (
        "bends downward",
        "There may be a time free of failures at first, or a mix of weak and sound units",
        "the lognormal or the three-parameter Weibull",
        "lognormal",
    ),
    LEVELS_OFF: (
        "levels off",
        "It looks as if only a share of the units can fail, as with a bad batch",
        "the limited-share Weibull",
        "weibull-share",
    ),
}
"""For each form of bend: what the plot does, what that suggests, what to try, and that model's key."""


def p_text(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"


def mixed_modes(result: LifeResult) -> str:
    """Return the two modes whose shapes differ most, or '' unless the modes clearly differ."""
    if result.mode_shapes is None or not result.mode_shapes.clear:
        return ""
    ends = (result.mode_shapes.shapes[0], result.mode_shapes.shapes[-1])
    return listed(f"'{name}' has shape {shape:.2f}" for name, shape in ends)


def _bent(result: LifeResult) -> Bend | None:
    """Return the plot's bend, if it is clear and the fitted model is a straight line."""
    straight = result.fit.model is not None and result.fit.model.family == "weibull"
    return result.bend if straight and result.bend is not None and result.bend.clear else None


def spoils_trend(result: LifeResult) -> bool:
    """Return whether a misfit makes even 'wearing out' misleading, as it holds for only some failures."""
    modes, bend = result.mode_shapes, _bent(result)
    return (modes is not None and modes.clear and modes.shapes[0][1] <= 1) or (
        bend is not None and bend.form == LEVELS_OFF
    )


def misfit_lead(result: LifeResult, subject: str) -> str:
    """Return the headline's warning if one curve does not describe the data, and otherwise ''."""
    if not result.fit.components and (modes := mixed_modes(result)):
        return f"{subject} fail in ways that age differently: {modes}. Judge each failure mode by itself."
    if bend := _bent(result):
        does, _, remedy, _ = BENDS[bend.form]
        return f"{subject} do not follow one Weibull: the probability plot {does}. Try {remedy}."
    return ""


def misfit_notes(result: LifeResult) -> tuple[str, ...]:
    """Return a caution for each test that one Weibull failed, with what to try."""
    notes = []
    if not result.fit.components and result.mode_shapes is not None and (modes := mixed_modes(result)):
        notes.append(
            f"Caution: the failure modes differ in shape ({p_text(result.mode_shapes.p_value)}): {modes}. "
            "One curve for all hides that, and misleads beyond the ages observed. Use the fit of each mode, "
            "under Failure modes."
        )
    if bend := _bent(result):
        does, meaning, remedy, model = BENDS[bend.form]
        notes.append(
            f"Caution: the Weibull plot {does} ({p_text(bend.p_value)}), so one straight line misleads. "
            f"{meaning}. Try {remedy} (--model {model})."
        )
    return tuple(notes)
