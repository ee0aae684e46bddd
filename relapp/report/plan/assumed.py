"""What a plan takes for granted in place of records, in words that go wherever its figures do."""

import numpy as np

from relapp.arrays import Values
from relapp.life.result import FEW_FAILURES
from relapp.studies.plan.study import Plan
from relapp.wording import counted, listed, money


def assumed_rates(plan: Plan) -> str:
    """A sentence on the types whose failures rest on a reference rate, or ''."""
    types = [each.subject for each in plan.types if each.model.reference and each.failures < FEW_FAILURES]
    return f"For {listed(types, 3)}, a reference rate is assumed." * bool(types)


def without_cost(plan: Plan, column: str) -> Values:
    """The devices with a model whose own row does not state this cost."""
    names = [plan.worklist.name[:0]]
    for each in plan.types:
        devices, rows = each.model.records.devices, each.own.devices
        names.append(devices["device_id"][rows[np.isnan(devices[column][rows])]])
    return np.concatenate(names)


def assumed_costs(plan: Plan) -> tuple[str, ...]:
    """A sentence for each kind of cost that some devices were given without stating it."""
    worklist, settings, sentences = plan.worklist, plan.settings, []
    for what, used, default in (
        ("failure", worklist.failure_cost, settings.failure_cost),
        ("replacement", worklist.replacement_cost, settings.replacement_cost),
    ):
        lacking = set(without_cost(plan, f"{what}_cost").tolist())
        costs = used[[name in lacking for name in worklist.name.tolist()]] if lacking else used[:0]
        if len(costs := costs[~np.isnan(costs)]):
            source = "the median of each one's type"
            if default and (costs == default).any():
                stated = f"the default of {money(default, plan.currency)}"
                source = stated if (costs == default).all() else f"{source}, or else {stated}"
            sentences.append(f"The {what} cost of {counted(len(costs), 'device')} is assumed: {source}.")
    return tuple(sentences)
