"""A unit's gases, rates and severity index through time, and its track across the Duval figures."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relapp.arrays import Floats
from relapp.dga import duval
from relapp.dga.equipment import typical_levels
from relapp.dga.gases import CARBON_OXIDES, FAULTS, FIVE, JUDGED, MODES, TOTAL, picked
from relapp.dga.priority import Cause
from relapp.life.observed import thinned
from relapp.report.charts import Axis, Bars, Chart, Colour, Label, Line, Points, Rule, Series, Zone
from relapp.report.gas.words import SEVERITY
from relapp.studies.gas.analysis import GasAnalysis

VIEWS = {"Five fault gases": FIVE, "CO and CO2": CARBON_OXIDES, **{gas: (gas,) for gas in (*JUDGED, TOTAL)}}
COLOURS = {gas: place for place, gas in enumerate(JUDGED)} | {TOTAL: 5}
MARKERS = dict(zip((*JUDGED, TOTAL), "osdtxosd", strict=True))
MOST_MARKED, LONGEST_TRACK = 80, 60
LOG_FLOOR = 0.1
_ZONE_COLOURS: dict[str, Colour] = {
    **{"PD": 3, "D1": 4, "D2": 0, "DT": "muted", "ND": "muted", "S": 2, "N": 2, "X1": 6, "X3": 3},
    **{"T1": 6, "O": 6, "T2": 1, "C": 1, "T3": 5, "T3-H": 5},
}


@dataclass(frozen=True)
class UnitCharts:
    analysis: GasAnalysis
    unit: int

    @property
    def rows(self) -> slice:
        return self.analysis.data.rows(self.unit)

    @property
    def name(self) -> str:
        return str(self.analysis.data.names[self.unit])

    @property
    def time(self) -> Floats:
        """The day of each sample or, if none has a time, its number from 1."""
        day = self.analysis.data.samples.day[self.rows]
        return np.arange(1.0, len(day) + 1) if np.isnan(day).all() else day

    @property
    def axis(self) -> Axis:
        """The time axis, which is the same for every chart of the unit."""
        first, last = float(np.nanmin(self.time)), float(np.nanmax(self.time))
        margin = 0.03 * (last - first) or 3
        if self.analysis.data.dated[self.unit]:
            return Axis("", "date", first - margin, last + margin)
        numbered = np.isnan(self.analysis.data.samples.day[self.rows]).all()
        return Axis("Sample" if numbered else "Day", "whole", first - margin, last + margin)

    def _line(self, name: str, values: Floats, colour: Colour, marker: str = "", gaps: bool = False) -> Line:
        known = ~np.isnan(self.time if gaps else values + self.time)
        return Line(
            name, self.time[known], values[known], colour, marker=marker * bool(known.sum() <= MOST_MARKED)
        )

    def _limit(self, name: str, limit: Floats, colour: Colour) -> list[Series]:
        """Draw a limit where it applies."""
        time, limit = self.time[np.isfinite(limit)], limit[np.isfinite(limit)]
        if (limit == limit[:1]).all():
            return [Rule(name, value, colour=colour) for value in limit[:1].tolist()]
        turns = np.append(np.flatnonzero(np.diff(limit, prepend=np.nan)), len(limit) - 1)
        return [Line(name, time[turns], limit[turns], colour, dashed=True, steps=True)]

    def _level_limits(self, gas: str) -> dict[str, Floats]:
        """The levels that matter for a gas, by name: first the one that gives it a priority."""
        equipment, checks = self.analysis.data.equipment.take(self.rows), self.analysis.verdict.checks
        found = {}
        if gas in FIVE or not equipment.standard.all():
            typical = typical_levels(self.analysis.limits, gas)[equipment.table]
            found["Typical level"] = np.where(equipment.arcing, np.inf, typical)
        for check in checks:
            if (check.gas, check.measure) == (gas, "level") and np.isfinite(
                check.limit(self.rows)[equipment.standard]
            ).any():
                found[f"Limit for status {check.status}"] = np.where(
                    equipment.standard, check.limit(self.rows), np.inf
                )
        return found

    @property
    def raising(self) -> tuple[str, ...]:
        """The gases to show first: those among which is the one that raised the unit."""
        last = np.array([self.rows.stop - 1])
        cause, worst = self.analysis.triage.cause[last[0]], self.analysis.outlook(last).worst[0]
        by_status = (
            cause == Cause.NONE and worst >= 0 and self.analysis.verdict.checks[worst].gas in CARBON_OXIDES
        )
        return CARBON_OXIDES if cause == Cause.OXIDES or by_status or not self.measured(FIVE) else FIVE

    def _treatments(self) -> list[Series]:
        treated = self.time[self.analysis.histories.treated[self.rows]][-20:]
        return [Rule("Oil treated", day, vertical=True, colour="ink") for day in treated.tolist()]

    def measured(self, gases: Sequence[str]) -> list[str]:
        """Return those of `gases` that were measured in any of the unit's samples."""
        levels = self.analysis.verdict.levels
        return [gas for gas in gases if gas in levels and not np.isnan(levels[gas][self.rows]).all()]

    def gases(self, gases: Sequence[str] = FIVE, log: bool = False) -> Chart:
        """Chart the gas levels through time.

        One gas shows all its limits; several show each one's first, dashed in its colour.
        """
        verdict, floor, series = self.analysis.verdict, LOG_FLOOR * log, self._treatments()
        shown = self.measured(gases)
        for gas in shown:
            limits = self._level_limits(gas)
            if len(shown) == 1:
                tones = {"Typical level": "bad", "Limit for status 3": "warn"}
                series += [
                    s for name, at in limits.items() for s in self._limit(name, at, tones.get(name, "muted"))
                ]
            else:
                series += [s for at in list(limits.values())[:1] for s in self._limit("", at, COLOURS[gas])]
            series.append(
                self._line(gas, np.maximum(verdict.levels[gas][self.rows], floor), COLOURS[gas], MARKERS[gas])
            )
        stored, cleaned = self.analysis.data.samples.stored, self.analysis.histories.stored
        spikes = np.flatnonzero(self.analysis.histories.spike[self.rows])
        for gas in (gas for gas in shown if gas in stored):
            raw = stored[gas][self.rows][spikes]
            if (replaced := np.abs(raw - cleaned[gas][self.rows][spikes]) > 0).any():
                series.append(
                    Points(
                        "Spike",
                        self.time[spikes[replaced]],
                        np.maximum(raw[replaced], floor),
                        "muted",
                        "star",
                        size=9,
                    )
                )
        dashed = len(shown) > 1 and any(np.isfinite(at).any() for at in self._level_limits(shown[0]).values())
        title = (
            f"Gases, with their {'typical levels' if shown[0] in FIVE else 'limits'} dashed"
            if dashed
            else "Gases"
        )
        y = Axis("µL/L", "log") if log else Axis("µL/L", low=0)
        return Chart(title if shown else "Not measured", self.axis, y, tuple(series), wide=True)

    def rates(self, gases: Sequence[str] = FIVE) -> Chart:
        verdict = self.analysis.verdict
        checks = [check for check in verdict.checks if check.measure == "rate"]
        if (
            self.analysis.settings.standard == "dlt722"
            and TOTAL in self.measured([TOTAL])
            and gases != CARBON_OXIDES
        ):
            series: list[Series] = [
                *self._limit("Limit", checks[0].limit(self.rows), "bad"),
                self._line(TOTAL, checks[0].values[self.rows], COLOURS[TOTAL], "o", gaps=True),
            ]
            return Chart("Relative rate of rise", self.axis, Axis("% a month"), tuple(series))
        shown = self.measured(gases)
        fitted = any(not np.isnan(verdict.trends[gas].rate[self.rows]).all() for gas in shown)
        own = [check for check in checks if fitted and [check.gas] == shown and check.unit == "µL/L a year"]
        series = [each for check in own for each in self._limit("Limit", check.limit(self.rows), "bad")]
        for gas in shown:
            trend = verdict.trends[gas]
            rate = trend.rate[self.rows] if fitted else trend.step_rate[self.rows]
            series.append(self._line(gas, rate, COLOURS[gas], MARKERS[gas], gaps=True))
        title = "Fitted rate of rise" if fitted else "Rate between samples (too few to fit)"
        return Chart(title, self.axis, Axis("µL/L a year"), tuple(series))

    def severity(self) -> Chart | None:
        if np.isnan(self.analysis.index[self.rows]).all():
            return None
        modes = [
            self._line(mode, values[self.rows], place)
            for place, (mode, values) in enumerate(self.analysis.modes.items())
        ]
        whole = self._line("Equipment", self.analysis.index[self.rows], "ink", "o")
        return Chart(
            f"{SEVERITY} (not a probability)", self.axis, Axis("Index", low=0, high=1.04), (*modes, whole)
        )

    def figure(self, figure: duval.Triangle | duval.Pentagon, row: int, remark: str = "") -> Chart:
        """Chart a Duval figure, with the sample in `row` and the track that leads to it.

        The track runs through the earlier samples that were diagnosed.
        """
        analysis = self.analysis
        series: list[Series] = [Zone(zone, x, y, _ZONE_COLOURS[zone]) for zone, x, y in figure.outlines]
        series += [Label(zone, *_label_place(x, y)) for zone, x, y in figure.outlines]
        x, y = figure.corners
        out = 0.14 * np.array([x - x.mean(), y - y.mean()]) * (1.3 if len(x) == 5 else 1)
        series += [Label(gas, a, b) for gas, a, b in zip(figure.gases, x + out[0], y + out[1], strict=True)]
        earlier = np.arange(self.rows.start, row)
        earlier = earlier[analysis.typed[earlier]]
        track = np.append(earlier[thinned(len(earlier), LONGEST_TRACK)], row)
        across, up = figure.points(picked(analysis.histories.levels, track))
        if len(track) > 1:
            series.append(Line("Earlier samples", across, up, "ink", marker="o"))
        series.append(Points("This sample", across[-1:], up[-1:], "bad", "star", size=16))
        hidden = Axis(scale="hidden")
        return Chart(figure.title + remark, hidden, hidden, tuple(series), equal_aspect=True, height=1.1)


def _label_place(across: Floats, up: Floats) -> tuple[float, float]:
    """Return the inner point farthest from a zone's edges, or one beside a zone too thin for a label."""
    x, y = (grid.ravel() for grid in np.meshgrid(*(np.linspace(v.min(), v.max(), 25) for v in (across, up))))
    point, corner = x + 1j * y, across + 1j * up
    edge = np.roll(corner, -1) - corner
    along = ((point[:, None] - corner) / edge).real.clip(0, 1)
    room = np.abs(point[:, None] - corner - along * edge).min(axis=1) * duval.within(x, y, across, up)
    best = int(np.argmax(room - 1e-3 * np.abs(point - corner.mean())))
    if room[best] > 1:
        return float(x[best]), float(y[best])
    return float(x[best]) + (5 if x[best] > 50 else -5), float(y[best])


def probability_chart(probabilities: Floats) -> Chart:
    return Chart(
        "Fault type, by the classifier",
        Axis("Probability", "percent", 0, 1),
        Axis(labels=tuple(reversed(FAULTS))),
        (Bars("", np.arange(len(FAULTS), dtype=np.float64), probabilities[::-1], across=True),),
        height=0.65,
    )


MODE_KEY = "Modes: " + "; ".join(f"{mode} {meaning}" for mode, meaning in MODES.items()) + "."
