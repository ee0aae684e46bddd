"""All that the search box finds, bar the menus."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QTabBar

from relapp.choices import TABLE_KINDS
from relapp.errors import InputError
from relapp_ui.search.index import Entry
from relapp_ui.workspace import PANELS, Workspace, caption

if TYPE_CHECKING:
    from relapp.project.state import Snapshot

ROUTES = {
    "devices": ("Add…", "Merge names…", "Imports"),
    "life": ("New fit…", "Compare…", "Calculator…"),
    "protection": (
        "Test programme",
        "Test programme > Due list",
        "Test programme > Workload",
        "Test programme > Results and intervals",
        "Test programme > Rules",
        "Test programme > Rules and settings…",
        "Markov models",
        "Markov models > Test intervals",
        "Markov models > Diagram",
        "Markov models > Indices",
        "Markov models > Sensitivity",
    ),
    "gas": (
        "Add sample…",
        "Limits…",
        "Recalibrate…",
        "Train…",
        "Whole fleet",
        "Whole fleet > Classifier",
        "Whole fleet > Severity index",
        "Trend",
        "Diagnosis",
        "Duval figures",
    ),
    "plan": (
        "Worklist",
        "Groups",
        "Forecast and spares",
        "Replacement age",
        "Maintenance interval",
        "Scenarios",
        "Scenarios > Pin or exclude…",
        "Back-test",
        "Models",
        "Models > Columns…",
        "Models > Reference rates…",
        "Send rate to Protection…",
    ),
}
"""The tabs and buttons that lead to each place in a panel, which may not be built yet."""
OTHER_WORDS = {
    "Add…": "new row device",
    "New fit…": "weibull study",
    "Compare…": "groups makers manufacturers",
    "Calculator…": "remaining life",
    "Quick fit…": "weibull paste ages",
    "Report…": "pdf word excel print",
    "Add sample…": "dga oil",
    "Scenarios": "budget",
    "Due list": "overdue record test",
    "Worklist": "record defer work",
}


def _route(panel: str, route: str) -> Entry:
    *before, last = route.split(" > ")
    return Entry(
        last, " › ".join([PANELS[panel][0], *before]), f"route/{panel}/{route}", OTHER_WORDS.get(last, "")
    )


def places(workspace: Workspace, snapshot: "Snapshot") -> Iterator[Entry]:
    """Panels, studies, models, tables, tabs and buttons; and the other tabs of the result in view."""
    from relapp.studies.life.saved import study_titles
    from relapp.studies.protection.study import protection_titles

    yield from (Entry(title, "Panel", f"panel/{name}") for name, (title, _, _) in PANELS.items())
    yield from (_route(panel, route) for panel, routes in ROUTES.items() for route in routes)
    yield from (Entry(title, "Life study", key) for key, title in study_titles(snapshot).items())
    yield from (Entry(title, "Protection model", key) for key, title in protection_titles(snapshot).items())
    yield from (Entry(title, "Table", f"table/{kind}") for kind, title in TABLE_KINDS.items())
    current = workspace.current
    known = {route.rpartition(" > ")[2] for route in ROUTES.get(current, ())} | set(TABLE_KINDS.values())
    for bar in workspace.panel(current).findChildren(QTabBar):
        titles = [caption(bar.tabText(i)) for i in range(bar.count() * bar.isVisible())]
        yield from (_route(current, title) for title in titles if title not in known)


def manual_pages() -> Iterator[Entry]:
    from relapp_ui.help import CONTENTS, page_text

    for name in CONTENTS:
        headings = [line.lstrip("# ") for line in page_text(name).splitlines() if line.startswith("#")]
        yield Entry(headings[0], "Manual", f"manual/{name}", " ".join(["help", *headings[1:]]))


def equipment(snapshot: "Snapshot") -> Iterator[Entry]:
    """Every device and gas unit. For a job's thread: a large fleet takes a moment."""
    from relapp.studies.gas.data import gas_data

    devices = snapshot.table("devices")
    about = (devices[name].tolist() for name in ("device_id", "type", "substation"))
    for name, type, substation in zip(*about, strict=True):
        yield Entry(name, " · ".join(filter(None, ("Device", type, substation))), f"device/{name}")
    try:
        units = gas_data(snapshot.table("gas"), devices).names.tolist()
    except InputError:  # there are no samples, or Gas analysis says what is wrong with them
        units = []
    for name in dict.fromkeys([*units, *filter(None, snapshot.table("oil")["device_id"].tolist())]):
        yield Entry(name, "Gas unit", f"gas/{name}")
