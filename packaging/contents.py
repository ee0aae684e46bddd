"""What goes into the standalone program, and what stays out."""

import re
from collections.abc import Sequence
from pathlib import Path

from PyInstaller.depend.bindepend import get_imports

ROOT = Path(__file__).resolve().parents[1]

Entry = tuple[str, str, str]
"""PyInstaller's name in the program, source, and kind."""

EXCLUDED_MODULES = [
    "readline",  # GPL
    *"ssl _ssl _hashlib PySide6.QtNetwork".split(),
    *"tkinter curses setuptools pkg_resources pip PyInstaller".split(),
    *"pytest _pytest pytestqt pygments rich mypy pypdf xlwt click".split(),
    *"PySide6.QtQml PySide6.QtQuick PySide6.QtSql PySide6.QtUiTools PySide6.QtDBus PySide6.QtTest".split(),
]
"""Optional imports of the libraries, which relapp never reaches."""

QT_PLUGINS = re.compile(
    r"/(platforms/(lib)?q(xcb|wayland|offscreen|windows|cocoa)|imageformats/(lib)?q(svg|ico)|iconengines/"
    r"|platforminputcontexts/lib(compose|ibus)|platformthemes/libqxdg|wayland-decoration|libxdg-shell)"
)
"""A list of what is let in, because Qt also ships plugins that are under the GPL alone."""


def own_modules() -> list[str]:
    """All of them: commands and panels are imported by name, which PyInstaller cannot follow."""
    return [
        ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__")
        for package in (ROOT / "relapp", ROOT / "ui" / "relapp_ui", ROOT / "resources" / "relapp_resources")
        for path in sorted(package.rglob("*.py"))
        if path.stem != "__main__"
    ]


def _wanted(name: str) -> bool:
    name = Path(name).as_posix()
    if name.startswith("PySide6/") and "/plugins/" in name:
        return bool(QT_PLUGINS.search(name))
    return not re.search(r"^PySide6/.*translations/|^sklearn/datasets/|__pycache__|/tests/|\.pyi$", name)


def _file(entry: Entry) -> str:
    return Path(entry[0]).name.casefold()


def without_unused(binaries: Sequence[Entry], datas: Sequence[Entry]) -> tuple[list[Entry], list[Entry]]:
    """Drops the unwanted files, and then the libraries that only they needed."""

    needs = {entry: {Path(name).name.casefold() for name, _ in get_imports(entry[1])} for entry in binaries}
    linked = {name for names in needs.values() for name in names if "python" not in name}
    kept = [entry for entry in binaries if _wanted(entry[0])]
    while True:
        idle = linked - set().union(*(needs[entry] for entry in kept))
        fewer = [entry for entry in kept if entry[2] == "EXTENSION" or _file(entry) not in idle]
        if fewer == kept:
            break
        kept = fewer
    gone = {_file(entry) for entry in set(binaries) - set(kept)}
    return kept, [entry for entry in datas if _wanted(entry[0]) and _file(entry) not in gone]
