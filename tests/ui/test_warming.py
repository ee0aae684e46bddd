"""The warm-up runs in a fresh process, since this one has long loaded everything."""

import json
import subprocess
import sys

WARMED = """
import json, sys, threading
from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QApplication
import shiboken6
from relapp_ui.jobs import Jobs
from relapp_ui.warming import warm_up

app, seen = QApplication([]), {}

def check():
    if not jobs.running:
        app.quit()

class Watcher:
    def find_spec(self, name, *_):
        if name == "pyqtgraph":
            seen["in a job"] = threading.current_thread() is not threading.main_thread()
            seen["classes made"] = not any(timer.isActive() for timer in slicing)

sys.meta_path.insert(0, Watcher())
jobs = Jobs(app)
before = set(jobs.findChildren(QTimer))
warm_up(jobs)
slicing = set(jobs.findChildren(QTimer)) - before
jobs.changed.connect(check)
app.exec()
objects = [each for each in shiboken6.getAllValidWrappers() if isinstance(each, QObject)]
seen["strays"] = [repr(each) for each in objects if each.thread() != app.thread()]
seen["loaded"] = "relapp_ui.charts.view" in sys.modules
jobs.shut_down()
print(json.dumps(seen))
"""


def test_the_charts_load_in_a_job_after_qts_classes_and_leave_no_object_in_its_thread(qapp):
    done = subprocess.run([sys.executable, "-c", WARMED], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == {"in a job": True, "classes made": True, "strays": [], "loaded": True}
