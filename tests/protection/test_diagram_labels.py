"""No text in a diagram covers anything, by the geometry that is painted, in narrow and wide fonts."""

import random
from itertools import combinations

import numpy as np
import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFont, QFontDatabase, QFontMetricsF, QPolygonF

from relapp.choices import PRESETS
from relapp.markov.editing import placed
from relapp.markov.files import preset
from relapp.markov.layers import TwoLayerModel
from relapp.markov.model import Index, MarkovModel, State, Transition
from relapp.report.charts import Axis, Chart
from relapp.report.diagram import state_diagram
from relapp_ui.charts import diagram_layout as layout
from relapp_ui.charts.caption import Caption
from relapp_ui.theme import LIGHT

WORDS = (
    "High-temperature",
    "relay",
    "out",
    "Überspannungsschutzeinrichtung",
    "继电保护装置隐藏故障",
    "in repair",
)


@pytest.fixture(params=["usual", "fixed", "Segoe UI", "Nimbus Sans", "URW Bookman"])
def font(request, qapp):
    before = qapp.font()
    fixed = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont).family()
    qapp.setFont(QFont({"usual": before.family(), "fixed": fixed}.get(request.param, request.param)))
    yield
    qapp.setFont(before)


def drawn(model):
    return state_diagram(model, np.resize([0.998257, 1.43e-13], len(model.states)))


def made_up(seed, size):
    draw, names = random.Random(seed), [f"state_{i}" for i in range(size)]
    pairs = [(draw.choice(names[:i]), names[i]) for i in range(1, size)]
    pairs += [(name, names[0]) for name in names[1:]] + [draw.sample(names, 2) for _ in range(size // 2)]
    return MarkovModel(
        states={name: State(" ".join(draw.choices(WORDS, k=draw.randrange(6)))) for name in names},
        transitions=tuple(Transition(*pair, repr(10 ** draw.uniform(-9, 5))) for pair in pairs),
        indices={" ".join(WORDS[:k]): Index((names[0],)) for k in range(1, 7)},
    )


def assert_fits(label):
    metrics = QFontMetricsF(label.font)
    assert metrics.horizontalAdvance(label.text) <= label.box.width() + 1e-6, label.text
    assert metrics.tightBoundingRect(label.text).height() <= label.box.height(), label.text


def assert_apart(boxes):
    assert not any(a.adjusted(0.01, 0.01, -0.01, -0.01).intersects(b) for a, b in combinations(boxes, 2))


def assert_clear(diagram):
    states, bounds = [layout.node_box(node) for node in diagram.nodes], QRectF(*diagram.bounds)
    heads = [layout.arrowhead(layout.arc_points(diagram, arc)) for arc in diagram.arcs]
    for node, box in zip(diagram.nodes, states, strict=True):
        lines = layout.node_labels(node)
        assert lines[-1].text == node.probability
        assert_apart([line.box for line in lines])
        for line in lines:
            assert_fits(line)
            assert box.adjusted(-0.01, -0.01, 0.01, 0.01).contains(line.box)
    selections = [(state, None) for state in (None, *range(len(states)))]
    for state, arc in selections + [(None, arc) for arc in range(len(heads))]:
        lit = layout.lit_arcs(diagram, state, arc)
        rates = layout.rate_labels(diagram, lit)
        assert set(rates) == set(lit or range(len(heads) * (len(heads) <= layout.MOST_LABELLED)))
        assert_apart([label.box for label in rates.values()])
        for i, label in rates.items():
            assert_fits(label)
            assert label.text == diagram.arcs[i].rate and bounds.contains(label.box)
            assert not any(map(label.box.intersects, states))
            assert not any(map(QPolygonF(label.box).intersects, heads))
    for width in (200, 550):
        legend = [label for label, _ in layout.legend_labels(diagram, width)]
        assert_apart([label.box for label in legend])
        room = QRectF(0, 0, width + 0.01, layout.legend_height(diagram, width))
        assert all(room.contains(label.box) for label in legend)


@pytest.mark.parametrize("name", [*PRESETS, "blank"])
def test_every_preset_with_every_selection(font, name):
    model = preset(name)
    layered = isinstance(model, TwoLayerModel)
    for chain in [model.chain(model.modules), model.chain(model.stages)] if layered else [model]:
        assert_clear(diagram := drawn(chain))
        assert not any("…" in line.text for node in diagram.nodes for line in layout.node_labels(node))


def test_models_that_are_laid_out_automatically(font):
    assert_clear(drawn(placed(preset("primary-backup"), None)))
    for seed, size in enumerate((2, 3, 6, 12)):
        assert_clear(drawn(made_up(seed, size)))


def test_a_long_chart_title_wraps_and_then_is_cut_short_with_a_tooltip(font):
    caption, title = Caption(), "Time handling faults ('dependability') against the routine test interval"
    caption.describe(Chart(title, Axis(), Axis(), ()), LIGHT)
    for width, lines in ((900, 1), (330, 2)):
        caption.arrange(width)
        assert (len(caption.lines), " ".join(caption.lines), caption.toolTip()) == (lines, title, "")
    caption.arrange(140)
    assert caption.lines[-1].endswith("…") and "routine test interval" in caption.toolTip()
