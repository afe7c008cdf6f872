"""The built-in methods. Each is named by a file in conf/method, and uses only the plug-in contract."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from bidasim.core.errors import one_of, positive_number, whole_number
from bidasim.effects.full_model import ModelAverage, bestie, ccdv
from bidasim.effects.ida import IdaEstimate, ida
from bidasim.effects.posterior import Posterior, bida
from bidasim.graph.adjustment import ADJUSTMENTS
from bidasim.graph.dags import ancestor_shares, dag_sets
from bidasim.graph.equivalence import EquivalenceClass
from bidasim.graph.pdags import cpdag_of, meek_closure
from bidasim.methods.contract import Task
from bidasim.methods.estimate import Estimate
from bidasim.structure.sampling import SAMPLERS
from bidasim.structure.target import PRIORS

Settings = dict[str, Any]
_CHECKS: dict[str, Callable[[str, Any], object]] = {
    "adjustment": partial(one_of, choices=ADJUSTMENTS),
    "sampler": partial(one_of, choices=SAMPLERS),
    "prior": partial(one_of, choices=PRIORS),
    "parameters": partial(one_of, choices=("mean", "sample")),
    "alpha": partial(positive_number, below=1),
    "ess": positive_number,
    **dict.fromkeys(["draws", "steps", "chains", "dag_draws", "particles", "max_parents"], whole_number),
}


def check_settings(settings: Settings) -> None:
    """Refuse a built-in method's bad value before any work starts."""
    for key, value in settings.items():
        if isinstance(value, dict) and "_target_" not in value:
            check_settings(value)
        elif key in _CHECKS and value is not None:
            _CHECKS[key](key, value)


def _point_estimate(task: Task, fitted: Posterior | IdaEstimate | ModelAverage) -> Estimate:
    return Estimate(effects=fitted.mean_effects(task.contrast), ipts=fitted.mean_ipts())


def _bida_estimate(task: Task, dags: Any, **settings: Any) -> Estimate:
    posterior = bida(task.dataset, dags, seed=task.seed, **settings)
    estimate = _point_estimate(task, posterior)
    estimate.info = posterior.set_statistics() | {f"seconds_{step}": spent for step, spent in posterior.seconds.items()}
    if task.wants_intervals:
        estimate.intervals = posterior.ipt_intervals()
    return estimate


def bida_means(task: Task, *, dags: Settings, adjustment: str, ess: float, draws: int) -> Estimate:
    return _bida_estimate(task, task.dags(**dags), adjustment=adjustment, ess=ess, draws=draws)


def bida_ranks(task: Task, *, dags: Settings, adjustment: str, ess: float, draws: int) -> Estimate:
    posterior = bida(task.dataset, task.dags(**dags), adjustment, ess, draws, task.seed)
    return Estimate(ranking=posterior.mean_ranks(task.contrast))


def known_dag(task: Task, *, adjustment: str, ess: float, draws: int) -> Estimate:
    return _bida_estimate(task, task.true_dag, adjustment=adjustment, ess=ess, draws=draws)


def oracle_cpdag(task: Task, *, adjustment: str, ess: float, draws: int, dag_draws: int) -> Estimate:
    dags = EquivalenceClass(cpdag_of(task.true_dag)).sample(dag_draws, task.seed)
    return _bida_estimate(task, dags, adjustment=adjustment, ess=ess, draws=draws)


def ancestor_probabilities(task: Task, *, dags: Settings) -> Estimate:
    return Estimate(ranking=task.dags(**dags).ancestor_probabilities())


def class_ancestor_shares(task: Task, *, cpdag: Settings, dag_draws: int) -> Estimate:
    dags = EquivalenceClass(meek_closure(task.cpdag(**cpdag))).all_or_sample(dag_draws, task.seed)
    return Estimate(ranking=ancestor_shares(dag_sets(dags)))


def ida_means(task: Task, *, cpdag: Settings, adjustment: str, ess: float) -> Estimate:
    return _point_estimate(task, ida(task.dataset, task.cpdag(**cpdag), adjustment, ess))


def unadjusted(task: Task, *, conditional: bool, ess: float) -> Estimate:
    """In the empty graph, parent sets give conditional distributions and o-sets give marginal ones."""
    empty = np.zeros((len(task.dataset.names),) * 2, bool)
    return _point_estimate(task, ida(task.dataset, empty, "pa" if conditional else "o", ess))


def bestie_means(task: Task, *, dags: Settings, ess: float, particles: int) -> Estimate:
    return _point_estimate(task, bestie(task.dataset, task.dags(**dags), ess, task.seed, particles=particles))


def ccdv_means(task: Task, *, parameters: str, ess: float, steps: int, burn_in: int) -> Estimate:
    return _point_estimate(task, ccdv(task.dataset, parameters, ess, task.seed, steps=steps, burn_in=burn_in))


def ccdv_ancestor_probabilities(task: Task, *, ess: float, steps: int, burn_in: int) -> Estimate:
    average = ccdv(task.dataset, "mean", ess, task.seed, steps=steps, burn_in=burn_in)
    return Estimate(ranking=average.ancestor_probabilities())
