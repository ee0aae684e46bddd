"""The words that people write for events, states, health grades and faults."""

import re
import unicodedata


def plain(text: str) -> str:
    """Letters and digits only, with no case, accents or subscripts: the form in which words are compared."""
    return re.sub(r"[\W_]+", "", "".join(words(text)))


def words(text: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", text.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter)).casefold()
    return re.findall(r"[a-z0-9]+|[^\W_a-z0-9]+", bare)


def _lexicon(meanings: dict[str, str]) -> dict[str, str]:
    return {
        plain(word): meaning for meaning, known in meanings.items() for word in (meaning, *known.split(","))
    }


_FAILED = (
    "failure, failed, fail, f, fault, breakdown, defect, broken, 故障, 失效, 缺陷, ausfall, ausgefallen, "
    "störung, defekt, panne, défaillance, défaillant, fallo, falla, fallado, avería"
)
EVENTS = _lexicon(
    {
        "failure": f"{_FAILED}, cm, corrective, corrective maintenance, repair, emergency repair, "
        "unplanned, misoperation, maloperation, 故障检修, 事后维修, 消缺, 抢修, 误动, 拒动, "
        "instandsetzung, reparatur, korrektiv, correctif, maintenance corrective, réparation, "
        "correctivo, mantenimiento correctivo, reparación",
        "preventive": "pm, preventative, preventive maintenance, preventative maintenance, planned, "
        "planned maintenance, scheduled, scheduled maintenance, routine, routine test, routine "
        "maintenance, periodic test, maintenance, overhaul, service, 预防性维修, 预防性检修, "
        "预防性维护, 计划检修, 定期检修, 定期检验, 定检, 例行试验, 维护, wartung, vorbeugend, "
        "präventiv, préventif, maintenance préventive, entretien, preventivo, mantenimiento "
        "preventivo, mantenimiento",
        "retired": "retirement, retire, decommissioned, decommissioning, decommission, removed, "
        "removal, scrapped, disposed, withdrawn, 退役, 退运, 报废, stillgelegt, stilllegung, "
        "außerbetriebnahme, ausgemustert, retiré, déclassé, réformé, mise hors service, retirado, "
        "retiro, baja",
    }
)
TRUTH = _lexicon(
    {
        "1": "yes, y, true, t, 是, ja, wahr, oui, vrai, sí, verdadero",
        "0": "no, n, false, 否, nein, falsch, non, faux, falso",
    }
)
STATES = _lexicon(
    {
        "failed": f"{_FAILED}, dead, event",
        "running": "s, suspended, suspension, c, censored, right censored, still running, survived, "
        "working, operating, in service, ok, alive, not failed, 截尾, 删失, 运行, 在运, 正常, "
        "未失效, zensiert, in betrieb, censuré, en service, censurado, en servicio",
    }
)
GRADES = _lexicon(
    {
        "normal": "good, ok, healthy, 正常, 正常状态, 良好, gut, in ordnung, bon, bueno",
        "attention": "caution, watch, 注意, 注意状态, achtung, auffällig, à surveiller, atención",
        "abnormal": "emergency, 异常, 异常状态, anormal, anomal, abweichend",
        "serious": "severe, critical, 严重, 严重状态, ernst, kritisch, schwerwiegend, grave, "
        "sérieux, critique, crítico, serio",
        "fault": "faulty, failed, failure, 故障, 故障状态, fehler, defekt, störung, défaut, panne, "
        "fallo, falla, avería",
    }
)
FAULTS = _lexicon(
    {
        "PD": "partial discharge, partial discharges, corona, 局部放电, 局放, teilentladung, "
        "décharges partielles, descargas parciales",
        "D1": "low energy discharge, discharge of low energy, spark discharge, sparking, 低能放电, "
        "低能量放电, 火花放电, 低能放电兼过热, funkenentladung",
        "D2": "high energy discharge, discharge of high energy, arc discharge, arcing, arc, "
        "高能放电, 高能量放电, 电弧放电, 电弧放电兼过热, lichtbogen, arco",
        "T1": "low temperature overheating, low temperature thermal fault, 低温过热",
        "T2": "medium temperature overheating, middle temperature overheating, 中温过热",
        "T3": "high temperature overheating, high temperature thermal fault, 高温过热",
        "T1/T2": "t12, low and medium temperature overheating, low middle temperature overheating, "
        "中低温过热, 低中温过热",
        "Normal": "no fault, nf, healthy, ok, 正常, 无故障",
    }
)
CHOICES = {"event": EVENTS, "health": GRADES, "fault": FAULTS}

NOT_MEASURED = frozenset(
    ",-,--,---,–,—,−,/,\\,n/a,n.a.,n.a,#n/a,#nv,null,nan,未测,未检测,k.a.,n/m".split(",")
)
NO_NUMBER = NOT_MEASURED | {
    "na",
    "nat",
    "none",
    "nm",
    "not measured",
    "not tested",
    "unknown",
    "missing",
    "?",
    ".",
    "无",
}
"""In a column of numbers or dates. In a text column these could be names."""
NOT_DETECTED = frozenset(
    plain(word)
    for word in [
        "ND",
        " not detected",
        " non detect",
        " BDL",
        " LOD",
        " LOQ",
        " DL",
        " MDL",
        " below detection",
        " below detection limit",
        " trace",
        " traces",
        " 未检出",
        " 痕量",
        " n.n.",
        " nicht nachweisbar",
        " NWG",
        " non détecté",
        " no detectado",
    ]
)
EXCEL_ERROR = re.compile(
    r"#(DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|CALC!|WERT!|BEZUG!|ZAHL!|VALEUR!|ERROR!?)", re.I
)
TOTALS = frozenset(
    plain(word)
    for word in [
        "total",
        " totals",
        " grand total",
        " subtotal",
        " sum",
        " average",
        " mean",
        " maximum",
        " minimum",
        " max",
        " min",
        " count",
        " 合计",
        " 总计",
        " 小计",
        " 平均",
        " 平均值",
        " summe",
        " gesamt",
        " mittelwert",
        " moyenne",
        " somme",
        " promedio",
        " suma",
    ]
)
