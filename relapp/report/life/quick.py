"""A quick fit on one page: its sentence, its Weibull plot, and its three chief numbers."""

from dataclasses import replace

from relapp.life.indices import Life
from relapp.report.document import Facts, Section, part
from relapp.report.life.charts import probability_chart
from relapp.report.life.fit import headline, life_notes, span
from relapp.studies.life.data import LifeSettings
from relapp.studies.life.fit import LifeResult
from relapp.wording import number


def quick_section(settings: LifeSettings, result: LifeResult) -> Section:
    model, unit = result.fit.model, result.sample.unit
    lives = {"Fitted": Life(model, result.history, settings.confidence)} if model and result.history else {}
    chart, facts = probability_chart(result.sample, lives), None
    if lives:
        named = {
            "Shape": (result.parameters["shape"], ""),
            "Scale": (result.parameters["scale"], f" {unit}"),
            "One in ten fails by": (dict(result.b_lives)[0.10], f" {unit}"),
        }
        pairs = (
            (name, f"{number(bounded.best.value)}{after}{span(bounded.best, settings.confidence)}")
            for name, (bounded, after) in named.items()
        )
        facts = Facts("", tuple(pairs))
    blocks = part("", facts, chart and replace(chart, wide=True, height=1.1))
    return Section("Quick fit", headline(result, settings), blocks, life_notes(result)[model is None :])
