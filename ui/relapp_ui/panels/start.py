"""What the window shows with no project."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtWidgets import QLabel, QListWidgetItem, QWidget

from relapp_ui.theme import app_icon
from relapp_ui.widgets.basic import Card, button, choice_list, column, holder, label, row


class StartPage(QWidget):
    def __init__(
        self,
        sample: Callable[[], object],
        imports: Callable[[], object],
        new: Callable[[], object],
        quick: Callable[[], object],
        browse: Callable[[], object],
        open: Callable[[Path], object],
    ) -> None:
        super().__init__()
        logo = QLabel()
        logo.setPixmap(app_icon().pixmap(64, 64))
        name = column(
            label("relapp", "hero"),
            label(
                "Which equipment is likely to fail, how often to test it, and what to replace or stock.",
                "muted",
            ),
        )
        name.setSpacing(0)
        self.cards = (
            Card(
                "Open sample",
                "A simulated utility, with finished studies.",
                sample,
            ),
            Card(
                "Import spreadsheets",
                "Devices, work orders and oil samples. Or drop or paste them here.",
                imports,
            ),
            Card("New project", "An empty project, to type or paste into.", new),
            Card("Quick fit", "Paste a few ages, and see their Weibull plot.", quick),
        )
        self._paths: Sequence[Path] = ()
        self.recent = choice_list("Recent projects")
        self.recent.setFixedHeight(170)
        for signal in (self.recent.itemActivated, self.recent.itemClicked):
            signal.connect(lambda item: open(self._paths[self.recent.row(item)]))
        self._none = label(
            "None yet. Everything stays on this computer, and every change is saved as you make it.", "muted"
        )
        heading = row(
            label("Recent projects", "heading", wrap=False), None, button("Open a project…", browse)
        )
        layout = column(row(logo, name, grow=name), row(*self.cards), heading, self.recent, self._none)
        layout.setSpacing(18)
        middle = holder(layout)
        middle.setFixedWidth(960)
        self.setLayout(column(None, row(None, middle, None), None, None))

    def show_recent(self, paths: Sequence[Path]) -> None:
        self._paths = paths
        self.recent.clear()
        for path in paths:
            self.recent.addItem(QListWidgetItem(f"{path.stem}   —   {path.parent}"))
        self.recent.setVisible(bool(paths))
        self._none.setVisible(not paths)
