"""The one-folder program. Run it through `bootstrap.py build`, which also checks the result."""

import sys
from pathlib import Path

from PyInstaller.building.api import COLLECT, EXE, PYZ
from PyInstaller.building.build_main import Analysis
from PyInstaller.config import CONF
from PyInstaller.utils.hooks import collect_data_files

sys.path.insert(0, CONF["specpath"])
from contents import EXCLUDED_MODULES, ROOT, own_modules, without_unused
from licences import notices
from windows import version_resource, write_icon

work = Path(CONF["workpath"])
found = Analysis(
    [str(ROOT / "ui" / "relapp_ui" / "__main__.py")],
    pathex=[str(ROOT / folder) for folder in (".", "ui", "resources")],
    datas=[
        (str(ROOT / "resources" / "relapp_resources"), "relapp_resources"),
        (str(ROOT / "docs"), "relapp_resources/docs"),
        *collect_data_files("lucide", includes=["lucide.zip"]),
        *collect_data_files("docx", includes=["templates/*.docx", "templates/*.xml"]),
        # python-docx opens parts/../templates/..., so the folder parts must exist.
        *collect_data_files("docx", include_py_files=True, includes=["parts/__init__.py"]),
    ],
    hiddenimports=[*own_modules(), "lucide"],
    excludes=EXCLUDED_MODULES,
)
binaries, datas = without_unused(found.binaries, found.datas)
licences = work / "THIRD-PARTY-LICENCES.txt"
licences.write_text(notices([*found.pure, *found.scripts, *binaries, *datas]), encoding="utf-8")
datas.append((f"relapp_resources/{licences.name}", str(licences), "DATA"))
code = PYZ(found.pure)


def executable(name, **options):
    return EXE(code, found.scripts, exclude_binaries=True, name=name, upx=False, **options)


if sys.platform == "win32":
    icon = str(write_icon(work / "relapp.ico"))
    executables = [
        # Started from Explorer, the console program hides the console that Windows made for it.
        executable("relapp", icon=icon, version=version_resource("relapp"), hide_console="hide-early"),
        executable("relapp-window", icon=icon, version=version_resource("relapp-window"), console=False),
    ]
else:
    executables = [executable("relapp")]
COLLECT(*executables, binaries, datas, name="relapp", upx=False)
