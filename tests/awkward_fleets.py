"""Seeded simulators of fleets whose records have ordinary flaws, each with the failures truly to be expected.

They share nothing with relapp's models: failure times are drawn straight from the stated law.
"""

from dataclasses import dataclass, field

import numpy as np

from relapp.project.state import Snapshot
from relapp.studies.records import day_of
from relapp.studies.sample.fleet import table_of

AS_OF, YEAR = "2025-12-31", 365.25
END = day_of(AS_OF)


@dataclass
class Simulated:
    rng: np.random.Generator
    devices: dict = field(default_factory=dict)
    events: list = field(default_factory=list)
    inspections: list = field(default_factory=list)
    truth: float = 0.0
    """The failures to expect in the year after AS_OF."""
    next_year: int = 0
    """The failures that then happen."""

    def add(self, born, **columns):
        name = f"D{len(self.devices)}"
        self.devices[name] = {"commissioned": born, "type": "relay", **columns}
        return name

    def born(self, size, oldest, youngest=1):
        return np.floor(END - YEAR * self.rng.uniform(youngest, oldest, size))

    def repaired(self, name, born, shape, scale, factor=1.0, weather=None):
        """Failures that leave the unit as old as it was. `weather` scales each year, counted back."""
        top = 1.0 if weather is None else weather.max()
        reach = (((END - born) / YEAR + 1) / scale) ** shape
        shares = self.rng.random(self.rng.poisson(top * factor * reach))
        days = np.sort(np.ceil(born + YEAR * scale * (reach * shares) ** (1 / shape)))
        if weather is not None:
            days = days[
                self.rng.random(len(days)) * top < weather[((END - days) // YEAR + 1).astype(int).clip(0)]
            ]
        self.events += [(name, day, "failure") for day in days[days <= END]]
        self.truth += factor * (reach - ((END - born) / YEAR / scale) ** shape)
        self.next_year += int((days > END).sum())
        return days[days <= END]

    def life(self, shape, scale):
        return np.ceil(YEAR * scale * self.rng.weibull(shape))

    def serving(self, born, shape, scale):
        """Count a unit that is in service, and would be replaced on failure."""
        age = (END - born) / YEAR
        chance = 1 - np.exp((age / scale) ** shape - ((age + 1) / scale) ** shape)
        self.truth += chance
        self.next_year += self.rng.random() < chance

    def scrapped(self, born, shape, scale, **columns):
        name, day = self.add(born, **columns), born + self.life(shape, scale)
        if day > END:
            self.serving(born, shape, scale)
            return name, None
        self.events += [(name, day, "failure"), (name, day, "retired")]
        return name, day

    @property
    def snapshot(self):
        rows = list(self.devices.values())
        columns = {key: np.array([row[key] for row in rows]) for key in rows[0]}
        costs = {"replacement_cost": np.full(len(rows), 1000.0), "failure_cost": np.full(len(rows), 5000.0)}
        tables = {"devices": table_of("devices", {"device_id": list(self.devices), **columns, **costs})}
        for kind, records, word in (
            ("events", self.events, "event"),
            ("inspections", self.inspections, "health"),
        ):
            if records:
                tables[kind] = table_of(
                    kind, dict(zip(("device_id", "date", word), zip(*records, strict=True), strict=True))
                )
        return Snapshot(tables)


def clean(fleet, shape=2.0, scale=20.0, oldest=25, size=300, weather=None):
    for born in fleet.born(size, oldest):
        name = fleet.add(born, manufacturer=fleet.rng.choice(["A", "B", "C"]))
        fleet.repaired(name, born, shape, scale, weather=weather)


def calm_years(fleet):
    clean(fleet, 1.5, 15)


def storm_years(fleet):
    clean(fleet, 1.5, 15, weather=fleet.rng.gamma(1 / 0.09, 0.09, 28))


def mistyped_year(fleet):
    clean(fleet)
    fleet.events.append(("D0", day_of("2052-03-01"), "failure"))


def hidden_failures(fleet):
    for born in fleet.born(400, 20):
        name, day = fleet.add(born), born
        while (test := day + round(YEAR * fleet.rng.uniform(5.75, 6.25))) <= END:
            failed = fleet.rng.random() < 1 - np.exp(-0.04 * (test - day) / YEAR)
            fleet.events += [(name, test, "preventive"), *[(name, test, "failure")] * bool(failed)]
            day = test
    fleet.truth = 400 * (1 - np.exp(-0.24)) / 6


def scrapped(fleet):
    for born in fleet.born(300, 40):
        while born is not None:
            born = fleet.scrapped(born, 3, 20)[1]


def replaced_same_id(fleet):
    for born in fleet.born(300, 40):
        name = fleet.add(born)
        while (day := born + fleet.life(3, 20)) <= END:
            fleet.events.append((name, born := day, "failure"))
        fleet.serving(born, 3, 20)


def two_makes(fleet):
    for maker, scale, oldest, youngest in (("old", 60, 45, 15), ("new", 12, 15, 0.5)):
        for born in fleet.born(250, oldest, youngest):
            fleet.scrapped(born, 3, scale, manufacturer=maker)


def late_records(fleet):
    clean(fleet, 1, 25, 35)
    fleet.events = [event for event in fleet.events if event[1] > END - 6 * YEAR]
    for name, device in fleet.devices.items():
        days = np.arange(device["commissioned"] + 1800, END, 1800)
        fleet.events += [(name, day, "preventive") for day in days]


def graded_just_before(fleet):
    for born in fleet.born(300, 25):
        name = fleet.add(born)
        for day in np.arange(born + 700, END, 730):
            fleet.inspections.append((name, day, fleet.rng.choice(["normal", "attention"], p=[0.8, 0.2])))
        for day in fleet.repaired(name, born, 1, 25):
            fleet.inspections += [(name, day - 2, "fault"), (name, day, "normal")] * (
                fleet.rng.random() < 0.7
            )


def maker_lost_on_scrapping(fleet):
    for born in fleet.born(400, 35):
        name, ended = fleet.scrapped(born, 2.5, 30, manufacturer=fleet.rng.choice(["A", "B"]))
        if ended and fleet.rng.random() < 0.7:
            fleet.devices[name]["manufacturer"] = None


def placeholder_dates(fleet):
    clean(fleet, 2.5, 25, 35)
    for name in list(fleet.devices)[:9]:
        fleet.devices[name]["commissioned"] = 0.0


def small_types(fleet):
    for type in range(40):
        for born in fleet.born(fleet.rng.integers(2, 13), 15, 0.2):
            fleet.repaired(fleet.add(born, type=f"type {type}"), born, 1, 100)


def bad_batches(fleet):
    for lot, opened in enumerate(fleet.born(20, 25, 1.5)):
        factor = fleet.rng.gamma(2, 0.5)
        for born in opened + fleet.rng.integers(0, 183, 15):
            fleet.repaired(fleet.add(born, manufacturer="AB"[lot % 2]), born, 1.5, 15, factor)


def survivors_only(fleet):
    clean(fleet, 2, 22, 35, 500)
    purged = {name for name, _, _ in fleet.events if fleet.rng.random() < 0.5}
    fleet.devices = {name: device for name, device in fleet.devices.items() if name not in purged}
    fleet.events = [event for event in fleet.events if event[0] not in purged]


def simulate(case, seed, **options):
    fleet = Simulated(np.random.default_rng(seed))
    case(fleet, **options)
    return fleet
