"""The paper's evaluation criteria (its Appendix C.2) and the benchmark's. Diagonals are left out everywhere."""

import functools
import os
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import gadjid
import numpy as np

from bidasim.core.jit import Array
from bidasim.data.dataset import Variables
from bidasim.graph.dags import ancestor_matrix
from bidasim.graph.pdags import cpdag_of
from bidasim.graph.stacks import GraphStack
from bidasim.methods.validation import Checked
from bidasim.network.contrasts import Contrast
from bidasim.network.ipts import pair_means
from bidasim.network.model import Network
from bidasim.study.store.schema import CALIBRATION, CALIBRATION_BINS

STRONG_QUANTILE = 0.8
# Distances are averaged over at most this many of a method's DAGs, since each costs up to cubic time.
SCORED_DAGS = 20
# A true effect of 0 can be computed as 1e-17, and an interval from 0 to 0 covers it.
_ROUNDING = 1e-12

Metrics = dict[str, float]


class Truth(NamedTuple):
    """What a method should find about `variables`. They have no `dag` if some of the network is hidden."""

    variables: Variables
    effects: Array
    ipts: Array
    positive: Array
    strong: Array
    dag: Array | None = None


def truth_of(network: Network, contrast: Contrast, kept: Sequence[Hashable] | None = None) -> Truth:
    """Positive pairs are ancestor pairs. Strong ones are above the 0.8 quantile of those pairs' magnitudes.

    With `kept` (names or positions, in the data's order), it is the whole network's truth on those variables' pairs.
    """
    nodes = list(range(len(network.names))) if kept is None else [network.index(name) for name in kept]
    states = np.concatenate([np.arange(network.offsets[v], network.offsets[v + 1]) for v in nodes])
    variables = Variables([network.names[v] for v in nodes], [network.states[v] for v in nodes])
    among = np.ix_(nodes, nodes)
    effects, positive = network.true_effects(contrast).to_numpy()[among], ancestor_matrix(network.adjacency)[among]
    # Effects that are equal but for rounding must fall on the same side of the threshold.
    size = np.abs(effects).round(13)
    strong = positive & (size > np.quantile(size[positive], STRONG_QUANTILE)) if positive.any() else positive
    dag = network.adjacency[among] if len(nodes) == len(network.names) else None
    return Truth(variables, effects, network.true_ipts().blocks[np.ix_(states, states)], positive, strong, dag)


def average_precision(labels: Array, scores: Array) -> float:
    """As scikit-learn defines it, whose import would double the start of each worker. Tied scores enter together."""
    order = np.argsort(scores)[::-1]
    ranked = scores[order]
    last_of_ties = np.flatnonzero(np.append(ranked[1:] != ranked[:-1], True))
    found = np.cumsum(labels[order])[last_of_ties]
    return float(np.sum(np.diff(found, prepend=0) * (found / (last_of_ties + 1))) / found[-1])


def score(estimate: Checked, truth: Truth) -> Metrics:
    """The metrics that the estimate allows."""
    pairs = ~np.eye(len(truth.effects), dtype=bool)

    def means(name: str, values: Array) -> Metrics:
        """The mean over all pairs, and over ancestor pairs if there are any."""
        groups = {name: pairs, f"{name}_positive": truth.positive}
        return {key: float(values[among].mean()) for key, among in groups.items() if among.any()}

    metrics = {}
    if estimate.effects is not None:
        error = estimate.effects - truth.effects
        metrics["mse_effect"] = float(np.mean(error[pairs] ** 2))
        metrics |= means("bias_effect", error)
    if estimate.ipts is not None:
        metrics["mse_ipt"] = float(pair_means(truth.variables, (estimate.ipts - truth.ipts) ** 2)[pairs].mean())
    for name, labels in (("aucpr_positive", truth.positive), ("aucpr_strong", truth.strong)):
        if labels.any():
            metrics[name] = average_precision(labels[pairs], estimate.ranking[pairs])
    if estimate.intervals is not None:
        lower, upper = estimate.intervals
        metrics |= means("coverage", pair_means(truth.variables, (lower <= truth.ipts) & (truth.ipts <= upper)))
        metrics |= means("interval_width", pair_means(truth.variables, upper - lower))
    if estimate.effect_intervals is not None:
        lower, upper = estimate.effect_intervals
        metrics |= means("effect_coverage", (lower - _ROUNDING <= truth.effects) & (truth.effects <= upper + _ROUNDING))
        metrics |= means("effect_interval_width", upper - lower)
    if estimate.ancestors is not None:
        metrics |= _calibration(estimate.ancestors[pairs], truth.positive[pairs])
    if estimate.dags is not None and truth.dag is not None:
        metrics |= _mean_distances(estimate.dags, truth.dag)
    return metrics


def _calibration(probability: Array, real: Array) -> Metrics:
    """The Brier score, and the sums in each bin of probabilities."""
    bins = np.digitize(probability, np.array(CALIBRATION_BINS) / 100) - 1
    metrics = {"brier_ancestors": float(np.mean((probability - real) ** 2))}
    for kind, weights in (("pairs", np.ones(len(bins))), ("real", real), ("expected", probability)):
        metrics |= dict(zip(CALIBRATION[kind], np.bincount(bins, weights, len(CALIBRATION_BINS)).tolist()))
    return metrics


def _mean_distances(dags: GraphStack, true_dag: Array) -> Metrics:
    """Each distance to the true DAG, averaged over `dags` [draw, parent, child] or a random subset of them."""
    os.environ.setdefault("RAYON_NUM_THREADS", "1")  # gadjid would start a thread for each core
    if len(dags) > SCORED_DAGS:
        dags = dags[np.random.default_rng(0).choice(len(dags), SCORED_DAGS, replace=False)]
    true = np.packbits(true_dag).tobytes()
    distances = [_distances(np.packbits(dag).tobytes(), true, len(dag)) for dag in dags]
    return {name: float(np.mean([own[name] for own in distances])) for name in distances[0]}


def _unpacked(bits: bytes, nodes: int) -> Array:
    return np.unpackbits(np.frombuffer(bits, np.uint8), count=nodes**2).view(bool).reshape(nodes, nodes)


@functools.lru_cache(1)
def _true_cpdag(packed: bytes, nodes: int) -> Array:
    return cpdag_of(_unpacked(packed, nodes))


@functools.lru_cache(256)  # a data set's methods often share their DAGs
def _distances(packed: bytes, packed_truth: bytes, nodes: int) -> Metrics:
    """An SHD counts the pairs of nodes whose edge differs. An AID is the share of ordered pairs adjusted wrongly."""
    dag, true_dag = _unpacked(packed, nodes), _unpacked(packed_truth, nodes)
    true, guess = (np.ascontiguousarray(graph, np.int8) for graph in (true_dag, dag))
    distances = {
        "graph_shd": _shd(dag, true_dag),
        "graph_shd_cpdag": _shd(cpdag_of(dag), _true_cpdag(packed_truth, nodes)),
    }
    for aid in (gadjid.parent_aid, gadjid.ancestor_aid, gadjid.oset_aid):
        distances[f"graph_{aid.__name__}"] = aid(true, guess, edge_direction="from row to column")[0]
    return distances


def _shd(first: Array, second: Array) -> float:
    differs = first != second
    return float(np.triu(differs | differs.T).sum())
