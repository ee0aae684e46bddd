"""What the user can say about the plan's own model: its columns, and reference rates."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidgetItem, QWidget

from relapp.planning.reference import built_in_reference
from relapp.studies import records
from relapp.studies.plan.settings import PlanSettings, plan_settings
from relapp.wording import sentence_case, spoken_name
from relapp_ui.session import Session
from relapp_ui.widgets.basic import NumberField, choice_list, form, holder, scrolling
from relapp_ui.widgets.dialogs import FormDialog

MOST_TYPES = 200


def columns_dialog(parent: QWidget, session: Session) -> FormDialog:
    snapshot, ticks = session.snapshot, choice_list("Columns")
    names = [
        *records.register_column_names(snapshot.table("devices")),
        *["health"] * snapshot.table("inspections").has("health"),
    ]
    for name in names:
        item = QListWidgetItem(spoken_name(name))
        item.setCheckState(
            Qt.CheckState.Unchecked if name in plan_settings(snapshot).left_out else Qt.CheckState.Checked
        )
        ticks.addItem(item)

    def save() -> None:
        left_out = tuple(
            name for i, name in enumerate(names) if ticks.item(i).checkState() != Qt.CheckState.Checked
        )
        session.edit(lambda now: replace(plan_settings(now), left_out=left_out).saved())

    text = (
        "The plan's model may use the ticked columns. Untick any that was filled in because a device failed."
    )
    return FormDialog(parent, "Columns of the plan's model", text, ticks, save)


def rates_dialog(parent: QWidget, session: Session) -> FormDialog:
    given, fields = plan_settings(session.snapshot).reference_rates, {}
    for type in list(records.failures_by_type(session.snapshot))[:MOST_TYPES]:
        built_in = built_in_reference(type)
        usual = f"{100 * built_in.rate:g} ({built_in.source})" if built_in else "none"
        fields[type] = NumberField(100 * given[type] if type in given else None, usual)

    def save() -> None:
        rates = {
            type: value / 100 for type, field in fields.items() if (value := field.optional()) is not None
        }
        PlanSettings(reference_rates=rates)
        session.edit(lambda now: replace(plan_settings(now), reference_rates=rates).saved())

    text = (
        "Failures in a year, in % of the devices. A type with few failures or none starts from this rate, "
        "and "
        "its own records soon outweigh it. Write 0 for no reference."
    )
    rows = form(*((sentence_case(type), field) for type, field in fields.items()))
    return FormDialog(parent, "Reference rates", text, scrolling(holder(rows)), save)
