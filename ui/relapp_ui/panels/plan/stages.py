"""A plan on the screen in two stages: at once, and again when its back-test has run in the background."""

from collections.abc import Callable

from relapp.progress import Progress
from relapp.report.document import Section
from relapp.studies.plan.backtest import TrackRecord, run_back_tests
from relapp.studies.plan.settings import plan_settings
from relapp.studies.plan.study import Plan, run_plan
from relapp.studies.records import Population
from relapp_ui.jobs import Latest
from relapp_ui.session import Session
from relapp_ui.widgets.section_view import SectionView


def show_plan(
    session: Session,
    view: SectionView,
    job: Latest,
    scope: Population,
    describe: Callable[[Plan, TrackRecord | None, Progress], Section],
    show: Callable[[Plan, Section], object],
    finished: Callable[[], object] = lambda: None,
    back_test: bool = True,
) -> None:
    """`describe` runs in the job, `show` after each stage, and `finished` after the last."""
    snapshot, memo = session.snapshot, session.memo

    def first(progress: Progress) -> tuple[Plan, Section]:
        plan = run_plan(snapshot, plan_settings(snapshot), scope, memo, progress)
        return plan, describe(plan, None, progress)

    def shown(outcome: tuple[Plan, Section]) -> None:
        plan = outcome[0]

        def second(progress: Progress) -> Section:
            return describe(plan, run_back_tests(snapshot, plan.settings, scope, memo, progress), progress)

        def completed(section: Section) -> None:
            show(plan, section)
            finished()

        show(*outcome)
        job.start("Back-testing", second, completed) if back_test else finished()

    view.compute(job, "Planning", first, shown)
