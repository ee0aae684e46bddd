"""The comparisons of a life study: the paper's four models, distributions, estimators and failure modes."""

import math

import numpy as np

from relapp.choices import LIFE_MODELS
from relapp.life.indices import Life
from relapp.life.model import LifeModel
from relapp.life.result import LifeFit
from relapp.report.charts import Axis, Chart, Colour, Line, Series
from relapp.report.document import Block, DataTable, Heading, Part, Text, part
from relapp.report.glossary import TIPS
from relapp.report.life.charts import probability_chart, rate_axis
from relapp.report.life.misfit import misfit_notes, mixed_modes, p_text
from relapp.report.life.names import spoken_note
from relapp.studies.life.comparisons import Candidate
from relapp.studies.life.fit import LifeResult
from relapp.wording import listed, number

PAPER_MODELS = {
    "I": "Maintenance counts only",
    "II": "Failures; condition as at the last repair",
    "III": "Preventive jobs; condition as at the last one",
    "IV": "Both counts; condition at every inspection",
}
ALIKE, PLAUSIBLE, RULED_OUT = 2.0, 4.0, 10.0
"""Gaps in AICc. By Burnham and Anderson's rule, a model within 2 of the best has substantial support, one 4
to 7 behind considerably less, and one more than 10 behind essentially none."""
SAME_LIFE = 1.2
"""B10 lives within this factor of each other lead to the same decisions."""
SHAPE, SCALE = Heading("Shape", "number", TIPS["shape"]), Heading("Scale", "precise", TIPS["scale"])
LOG_LIKELIHOOD = Heading("Log-likelihood", "fixed", TIPS["log-likelihood"])
KS, B10 = Heading("K-S", "number", TIPS["ks"]), Heading("B10", "number", TIPS["b-life"])


def _life(model: LifeModel) -> Life:
    return Life(model, model.average)


def _failures(fits: dict[str, LifeFit]) -> list[Text]:
    """Say why each fit with no estimate has none. Fits with the same reason share a line."""
    reasons: dict[str, list[str]] = {}
    for name, fit in fits.items():
        if fit.model is None:
            reasons.setdefault(fit.notes[0], []).append(name)
    return [Text(f"{'; '.join(names)}: {spoken_note(reason)}") for reason, names in reasons.items()]


def _paper_models(candidates: tuple[Candidate, ...]) -> list[Block]:
    scores = {c.name: c.fit.aic for c in candidates if c.fit.aic is not None}
    if not scores:
        return []
    best = min(scores, key=lambda name: scores[name])
    close = [name for name, score in scores.items() if name != best and score <= scores[best] + PLAUSIBLE]
    text = f"Model {best} ({PAPER_MODELS[best].lower()}) explains these records best"
    text += f", but Model {listed(close)} cannot be ruled out." if close else "."
    table = DataTable.of(
        "Models I to IV",
        [
            Heading("Model"),
            Heading("Uses"),
            Heading("Parameters", "count"),
            SHAPE,
            LOG_LIKELIHOOD,
            Heading("AIC", "fixed", TIPS["aic"]),
            Heading("Above best", "fixed", TIPS["aic"]),
        ],
        [
            (
                c.name,
                PAPER_MODELS[c.name],
                c.fit.estimated or None,
                c.fit.shape,
                c.fit.log_likelihood,
                c.fit.aic,
                scores.get(c.name, math.nan) - scores[best],
            )
            for c in candidates
        ],
    )
    return [
        Text(f"{text} Each has only those of its terms that the study chose. The other pages show Model IV."),
        table,
        *_failures({f"Model {c.name}": c.fit for c in candidates}),
    ]


def _b10_advice(rivals: list[Candidate]) -> str:
    lives = [c.b10 for c in rivals if c.b10]
    if len(lives) < 2:
        return ""
    low, high = min(lives), max(lives)
    if math.isinf(high):
        return " They disagree on whether one in ten will ever fail, so B10 is not known."
    spread = f" Their B10 lives run from {number(low, 3)} to {number(high, 3)}"
    if high < SAME_LIFE * low:
        return f"{spread}, so the choice matters little for B10."
    return f"{spread}, so B10 depends on the choice: plan on the lowest."


def distribution_advice(candidates: tuple[Candidate, ...], doubted: bool = False) -> str:
    """Grade the evidence for the best distribution, given the candidates with the lowest AICc first.

    With `doubted`, a test has shown that one Weibull does not fit, so no straight line is backed.
    """
    scored = [(c.aicc, c) for c in candidates if c.aicc is not None]
    if len(scored) < 2:
        return "There are too few units to rank the distributions."
    (least, best), (second, next_best) = scored[:2]
    gap, weibull = second - least, LIFE_MODELS["weibull"]
    rivals = [c for score, c in scored if score - least <= (PLAUSIBLE if gap <= PLAUSIBLE else RULED_OUT)]
    names, lead = [c.name for c in rivals], f"its AICc is {gap:.1f} below the next, {next_best.name}"
    if gap <= ALIKE:
        text = f"The data cannot choose between {listed(names)}."
    elif gap <= PLAUSIBLE:
        text = f"{best.name} fits a little better, which is weak evidence: {lead}."
    elif gap <= RULED_OUT:
        text = f"{best.name} fits better, which is moderate evidence: {lead}."
    else:
        text = f"{best.name} fits clearly best of those compared: {lead}."
    text += _b10_advice(rivals)
    if best.name == weibull or (weibull in names and gap <= PLAUSIBLE):
        if doubted:
            return text
        if LIFE_MODELS["exponential"] in names and gap <= PLAUSIBLE:
            text += " A constant failure rate is not ruled out."
        return f"{text} Keep the Weibull unless you know better."
    if doubted and best.name == LIFE_MODELS["exponential"]:
        return text
    return f"{text} Prefer {'it' if gap > ALIKE else 'one of these'} to the plain Weibull."


def ranking_advice(result: LifeResult) -> str:
    """Return the advice on the compared distributions, or '' if none were compared."""
    candidates = result.comparisons.distributions
    if not candidates:
        return ""
    if mixed_modes(result):
        return "Each of the compared distributions pools failure modes that differ, so rely on none of them."
    return distribution_advice(candidates, result.bend is not None and result.bend.clear)


def life_advice(result: LifeResult) -> str | None:
    """Return all the advice on the choice of model, or None if there is none."""
    return " ".join(filter(None, (*misfit_notes(result), ranking_advice(result)))) or None


def _distributions(result: LifeResult) -> list[Block | None]:
    candidates = result.comparisons.distributions
    if not candidates:
        return []
    table = DataTable.of(
        "Distributions, with no covariates",
        [
            Heading("Distribution"),
            SHAPE,
            SCALE,
            Heading(
                "Can fail",
                "percent",
                "The share of the units that can fail, where it is estimated.",
                printed=any(c.fit.share is not None for c in candidates),
            ),
            LOG_LIKELIHOOD,
            Heading("AICc", "fixed", TIPS["aic"]),
            KS,
            B10,
        ],
        [
            (
                c.name,
                c.fit.shape,
                c.fit.scale,
                c.fit.share,
                c.fit.log_likelihood,
                c.aicc,
                c.ks_distance,
                c.b10,
            )
            for c in candidates
        ],
    )
    return [Text(ranking_advice(result)), table, *_failures({c.name: c.fit for c in candidates})]


def _estimators(candidates: tuple[Candidate, ...]) -> list[Block]:
    if not candidates:
        return []
    table = DataTable.of(
        "Weibull estimators, with no covariates",
        [
            Heading("Estimator"),
            SHAPE,
            SCALE,
            Heading("Location", "precise", TIPS["location"]),
            KS,
            Heading("Correlation", "number", TIPS["correlation"]),
            LOG_LIKELIHOOD,
            B10,
        ],
        [
            (
                c.name,
                c.fit.shape,
                c.fit.scale,
                c.fit.location or None,
                c.ks_distance,
                c.correlation,
                c.fit.log_likelihood,
                c.b10,
            )
            for c in candidates
        ],
    )
    text = (
        "With few failures the estimators disagree, and the spread of their B10 lives shows how much "
        "that matters. Maximum likelihood uses every unit's age."
    )
    return [Text(text), table, *_failures({c.name: c.fit for c in candidates})]


def comparison_part(result: LifeResult) -> tuple[Part, ...]:
    comparisons = result.comparisons
    charts = [
        probability_chart(
            result.sample,
            {c.name: _life(c.fit.model) for c in group if c.fit.model},
            f"{title} on Weibull paper",
        )
        for title, group in (
            ("Distributions", comparisons.distributions),
            ("Estimators", comparisons.estimators),
        )
        if group
    ]
    return part(
        "Comparison",
        *_paper_models(comparisons.paper_models),
        *_distributions(result),
        *_estimators(comparisons.estimators),
        *charts,
        *map(Text, comparisons.notes),
    )


def mode_part(result: LifeResult, x: Axis) -> tuple[Part, ...]:
    """Return the part on failure modes, or nothing if none were fitted."""
    modes, combined, sample = result.comparisons.modes, result.comparisons.combined, result.sample
    if not modes:
        return ()
    lives = {name: _life(fit.model) for name, fit in modes.items() if fit.model}
    ages = np.linspace(0, sample.oldest, 201)[3:]

    def b10(life: Life | None) -> float | None:
        return None if life is None else life.b_life(np.array([0.1]))[0].value

    whole = _life(combined) if combined else None
    rows = [(name, fit.failures, fit.shape, fit.scale, b10(lives.get(name))) for name, fit in modes.items()]
    rows += [("All modes combined", result.fit.failures, None, None, b10(whole))] if whole else []
    table = DataTable.of(
        "Failure modes, with no covariates",
        [Heading("Mode"), Heading("Failures", "count"), SHAPE, SCALE, B10],
        rows,
    )
    styles: list[tuple[str, Life, Colour, bool]] = [
        (name, life, i, False) for i, (name, life) in enumerate(lives.items())
    ]
    drawn = [*styles, ("Combined", whole, "ink", True)] if whole else styles
    hazards: list[Series] = [
        Line(name, ages, life.hazard(ages).value, colour, dashed) for name, life, colour, dashed in drawn
    ]
    surviving: list[Series] = [
        Line(name, ages, life.reliability(ages).value, colour, dashed) for name, life, colour, dashed in drawn
    ]
    text = (
        "Each mode is fitted with the others counted as suspensions, and the hazards add if the modes "
        "are independent."
    )
    if lives:
        leader = max(lives, key=lambda name: lives[name].hazard(ages[-1:]).value[0])
        text = f"At the oldest ages the leading mode is '{leader}'. {text}"
    if (test := result.mode_shapes) is not None:
        verdict = "clearly differ" if test.clear else "do not clearly differ"
        text = f"The modes' shapes {verdict} ({p_text(test.p_value)}). {text}"
    charts = (
        Chart("Failure rate by mode", x, rate_axis(sample.unit), tuple(hazards)),
        Chart("Reliability by mode", x, Axis("Share with no failure", "percent", high=1), tuple(surviving)),
    )
    return part("Failure modes", Text(text), *(charts if lives else ()), table, *_failures(dict(modes)))
