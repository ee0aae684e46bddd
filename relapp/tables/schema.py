"""The kinds of table, their columns, and the names by which people call them."""

from dataclasses import dataclass

NUMBER_TYPES = ("number", "gas", "flag")


@dataclass(frozen=True)
class Field:
    name: str
    type: str
    """One of NUMBER_TYPES, "date", or a kind of text: "id", "text", "event", "health" or "fault"."""
    meaning: str
    synonyms: str = ""
    """Comma-separated, the most certain first."""
    quantity: str = ""
    """What its unit measures, if units are converted: see `relapp.units`."""


@dataclass(frozen=True)
class Kind:
    name: str
    fields: tuple[Field, ...]
    required: tuple[str, ...]
    key: tuple[str, ...]
    """The columns by which a row in a later file is known as the same record."""
    file_words: str
    """Words in a file's or a sheet's name that suggest this kind."""

    def field(self, name: str) -> Field | None:
        return next((field for field in self.fields if field.name == name), None)


_DEVICE_NAMES = (
    "device, device no, device number, device code, asset id, asset no, asset number, asset tag, asset, "
    "equipment id, equipment no, equipment number, equipment code, equipment, relay id, relay no, relay, "
    "transformer id, transformer no, transformer, unit id, unit no, 设备编号, 设备编码, 设备号, 设备id, "
    "装置编号, 资产编号, geräte id, gerätenummer, geräte nr, gerät, anlagennummer, anlagen nr, "
    "betriebsmittel, trafo, transformator, id équipement, n° équipement, code équipement, équipement, "
    "appareil, transformateur, id equipo, id del equipo, código de equipo, equipo, dispositivo, "
    "transformador, tag, id, device name, asset name, equipment name, transformer name, 设备名称, "
    "装置名称, 设备, 变压器, serial number, serial no, serial, unit"
)
_DATE_NAMES = (
    "date time, timestamp, 日期, datum, fecha, zeitstempel, horodatage, date et heure, fecha y hora, "
    "time, 时间, zeit, year"
)
DEVICE_ID = Field("device_id", "id", "The device's identifier, kept as text", _DEVICE_NAMES)
MODE = Field(
    "mode",
    "text",
    "How it failed",
    "failure mode, failure cause, cause, fault mode, 故障模式, 故障原因, 失效模式, ausfallart, "
    "fehlerart, ursache, mode de défaillance, modo de fallo, modo de falla, causa",
)


def _gas(name: str, meaning: str, synonyms: str) -> Field:
    return Field(name, "gas", f"{meaning}, in µL/L (ppm)", synonyms, "gas")


FIVE_GASES = (
    _gas("H2", "Hydrogen", "hydrogen, 氢气, 氢, wasserstoff, hydrogène, hidrógeno, водород"),
    _gas("CH4", "Methane", "methane, 甲烷, methan, metano, метан"),
    _gas("C2H6", "Ethane", "ethane, 乙烷, ethan, etano, этан"),
    _gas("C2H4", "Ethylene (ethene)", "ethylene, ethene, 乙烯, ethen, ethylen, etileno, eteno, этилен"),
    _gas(
        "C2H2",
        "Acetylene (ethyne)",
        "acetylene, ethyne, 乙炔, ethin, acetylen, azetylen, acetileno, etino, ацетилен",
    ),
)
OTHER_GASES = (
    _gas(
        "CO",
        "Carbon monoxide",
        "carbon monoxide, C0, 一氧化碳, kohlenmonoxid, kohlenstoffmonoxid, monoxyde de carbone, monóxido de "
        "carbono",
    ),
    _gas(
        "CO2",
        "Carbon dioxide",
        "carbon dioxide, C02, 二氧化碳, kohlendioxid, kohlenstoffdioxid, dioxyde de carbone, "
        "dióxido de carbono",
    ),
    _gas("O2", "Oxygen", "oxygen, 氧气, 氧, sauerstoff, oxygène, oxígeno"),
    _gas("N2", "Nitrogen", "nitrogen, 氮气, 氮, stickstoff, azote, nitrógeno"),
)
_FIVE = tuple(field.name for field in FIVE_GASES)

DEVICES = Kind(
    "devices",
    (
        DEVICE_ID,
        Field(
            "commissioned",
            "date",
            "When it entered service; its age runs from here",
            "commissioning date, commission date, date commissioned, commissioned on, commissioning, in "
            "service date, in service, in service since, installation date, install date, date "
            "installed, installed, energised, energized, year commissioned, commissioning year, year "
            "installed, installation year, 投运日期, 投运时间, 投产日期, 安装日期, inbetriebnahme, "
            "inbetriebnahmedatum, mise en service, date de mise en service, puesta en servicio, fecha de "
            "puesta en servicio, fecha de instalación",
        ),
        Field(
            "observed_from",
            "date",
            "When its records begin, if later than commissioning",
            "records from, records begin, records start, observed since, observation start, "
            "记录起始日期, 观测起始日期, beobachtet ab, observé depuis, observado desde",
        ),
        Field(
            "retired",
            "date",
            "When it left service",
            "retirement date, retired date, date retired, retired on, decommissioned, decommissioning date, "
            "decommission date, removal date, 退役日期, 退运日期, 报废日期, außerbetriebnahme, stilllegung, "
            "mise hors service, date de mise hors service, fecha de retiro, fecha de baja",
        ),
        Field(
            "type",
            "text",
            "The kind of device; each type has its own model",
            "device type, asset type, equipment type, asset class, category, 设备类型, 装置类型, 类型, "
            "typ, gerätetyp, type d'équipement, tipo, tipo de equipo",
        ),
        Field(
            "substation",
            "text",
            "Where it stands",
            "substation name, station, site, location, 变电站, 变电站名称, 厂站, umspannwerk, standort, "
            "poste, sous-station, subestación",
        ),
        Field(
            "manufacturer",
            "text",
            "Who made it",
            "maker, make, vendor, mfr, oem, brand, supplier, 生产厂家, 制造厂家, 制造商, 厂家, "
            "hersteller, fabricant, constructeur, fabricante",
        ),
        Field(
            "model",
            "text",
            "The maker's model",
            "model no, model number, 型号, 设备型号, modell, modèle, modelo",
        ),
        Field(
            "environment",
            "text",
            "Its surroundings, such as business or industrial",
            "operating environment, 运行环境, 环境, umgebung, environnement, entorno, ambiente",
        ),
        Field(
            "voltage_kv",
            "number",
            "Voltage level, in kV",
            "voltage, kv, voltage level, rated voltage, 电压等级, 电压, spannung, spannungsebene, "
            "tension, voltaje",
            "voltage",
        ),
        Field(
            "group",
            "text",
            "Devices that depend on each other share a group",
            "scheme, 分组, 组, gruppe, groupe, grupo",
        ),
        Field(
            "failure_cost",
            "number",
            "What one failure costs",
            "cost of failure, 故障损失, 故障成本, ausfallkosten, coût de défaillance, coste de fallo, "
            "costo de falla",
        ),
        Field(
            "replacement_cost",
            "number",
            "What a planned replacement costs",
            "cost of replacement, 更换成本, 更换费用, ersatzkosten, coût de remplacement, coste de "
            "sustitución, costo de reemplazo",
        ),
    ),
    ("device_id",),
    ("device_id",),
    "device asset regist equipment 设备 台账 gerät anlage équipement equipo",
)
EVENTS = Kind(
    "events",
    (
        DEVICE_ID,
        Field(
            "date",
            "date",
            "When it happened",
            "event date, work date, work order date, failure date, maintenance date, completed, "
            "completion date, date completed, 发生日期, 发生时间, 检修日期, 工作日期, 故障日期, "
            f"ereignisdatum, date d'intervention, {_DATE_NAMES}",
        ),
        Field(
            "event",
            "event",
            "failure, preventive or retired",
            "event type, work type, work order type, maintenance type, order type, job type, activity, "
            "action, 事件类型, 事件, 工作类型, 检修类型, 工单类型, ereignis, ereignisart, auftragsart, "
            "maßnahme, événement, type d'événement, type d'intervention, intervention, evento, tipo de "
            "evento, tipo de trabajo, type, 类型, typ, art, tipo",
        ),
        MODE,
        Field(
            "downtime_hours",
            "number",
            "Time out of service, in hours",
            "downtime, outage hours, outage duration, repair time, repair hours, 停运时间, 停运时长, "
            "ausfallzeit, ausfalldauer, durée d'arrêt, tiempo de parada",
            "time",
        ),
    ),
    ("device_id", "date", "event"),
    ("device_id", "date", "event"),
    "event order maintenance 事件 工单 检修 ereignis auftr événement intervention",
)
INSPECTIONS = Kind(
    "inspections",
    (
        DEVICE_ID,
        Field(
            "date",
            "date",
            "When it was inspected",
            "inspection date, inspected, inspected on, check date, 巡检日期, 检查日期, 评价日期, prüfdatum, "
            f"inspektionsdatum, date d'inspection, fecha de inspección, {_DATE_NAMES}",
        ),
        Field(
            "health",
            "health",
            "normal, attention, abnormal, serious or fault",
            "health grade, health index, health status, condition, condition grade, hi, grade, 健康状态, "
            "健康指数, 评价结果, 状态, zustand, état, santé, estado, condición, salud, status, state, "
            "result",
        ),
    ),
    ("device_id", "date"),
    ("device_id", "date"),
    "inspect inspek condition 巡检 评价 zustand",
)
LIFETIMES = Kind(
    "lifetimes",
    (
        Field("id", "id", "The unit, where it has several rows", f"device id, system, {_DEVICE_NAMES}"),
        Field(
            "entry",
            "number",
            "The age at which its records begin",
            "entry age, entry time, age at entry, start age, start time, start, truncation, 进入年龄, "
            "eintrittsalter",
            "time",
        ),
        Field(
            "time",
            "number",
            "The age at failure, or the age reached",
            "lifetime, life, time to failure, ttf, failure time, failure age, age at failure, operating "
            "time, running time, time in service, service time, operating hours, running hours, "
            "duration, stop, 寿命, 运行时间, 失效时间, 故障时间, 时间, lebensdauer, betriebszeit, "
            "betriebsstunden, zeit, durée de vie, durée, temps, tiempo, vida, duración, age, 年龄, "
            "alter, edad, hours, days, months, years, cycles",
            "time",
        ),
        Field(
            "lower",
            "number",
            "The last age at which it was seen working",
            "lower bound, last good, last inspected, interval start, left, 下限",
            "time",
        ),
        Field(
            "upper",
            "number",
            "The age at which it was found failed; empty if it is still running",
            "upper bound, found failed, interval end, right, 上限",
            "time",
        ),
        Field(
            "event",
            "flag",
            "1 failed, 0 still running",
            "failed, failure, status, state, f/s, f or s, event observed, observed, 是否失效, 是否故障, "
            "失效, 状态, 事件, ausfall, ausgefallen, ereignis, défaillance, événement, état, statut, "
            "fallo, falla, evento, estado, type",
        ),
        Field(
            "count",
            "number",
            "How many units the row stands for",
            "quantity, qty, number of units, number in state, frequency, freq, n, 数量, 台数, anzahl, "
            "nombre, quantité, cantidad",
        ),
        MODE,
    ),
    ("time",),
    (),
    "life 寿命 lebensdauer",
)
CENSORED = Field(
    "censored",
    "flag",
    "The opposite of event: 1 still running, 0 failed",
    "is censored, right censored, cens, censor, censoring, suspended, suspension, still running, survived, "
    "截尾, 删失, 是否截尾, zensiert, censuré, censurado",
)
RATES = Kind(
    "rates",
    (
        Field(
            "age",
            "number",
            "Age in service",
            "running time, operating time, time in service, time, 运行时间, 运行年限, 年龄, alter, edad, "
            "years, year, days, hours",
            "time",
        ),
        Field(
            "rate",
            "number",
            "Failures per device per unit of age",
            "failure rate, hazard rate, hazard, 故障率, 失效率, ausfallrate, taux de défaillance, taux, "
            "tasa de fallos, tasa de fallas, tasa",
            "rate",
        ),
    ),
    ("age", "rate"),
    ("age",),
    "rate 故障率",
)
GAS = Kind(
    "gas",
    (
        DEVICE_ID,
        Field(
            "date",
            "date",
            "When the sample was taken",
            "sample date, sampling date, date sampled, sampled, sampled on, sample time, 取样日期, "
            "采样日期, 取样时间, 采样时间, probenahme, probenahmedatum, entnahmedatum, date de "
            "prélèvement, fecha de muestreo, test date, analysis date, 试验日期, 分析日期, дата, "
            f"{_DATE_NAMES}",
        ),
        Field(
            "day",
            "number",
            "Days since the first sample, where there is no date",
            "days, elapsed days, 天数, tage, jour, jours, día, días, time",
            "time",
        ),
        *FIVE_GASES,
        *OTHER_GASES,
        Field(
            "oil_treated",
            "flag",
            "1 if the oil was degassed or replaced before this sample",
            "oil treatment, degassed, oil changed, 滤油, 油处理",
        ),
    ),
    _FIVE,
    ("device_id", "date", "day"),
    "gas dga oil 色谱 öl huile aceite",
)
FAULT_CASES = Kind(
    "fault-cases",
    (
        *FIVE_GASES,
        Field(
            "fault",
            "fault",
            "PD, D1, D2, T1, T2, T3, T1/T2 or Normal",
            "fault type, type of fault, fault class, fault code, actual fault, diagnosis, label, class, "
            "故障类型, 故障, fehlerart, fehlertyp, fehler, type de défaut, défaut, tipo de falla, tipo "
            "de fallo, falla",
        ),
    ),
    (*_FIVE, "fault"),
    (),
    "case 案例",
)
KINDS = {kind.name: kind for kind in (DEVICES, EVENTS, INSPECTIONS, LIFETIMES, RATES, GAS, FAULT_CASES)}


def missing_columns(kind: Kind, names: set[str]) -> list[str]:
    """The required columns that are not among `names`."""
    if kind is LIFETIMES and names & {"lower", "upper"} and "time" not in names:
        return [name for name in ("lower", "upper") if name not in names]
    return [name for name in kind.required if name not in names]
