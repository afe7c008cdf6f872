import pytest

from bidasim.core.errors import InputError
from bidasim.study.plan.config import compose_jobs
from bidasim.study.plan.planning import plan_studies

GRID = ["networks=[asia]", "methods=[ida_pa]", "output=out"]


def test_each_strength_is_the_study_that_its_own_command_would_plan():
    listed = "scenarios=[{name:missing,mechanism:mar,share:[0.1,0.2]}]"
    clean, first, second = plan_studies(compose_jobs([*GRID, listed]))
    [alone] = plan_studies(compose_jobs([*GRID, "scenario=missing", "scenario.mechanism=mar", "scenario.share=0.2"]))
    assert clean.plan.scenario is None and second.plan == alone.plan != first.plan
    assert [clean.output.as_posix(), first.output.as_posix()] == ["out", "out/missing,mechanism=mar,share=0_1"]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["scenarios=[noisy]"], "needs a name and one setting with a list"),
        (["scenarios=[{name:noisy,share:0.1}]"], "needs a name and one setting with a list"),
        (["scenarios=[{name:noizy,share:[0.1]}]"], "noizy"),
        (["scenarios=[{name:noisy,shar:[0.1]}]"], "shar"),
        (["scenarios=[{name:noisy,share:[2]}]"], "share"),
        (["scenarios=[{name:noisy,share:[0.1]}]", "scenario=hidden"], "compares with clean data"),
    ],
)
def test_a_bad_entry_is_refused_before_any_work(lines, message):
    with pytest.raises(InputError, match=message):
        plan_studies(compose_jobs([*GRID, *lines]))
