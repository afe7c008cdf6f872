"""The posterior that a sampler aims at: data, structure prior and constraints."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammaln

from bidasim.core.errors import InputError, one_of, positive_number
from bidasim.core.jit import Array
from bidasim.data.dataset import Dataset, Variables
from bidasim.graph.bitsets import distinct_rows, unpack
from bidasim.graph.dags import topological_order
from bidasim.graph.stacks import Graphs, GraphStack
from bidasim.structure.scores.scorer import Score, Scorer, new_scorer, prepare_score, score_families, scorer_for

PRIORS = ("uniform", "fair", "sparse", "edge")
Edges = Sequence[tuple[Hashable, Hashable]]


def size_log_prior(prior: str, nodes: int, edge_penalty: float | None = None) -> Array:
    """The log prior weight of one parent set of each size from 0 to `nodes`."""
    one_of("prior", prior, PRIORS)
    size = np.arange(nodes + 1.0)
    if prior == "edge":
        default = math.log(max(nodes, 2))
        return -size * (default if edge_penalty is None else positive_number("edge_penalty", edge_penalty))
    if edge_penalty is not None:
        raise InputError(f"edge_penalty belongs to the prior 'edge', not to {prior!r}.")
    if prior == "uniform":
        return 0 * size
    fair = gammaln(size + 1) + gammaln(np.maximum(nodes - size, 1)) - gammaln(max(nodes, 1))
    return fair if prior == "fair" else fair - 2 * np.log(size + 1)


@dataclass(frozen=True, eq=False)
class Target:
    """A posterior over the DAGs on the columns that vary. Matrices are [parent, child]."""

    data: Dataset
    score: Score
    log_prior: Array
    allowed: Array
    required: Array
    max_parents: int

    @property
    def nodes(self) -> int:
        return len(self.allowed)

    def scorer(self, max_parents: int | None = None) -> Scorer:
        return new_scorer(self.data, self.score, self.max_parents if max_parents is None else max_parents)

    def log_weights(self, children: Array, parents: Array) -> Array:
        """The log score and prior of each family, from the sorted `children[family]` and `parents[family, node]`."""
        scores, scorer = np.empty(len(children)), self.scorer()
        ends = children.searchsorted(np.arange(self.nodes + 1))
        for child, own in enumerate(map(slice, ends, ends[1:])):
            score_families(scorer_for(scorer, self.data, child), children[own], parents[own], scores[own])
        return scores + self.log_prior[parents.sum(axis=1)]

    def log_scores(self, dags: Graphs) -> Array:
        """The unnormalised log posterior of each DAG in [draw, parent, child]."""
        total, scorer, stack = np.zeros(len(dags)), self.scorer(), GraphStack.of(dags)
        for child in range(self.nodes):
            sets = stack.parents[:, child]
            first, which, _ = distinct_rows(sets)
            parents, scores = unpack(sets[first], self.nodes), np.empty(len(first))
            score_families(scorer_for(scorer, self.data, child), np.full(len(first), child), parents, scores)
            total += (scores + self.log_prior[parents.sum(axis=1)])[which]
        return total


def edge_matrix(variables: Variables, edges: Any, name: str) -> Array:
    """A bool matrix from (parent, child) pairs, or from such a matrix."""
    nodes = len(variables.names)
    if isinstance(edges, np.ndarray) and edges.dtype == bool and edges.shape == (nodes, nodes):
        return edges.copy()
    matrix = np.zeros((nodes, nodes), bool)
    for edge in () if edges is None else edges:
        if isinstance(edge, str) or not hasattr(edge, "__len__") or len(edge) != 2:
            raise InputError(f"{name} must list (parent, child) pairs, but holds {edge!r}.")
        matrix[variables.index(edge[0]), variables.index(edge[1])] = True
    return matrix


def constraint_matrices(
    variables: Variables, forbidden: Edges | None, required: Edges | None, tiers: Sequence[Any] | None
) -> tuple[Array, Array]:
    """The allowed and the required edges. No edge may lead from a later tier to an earlier one."""
    names = variables.names
    allowed = ~edge_matrix(variables, forbidden, "forbidden") & ~np.eye(len(names), dtype=bool)
    tier = np.full(len(names), np.nan)
    for rank, members in enumerate(tiers or ()):
        for member in [members] if isinstance(members, str) else members:
            if not np.isnan(tier[variables.index(member)]):
                raise InputError(f"The tiers list {member!r} twice.")
            tier[variables.index(member)] = rank
    allowed &= ~(tier[:, None] > tier)
    needed = edge_matrix(variables, required, "required")
    try:
        topological_order(needed, names)
    except InputError as error:
        raise InputError(f"The required edges cannot all hold. {error}") from None
    for parent, child in np.argwhere(needed & ~allowed):
        raise InputError(
            f"The edge {names[parent]} -> {names[child]} is required, but also forbidden or against the tiers."
        )
    return allowed, needed


def make_target(
    data: Dataset,
    prior: str = "uniform",
    ess: float = 1.0,
    *,
    score: str = "bdeu",
    edge_penalty: float | None = None,
    max_parents: int | None = None,
    constraints: tuple[Array, Array] | None = None,
) -> Target:
    kept, varying = data.varying
    allowed, required = constraints or constraint_matrices(data, None, None, None)
    for node in np.setdiff1d(np.flatnonzero((required | required.T).any(axis=0)), kept):
        raise InputError(f"The column {data.names[node]!r} is constant, so no edge of it can be required.")
    for parent, child in np.argwhere(required & data.randomised):
        edge = f"{data.names[parent]} -> {data.names[child]}"
        raise InputError(f"The edge {edge} is required, but {data.names[child]!r} is randomised and so has no causes.")
    allowed = allowed & ~data.randomised
    most = max(len(kept) - 1, 0) if max_parents is None else min(max_parents, max(len(kept) - 1, 0))
    for child in np.flatnonzero(required.sum(axis=0) > most):
        raise InputError(f"{data.names[child]!r} has more required parents than max_parents, which is {most}.")
    block = np.ix_(kept, kept)
    log_prior = size_log_prior(prior, len(kept), edge_penalty)
    log_prior[most + 1 :] = -np.inf
    prepared = prepare_score(varying, score, positive_number("ess", ess))
    return Target(varying, prepared, log_prior, allowed[block], required[block], most)
