"""One front for the posteriors over intervention tables and causal effects."""

from typing import Any

from bidasim.core.errors import InputError, one_of, positive_number, whole_number
from bidasim.data.frames import Data, as_dataset
from bidasim.effects import recommended
from bidasim.effects.backdoor_posterior import BackdoorPosterior
from bidasim.effects.base_posterior import Names as Names
from bidasim.effects.base_posterior import Posterior as Posterior
from bidasim.effects.models.posterior import model_posterior
from bidasim.graph.adjustment import ADJUSTMENTS
from bidasim.structure.sampling import sample_dags


def bida(
    data: Data,
    dags: Any = None,
    adjustment: str | None = None,
    ess: float | None = None,
    draws: int = 1000,
    seed: int = 1,
    *,
    threads: int = 1,
    method: str | None = None,
    dispersion: float | None = None,
) -> Posterior:
    """Compute a posterior over intervention tables and causal effects. `bida(data)` runs BIDA-pool.

    Parameters
    ----------
    data : DataFrame or CountedTable
    dags : DagSample or array of bool, optional
        A sample, one DAG [parent, child], or many. Without it, DAGs are sampled with the method's settings.
    adjustment : {"pa", "pa_min", "o", "o_min", "full_model"}, optional
        A class of adjustment sets, or whole models with drawn tables. The default is the method's.
    ess : float, optional
        The equivalent sample size of the tables' prior. Without it, adjustment sets take 1, and a full model learns
        each table's prior.
    draws : int
        The number of draws behind means of contrasts, ranks and intervals, and behind all of a full model's results.
    seed : int
    threads : int
        It does not change the result.
    method : {"bida_pool", "bida_plus"}, optional
        It fills in `dags`, `adjustment` and `dispersion`. Without it, given DAGs take the paper's `pa_min`, a given
        class of adjustment sets takes the DAGs of `bida_plus`, and all else is `bida_pool`.
    dispersion : float, optional
        A full model's tables keep their means, and get about this many times their posterior variance. The default
        is 2 for `bida_pool`, and 1 for DAGs given without a method.

    Returns
    -------
    Posterior
    """
    if adjustment is None and method is None and dags is not None:
        adjustment = "pa_min"
    if adjustment is not None:
        one_of("adjustment set", adjustment, [*ADJUSTMENTS, recommended.FULL_MODEL])
    settings = recommended.method_settings(method, adjustment)
    if dispersion is None:
        dispersion = settings.dispersion if dags is None or method else 1.0
    elif positive_number("dispersion", dispersion) != 1 and settings.adjustment != recommended.FULL_MODEL:
        raise InputError(f"dispersion belongs to the adjustment 'full_model', not to {settings.adjustment!r}.")
    ess, draws = None if ess is None else positive_number("ess", ess), whole_number("draws", draws)
    seed, threads = whole_number("seed", seed, 0), whole_number("threads", threads)
    dataset = as_dataset(data)
    if dags is None:
        dags = sample_dags(dataset, seed=seed, threads=threads, **settings.dags)
    if settings.adjustment == recommended.FULL_MODEL:
        return model_posterior(dataset, dags, ess, float(dispersion), draws, seed, threads)
    return BackdoorPosterior(dataset, dags, settings.adjustment, ess or 1.0, draws, seed, threads)
