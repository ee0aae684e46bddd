from PySide6.QtCore import QItemSelectionModel

from relapp.studies import work


def urgent_worklist(user, sample):
    view = user.open(sample, "plan").worklist
    view.urgent.setChecked(True)
    view.search.setText("repair now")
    return view


def select(view, *rows):
    flags = QItemSelectionModel.SelectionFlag.Select | QItemSelectionModel.SelectionFlag.Rows
    for row in rows:
        view.table.selectionModel().select(view.table.source.index(row, 0), flags)
    return view.selected()


def shown(view):
    model = view.table.source
    return set(model.columns[1][model.order])


def test_repairs_leave_the_worklist_and_undo_brings_them_back(user, sample):
    view, said = urgent_worklist(user, sample), []
    user.session.told.connect(lambda _, text: said.append(text))
    user.click("Record…")
    assert user.dialog is None and said[-1].startswith("Select a device")
    before, names = shown(view), select(view, 0, 2)
    user.click("Record…")
    user.dialog.date.set_value("2199-01-01")
    user.click("Record")
    assert "in the future" in user.dialog.problem.text
    user.dialog.date.set_value("")
    user.click("Record")
    assert user.dialog is None and len(names) == 2 and shown(view) == before - set(names)
    user.session.undo()
    user.wait()
    assert shown(view) == before


def test_a_deferred_item_is_not_urgent_until_it_is_brought_back(user, sample):
    view = urgent_worklist(user, sample)
    (name,) = select(view, 0)
    user.click("Defer…")
    user.click("OK")
    assert user.dialog.problem.text == "A deferral needs a reason."
    user.dialog.reason.setText("Waits for the outage")
    user.click("OK")
    assert name not in shown(view)
    assert "Waits for the outage" in user.panel("overview").view.headline.text()
    user.session.followed.emit(f"device/{name}")
    user.click("Defer…", user.window.workspace.device_page)
    user.dialog.end.setChecked(True)
    user.click("OK")
    assert not work.deferrals(user.session.snapshot, "worklist")


def test_a_test_is_recorded_from_the_page_of_a_device(user, sample):
    user.open(sample, "overview")
    user.session.followed.emit("device/ASH-B1-A")
    page = user.window.workspace.device_page
    user.click("Record…", page)
    user.dialog.what.choose("test")
    user.dialog.outcome.choose("adjusted")
    user.dialog.note.setText("Pick-up had drifted")
    user.click("Record")
    assert ": adjusted." in page.view.headline.text()
    tests = next(block for block in page.view.section.blocks if getattr(block, "title", "") == "Tests")
    assert tests.columns[-1][-1] == "Pick-up had drifted"
