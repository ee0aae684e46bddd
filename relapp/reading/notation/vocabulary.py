"""The words that people write for events, states, health grades and faults."""

import re
import unicodedata
from collections.abc import Mapping


def plain(text: str) -> str:
    """The form in which words are compared: letters and digits, with no case, accents or subscripts."""
    return re.sub(r"[\W_]+", "", "".join(words(text)))


def words(text: str) -> list[str]:
    """The words of a text, with no case, accents or subscripts."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter)).casefold()
    return re.findall(r"[a-z0-9]+|[^\W_a-z0-9]+", bare)


def _words(known: str) -> frozenset[str]:
    return frozenset(map(plain, known.split(",")))


def phrases(text: str, known: Mapping[str, str]) -> list[tuple[str | None, str]]:
    """The text as the longest known phrases, each with its meaning, and the words between them with None."""
    # Chinese sets no word off, so each of its characters counts as one.
    written = unicodedata.normalize("NFKC", text[:200])
    tokens = re.findall(r"[\u3400-\u9fff]|[^\W_\u3400-\u9fff]+", written)
    keys, found, start = list(map(plain, tokens)), list[tuple[str | None, str]](), 0
    while start < len(tokens):
        ends = range(min(start + 8, len(tokens)), start, -1)
        end = next((end for end in ends if "".join(keys[start:end]) in known), start + 1)
        found.append((known.get("".join(keys[start:end])), " ".join(tokens[start:end])))
        start = end
    return found


def lexicon(meanings: dict[str, str]) -> dict[str, str]:
    """The meaning of each plain word, from the words of each meaning with commas between them."""
    return {
        plain(word): meaning for meaning, known in meanings.items() for word in (meaning, *known.split(","))
    }


_FAILED = (
    "failure, failed, fail, f, fault, breakdown, defect, broken, 故障, 失效, 缺陷, ausfall, ausgefallen, "
    "störung, defekt, panne, défaillance, défaillant, fallo, falla, fallado, avería, falha, falhou, avaria, "
    "defeito, guasto, отказ, повреждение, авария, дефект"
)
EVENTS = lexicon(
    {
        "failure": f"{_FAILED}, cm, corrective, corrective maintenance, repair, emergency repair, "
        "unplanned, misoperation, maloperation, 故障检修, 事后维修, 消缺, 抢修, 误动, 拒动, "
        "instandsetzung, reparatur, korrektiv, correctif, maintenance corrective, réparation, "
        "correctivo, mantenimiento correctivo, reparación, corretiva, manutenção corretiva, reparo, "
        "correttiva, manutenzione correttiva, riparazione, аварийный ремонт, внеплановый ремонт",
        "preventive": "pm, preventative, preventive maintenance, preventative maintenance, planned, "
        "planned maintenance, scheduled, scheduled maintenance, routine, routine test, routine "
        "maintenance, periodic test, maintenance, overhaul, service, 预防性维修, 预防性检修, "
        "预防性维护, 计划检修, 定期检修, 定期检验, 定检, 例行试验, 维护, wartung, vorbeugend, "
        "präventiv, préventif, maintenance préventive, entretien, preventivo, mantenimiento "
        "preventivo, mantenimiento, preventiva, manutenção preventiva, manutenção, manutenzione "
        "preventiva, manutenzione, то, ппр, плановый ремонт, техническое обслуживание",
        "retired": "retirement, retire, decommissioned, decommissioning, decommission, removed, "
        "removal, scrapped, disposed, withdrawn, 退役, 退运, 报废, stillgelegt, stilllegung, "
        "außerbetriebnahme, ausgemustert, retiré, déclassé, réformé, mise hors service, retirado, "
        "retiro, baja, desativado, desativação, baixa, dismesso, dismissione, списан, списание, демонтаж",
    }
)
TRUTH = lexicon(
    {
        "1": "yes, y, true, t, 是, ja, wahr, oui, vrai, sí, verdadero, sim, verdadeiro, vero, да, истина",
        "0": "no, n, false, 否, nein, falsch, non, faux, falso, não, нет, ложь",
    }
)
STATES = lexicon(
    {
        "failed": f"{_FAILED}, dead, event",
        "running": "s, suspended, suspension, c, censored, right censored, still running, survived, "
        "working, operating, in service, ok, alive, not failed, 截尾, 删失, 运行, 在运, 正常, "
        "未失效, zensiert, in betrieb, censuré, en service, censurado, en servicio, suspenso, "
        "suspensão, em operação, sospeso, censurato, in servizio, в работе, исправен, цензурировано",
    }
)
GRADES = lexicon(
    {
        "normal": "good, ok, healthy, 正常, 正常状态, 良好, gut, in ordnung, bon, bueno, bom, buono, "
        "normale, норма, нормальное, хорошее",
        "attention": "caution, watch, 注意, 注意状态, achtung, auffällig, à surveiller, atención, atenção, "
        "attenzione, внимание",
        "abnormal": "emergency, 异常, 异常状态, anormal, anomal, abweichend, anomalo, ухудшенное",
        "serious": "severe, critical, 严重, 严重状态, ernst, kritisch, schwerwiegend, grave, "
        "sérieux, critique, crítico, serio, критическое, предаварийное",
        "fault": "faulty, failed, failure, 故障, 故障状态, fehler, defekt, störung, défaut, panne, "
        "fallo, falla, avería, falha, guasto, отказ, аварийное",
    }
)
FAULTS = lexicon(
    {
        "PD": "partial discharge, partial discharges, corona, 局部放电, 局放, teilentladung, "
        "décharges partielles, descargas parciales, descargas parciais, scariche parziali, чр, "
        "частичные разряды",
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
RESULTS = lexicon(
    {
        "passed": "pass, ok, okay, good, normal, satisfactory, sat, acceptable, in tolerance, "
        "within tolerance, within limits, no defect, no defects, no fault found, 合格, 通过, 正常, i.O., "
        "in ordnung, bestanden, ohne befund, mängelfrei, conforme, réussi, satisfaisant, bon, aprobado, "
        "aprobada, satisfactorio, correcto, apto, aprovado, aprovada, satisfatório, superato, superata, "
        "idoneo, годен, годно, исправен, исправно, соответствует, удовлетворительно, норма",
        "adjusted": "adjust, readjusted, recalibrated, out of tolerance, oot, out of calibration, drift, "
        "drifted, pass after adjustment, passed after adjustment, ok after adjustment, pass with adjustment, "
        "passed with adjustment, 调整, 已调整, 调整后合格, 超差, justiert, nachjustiert, nachgestellt, "
        "außer toleranz, ajusté, réajusté, recalibré, hors tolérance, ajustado, ajustada, reajustado, "
        "recalibrado, fuera de tolerancia, fora de tolerância, regolato, ritarato, ricalibrato, "
        "fuori tolleranza, отрегулирован, отрегулировано, подстроен, вне допуска",
        "failed": "fail, failure, nok, not ok, ko, defective, defect, faulty, fault, inoperative, "
        "unsatisfactory, unsat, not passed, did not operate, failed to operate, failed to trip, 不合格, "
        "不通过, 未通过, 故障, 失效, 拒动, n.i.O., nicht in ordnung, nicht bestanden, defekt, ausgefallen, "
        "non conforme, échec, échoué, défectueux, défaillant, fallo, falla, fallido, defectuoso, "
        "no conforme, no apto, reprobado, reprovado, reprovada, não conforme, falha, falhou, defeituoso, "
        "non superato, non superata, non idoneo, guasto, difettoso, не годен, неисправен, неисправно, "
        "не соответствует, неудовлетворительно, отказ",
    }
)
"""What a test found. Yes, 1, P and 'positive' are not here: each means a pass at some sites only."""
SCOPES = lexicon(
    {
        "full": "full test, 全部检验, 全检, vollprüfung, complet, completa, completo, полная",
        "partial": "partial test, 部分检验, 部检, teilprüfung, partiel, parcial, parziale, частичная",
    }
)
CHOICES = {"event": EVENTS, "health": GRADES, "result": RESULTS, "fault": FAULTS}

NOT_MEASURED = frozenset(
    ",-,--,---,–,—,−,/,\\,n/a,n.a.,n.a,#n/a,#nv,null,nan,未测,未检测,k.a.,n/m".split(",")
)
NO_NUMBER = NOT_MEASURED | set(
    "na,nat,none,nm,not measured,not tested,unknown,missing,?,.,*,无,н/д".split(",")
)
"""What stands for 'no value' among numbers or dates. In a text column these could be names."""
NOT_DETECTED = _words(
    "ND, not detected, non detect, BDL, LOD, LOQ, DL, MDL, below detection, below detection limit, trace, "
    "traces, 未检出, 痕量, n.n., nicht nachweisbar, NWG, non détecté, no detectado, não detectado, "
    "non rilevato, отс, отсутствует, не обнаружено, следы"
)
EXCEL_ERROR = re.compile(
    r"#(DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|CALC!|WERT!|BEZUG!|ZAHL!|VALEUR!|ERROR!?)", re.I
)
TOTALS = _words(
    "total, totals, grand total, subtotal, sum, average, mean, maximum, minimum, max, min, count, 合计, "
    "总计, "
    "小计, 平均, 平均值, summe, gesamt, mittelwert, moyenne, somme, promedio, suma, soma, totale, итого, "
    "всего"
)
CANCELLED = _words(
    "cancelled, canceled, cancel, cncl, canc, void, voided, deleted, duplicate, storniert, annulé, annulée, "
    "cancelado, cancelada, anulado, anulada, annullato, annullata, отменен, отменена, отменено, аннулирован, "
    "取消, 已取消, 作废"
)
CANCELLED_CODES = frozenset(("CAN", "DLFL", "DLT", "NCMP"))
"""The statuses by which Maximo and SAP PM mark an order that was never carried out."""
