"""A unit's gases, rates and indices on one time axis, with the picked sample's diagnosis beside them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from relapp.report.gas.charts import VIEWS, UnitCharts
from relapp_ui.charts.view import ChartView
from relapp_ui.widgets.basic import Choice, button, check_box, column, holder, named, row, scrolling
from relapp_ui.widgets.section_view import BlocksView


class TrendView(QWidget):
    def __init__(
        self, pick: Callable[[int], object], mark: Callable[[bool], object], seal: Callable[[bool], object]
    ) -> None:
        """`pick` is given a sample's row.

        `mark` is told whether the oil was treated before the one picked, and `seal` if the unit is sealed.
        """
        super().__init__()
        self._pick, self._row = pick, 0
        self._charts: UnitCharts | None = None
        self.gases = named(Choice(), "Gases shown")
        self.gases.setMinimumContentsLength(15)
        self.log = check_box("&Log scale", True)
        self.treated = check_box(
            "Oil t&reated", help="Whether the oil was degassed or replaced before this sample."
        )
        self.sealed = check_box(
            "Seale&d", help="Without O2 and N2, a sealed unit's status has higher limits."
        )
        self.sealed.clicked.connect(seal)
        self.gases.on_change(lambda: self._draw(keep_x=True))
        self.log.toggled.connect(lambda _: self._draw(keep_x=True))
        self.treated.clicked.connect(mark)
        self.views = [ChartView() for _ in range(3)]
        stack = column()
        stack.setSpacing(0)
        for view, height in zip(self.views, (195, 135, 150), strict=True):
            view.setMinimumHeight(height)
            view.on_pick = self._pick_near
            stack.addWidget(view, height)
        for view in self.views[1:]:
            view.follow_x(self.views[0])
        self.summary = BlocksView()
        self.summary.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 40)
        self.earlier = button(
            "‹ Earl&ier",
            lambda: pick(self._row - 1),
            help="The sample before. A click on a chart picks one too.",
        )
        self.later = button("L&ater ›", lambda: pick(self._row + 1))
        charts = scrolling(holder(stack))
        body = row(charts, self.summary, grow=charts)
        layout = column(
            row(self.gases, self.log, None, self.sealed, self.treated, self.earlier, self.later),
            body,
            grow=body,
        )
        layout.setContentsMargins(6, 6, 0, 0)
        self.setLayout(layout)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Beside a device's page there is room only for the charts."""
        for widget in (self.summary, self.sealed, self.treated):
            widget.setVisible(self.width() > 2 * self.summary.maximumWidth())

    def show_unit(self, charts: UnitCharts) -> None:
        same = self._charts is not None and self._charts.name == charts.name
        self._charts = charts
        offered = {gases: name for name, gases in VIEWS.items() if charts.measured(gases)}
        self.gases.offer(offered, self.gases.value if same else charts.raising)
        self._draw()

    def show_pick(self, sample: int) -> None:
        assert self._charts is not None
        self._row, rows = sample, self._charts.rows
        for view in self.views:
            view.mark_x(float(self._charts.time[sample - rows.start]))
        self.earlier.setEnabled(sample > rows.start)
        self.later.setEnabled(sample < rows.stop - 1)
        self.sealed.setEnabled(bool(self._charts.analysis.data.equipment.standard[sample]))
        self.sealed.setChecked(bool(self._charts.analysis.sealed[sample]))
        self.treated.setEnabled(sample > rows.start)
        self.treated.setChecked(bool(self._charts.analysis.histories.treated[sample]))

    def _draw(self, keep_x: bool = False) -> None:
        if (charts := self._charts) is None:
            return
        gases = self.gases.value or ()
        x = replace(charts.axis, title="")
        drawn = (charts.gases(gases, self.log.isChecked()), charts.rates(gases))
        # The leader last: the others take its range.
        for view, chart in reversed(
            list(zip(self.views, (*(replace(c, x=x) for c in drawn), charts.severity()), strict=True))
        ):
            view.setVisible(chart is not None)
            if chart is not None:
                view.show_chart(chart, keep_x)

    def _pick_near(self, time: float) -> None:
        if self._charts is not None:
            self._pick(self._charts.rows.start + int(np.nanargmin(np.abs(self._charts.time - time))))
