"""Runs the benchmarks, each in a process of its own, and prints a Markdown table.

python3 packaging/bootstrap.py benchmark [fits] [files] [fleet] [scenarios] [gas]
    [protection] [report] [window] [real]
"""

import platform
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

NAMES = ("fits", "files", "fleet", "scenarios", "gas", "protection", "report", "window", "real")

if __name__ == "__main__":
    if set(sys.argv[1:]) - set(NAMES):
        sys.exit(__doc__)
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "pandas", "lifelines", "surpyval"))
    print(f"{platform.system()} {platform.machine()}, Python {platform.python_version()}, {packages}\n")
    print("| Task | relapp | Peer | Peer / relapp | Remark |\n|---|---|---|---|---|", flush=True)
    scripts = [Path(__file__).with_name(f"{name}.py") for name in sys.argv[1:] or NAMES]
    sys.exit(max([subprocess.call([sys.executable, script]) for script in scripts]))
