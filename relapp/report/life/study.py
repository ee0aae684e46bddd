"""The section of any kind of life study."""

from relapp.report.document import Section
from relapp.report.life.calculation import calculation_section
from relapp.report.life.fit import life_section
from relapp.report.life.groups import groups_section
from relapp.report.life.rates import rate_section
from relapp.studies.life.calculator import Calculation, CalculatorSettings
from relapp.studies.life.data import LifeSettings
from relapp.studies.life.fit import LifeResult
from relapp.studies.life.groups import GroupResult, GroupSettings
from relapp.studies.life.rates import RateResult, RateSettings
from relapp.studies.life.saved import Study


def study_section(study: Study, currency: str = "") -> Section:
    match study.settings, study.result:
        case LifeSettings() as settings, LifeResult() as result:
            return life_section(study.title, settings, result)
        case RateSettings() as settings, RateResult() as result:
            return rate_section(study.title, settings, result)
        case CalculatorSettings() as settings, Calculation() as result:
            return calculation_section(study.title, settings, result, currency)
        case GroupSettings() as settings, GroupResult() as result:
            return groups_section(study.title, settings, result)
    raise TypeError(study)
