"""The licences of everything in the standalone program, gathered from where each part came from."""

import json
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

from contents import ROOT, Entry

COMMON = Path("/usr/share/common-licenses")
PREFACE = """\
relapp contains the software below, unchanged, each part under its own licence.

Qt and Qt for Python (PySide6, shiboken6) are used under the GNU Lesser General Public License, version 3.
They are separate library files in the folder _internal, which you may replace with other builds. Their
source is at https://download.qt.io/official_releases/, and the parts that Qt itself contains are credited at
https://doc.qt.io/qt-6/licenses-used-in-qt.html. PyInstaller's loader and GCC's runtime libraries come with
exceptions that allow their use in any program.

lxml contains libiconv, under the GNU Lesser General Public License, version 2.1. lxml too is a set of
separate files in _internal, which you may replace. Its source is at https://pypi.org/project/lxml/.
"""


def _read(path: object) -> str:
    return Path(str(path)).read_text(encoding="utf-8", errors="replace")


def _compiled_in(bill: str) -> str:
    return "Compiled into it:\n" + "\n".join(
        f"  {part['name']} {part.get('version', '')}: "
        + ", ".join(each.get("expression", "") for each in part.get("licenses", []))
        for part in json.loads(bill)["components"]
    )


def _packages(sources: set[Path]) -> Iterator[tuple[str, str]]:
    """Takes out of `sources` the files that it accounts for."""
    for package in sorted(metadata.distributions(), key=lambda each: each.name.casefold()):
        files = {Path(str(file.locate())): str(file) for file in package.files or ()}
        if package.name == "relapp" or sources.isdisjoint(files):
            continue
        sources.difference_update(files)
        texts = [
            _compiled_in(_read(path)) if name.endswith("cyclonedx.json") else _read(path)
            for path, name in files.items()
            if re.search(r"-info/.*(licen[cs]e|copying|notice|cyclonedx\.json)", name, re.IGNORECASE)
        ]
        stated = package.metadata.get_all("License-Expression") or package.metadata.get_all("License") or []
        if not texts and not stated:
            raise SystemExit(f"build: {package.name} states no licence, so it cannot be bundled.")
        yield f"{package.name} {package.version}", "\n\n".join(dict.fromkeys(texts or stated))


def _owner(path: Path) -> str:
    """The Debian package of a file, which dpkg may know with or without the leading /usr."""
    if not shutil.which("dpkg-query"):
        return ""
    pattern = f"*/{path.parent.name}/{path.name}"
    found = subprocess.run(["dpkg-query", "--search", pattern], capture_output=True, text=True)
    return found.stdout.partition(":")[0]


def _system(sources: Iterable[Path]) -> Iterator[tuple[str, str]]:
    owners = {path: _owner(path) for path in sources}
    for owner in sorted(set(owners.values()) - {""}):
        notice = Path("/usr/share/doc", owner, "copyright")
        yield owner, _read(notice) if notice.exists() else f"See https://tracker.debian.org/{owner}"
    if unknown := sorted(path.name for path, owner in owners.items() if not owner):
        print(f"build: no licence text was found for {', '.join(unknown)}", file=sys.stderr)
        yield "Libraries of the operating system", "\n".join(unknown)


def _common(name: str) -> str:
    """Qt's and lxml's wheels and Debian's notices name these licences and do not hold them."""
    for path in (COMMON / name, ROOT / "build" / f"{name}.txt"):
        if path.exists():
            return _read(path)
    print(f"build: before you pass it on, save the {name} as build/{name}.txt and rebuild", file=sys.stderr)
    return "See https://www.gnu.org/licenses/"


def notices(entries: Iterable[Entry]) -> str:
    sources = {Path(source) for _, source, kind in entries if kind != "SYMLINK" and source not in (None, "-")}
    library = Path(sysconfig.get_path("stdlib"))
    python = next(filter(Path.exists, (library / "LICENSE.txt", Path(sys.base_prefix, "LICENSE.txt"))))
    parts = [(f"Python {sys.version.split()[0]}", _read(python)), *_packages(sources)]
    home = library if sys.base_prefix == "/usr" else Path(sys.base_prefix)
    parts += _system(path for path in sources if not (path.is_relative_to(ROOT) or path.is_relative_to(home)))
    named = re.findall(r"common-licenses/([\w.-]*\w)", "".join(text for _, text in parts))
    parts += [(name, _common(name)) for name in sorted({"LGPL-2.1", "LGPL-3", "GPL-3", *named})]
    contents = "".join(f"  {title}\n" for title, _ in parts)
    return "\n".join([PREFACE, contents, *(f"\n{'=' * 78}\n{title}\n\n{text}" for title, text in parts)])
