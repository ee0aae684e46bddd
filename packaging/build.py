"""Makes dist/relapp/ and its archive, and keeps the archive only if the program in it passes its check."""

import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from checking import check_program
from contents import ROOT
from relapp import __version__

DIST = ROOT / "dist"
LARGEST_MEGABYTES = 400


def main() -> None:
    name = f"relapp-{__version__}-{platform.system()}-{platform.machine()}".lower()
    for old in DIST.glob(f"{name}.*"):
        old.unlink()
    print("build: freezing the program (a few minutes)", flush=True)
    freeze = [sys.executable, "-m", "PyInstaller", "--noconfirm", "--clean", "--log-level", "ERROR"]
    if subprocess.call([*freeze, str(ROOT / "packaging" / "relapp.spec")], cwd=ROOT):
        raise SystemExit("build: PyInstaller failed; see above.")
    size = sum(path.lstat().st_size for path in (DIST / "relapp").rglob("*")) / 1e6
    if size >= LARGEST_MEGABYTES:
        raise SystemExit(f"build: the program takes {size:.0f} MB; the limit is {LARGEST_MEGABYTES} MB.")
    with tempfile.TemporaryDirectory() as scratch:
        # A zip file would turn the libraries' symbolic links into copies.
        form = "zip" if sys.platform == "win32" else "gztar"
        archive = Path(shutil.make_archive(str(Path(scratch, name)), form, DIST, "relapp"))
        folder = Path(scratch, "Área de trabalho 变电站")
        shutil.unpack_archive(archive, folder)
        check_program(folder / "relapp", folder)
        shutil.move(archive, DIST)
    print(f"build: {DIST / 'relapp'} ({size:.0f} MB) passed its check; its archive is {DIST / archive.name}")


if __name__ == "__main__":
    main()
