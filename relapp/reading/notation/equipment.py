"""The words that people write for a transformer's compartments, fluids and sealing."""

import re
from functools import lru_cache

from relapp.reading.notation.vocabulary import lexicon, phrases, plain
from relapp.tables.schema import COMPARTMENTS, FLUIDS

MAIN_TANK, TAP_CHANGER, BUSHING, INSTRUMENT = COMPARTMENTS
SEALED, OPEN = "sealed", "open"

_PARTS = lexicon(
    {
        MAIN_TANK: "main body, transformer tank, 本体, 主油箱, 变压器本体, 主变本体, hauptkessel, haupttank, "
        "cuve principale, tanque principal, cuba principal, cassa principale, основной бак",
        TAP_CHANGER: "tap changers, oltc, ltc, ultc, on load tap changer, load tap changer, tap switch, "
        "diverter, divertor, 有载分接开关, 分接开关, 有载开关, 有载调压开关, 调压开关, 切换开关, "
        "stufenschalter, laststufenschalter, lastumschalter, lastwähler, changeur de prises, "
        "changeur de prise, régleur, cpec, commutateur, cambiador de tomas, cambiador de taps, "
        "cambiador de derivaciones, cambiador, conmutador, cbc, comutador, cdc, commutatore, "
        "variatore, csc, рпн, контактор, контактора, selector switch",
        BUSHING: "bushings, bush, bsh, 套管, durchführung, traversée, borna, boquilla, pasatapas, bucha, "
        "passante, isolatore passante, ввод, ввода",
        INSTRUMENT: "instrument transformer, current transformer, voltage transformer, cvt, ccvt, "
        "potential transformer, capacitor voltage transformer, capacitive voltage transformer, 互感器, "
        "电流互感器, 电压互感器, wandler, messwandler, stromwandler, spannungswandler, "
        "transformateur de courant, transformateur de tension, transformateur de mesure, "
        "transformador de corriente, transformador de tensión, transformador de medida, "
        "transformador de potencial, transformador de corrente, trasformatore di corrente, "
        "trasformatore di tensione, trasformatore di misura, трансформатор тока, трансформатор напряжения",
        "ct": "vt, pt, тт, тн",
        "selector": "tap selector, 选择开关, wähler, sélecteur, seletor, selettore, избиратель, избирателя",
        "vacuum": "vac, vacutap, 真空, vakuum, vide, vacío, vácuo, vuoto, вакуумный",
        "tank": "main, mt, body, top, bottom, middle, upper, lower, drain, transformer, power transformer, "
        "distribution transformer, autotransformer, auto transformer, trn, xfmr, tx, gsu, reactor, "
        "shunt reactor, 油箱, 变压器, 主变, 电抗器, 上部, 中部, 下部, 底部, 顶部, kessel, oben, unten, "
        "mitte, trafo, transformator, leistungstransformator, cuve, haut, bas, transformateur, "
        "transformateur de puissance, tanque, cuba, principal, superior, inferior, fondo, fundo, topo, "
        "transformador, transformador de potencia, transformador de força, reator, cassa, alto, basso, "
        "trasformatore, бак, бака, верх, низ, трансформатор, трансформатора, силовой трансформатор, реактор",
        "elsewhere": "buchholz, relay, conservator, cable, turret, breaker, drum, storage, radiator, 瓦斯, "
        "储油柜, ausdehnungsgefäß, conservateur, conservador, conservatore, расширитель",
        "filler": "oil, sample, sampling, valve, port, compartment, switch, type, of, the, phase, ph, fase, "
        "фаза, 相, de, du, del, do, da, en charge, bajo carga, sob carga, sotto carico, on load, no, "
        "non vacuum",
    }
)
_NO_PART = ("tank", "filler")
_WITH = re.compile(r"\b(with|without|w/o?|non|mit|ohne|avec|sans|con|sin|com|sem|senza)\b", re.IGNORECASE)

_FLUIDS = lexicon(
    {
        "mineral": "mineral oil, min oil, naphthenic, paraffinic, nytro, nynas, diala, hyvolt, univolt, "
        "voltesso, caltran, transag, 矿物油, 矿物绝缘油, mineralöl, mineralisch, minérale, nafténico, "
        "parafínico, минеральное, гк, вг, т-1500",
        "natural-ester": "natural esters, ester natural, fr3, envirotemp, midel en, en 1204, en 1215, "
        "vegetable, soy, soya, soybean, rapeseed, canola, 天然酯, 植物油, 植物绝缘油, natürlicher ester, "
        "pflanzenöl, ester naturel, végétale, vegetal, estere naturale, натуральный эфир, растительное",
        "synthetic-ester": "synthetic esters, ester synthetic, midel 7131, 7131, envirotemp 200, "
        "envirotemp 360, nycodiel, 合成酯, synthetischer ester, ester synthétique, éster sintético, "
        "estere sintetico, синтетический эфир",
        "sunflower-ester": "sunflower, biotemp, high oleic, 葵花籽油, sonnenblumenöl, tournesol, girasol, "
        "girassol, girasole, подсолнечное",
        "silicone": "silicon, pdms, dc 561, pmx 561, xiameter, 硅油, silikon, silikonöl, silicona, "
        "siliconico, силикон, силиконовое, силиконовая",
        "oil": "transformer oil, insulating oil, inhibited, uninhibited, mo, 变压器油, 绝缘油, öl, "
        "isolieröl, trafoöl, huile, aceite, óleo, olio, масло, трансформаторное",
        "ester": "esters, estere, эфир, bio, synthetic, non, not",
    }
)
_PRESERVATIONS = lexicon(
    {
        SEALED: "hermetic, hermetically, closed, nitrogen, n2, gas blanket, gas blanketed, gas cushion, "
        "inert gas, bladder, membrane, diaphragm, air bag, air cell, rubber bag, 密封, 全密封, 充氮, 隔膜, "
        "胶囊, hermetisch, geschlossen, stickstoff, hermétique, scellé, étanche, azote, sellado, hermético, "
        "nitrógeno, selado, nitrogênio, bolsa, membrana, ermetico, sigillato, azoto, герметичный, "
        "азотная, пленочная",
        OPEN: "free breathing, breathing, breather, vented, conservator, silica gel, 开放, 敞开, offen, "
        "atmend, freiatmend, ouvert, respirant, conservateur, abierto, respiración libre, conservador, "
        "aberto, respiração livre, aperto, conservatore, свободное дыхание, открытый",
        "unsealed": "not, non, no, without, 非密封, nicht, ohne, sans, sin, sem, não, senza, негерметичный",
    }
)


@lru_cache(maxsize=4096)
def compartment_of(text: str) -> tuple[str | None, str]:
    """One of COMPARTMENTS, and what tells it from its like: 'Bushing H1' is ('bushing', 'H1').

    A text that names none of them is (None, text). A vacuum tap changer has 'vacuum' in the second part.
    """
    found = phrases(text, _PARTS)
    said = {meaning for meaning, _ in found}
    rest = [word.upper() if len(word) <= 3 else word for meaning, word in found if meaning is None]
    # Two letters may begin any name, as in 'Pt Lisas'; a phase or a number may follow them.
    abbreviated = "ct" in said and all(len(word) <= 3 or word.isdigit() for word in rest)
    if "elsewhere" in said:
        return None, text
    if "tank" in said and _WITH.search(text):  # 'transformer with OLTC' is the transformer
        named = compartment_of(_WITH.split(text)[0])
        if named[0] == MAIN_TANK:
            return named
    if BUSHING in said:
        return BUSHING, " ".join(rest)
    if said & {TAP_CHANGER, "selector"} and found[0][0] != MAIN_TANK:
        return TAP_CHANGER, " ".join([*(word for word in ("vacuum", "selector") if word in said), *rest])
    if INSTRUMENT in said or abbreviated:
        return INSTRUMENT, " ".join(rest)
    if MAIN_TANK in said or ("tank" in said and said.issubset(_NO_PART)):
        return MAIN_TANK, " ".join(word for word in rest if word.isdigit() or len(word) == 1)
    return None, text


def stored_compartment(text: str) -> str:
    """The compartment as a table holds it, such as 'bushing H1'. An unknown one stays as written."""
    return " ".join(filter(None, compartment_of(text)))


@lru_cache(maxsize=4096)
def fluid_of(text: str) -> str | None:
    """One of FLUIDS, or None. A bare 'ester' or 'Midel' could be several, and so could a mixture."""
    said = {meaning for meaning, _ in phrases(text, _FLUIDS)}
    if "sunflower-ester" in said:
        said.discard("natural-ester")
    named = [fluid for fluid in FLUIDS if fluid in said]
    if len(named) == 1:
        return None if named == ["mineral"] and "ester" in said else named[0]
    return "mineral" if said == {"oil"} or plain(text) == "min" else None


def stored_fluid(text: str) -> str:
    """The fluid as a table holds it. An unknown one stays as written."""
    return fluid_of(text) or text


def preservation_of(text: str) -> str | None:
    """SEALED or OPEN, or None. A conservator is open unless it has a membrane."""
    said = {meaning for meaning, _ in phrases(text, _PRESERVATIONS)}
    if "unsealed" in said:
        return OPEN if SEALED in said or plain(text) in ("unsealed", "非密封", "негерметичныи") else None
    return SEALED if SEALED in said else OPEN if OPEN in said else None


STORED = {"compartment": stored_compartment, "fluid": stored_fluid}
"""For each column of such words, the function that gives a text's stored form."""
