"""The sidebar, its panels, and the device page beside them. A panel is built when it is first shown."""

import re
from importlib import import_module
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QSize
from PySide6.QtWidgets import QPushButton, QSplitter, QStackedWidget, QTabBar, QWidget

from relapp_ui.session import Session
from relapp_ui.widgets.basic import choice_list, row
from relapp_ui.widgets.icons import SIDE, icon

if TYPE_CHECKING:
    from relapp_ui.panels.base import Panel
    from relapp_ui.panels.registry.device_page import DevicePage

PANELS = {
    "overview": ("Overview", "overview", "OverviewPanel"),
    "devices": ("Devices", "registry.panel", "RegistryPanel"),
    "life": ("Life models", "life.panel", "LifePanel"),
    "protection": ("Protection", "protection.panel", "ProtectionPanel"),
    "gas": ("Gas analysis", "gas.panel", "GasPanel"),
    "plan": ("Plan", "plan.panel", "PlanPanel"),
}
ICONS = ("layout-dashboard", "server", "chart-spline", "shield-check", "flask-conical", "calendar-check")
HOMES = {
    "table": "devices",
    "rows": "devices",
    "study": "life",
    "calculate": "life",
    "protection": "protection",
    "gas": "gas",
    "plan": "plan",
}
"""The panel that each kind of link leads into."""


def caption(text: str) -> str:
    """The words of a tab, button or menu item, without its Alt key or its count."""
    return re.sub(r"&(.)", r"\1", re.sub(r" \([\d,]+\)$", "", text))


class Workspace(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._panels: dict[str, Panel] = {}
        self.device_page: DevicePage | None = None
        self.sidebar = choice_list("Panels")
        self.sidebar.setObjectName("sidebar")
        self.sidebar.addItems([title for title, _, _ in PANELS.values()])
        self.sidebar.setFixedWidth(self.fontMetrics().horizontalAdvance("Gas analysis") + SIDE + 50)
        self.sidebar.setIconSize(QSize(SIDE, SIDE))
        self.sidebar.setWordWrap(False)
        self._show_icons()
        self._route: list[str] = []
        session.jobs.changed.connect(self._go_on)
        self._stack = QStackedWidget()
        self._stack.setMinimumWidth(480)
        self._splitter = QSplitter(childrenCollapsible=False)
        self._splitter.addWidget(self._stack)
        layout = row(self.sidebar, self._splitter, grow=self._splitter)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        self.setLayout(layout)
        self.sidebar.currentRowChanged.connect(lambda _: self._turn())
        self.sidebar.setCurrentRow(0)
        session.followed.connect(self.follow)
        session.leaving.connect(self._end_typing)

    def _end_typing(self) -> None:
        """A field saves on losing the focus, which must not wait until the next project is open."""
        if (field := self.focusWidget()) is not None:
            field.clearFocus()

    def _show_icons(self) -> None:
        for place, name in enumerate(ICONS):
            self.sidebar.item(place).setIcon(icon(name))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange:
            self._show_icons()
        super().changeEvent(event)

    @property
    def current(self) -> str:
        return list(PANELS)[self.sidebar.currentRow()]

    def panel(self, name: str) -> "Panel":
        if name not in self._panels:
            _, module, kind = PANELS[name]
            self._panels[name] = getattr(import_module(f"relapp_ui.panels.{module}"), kind)(self._session)
            self._stack.addWidget(self._panels[name])
        return self._panels[name]

    def _turn(self) -> None:
        """A device's page goes with the panel that opened it: the next may need the whole width."""
        self._route = []
        if self.device_page is not None:
            self.device_page.hide()
        self._stack.setCurrentWidget(self.panel(self.current))

    def show_panel(self, name: str) -> "Panel":
        self.sidebar.setCurrentRow(list(PANELS).index(name))
        self.panel(name).catch_up()
        return self.panel(name)

    def follow(self, link: str) -> None:
        """'device/ID' opens a device's page, and 'glance/ID' turns to it if the page is open."""
        kind, _, name = link.partition("/")
        if kind == "device" or (
            kind == "glance" and self.device_page is not None and self.device_page.isVisible()
        ):
            self._show_device(name)
        elif kind == "panel":
            self.show_panel(name)
        elif kind == "route":
            panel, _, route = name.partition("/")
            self.show_panel(panel)
            self._route = route.split(" > ")
            self._go_on()
        elif kind in HOMES:
            self.show_panel(HOMES[kind]).reveal(link)

    def _go_on(self) -> None:
        """Take a route's tabs and buttons in turn. A missing one may come with a job's result."""
        while self._route:
            route, self._route = self._route, []  # a step starts jobs, which call this again
            if self._take(route[0]):
                self._route = route[1:]
            elif self._session.jobs.running:
                self._route = route
                return
            else:
                title = PANELS[self.current][0]
                self._session.told.emit("warn", f"{title} has no '{route[-1]}' for what it shows now.")

    def _take(self, step: str) -> bool:
        panel = self.panel(self.current)
        for bar in panel.findChildren(QTabBar):
            titles = [caption(bar.tabText(i)) for i in range(bar.count())]
            if step in titles and bar.isVisible():
                bar.setCurrentIndex(titles.index(step))
                bar.setFocus()
                return True
        if self._session.jobs.running and not step.endswith("…"):
            return False  # such a button turns to a view, which a result would turn away from again
        for button in panel.findChildren(QPushButton):
            if caption(button.text()) == step and button.isVisible() and button.isEnabled():
                button.click()
                return True
        return False

    def _show_device(self, name: str) -> None:
        if self.device_page is None:
            from relapp_ui.panels.registry.device_page import DevicePage

            self.device_page = DevicePage(self._session)
            self._splitter.addWidget(self.device_page)
            self._splitter.setSizes([620, 380])
        self.device_page.show_device(name)
