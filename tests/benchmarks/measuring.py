"""Timing, peak memory, and the simulated data that several benchmarks use."""

import subprocess
import sys
import time

import numpy as np

from relapp.project.project import Project
from relapp.project.state import Change, Edit
from relapp.studies.sample.fleet import Truth, simulated_fleet, table_of

PEAK = """
import atexit, sys
def peak():
    if sys.platform == "win32":
        import psutil
        size = psutil.Process().memory_info().peak_wset
    elif sys.platform == "linux":  # ru_maxrss would include the parent's
        size = 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
    else:
        import resource
        size = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print("\\n", size, file=sys.stderr)
atexit.register(peak)
"""
RELAPP = "from relapp_ui.entry import main; sys.exit(main())"


def timed(work, repeats=3):
    """The best time and the result. Work that takes over five seconds is run once."""
    times = []
    while len(times) < repeats and sum(times) < 5:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def process(code, *arguments):
    """The seconds and the peak gigabytes of a fresh Python."""
    command = [sys.executable, "-c", PEAK + code, *map(str, arguments)]
    seconds, done = timed(lambda: subprocess.run(command, capture_output=True, text=True), 1)
    if done.returncode:
        sys.exit(done.stderr)
    return seconds, int(done.stderr.split()[-1]) / 1e9


def show(task, seconds, peer, peer_seconds, remark=""):
    print(
        f"| {task} | {seconds:.3g} s | {peer}: {peer_seconds:.3g} s | {peer_seconds / seconds:.3g} | "
        f"{remark} |",
        flush=True,
    )


def fleet(size):
    """About ten records for each device."""
    return simulated_fleet(0, size, Truth(), recorded_from="2018-01-01")


def monitor_readings(units, each):
    """Hourly readings."""
    rng, size = np.random.default_rng(0), units * each
    levels = {"H2": 20, "CH4": 10, "C2H6": 5, "C2H4": 8, "C2H2": 0.3, "CO": 300, "CO2": 2400}
    return table_of(
        "gas",
        {
            "device_id": np.repeat([f"T{unit}" for unit in range(units)], each),
            "date": np.tile(14_000 + np.arange(each) / 24, units),
            **{gas: np.round(level * rng.lognormal(0, 0.1, size), 2) for gas, level in levels.items()},
        },
    )


def saved(path, *tables):
    Project.create(path, Edit("Create", tuple(map(Change, tables)))).close()
    return path
