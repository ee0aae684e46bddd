"""The kinds of table, and their columns."""

from dataclasses import dataclass

LIMITED_TYPES = ("gas", "trace")
"""Numbers that may lie below a detection limit: one of the known gases, or any other such measurement."""
GUIDE_SHEET = "How to fill in"
"""The sheet of a template that holds no table."""
WORDS = {
    "event": ("failure", "preventive", "retired"),
    "health": ("normal", "attention", "abnormal", "serious", "fault"),
    "result": ("passed", "adjusted", "failed"),
    "fault": ("PD", "D1", "D2", "T1", "T2", "T3", "T1/T2", "Normal"),
}
"""The types of column that hold one of a few words."""
COMPARTMENTS = ("main-tank", "tap-changer", "bushing", "instrument")
FLUIDS = ("mineral", "natural-ester", "synthetic-ester", "sunflower-ester", "silicone")
NUMBER_TYPES = ("number", "flag", *LIMITED_TYPES)


@dataclass(frozen=True)
class Field:
    """One of the columns that a kind of table defines."""

    name: str
    type: str
    """One of NUMBER_TYPES, "date", or a kind of text: "id", "text", or one of WORDS."""
    meaning: str
    quantity: str = ""
    """What its unit measures, if units are converted: see `relapp.units`."""


@dataclass(frozen=True)
class Kind:
    """A kind of table, such as devices or gas samples, and the columns that it defines."""

    name: str
    fields: tuple[Field, ...]
    required: tuple[str, ...]
    key: tuple[str, ...]
    """The columns by which a row in a later file is known as the same record."""
    file_words: str
    """Words in a file's or a sheet's name that suggest this kind."""

    def field(self, name: str) -> Field | None:
        return next((field for field in self.fields if field.name == name), None)


DEVICE_ID = Field("device_id", "id", "The device's identifier, kept as text")
MODE = Field("mode", "text", "How it failed")
FLUID = Field("fluid", "text", f"{', '.join(FLUIDS)}; empty for mineral oil")
COMPARTMENT = Field("compartment", "text", f"{', '.join(COMPARTMENTS)}; empty for the main tank")


def _gases(**names: str) -> tuple[Field, ...]:
    return tuple(Field(formula, "gas", f"{name}, in µL/L (ppm)", "gas") for formula, name in names.items())


FIVE_GASES = _gases(
    H2="Hydrogen", CH4="Methane", C2H6="Ethane", C2H4="Ethylene (ethene)", C2H2="Acetylene (ethyne)"
)
OTHER_GASES = _gases(CO="Carbon monoxide", CO2="Carbon dioxide", O2="Oxygen", N2="Nitrogen")
_FIVE = tuple(field.name for field in FIVE_GASES)

DEVICES = Kind(
    "devices",
    (
        DEVICE_ID,
        Field("commissioned", "date", "When it entered service; its age runs from here"),
        Field("observed_from", "date", "When its records begin, if later than commissioning"),
        Field("retired", "date", "When it left service"),
        Field("type", "text", "The kind of device; each type has its own model"),
        Field("substation", "text", "Where it stands"),
        Field("manufacturer", "text", "Who made it"),
        Field("model", "text", "The maker's model"),
        Field("environment", "text", "Its surroundings, such as business or industrial"),
        Field("voltage_kv", "number", "Voltage level, in kV", "voltage"),
        Field("group", "text", "Devices that depend on each other share a group"),
        Field("failure_cost", "number", "What one failure costs"),
        Field("replacement_cost", "number", "What a planned replacement costs"),
        FLUID,
        Field("load_percent", "number", "A transformer's peak load, in % of its rating"),
    ),
    ("device_id",),
    ("device_id",),
    "device asset regist equipment 设备 台账 gerät anlage équipement equipo equipamento cadastro anagrafica "
    "оборудован реестр",
)
EVENTS = Kind(
    "events",
    (
        DEVICE_ID,
        Field("date", "date", "When it happened"),
        Field("event", "event", "failure, preventive or retired"),
        MODE,
        Field("downtime_hours", "number", "Time out of service, in hours", "time"),
    ),
    ("device_id", "date", "event"),
    ("device_id", "date", "event"),
    "event order maintenance 事件 工单 检修 ereignis auftr événement intervention ordens manuten guasti "
    "ремонт событи",
)
INSPECTIONS = Kind(
    "inspections",
    (
        DEVICE_ID,
        Field("date", "date", "When it was inspected"),
        Field("health", "health", "normal, attention, abnormal, serious or fault"),
    ),
    ("device_id", "date"),
    ("device_id", "date"),
    "inspect inspek condition 巡检 评价 zustand inspeç ispezion осмотр",
)
TESTS = Kind(
    "tests",
    (
        DEVICE_ID,
        Field("date", "date", "When it was tested"),
        Field("result", "result", "As found: passed, adjusted or failed"),
        Field("activity", "text", "Which test it was, such as full or partial; empty for the full one"),
        Field("note", "text", "Any remark"),
    ),
    ("device_id", "date", "result"),
    ("device_id", "date", "activity"),
    "test prüf essai prueba ensaio prova 检验 试验 校验 испытан проверк",
)
LIFETIMES = Kind(
    "lifetimes",
    (
        Field("id", "id", "The unit, where it has several rows"),
        Field("entry", "number", "The age at which its records begin", "time"),
        Field("time", "number", "The age at failure, or the age reached", "time"),
        Field("lower", "number", "The last age at which it was seen working", "time"),
        Field(
            "upper", "number", "The age at which it was found failed; empty if it is still running", "time"
        ),
        Field("event", "flag", "1 failed, 0 still running"),
        Field("count", "number", "How many units the row stands for"),
        MODE,
    ),
    ("time",),
    (),
    "life 寿命 lebensdauer наработк",
)
CENSORED = Field("censored", "flag", "The opposite of event: 1 still running, 0 failed")
RATES = Kind(
    "rates",
    (
        Field("age", "number", "Age in service", "time"),
        Field("rate", "number", "Failures per device per unit of age", "rate"),
    ),
    ("age", "rate"),
    ("age",),
    "rate 故障率",
)
GAS = Kind(
    "gas",
    (
        DEVICE_ID,
        Field("date", "date", "When the sample was taken"),
        Field("day", "number", "Days since the first sample, where there is no date", "time"),
        *FIVE_GASES,
        *OTHER_GASES,
        Field("oil_treated", "flag", "1 if the oil was degassed or replaced before this sample"),
        FLUID,
        COMPARTMENT,
    ),
    _FIVE,
    ("device_id", "date", "day", "compartment"),
    "gas dga oil 色谱 öl huile aceite óleo харг",
)
OIL_TESTS = (
    Field("breakdown_kv", "number", "Breakdown voltage by the IEC test, in kV", "voltage"),
    Field("water", "trace", "Water, in mg/kg (ppm)", "content"),
    Field("acidity", "trace", "Acidity, in mg KOH/g", "acidity"),
    Field("tan_delta", "trace", "Dissipation factor at 90 °C, as a fraction", "fraction"),
    Field("interfacial_tension", "number", "Interfacial tension, in mN/m", "tension"),
    Field("furfural", "trace", "2-furfural, in mg/kg (ppm)", "content"),
)
OIL_NAMES = tuple(field.name for field in OIL_TESTS)
OIL = Kind(
    "oil",
    (DEVICE_ID, Field("date", "date", "When the sample was taken"), *OIL_TESTS, FLUID, COMPARTMENT),
    ("device_id", "date"),
    ("device_id", "date", "compartment"),
    "quality furan physic",
)
FAULT_CASES = Kind(
    "fault-cases",
    (*FIVE_GASES, Field("fault", "fault", "PD, D1, D2, T1, T2, T3, T1/T2 or Normal")),
    (*_FIVE, "fault"),
    (),
    "case 案例",
)
KINDS = {
    kind.name: kind for kind in (DEVICES, EVENTS, INSPECTIONS, TESTS, LIFETIMES, RATES, GAS, OIL, FAULT_CASES)
}


def missing_columns(kind: Kind, names: set[str]) -> list[str]:
    """The required columns that are not among `names`. A monitor may measure only some of the five gases."""
    if kind is LIFETIMES and names & {"lower", "upper"} and "time" not in names:
        return [name for name in ("lower", "upper") if name not in names]
    if kind is GAS and names.intersection(_FIVE):
        return []
    missing = [name for name in kind.required if name not in names]
    return missing + [" or ".join(OIL_NAMES)] * (kind is OIL and not names.intersection(OIL_NAMES))
