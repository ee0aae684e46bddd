"""Ten years of scenarios for 10,000 devices, against NumPy drawing 1,000 runs of one of them."""

import numpy as np

from measuring import fleet, show, timed
from relapp.report.plan.scenarios import scenarios_section
from relapp.studies.memo import Memo
from relapp.studies.plan.scenarios import ScenarioSettings, plan_scenarios
from relapp.studies.plan.settings import PlanSettings
from relapp.studies.plan.study import run_plan


def drawn():
    rng = np.random.default_rng(0)
    age = rng.uniform(0, 25, 10_000)
    return [
        rng.poisson(((age + y + 1) / 20) ** 3 - ((age + y) / 20) ** 3, (1000, 10_000)).sum()
        for y in range(10)
    ]


snapshot, peer = fleet(10_000), timed(drawn, 1)[0]
for after in ("repair", "renew"):
    settings, memo = PlanSettings(failure_cost=5, replacement_cost=1, after_failure=after), Memo()
    plans = [run_plan(snapshot, settings, memo=memo) for _ in range(3)]
    seconds, _ = timed(
        lambda plans=plans: scenarios_section(plan_scenarios(plans.pop(), ScenarioSettings(budget=300)))
    )
    show(f"Four scenarios of ten years, 10,000 devices ({after})", seconds, "NumPy, 1,000 runs of one", peer)
