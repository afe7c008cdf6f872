"""One front for all DAG samplers."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bidasim.core.errors import InputError, notify, one_of, unknown, whole_number
from bidasim.core.jit import Array
from bidasim.core.seeds import derive_seed
from bidasim.core.usage import tracked
from bidasim.data.dataset import Dataset
from bidasim.data.frames import Data, as_dataset
from bidasim.structure.diagnostics import diagnose
from bidasim.structure.exact import sample_exact
from bidasim.structure.mixed.chain import sample_mixed
from bidasim.structure.partition.chain import sample_partition
from bidasim.structure.sample import DagSample, pool_samples
from bidasim.structure.scores.scorer import score_names
from bidasim.structure.target import Edges, Target, constraint_matrices, make_target

SAMPLERS = ("auto", "exact", "mixed", "partition")
AUTO_EXACT_VARIABLES = 15
# They score each family apart, which is n / 2 times the work.
AUTO_EXACT_VARIABLES_OTHER_SCORES = 10
MIXED_OPTIONS = ("steps", "steps_per_variable", "chains", "block_size", "least_importance", "beam", "reruns")
_OPTIONS = {"auto": MIXED_OPTIONS, "mixed": MIXED_OPTIONS, "partition": ("steps", "alpha", "space"), "exact": ()}
_MAX_PARENTS = {"exact": None, "mixed": 8, "partition": 13}
_MOST_LISTED_PARENTS = 14


def _draw_chains(sampler: str, target: Target, draws: int, seed: int, threads: int, options: Any) -> list[Array]:
    if target.nodes < 2:
        return [np.zeros((draws, target.nodes, target.nodes), bool)]
    if sampler == "exact":
        return [sample_exact(target, draws, seed)]
    if sampler == "partition":
        return [sample_partition(target, draws, seed, **options)]
    if target.max_parents > _MOST_LISTED_PARENTS:
        raise InputError(f"The sampler 'mixed' takes a max_parents of at most {_MOST_LISTED_PARENTS}.")
    return sample_mixed(target, draws, seed, threads, **options)


def _diagnosed_sample(dataset: Dataset, target: Target, chains: list[Array], about: dict[str, Any]) -> DagSample:
    adjacency = np.concatenate(chains)
    log_scores = target.log_scores(adjacency)
    adjacency = dataset.with_constant_nodes(adjacency)
    ends = np.cumsum([len(chain) for chain in chains])[:-1]
    diagnostics = about | diagnose(np.split(adjacency, ends), np.split(log_scores, ends), dataset.names)
    return DagSample(adjacency, list(dataset.names), diagnostics, log_scores)


@tracked
def sample_dags(
    data: Data,
    sampler: str = "auto",
    prior: str = "uniform",
    draws: int = 1000,
    seed: int = 1,
    *,
    score: str | Sequence[str] = "bdeu",
    ess: float = 1.0,
    edge_penalty: float | None = None,
    max_parents: int | None = None,
    forbidden: Edges | None = None,
    required: Edges | None = None,
    tiers: Sequence[Any] | None = None,
    threads: int = 1,
    **options: Any,
) -> DagSample:
    """Sample DAGs from their posterior under a score, or from a pool of several scores' posteriors.

    Parameters
    ----------
    data : DataFrame
        A constant column becomes an isolated node.
    sampler : {"auto", "exact", "mixed", "partition"}
        `partition` is the paper's. `auto` is `exact` up to 15 variables (10 with a score other than BDeu),
        and `mixed` beyond.
    prior : {"uniform", "fair", "sparse", "edge"}
        A set of k parents weighs 1, 1 / C(n - 1, k), that over (k + 1)^2, or exp(-k edge_penalty).
    draws, seed : int
    score : {"bdeu", "qnml", "flat", "centred", "weak"} or list of them
        The last three are hierarchical Dirichlet scores. A list gives each score an equal share of the draws.
    ess : float
        BDeu's equivalent sample size.
    edge_penalty : float, optional
        The default is log n.
    max_parents : int, optional
        The default is 13 for `partition`, 8 for `mixed` and no limit for `exact`.
    forbidden, required : list of (parent, child), optional
    tiers : list of list of names, optional
        No edge leads from a later tier to an earlier one. Variables in no tier are free.
    threads : int
        It does not change the result.
    **options
        `steps`, `steps_per_variable`, `chains`, `reruns`, `block_size`, `least_importance` and `beam` for `mixed`.
        `steps`, `alpha` and `space` for `partition`.

    Returns
    -------
    DagSample

    Warns
    -----
    Notice
        If the chains of any one score disagree.
    """
    for option in options.keys() - _OPTIONS[one_of("sampler", sampler, SAMPLERS)]:
        raise unknown(f"option of the sampler {sampler!r}:", option, _OPTIONS[sampler])
    draws, seed, threads = (
        whole_number("draws", draws),
        whole_number("seed", seed, 0),
        whole_number("threads", threads),
    )
    dataset, scores = as_dataset(data), score_names(score)
    if sampler == "partition" and scores != ["bdeu"]:
        raise InputError("The sampler 'partition' is the paper's, and takes only the score 'bdeu'. Use 'auto'.")
    if draws < len(scores):
        raise InputError(f"A pool of {len(scores)} scores needs at least {len(scores)} draws, not {draws}.")
    if sampler == "auto":
        most = AUTO_EXACT_VARIABLES if scores == ["bdeu"] else AUTO_EXACT_VARIABLES_OTHER_SCORES
        sampler = "exact" if len(dataset.varying[0]) <= most else "mixed"
    max_parents = _MAX_PARENTS[sampler] if max_parents is None else whole_number("max_parents", max_parents)
    constraints = constraint_matrices(dataset, forbidden, required, tiers)
    samples = {}
    for name, share in zip(scores, np.array_split(range(draws), len(scores))):
        target = make_target(
            dataset, prior, ess, score=name, edge_penalty=edge_penalty, max_parents=max_parents, constraints=constraints
        )
        own_seed = seed if name == "bdeu" else derive_seed(seed, "score", name)
        chains = _draw_chains(sampler, target, len(share), own_seed, threads, options)
        samples[name] = _diagnosed_sample(dataset, target, chains, {"sampler": sampler, "score": name})
    sample = pool_samples(samples)
    if sample.diagnostics["warning"]:
        notify(sample.diagnostics["warning"])
    return sample
