"""The fitting wizard's first page: which data, and which of their units."""

from dataclasses import replace

from relapp.errors import InputError
from relapp.life.episodes import date_of
from relapp.report.glossary import TIPS
from relapp.report.life.charts import observed_chart
from relapp.studies import records
from relapp.studies.checks import latest_record
from relapp.studies.life.data import RECORDS, LifeSettings, default_source, selected_rows
from relapp.studies.life.preview import DataPreview, preview_data
from relapp.studies.life.rates import RateSettings
from relapp.studies.papers import PAPER_TABLES
from relapp.studies.records import Population
from relapp.wording import counted, spoken_name
from relapp_ui.jobs import Latest
from relapp_ui.session import Session
from relapp_ui.widgets.basic import (
    Banner,
    Choice,
    DateField,
    check_box,
    form,
    holder,
    label,
    named,
    row,
)
from relapp_ui.widgets.section_view import BlocksView
from relapp_ui.wizards.base import Page

RECORD_RATES, MOST_VALUES = "record-rates", 500
FILTER_ROW = 3


class PopulationPage(Page):
    def __init__(self, session: Session, given: LifeSettings | RateSettings | None) -> None:
        super().__init__(
            "1 of 4: Population",
            "Which devices should the model describe? Devices of one type usually age alike.",
        )
        self._snapshot = snapshot = session.snapshot
        self._job = Latest(session.jobs, self)
        self.preview = DataPreview("")
        sources = {RECORDS: "Devices, events and inspections"} if len(snapshot.table("devices")) else {}
        sources |= {
            kind: f"The project's table of {kind}"
            for kind in ("lifetimes", "rates")
            if len(snapshot.table(kind))
        }
        sources |= (
            {RECORD_RATES: "Failure rates by age band, from the events"}
            if len(snapshot.table("events"))
            else {}
        )
        sources |= {name: title for name, title in PAPER_TABLES.items() if not name.endswith("gas")}
        source = (
            default_source(snapshot)
            if given is None
            else RECORD_RATES
            if isinstance(given, RateSettings) and given.source == RECORDS
            else given.source
        )
        self.source = Choice(sources, source)
        failures = records.failures_by_type(snapshot)
        types = {name: f"{name} ({counted(count, 'failure')})" for name, count in failures.items()}
        population = given.population if given else Population(next(iter(types), None))
        self.type = Choice({**types, None: "All types together"}, population.type)
        self.substation = Choice(
            {None: "All"} | {name: name for name in records.levels(snapshot.table("devices"), "substation")},
            population.substation,
        )
        self.column, self.value = Choice(), named(Choice(), "Value")
        self._wanted = population.where[0] if population.where else (None, None)
        self._other_filters = population.where[1:]
        self._latest = date_of(latest_record(snapshot))
        self.as_of = DateField(population.as_of or self._latest)
        self.late = check_box("Records begin only on", checked=population.records_from is not None)
        self._records_to = population.records_to
        self.records_from = DateField(population.records_from or "")
        self._form = form(
            ("Data", self.source),
            ("Type", self.type),
            ("Substation", self.substation),
            (
                "Only with",
                holder(row(named(self.column, "Column"), self.value)),
                "Keep the units that have one value in any column.",
            ),
            ("As of", self.as_of, "Records after this date are ignored. " + TIPS["censoring"]),
            (
                "Early years",
                holder(row(self.late, self.records_from, None)),
                "For devices with no date from which they were observed: failures before this date are "
                "unknown, not absent.",
            ),
        )
        self.summary = label(role="headline")
        self.notes = Banner()
        fields = holder(self._form, 8)
        fields.setMaximumWidth(640)
        self._chart = BlocksView()
        self._chart.chart_height = 200
        self.lay_out(fields, self.summary, self.notes, self._chart, grow=self._chart)
        for choice in (self.source, self.type, self.substation, self.column):
            choice.on_change(self._offer_filters)
        self.value.on_change(self._update)
        for signal in (self.as_of.dateChanged, self.records_from.dateChanged, self.late.toggled):
            signal.connect(lambda _: self._update())
        self._offer_filters()

    def _offer_filters(self) -> None:
        column, value = self._wanted if not self.column.count() else (self.column.value, self.value.value)
        whole = LifeSettings(self.data_source, replace(self.population, where=()))
        try:
            rows = (
                None
                if self.source.value.endswith("rates") and whole.source != RECORDS
                else selected_rows(self._snapshot, whole)
            )
        except InputError:  # the count of the records will say why
            rows = None
        names = [] if rows is None else records.filter_columns(rows)
        values = {name: records.values_of(rows, name, MOST_VALUES) for name in names if rows is not None}
        offered = {
            name: spoken_name(name)
            for name in names
            if len(values[name]) > 1 and name not in ("type", "substation")
        }
        self.column.offer({None: "No further condition"} | offered, column)
        self.value.offer({each: each for each in values.get(self.column.value, ())}, value)
        self.value.setVisible(self.column.value is not None)
        self._form.setRowVisible(FILTER_ROW, bool(offered))
        self._update()

    @property
    def is_rates(self) -> bool:
        return bool(self.source.value.endswith("rates"))

    @property
    def data_source(self) -> str:
        return RECORDS if self.source.value == RECORD_RATES else str(self.source.value)

    @property
    def population(self) -> Population:
        where = ((self.column.value, self.value.value), *self._other_filters) if self.column.value else ()
        if self.data_source != RECORDS:
            return Population(where=where)
        as_of = None if self.as_of.value == self._latest else self.as_of.value
        return Population(
            self.type.value,
            self.substation.value,
            as_of,
            self.records_from.value if self.late.isChecked() else None,
            self._records_to,
            where,
        )

    def _update(self) -> None:
        for i in set(range(1, self._form.rowCount())) - {FILTER_ROW}:
            self._form.setRowVisible(i, self.data_source == RECORDS)
        self.records_from.setEnabled(self.late.isChecked())
        self.set_ready(False)
        snapshot, source, population = self._snapshot, self.data_source, self.population
        self._job.start(
            "Counting the records",
            lambda _: preview_data(snapshot, source, population),
            self._show,
            self._refuse,
        )

    def _show(self, preview: DataPreview) -> None:
        self.preview = preview
        self.problem.hide()
        self.summary.setText(preview.summary)
        self._chart.show_blocks([observed_chart(preview)])
        self.notes.say("warn", "\n".join(preview.notes))
        self.set_ready(True)

    def _refuse(self, why: str) -> None:
        self.summary.clear()
        self._chart.show_blocks(())
        self.notes.hide()
        self.problem.complain(why)
