"""Whether Qt will be able to open a window under X11."""

import ctypes
from importlib.util import find_spec
from pathlib import Path

PACKAGES = (
    "libegl1 libgl1 libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0 libxcb-xkb1"
)


def x11_obstacle(no_display: str) -> str | None:
    qt = find_spec("PySide6")
    plugin = (
        Path(qt.origin).parent / "Qt" / "plugins" / "platforms" / "libqxcb.so" if qt and qt.origin else None
    )
    try:
        xcb = ctypes.CDLL("libxcb.so.1")
        if plugin is not None and plugin.exists():
            ctypes.CDLL(str(plugin))
    except OSError as error:
        return (
            f"relapp: the window needs a system library ({error}). On Debian or Ubuntu: sudo apt-get "
            f"install {PACKAGES}"
        )
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    if xcb.xcb_connection_has_error(connection):
        return no_display
    # The connection stays open: an X server resets when its last client leaves, and Qt is about to connect.
    return None
