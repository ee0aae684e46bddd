#!/usr/bin/env python3
"""Set relapp up in an environment of its own, and run it. Needs only Python.

python3 packaging/bootstrap.py run [ARGS]     open the window, or run a relapp command
python3 packaging/bootstrap.py test [ARGS]    run the tests on every core; ARGS go to pytest
python3 packaging/bootstrap.py test --lowest [ARGS]   the same, on the oldest versions in pyproject.toml
python3 packaging/bootstrap.py lint           run ruff, mypy and import-linter
python3 packaging/bootstrap.py build          make the standalone program in dist/, and check it
python3 packaging/bootstrap.py benchmark [NAME...]   measure speed and memory beside the peers
"""

from __future__ import annotations

import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PYTHON = "Scripts/python.exe" if os.name == "nt" else "bin/python"
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"
OLDEST_PYTHON = (3, 11)
EXTRAS = {"run": "", "test": "test", "lint": "lint", "build": "build", "benchmark": "benchmark"}

LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libfontconfig.so.1": "libfontconfig1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
}
"""What Qt loads on Linux, and the Debian package of each."""


def say(message: str) -> None:
    """To stderr, so that a command's own output stays clean."""
    print(f"bootstrap: {message}", file=sys.stderr, flush=True)


def quietly(*command: str | Path) -> bool:
    environment = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    done = subprocess.run(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=environment
    )
    if done.returncode:
        sys.stderr.write(done.stdout.decode(errors="replace")[-4000:])
    return not done.returncode


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def missing_packages() -> list[str]:
    if not sys.platform.startswith("linux"):
        return []
    missing = [package for library, package in LIBRARIES.items() if not loads(library)]
    return missing if any(Path("/usr/share/fonts").rglob("*.[ot]tf")) else [*missing, "fonts-dejavu-core"]


def install_packages(packages: list[str]) -> None:
    """As root, or through a sudo that asks for no password.

    Otherwise say how: the commands work without them.
    """
    if not packages:
        return
    root = hasattr(os, "geteuid") and os.geteuid() == 0
    sudo = [] if root else ["sudo", "-n"]
    if shutil.which("apt-get") and (root or (shutil.which("sudo") and quietly(*sudo, "true"))):
        say(f"installing {' '.join(packages)}")
        quietly(*sudo, "apt-get", "update")
        if quietly(*sudo, "apt-get", "install", "-y", "--no-install-recommends", *packages):
            return
    say(
        "system packages are missing. On Debian or Ubuntu, run:\n    sudo apt-get install "
        f"{' '.join(packages)}"
    )


def lowest_versions() -> list[str]:
    """Each dependency in pyproject.toml, pinned to its lower bound."""
    import tomllib  # not at the top, so that an older Python gets as far as being told so

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return [requirement.replace(">=", "==", 1) for requirement in project["dependencies"]]


def prepare(extra: str, lowest: bool = False) -> Path:
    """Make the environment, install into it if the requirements have changed, and give its Python.

    The peers need an older pandas than the pinned one, so benchmarks have an environment of their own.
    So have the `lowest` versions.
    """
    pinned = extra != "benchmark" and not lowest
    environment = ROOT / (".venv" if pinned else ".venv-lowest" if lowest else ".venv-benchmark")
    python, stamp = environment / PYTHON, environment / f"installed-{extra or 'run'}"
    wanted = hashlib.sha256(
        b"".join([(ROOT / "pyproject.toml").read_bytes(), CONSTRAINTS.read_bytes(), os.fsencode(ROOT)])
    ).hexdigest()
    if python.exists() and stamp.exists() and stamp.read_text() == wanted:
        return python
    if not (python.exists() and quietly(python, "-m", "pip", "--version")):
        say(f"making an environment in {environment}")
        create = (sys.executable, "-m", "venv", "--clear", str(environment))
        if not quietly(*create):
            install_packages(["python3-venv"])
            if not quietly(*create):
                raise SystemExit("bootstrap: Python could not make a virtual environment; see above.")
    say("installing the dependencies (a few minutes, the first time)")
    target = ("--editable", f"{ROOT}[{extra}]" if extra else ROOT)
    versions = lowest_versions() if lowest else ["--constraint", str(CONSTRAINTS)] * pinned
    if not quietly(python, "-m", "pip", "install", *target, *versions):
        raise SystemExit(
            "bootstrap: pip could not install the dependencies; see above. It needs the network once."
        )
    for done in {stamp, environment / "installed-run"}:
        done.write_text(wanted)
    return python


def commands(verb: str, arguments: list[str]) -> list[list[str]]:
    return {
        "run": [["-m", "relapp_ui", *arguments]],
        "test": [["-m", "pytest", "--numprocesses", "auto", "--dist", "worksteal", *arguments]],
        "build": [["packaging/build.py", *arguments]],
        "benchmark": [["tests/benchmarks/run.py", *arguments]],
        "lint": [
            ["-m", "ruff", "check", "."],
            ["-m", "ruff", "format", "--check", "."],
            ["-m", "mypy"],
            ["-c", "from importlinter.cli import lint_imports_command as main; main()"],
        ],
    }[verb]


def main(arguments: list[str]) -> int:
    if not arguments or arguments[0] not in EXTRAS:
        print(__doc__, file=sys.stderr)
        return 0 if arguments[:1] in (["-h"], ["--help"]) else 2
    if sys.version_info[:2] < OLDEST_PYTHON:
        say(
            f"relapp needs Python {OLDEST_PYTHON[0]}.{OLDEST_PYTHON[1]} or later, and this is "
            f"{sys.version.split()[0]}."
        )
        return 2
    verb = arguments[0]
    # PyInstaller finds a program's libraries with objdump.
    tools = ["binutils"] * (verb == "build" and sys.platform == "linux" and not shutil.which("objdump"))
    install_packages(missing_packages() + tools)
    lowest = verb == "test" and "--lowest" in arguments
    python = prepare(EXTRAS[verb], lowest)
    for command in commands(verb, [each for each in arguments[1:] if not (lowest and each == "--lowest")]):
        # A relapp command runs where the user stands, so that their relative paths hold.
        if code := subprocess.call([str(python), *command], cwd=None if verb == "run" else ROOT):
            return code
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
