"""Light and dark, from one palette."""

from dataclasses import dataclass
from importlib import resources

from PySide6.QtCore import QSettings, Qt
from PySide6.QtGui import QColor, QFont, QGuiApplication, QIcon, QPalette
from PySide6.QtWidgets import QApplication

MODES = {"system": "As the &system", "light": "&Light", "dark": "&Dark"}


@dataclass(frozen=True)
class Theme:
    window: str
    surface: str
    stripe: str
    line: str
    ink: str
    muted: str
    accent: str
    on_accent: str
    good: str
    warn: str
    bad: str
    series: tuple[str, ...]
    """After Okabe and Ito: told apart with any kind of colour vision."""

    def colour(self, name: int | str, alpha: int = 255) -> QColor:
        colour = QColor(
            self.series[name % len(self.series)] if isinstance(name, int) else getattr(self, name)
        )
        colour.setAlpha(alpha)
        return colour

    def tint(self, name: int | str, share: float = 0.14) -> QColor:
        """An opaque wash of a colour over the surface."""
        top, base = self.colour(name), QColor(self.surface)
        channels = ((top.red(), base.red()), (top.green(), base.green()), (top.blue(), base.blue()))
        red, green, blue = (round(share * one + (1 - share) * other) for one, other in channels)
        return QColor(red, green, blue)


LIGHT = Theme(
    *(
        "#f3f5f7",
        "#ffffff",
        "#f6f8fa",
        "#d3d9df",
        "#1c242c",
        "#5d6975",
        "#0b64a0",
        "#ffffff",
        "#00805e",
        "#a86a00",
        "#c2410c",
    ),
    ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7a6a00"),
)
DARK = Theme(
    *(
        "#1b1f24",
        "#23282f",
        "#282e36",
        "#3c444e",
        "#e4e8ec",
        "#9ba7b3",
        "#5ab0ee",
        "#0d1a24",
        "#3cc9a0",
        "#f0b441",
        "#ff8a5c",
    ),
    ("#56b4e9", "#f0b030", "#2fc79b", "#e095c0", "#8f9dff", "#ff8a4c", "#e3d94a"),
)


def preferences() -> QSettings:
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "relapp", "relapp")


def current_theme() -> Theme:
    return DARK if QGuiApplication.palette().color(QPalette.ColorRole.Base) == QColor(DARK.surface) else LIGHT


def pixel_font(size: int, bold: bool = False) -> QFont:
    """For charts and paper, where a size must not depend on the device's resolution."""
    font = QFont(QGuiApplication.font().family())
    font.setPixelSize(size)
    font.setBold(bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return font


def app_icon() -> QIcon:
    return QIcon(str(resources.files("relapp_resources") / "icon.svg"))


def apply_theme(mode: str) -> None:
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    dark = mode == "dark" or (mode == "system" and app.styleHints().colorScheme() == Qt.ColorScheme.Dark)
    theme, role = DARK if dark else LIGHT, QPalette.ColorRole
    palette = QPalette(QColor(theme.stripe), QColor(theme.window))
    for colour, roles in (
        (theme.ink, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (theme.surface, (role.Base, role.ToolTipBase)),
        (theme.stripe, (role.AlternateBase,)),
        (theme.accent, (role.Highlight, role.Link, role.Accent)),
        (theme.on_accent, (role.HighlightedText,)),
        (theme.muted, (role.PlaceholderText,)),
        (theme.line, (role.Mid,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, theme.tint("muted", 0.65))
    if not app.styleSheet():
        app.setStyle("Fusion")
    app.setPalette(palette)
    app.setStyleSheet(_style_sheet(theme, app.font().pointSizeF()))


def _style_sheet(t: Theme, size: float) -> str:
    banners = "".join(
        f'QFrame[tone="{tone}"] '
        f"{{ background: {t.tint(tone).name()}; border-left: 3px solid {getattr(t, tone)}; }}"
        f'QFrame#notice[tone="{tone}"] {{ border: 1px solid {getattr(t, tone)}; border-left-width: 3px; }}'
        for tone in ("accent", "good", "warn", "bad")
    )
    return f"""
        QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
        QLabel[role="title"] {{ font-size: {size * 1.45}pt; font-weight: 600; }}
        QLabel[role="hero"] {{ font-size: {size * 2.6}pt; font-weight: 600; }}
        QLabel[role="figure"] {{ font-size: {size * 1.8}pt; font-weight: 600; }}
        QLabel[role="headline"] {{ font-size: {size * 1.17}pt; }}
        QLabel[role="heading"] {{ font-weight: 600; }}
        QLabel[role="muted"] {{ color: {t.muted}; }}
        QPushButton[role="primary"] {{
            background: {t.accent};
            color: {t.on_accent};
            border: 2px solid {t.accent};
            border-radius: 4px;
            padding: 3px 12px;
            font-weight: 600;
        }}
        QPushButton[role="primary"]:focus, QPushButton[role="primary"]:hover {{ border-color: {t.ink}; }}
        QPushButton[role="primary"]:disabled {{
            background: {t.line};
            border-color: {t.line};
            color: {t.muted};
        }}
        QPushButton[role="card"] {{
            background: {t.surface};
            border: 1px solid {t.line};
            border-radius: 6px;
            text-align: left;
        }}
        QPushButton[role="card"]:hover, QPushButton[role="card"]:focus {{ border: 2px solid {t.accent}; }}
        QListWidget#sidebar {{
            background: {t.window};
            border: none;
            border-right: 1px solid {t.line};
            outline: 0;
            font-size: {size * 1.08}pt;
            padding-top: 6px;
        }}
        QListWidget#sidebar::item {{ padding: 9px 10px; border-left: 3px solid transparent; }}
        QListWidget#sidebar::item:selected {{
            background: {t.tint("accent").name()};
            color: {t.ink};
            border-left-color: {t.accent};
        }}
        QListWidget#sidebar::item:selected:focus {{ background: {t.tint("accent", 0.28).name()}; }}
        QListWidget#choices::item {{ padding: 6px 4px; }}
        QToolBar {{ border: none; border-bottom: 1px solid {t.line}; padding: 3px 6px; spacing: 4px; }}
        QLineEdit {{ border: 1px solid {t.tint("muted", 0.45).name()}; border-radius: 2px; padding: 2px; }}
        QLineEdit:focus {{ border-color: {t.accent}; }}
        QAbstractSpinBox QLineEdit, QComboBox QLineEdit {{ border: none; padding: 0; }}
        QCheckBox::indicator:unchecked, QAbstractItemView::indicator:unchecked {{
            width: 12px;
            height: 12px;
            border: 1px solid {t.muted};
            background: {t.surface};
        }}
        QToolBar QToolButton {{ padding: 3px 8px; }}
        QTabWidget::pane {{ border: 1px solid {t.line}; top: -1px; }}
        QTabBar::tab {{ padding: 6px 11px; color: {t.muted}; border-bottom: 2px solid transparent; }}
        QTabBar::tab:selected {{ color: {t.ink}; border-bottom-color: {t.accent}; }}
        QTabBar::tab:focus {{ background: {t.tint("accent").name()}; }}
        QWidget#page {{ background: {t.surface}; }}
        QTableView {{
            gridline-color: {t.tint("line", 0.5).name()};
            border: 1px solid {t.line};
            selection-background-color: {t.tint("accent", 0.3).name()};
            selection-color: {t.ink};
        }}
        QTableView:focus, QListWidget#choices:focus {{ border: 1px solid {t.accent}; }}
        QHeaderView::section, QTableCornerButton::section {{
            background: {t.window};
            color: {t.muted};
            border: none;
            border-right: 1px solid {t.line};
            border-bottom: 1px solid {t.line};
            padding: 3px 6px;
        }}
        QTableView::item {{ padding: 0 4px; }}
        QSlider::groove:horizontal {{ height: 4px; background: {t.tint("muted", 0.45).name()}; }}
        QSlider::sub-page:horizontal:enabled {{ background: {t.accent}; }}
        QSlider::handle:horizontal {{
            width: 12px;
            margin: -5px 0;
            border: 1px solid {t.muted};
            border-radius: 7px;
            background: {t.surface};
        }}
        QSlider::handle:horizontal:focus {{ border-color: {t.ink}; background: {t.accent}; }}
        QLineEdit#search {{ border-radius: 4px; padding: 3px; }}
        QTreeWidget#matches {{ border: 1px solid {t.accent}; outline: 0; }}
        QTreeWidget#matches::item {{ padding: 5px 6px; }}
        QTreeWidget#matches::item:selected {{ background: {t.tint("accent", 0.3).name()}; color: {t.ink}; }}
        {banners}
    """
