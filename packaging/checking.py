"""Uses a built program as a customer would: every command and the window, with no Python within reach."""

import json
import os
import random
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from relapp import __version__
from relapp.cli.parser import build_parser
from relapp_ui.workspace import PANELS

PROJECT = "démo fleet.relapp"
RUNS = (
    ("sample", PROJECT),
    ("export", PROJECT, "tables"),
    ("read", "tables/devices.csv"),
    ("import", "copy.relapp", "tables/devices.csv", "tables/events.csv"),
    ("template", "template.xlsx"),
    ("fit", PROJECT, "--type", "relay", "--compare", "--json"),
    ("fit-rates", PROJECT, "--type", "relay", "--json"),
    ("calculate", "--shape", "2", "--scale", "30", "--age", "10", "--costs", "1,5", "--json"),
    ("fit", PROJECT, "--type", "relay", "--by", "manufacturer", "--json"),
    ("merge", PROJECT, "type", "relay", "--into", "relay"),
    ("markov", "primary-backup", "--optimise", "routine_interval", "--schedule", "fixed", "--json"),
    ("tests", PROJECT, "--list", "due.xlsx", "--json"),
    ("dga", PROJECT, "--cases", "cases.csv", "--calibrate", "--json"),
    ("check", PROJECT, "--json"),
    ("plan", PROJECT, "--back-test", "3", "--years", "5", "--worklist", "worklist.xlsx", "--json"),
    ("read", "worklist.xlsx", "--kind", "devices", "--map", "As of=keep"),
    ("record", PROJECT, "inspection", "ASH-B1-A", "--health", "normal"),
    ("report", PROJECT, "--pdf", "report.pdf", "--csv", "report"),
    ("report", PROJECT, "--docx", "report.docx", "--xlsx", "report.xlsx", "--preset", "engineering"),
    ("report", PROJECT, "--pdf", "summary.pdf", "--paper", "Letter", "--preset", "summary"),
)
FAULT_GASES = {
    "PD": (900, 60, 10, 2, 0.2),
    "D1": (300, 40, 10, 30, 150),
    "D2": (500, 150, 30, 300, 400),
    "T1": (40, 200, 150, 20, 0.2),
    "T2": (80, 300, 100, 200, 0.5),
    "T3": (200, 500, 150, 1500, 15),
}
"""Invented levels in ppm, around which training cases are simulated."""


def _require(holds: object, what: str) -> None:
    if not holds:
        raise SystemExit(f"build: the check failed: {what}")


def _simulated_cases() -> str:
    rng = random.Random(0)
    rows = [
        ",".join([*(f"{level * rng.lognormvariate(0, 0.4):.2f}" for level in levels), fault])
        for fault, levels in FAULT_GASES.items()
        for _ in range(20)
    ]
    return "\n".join(["H2,CH4,C2H6,C2H4,C2H2,fault", *rows])


def _environment(folder: Path) -> dict[str, str]:
    """The log is sent into `folder`, where an unexpected error will be seen."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "QT_"))}
    system = [kept["SYSTEMROOT"] + "\\System32"] if sys.platform == "win32" else ["/usr/bin", "/bin"]
    homes = dict.fromkeys(("XDG_STATE_HOME", "LOCALAPPDATA"), str(folder))
    # If the program did reach for an installed Python, this would stop it.
    return {**kept, **homes, "PATH": os.pathsep.join(system), "PYTHONHOME": str(folder / "no Python")}


def _run(folder: Path, *command: str | Path, **variables: str) -> str:
    done = subprocess.run(
        command,
        cwd=folder,
        env={**_environment(folder), **variables},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=600,
    )
    logged = "".join(log.read_text(encoding="utf-8") for log in folder.rglob("relapp.log"))
    _require(not done.returncode and not logged, f"{' '.join(map(str, command))}\n{done.stderr}{logged}")
    return done.stdout


def _check_window(executable: Path, folder: Path) -> None:
    server, variables, where = [], {"RELAPP_SELF_CHECK": str(folder)}, "on the screen"
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        if xvfb := shutil.which("xvfb-run"):
            server, where = [xvfb, "--auto-servernum", "--server-args=-screen 0 1366x768x24"], "under Xvfb"
        else:
            variables["QT_QPA_PLATFORM"], where = "offscreen", "off screen, for want of a display"
    print(f"build: checking the window of {executable.name}, {where}", flush=True)
    _run(folder, *server, executable, PROJECT, **variables)
    for name in PANELS:
        _require((folder / f"{name}.png").exists(), f"the window did not show its {name} panel")
        (folder / f"{name}.png").unlink()


def check_program(program: Path, folder: Path) -> None:
    """`program` is the folder with the executable. The check's files go into `folder`."""
    windows = sys.platform == "win32"
    executable = program / ("relapp.exe" if windows else "relapp")
    _require(
        {run[0] for run in RUNS} == set(build_parser().get_default("commands")), "RUNS leaves out a command"
    )
    _require(__version__ in _run(folder, executable, "--version"), "it gives another version")
    (folder / "cases.csv").write_text(_simulated_cases(), encoding="utf-8")
    for run in RUNS:
        print(f"build: checking relapp {run[0]}", flush=True)
        printed = _run(folder, executable, *run)
        if "--json" in run:
            _require(json.loads(printed).get("status", "ok") == "ok", f"relapp {run[0]} gave no result")
    _require((folder / "report.pdf").read_bytes().count(b"/Type /Page\n") > 5, "the PDF has too few pages")
    for name, part in (("report.docx", "word/media/"), ("report.xlsx", "xl/worksheets/sheet")):
        with zipfile.ZipFile(folder / name) as packed:
            _require(sum(each.startswith(part) for each in packed.namelist()) > 5, f"{name} is too short")
    for each in [executable, *[program / "relapp-window.exe"] * windows]:
        _check_window(each, folder)
