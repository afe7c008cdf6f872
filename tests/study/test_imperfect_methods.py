"""Built-in methods on a scenario's experimental rows and missing cells."""

import numpy as np
import pytest

from bidasim import Draw, InputError, Task, bida, ida, load_network
from bidasim.methods.builtin import bida_means
from bidasim.study.plan.config import compose_jobs
from bidasim.study.plan.planning import plan_studies
from bidasim.study.scenarios.builtin import experiments
from bidasim.study.scenarios.contract import check_observation


def test_a_full_model_gets_the_marks_of_its_task():
    network = load_network("asia")
    seen = experiments(Draw(network, network.sample(100, 1)), share=0.3, targets=2)
    seen.data.iloc[:10, 1] = None
    observed = check_observation(seen, network)
    task = Task(observed.data, missing=observed.missing, intervened=observed.intervened)
    dags = {"sampler": "exact", "draws": 20, "completions": 2}
    estimate = bida_means(task, dags=dags, adjustment="full_model", ess=None, draws=20)
    assert estimate.graphs.diagnostics["completions"] == 2 and estimate.graphs.diagnostics["experiments"]
    by_hand = bida(seen.data, estimate.graphs, draws=20, seed=task.seed, intervened=seen.intervened, missing="impute")
    assert estimate.effects.equals(by_hand.mean_effects())
    with pytest.raises(InputError, match="these have experiments"):
        ida(Task(observed.data, intervened=observed.intervened).dataset, np.zeros((8, 8), bool))


def test_bida_pool_takes_such_data_and_its_backdoor_variant_falls_back():
    [study] = plan_studies(compose_jobs(["methods=[bida_pool,pool_backdoor]", "scenario=missing"]))
    assert [list(method.handling.values()) for method in study.plan.methods] == [["take", "take"], ["mode", "drop"]]


@pytest.mark.parametrize("change", ["adjustment=o_min", "dags.sampler=partition"])
def test_settings_that_cannot_take_such_data_are_refused_where_it_matters(change):
    overrides = ["methods=[bida_pool]", f"method.bida_pool.{change}"]
    assert plan_studies(compose_jobs(overrides))
    with pytest.raises(InputError, match="cannot take such data with these settings"):
        plan_studies(compose_jobs([*overrides, "scenario=experiments"]))
