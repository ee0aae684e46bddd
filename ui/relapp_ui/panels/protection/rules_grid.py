"""The rules' intervals as a grid, with a row for each activity."""

import tomli_w
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from relapp.choices import TEST_RULES
from relapp.errors import InputError
from relapp.files import parse_toml
from relapp.markov import intervals
from relapp.programme.rules import rules_from, span_in_words, whole_months
from relapp.reading.notation.numbers import parse_numbers

TITLES = ("Rule", "Activity", "Longest interval", "If monitored", "First test within")
_SPANS = {2: "", 3: "monitored_", 4: "first_"}
"""The columns of intervals, and how their keys begin in a file."""


def _months(text: str, where: str) -> int:
    """A bare number is refused, since one table mixes years and months."""
    try:
        typed = intervals.split_unit(text)
    except InputError:
        typed = None
    if typed is None or (parsed := parse_numbers([typed[0]], fallback="point-only")).question:
        raise InputError(f"{where}: write the interval with its unit, like 6 years or 18 months.")
    return whole_months(intervals.convert(float(parsed.values[0]), typed[1], "months"), where)


class RulesGrid(QTableWidget):
    """Edits the TOML text of a table of rules, and keeps whatever of it the grid does not show."""

    def __init__(self, text: str) -> None:
        super().__init__(0, len(TITLES))
        self.setAccessibleName("The intervals")
        self.setHorizontalHeaderLabels(TITLES)
        self.verticalHeader().hide()
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setTabKeyNavigation(False)
        self.show_rules(text)

    def show_rules(self, text: str, origin: str = "The rules") -> None:
        rules = rules_from(text, origin)
        self._text, self._title = text, rules.title
        self.setRowCount(0)
        for rule in rules.components:
            for each in rule.activities:
                spans = (each.months, each.monitored_months, each.first_months)
                cells = [rule.name, each.name, *(span_in_words(span) if span else "" for span in spans)]
                self._insert(self.rowCount(), cells, named=True)
        self._shown = self._cells()

    def _insert(self, row: int, cells: list[str], named: bool) -> None:
        self.insertRow(row)
        for column, text in enumerate(cells):
            item = QTableWidgetItem(text)
            if named and column not in _SPANS:  # types and recorded tests refer to these names
                item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
            self.setItem(row, column, item)

    def _cells(self) -> list[list[str]]:
        return [
            [item.text().strip() if (item := self.item(row, k)) else "" for k in range(len(TITLES))]
            for row in range(self.rowCount())
        ]

    def add_activity(self) -> None:
        """Add a row under the current one, for the same rule until another is typed."""
        row = self.currentRow() + 1 or self.rowCount()
        self._insert(row, [self._cells()[row - 1][0] if row else "", "", "", "", ""], named=False)
        self.setCurrentCell(row, 1)
        self.setFocus()

    def remove_activity(self) -> None:
        self.removeRow(self.currentRow())

    @property
    def text(self) -> str:
        """The rules in view, as TOML. A changed figure loses the mark of its source."""
        rows = [cells for cells in self._cells() if any(cells[1:])]
        if rows == self._shown:
            return self._text
        if not rows:
            raise InputError("The rules have no activity. Add one, or choose a standard.")
        data = parse_toml(self._text, "The rules")
        old = {str(each["name"]): each for each in data["component"]}
        before = {(cells[0], cells[1]): cells for cells in self._shown}
        components = {cells[0]: {**old.get(cells[0], {"name": cells[0]}), "activity": []} for cells in rows}
        for cells in rows:
            rule, name = cells[:2]
            if not (rule and name and cells[2]):
                raise InputError(f"{rule or name or 'A new row'}: give the rule, activity and interval.")
            known = (each for each in old.get(rule, {}).get("activity", ()) if str(each["name"]) == name)
            entry = dict(next(known, {"name": name}))
            for column, span in _SPANS.items():
                if cells[column] != before.get((rule, name), [""] * len(TITLES))[column]:
                    for key in ("years", "months", "mark"):
                        entry.pop(span + key, None)
                    if cells[column]:
                        entry[f"{span}months"] = _months(cells[column], f"{rule}, {name}")
            if [rule, str(entry.get("reset_by"))] not in (each[:2] for each in rows):
                entry.pop("reset_by", None)
            components[rule]["activity"].append(entry)
        # A sentence must not credit the standard with the user's figures.
        title = self._title + " (edited)" * (self._title in TEST_RULES.values())
        return tomli_w.dumps(data | {"title": title, "component": list(components.values())})
