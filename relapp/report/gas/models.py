"""How the severity index is built, and how well the classifier does."""

import numpy as np

from relapp.dga.classifier import Classifier, Score
from relapp.dga.gases import MODES
from relapp.dga.index import CLASSES, IndexModel
from relapp.report.charts import Axis, Bars, Chart, Line, Rule, Series
from relapp.report.document import Block, DataTable, Facts, Heading, Text
from relapp.report.gas.charts import MODE_KEY
from relapp.report.glossary import TIPS
from relapp.studies.gas.models import Calibration
from relapp.wording import percent

NOT_A_PROBABILITY = (
    "The severity index (Liu et al. 2017) says how far a unit's gases stand out from its fleet, from 0 to 1. "
    "It follows a developing fault well, but it is no failure probability, and its highest mode is a poor "
    "guide to the fault type."
)


def _distribution_chart(model: IndexModel, gas: str) -> Chart:
    spread, limits = model.fleet[gas], model.class_limits(gas)
    edges = np.array(spread.edges) if spread.edges else np.linspace(0, 1.1 * limits[1], 25)
    middle, width = (edges[1:] + edges[:-1]) / 2, float(edges[1] - edges[0])
    series: list[Series] = (
        [Bars("Fleet", middle, np.array(spread.shares), 4, 0.9 * width)] if spread.edges else []
    )
    series += [
        Line("Weibull", middle, np.diff(spread.share_below(edges)), 0),
        Rule("Warning value", model.warning(gas), vertical=True, colour="warn"),
        Rule("Attention from", float(limits[0]), vertical=True, colour="ink"),
    ]
    y = Axis(f"Share in each {width:.2g} µL/L", "percent", low=0)
    return Chart(f"{gas} across the fleet", Axis("µL/L", low=0), y, tuple(series), height=0.8)


def _membership_chart(model: IndexModel, gas: str) -> Chart:
    curves = tuple(
        Line(mode, *model.membership(mode, gas), place, marker="osdt"[place % 4])
        for place, mode in enumerate(model.modes)
    )
    return Chart(f"Membership of {gas}", Axis("µL/L", low=0), Axis("Membership", low=0), curves, height=0.8)


def calibration_blocks(calibration: Calibration) -> tuple[Block, ...]:
    model = calibration.model
    limits = model.thresholds
    numbers = (
        "Scale",
        "Shape",
        "Warning value",
        "Attention from",
        "Abnormal from",
        "Serious from",
        "Full at",
    )
    rules = {(mode, gas): model.rules(mode, gas) for mode in model.modes for gas in model.fleet}
    measures = {
        "support": ("support", TIPS["support"]),
        "confidence": ("confidence", TIPS["confidence"]),
        "kept": ("confidence as used", "The confidence, rescaled once weak rules are dropped. 0: dropped."),
    }
    return (
        Text(f"{NOT_A_PROBABILITY} {MODE_KEY}"),
        Facts(
            "",
            (
                ("Fleet", calibration.fleet_source),
                ("Fault cases", calibration.cases_source),
                ("Cumulative shares", ", ".join(f"{share:g}" for share in limits.shares)),
                ("Failure probability", f"{limits.failure_probability:g} on average"),
                ("Rules kept", f"support from {limits.support:g}, confidence from {limits.confidence:g}"),
            ),
        ),
        DataTable.of(
            "Weibull fits and class limits (µL/L)",
            (Heading("Gas"), *(Heading(title, "number") for title in numbers)),
            [(g, s.scale, s.shape, model.warning(g), *model.class_limits(g)) for g, s in model.fleet.items()],
        ),
        DataTable.of(
            "Weight of each gas",
            (Heading("Mode"), Heading("Cases", "count"), *(Heading(gas, "percent") for gas in model.fleet)),
            [
                (f"{m} {MODES[m]}", model.modes[m].count, *weights.values())
                for m, weights in model.weights.items()
            ],
        ),
        *(chart(model, gas) for gas in model.fleet for chart in (_distribution_chart, _membership_chart)),
        *(
            DataTable.of(
                f"Association rules, from a mode to a class of gas: {title}",
                (
                    Heading("Mode"),
                    Heading("Gas"),
                    *(Heading(name.capitalize(), "percent", tip) for name in CLASSES),
                ),
                [(*pair, *getattr(rule, measure)) for pair, rule in rules.items()],
            )
            for measure, (title, tip) in measures.items()
        ),
    )


def classifier_headline(classifier: Classifier) -> str:
    learned, best = (
        classifier.learned_scores[0],
        max(classifier.standard_scores, key=lambda score: score.accuracy),
    )
    return (
        f"On cases that it had not seen, the classifier named the right one of four fault classes "
        f"{percent(learned.accuracy)} of the time. The best standard method, {best.method}, reached "
        f"{percent(best.accuracy)}."
    )


def _confusion(score: Score) -> DataTable:
    return DataTable.of(
        f"{score.method}: what it named",
        (Heading("True class"), *(Heading(mode, "count", meaning) for mode, meaning in MODES.items())),
        [
            (f"{m} {meaning}", *row[:-1])
            for (m, meaning), row in zip(MODES.items(), score.confusion, strict=True)
        ],
    )


def classifier_blocks(classifier: Classifier) -> tuple[Block, ...]:
    scores = (*classifier.learned_scores, *classifier.standard_scores)
    return (
        Text(
            f"It was trained on {classifier.source}. Learned methods are scored by five-fold "
            "cross-validation "
            "that keeps near copies together. Expect less on cases from another laboratory or fleet."
        ),
        DataTable.of(
            "Accuracy on four classes",
            (
                Heading("Method"),
                Heading("Right", "percent"),
                Heading("No single answer", "percent"),
                Heading(
                    "Mean confidence", "percent", "Close to the share that is right, if it is calibrated."
                ),
            ),
            [
                (s.method, s.accuracy, np.sum(s.confusion, 0)[-1] / np.sum(s.confusion), s.confidence)
                for s in scores
            ],
        ),
        *map(_confusion, classifier.learned_scores),
    )
