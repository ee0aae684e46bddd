"""The sample project: a simulated utility, with the papers' tables as ready studies."""

import dataclasses
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from relapp.markov.files import preset
from relapp.progress import SILENT, Progress
from relapp.project.integrity import RECORDS
from relapp.project.project import Project
from relapp.project.state import Change, Edit, Snapshot
from relapp.studies.life.data import LifeSettings
from relapp.studies.life.rates import RateSettings
from relapp.studies.life.saved import Settings, run_study
from relapp.studies.protection.study import PREFIX, Protection
from relapp.studies.records import Population, day_of
from relapp.studies.sample.fleet import ENVIRONMENTS, MAKERS, Truth, simulate_histories, table_of
from relapp.studies.sample.gas import transformers
from relapp.studies.sample.oil import laboratory
from relapp.studies.sample.testing import routine_tests
from relapp.tables.table import Table, in_order

SEED, TEST_SEED, OIL_SEED = 2025, 2026, 2027
ABOUT = "about"
SIMULATED = (
    "Simulated data: the substations, makers, devices and their histories were generated for this sample. "
    "Only the tables credited to a paper are published figures."
)
RECORDS_FROM, UNTIL = day_of("2010-01-01"), day_of("2025-12-31")
SUBSTATIONS = {
    "Ashgrove": ("ASH", 220, "business"),
    "Brookfield": ("BRK", 110, "business"),
    "Copper Quay": ("CPQ", 220, "industrial"),
    "Dunmore": ("DUN", 500, "business"),
    "Eastgate": ("EGT", 110, "business"),
    "Foundry Lane": ("FDL", 110, "industrial"),
    "Greystone": ("GRY", 500, "industrial"),
    "Harbour Road": ("HBR", 220, "industrial"),
    "Kingsmead": ("KGM", 220, "business"),
    "Millbank": ("MLB", 110, "industrial"),
    "Northfield": ("NFD", 500, "business"),
    "Westhaven": ("WHV", 220, "business"),
}


@dataclass(frozen=True)
class DeviceType:
    tags: tuple[str, ...]
    """The tags of the devices that each substation has: a bay, then the device within it."""
    series: str
    truth: Truth
    replacement_cost: float


TYPES = {
    "relay": DeviceType(
        tuple(
            f"{bay}{n}-{role}"
            for bay, count in (("L", 14), ("T", 4), ("B", 4))
            for n in range(1, count + 1)
            for role in "AB"
        ),
        "RP",
        Truth(
            scale=29, retirement_age=25, modes={"power supply": 0.4, "CPU board": 0.25, "input/output": 0.35}
        ),
        9000,
    ),
    "stability control device": DeviceType(
        tuple(f"SC{n}-{role}" for n in range(1, 4) for role in "AB"),
        "SC",
        Truth(
            shape=1.9,
            scale=26,
            test_interval=3,
            retirement_age=24,
            modes={"power supply": 0.5, "communication": 0.5},
        ),
        24000,
    ),
}
STUDIES: dict[str, Settings] = {
    "Relays": LifeSettings(
        population=Population("relay"),
        covariates=("preventive_count", "corrective_count", "health", "environment", "manufacturer"),
    ),
    "Stability control devices": LifeSettings(
        population=Population("stability control device"), covariates=("health",)
    ),
    "Zhao, Table 1: small sample": LifeSettings("zhao-table1-lifetimes"),
    "Zheng, Table 4: two stages": RateSettings("zheng-table4-rates"),
    "Zheng, Table 7: two stages": RateSettings("zheng-table7-rates"),
    "Zheng, Table 8: a far start": RateSettings(
        "zheng-table7-wear-out-rates", model="weibull", loss="absolute", start=(1, 1)
    ),
    "Zheng, Table 9: maintenance": RateSettings("zheng-table9-rates"),
}


def _one_type(rng: np.random.Generator, name: str, kind: DeviceType) -> dict[str, dict[str, Any]]:
    site = np.repeat(list(SUBSTATIONS), len(kind.tags))
    code, voltage, environment = (
        np.array(each) for each in zip(*(SUBSTATIONS[each] for each in site), strict=True)
    )
    names = np.array(
        [f"{a}-{b}" for a, b in zip(code, kind.tags * len(SUBSTATIONS), strict=True)], dtype=object
    )
    bays, bay = np.unique([each.rpartition("-")[0] for each in names], return_inverse=True)
    born = (
        rng.integers(int(day_of("1999-01-01")), int(day_of("2022-01-01")), len(bays))[bay]
        + rng.integers(0, 20, len(names))
    ).astype(float)
    maker = rng.choice(list(MAKERS), len(names))
    level = np.array([MAKERS[a] + ENVIRONMENTS[b] for a, b in zip(maker, environment, strict=True)])
    histories = simulate_histories(rng, names, born, level, kind.truth, RECORDS_FROM, UNTIL)
    devices = {
        "device_id": names,
        "commissioned": born,
        "observed_from": np.maximum(born, RECORDS_FROM),
        "retired": histories.retired,
        "type": np.full(len(names), name),
        "substation": site,
        "manufacturer": maker,
        "model": np.array(
            [f"{a[0]}{kind.series}-{3 + int(b // 3000)}00" for a, b in zip(maker, born, strict=True)]
        ),
        "environment": environment,
        "voltage_kv": voltage.astype(float),
        "group": bays[bay],
        "failure_cost": kind.replacement_cost * (2 + voltage // 100),
        "replacement_cost": np.full(len(names), float(kind.replacement_cost)),
    }
    return {"devices": devices, "events": histories.events, "inspections": histories.inspections}


def sample_tables() -> Edit:
    """Return the edit that fills an empty project with the sample's simulated tables."""
    rng = np.random.default_rng(SEED)
    parts = [_one_type(rng, name, kind) for name, kind in TYPES.items()]
    testing = np.random.default_rng(TEST_SEED)
    for part in parts:
        part["tests"], monitored = routine_tests(
            testing, part["devices"], part["events"], RECORDS_FROM, UNTIL
        )
        part["devices"]["monitored"] = np.where(monitored, "yes", "no")
    parts.append(transformers(rng, SUBSTATIONS, RECORDS_FROM, UNTIL))
    parts += laboratory(np.random.default_rng(OIL_SEED), parts[-1]["devices"], UNTIL)
    changes = []
    for kind in ("devices", "events", "inspections", "tests", "gas", "oil"):
        tables = [table_of(kind, part[kind]) for part in parts if kind in part]
        columns = in_order(kind, {column for table in tables for column in table.columns})
        whole = reduce(Table.joined, (table.conformed(columns) for table in tables))
        whole = whole.take(np.argsort(whole["date" if kind in RECORDS else "device_id"], kind="stable"))
        changes.append(Change(dataclasses.replace(whole, keys=np.arange(1, len(whole) + 1))))
    return Edit("Create the sample", tuple(changes), {ABOUT: SIMULATED})


def write_sample(path: Path, progress: Progress = SILENT, replace: bool = False) -> Project:
    edit = sample_tables()
    snapshot = Snapshot().after(edit, revision=1)  # the first edit of a new project
    for title, settings in STUDIES.items():
        progress.report(f"Fitting: {title}")
        snapshot = snapshot.after(
            run_study(snapshot, title, settings, progress.child()).saved(snapshot), revision=1
        )
    for name in ("primary-backup", "single-relay"):
        snapshot = snapshot.after(Protection(preset(name)).saved(snapshot.next_key(PREFIX), ""))
    return Project.create(path, Edit(edit.label, edit.changes, snapshot.documents), progress, replace)
