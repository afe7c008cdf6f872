"""Slow, obvious versions of what the kernels compute."""

import functools
import itertools
import math
from collections import Counter

import networkx as nx
import numpy as np
from scipy import stats


def codes_of(frame):
    return np.column_stack([frame[name].cat.codes for name in frame]), [
        len(frame[name].cat.categories) for name in frame
    ]


def bdeu(codes, levels, child, parents, ess=1.0):
    row = ess / math.prod(levels[parent] for parent in parents)
    cell = row / levels[child]
    rows = Counter(map(tuple, codes[:, list(parents)].tolist()))
    cells = Counter(map(tuple, codes[:, [*parents, child]].tolist()))
    return sum(math.lgamma(row) - math.lgamma(row + n) for n in rows.values()) + sum(
        math.lgamma(cell + n) - math.lgamma(cell) for n in cells.values()
    )


@functools.cache
def all_dags(nodes):
    pairs = list(itertools.combinations(range(nodes), 2))
    choices = np.array(list(itertools.product(range(3), repeat=len(pairs))))
    graphs = np.zeros((len(choices), nodes, nodes), bool)
    for k, (a, b) in enumerate(pairs):
        graphs[:, a, b], graphs[:, b, a] = choices[:, k] == 1, choices[:, k] == 2
    return graphs[~np.linalg.matrix_power(graphs.astype(int), nodes).any(axis=(1, 2))]


def parent_set_prior(prior, nodes, size):
    fair = 1 / math.comb(nodes - 1, size)
    return {"uniform": 1, "fair": fair, "sparse": fair / (size + 1) ** 2, "edge": nodes**-size}[prior]


def enumerated_posterior(frame, prior="uniform", ess=1.0, score=bdeu):
    codes, levels = codes_of(frame)
    nodes = len(levels)

    @functools.cache
    def local(child, mask):
        parents = [parent for parent in range(nodes) if mask >> parent & 1]
        return score(codes, levels, child, parents, ess) + math.log(parent_set_prior(prior, nodes, len(parents)))

    masks = 2 ** np.arange(nodes) @ all_dags(nodes)
    scores = np.array([sum(local(child, mask) for child, mask in enumerate(row)) for row in masks.tolist()])
    weights = np.exp(scores - scores.max())
    return all_dags(nodes), weights / weights.sum()


def fit_p_value(draws, dags, probabilities):
    """A chi-squared test of nearly independent draws against a distribution, with rare DAGs pooled."""
    index = {dag.tobytes(): k for k, dag in enumerate(dags)}
    counts = np.bincount([index[dag.tobytes()] for dag in draws], minlength=len(dags))
    assert not counts[probabilities == 0].any()
    expected = probabilities * len(draws)
    order = np.argsort(expected)
    pooled = max(np.count_nonzero(expected < 10), np.searchsorted(np.cumsum(expected[order]), 10) + 1)
    observed, due = ([values[order[:pooled]].sum(), *values[order[pooled:]]] for values in (counts, expected))
    assert len(observed) > 5, "the distribution is too narrow to test anything"
    return stats.chisquare(observed, due).pvalue


def adjustment_set(dag, cause, effect, kind):
    graph = nx.DiGraph(dag)
    members, descendants = set(graph.predecessors(cause)), nx.descendants(graph, cause)
    if effect in members if kind == "pa" else effect not in descendants:
        return (effect,)
    if kind.startswith("o"):
        on_paths = descendants & (nx.ancestors(graph, effect) | {effect})
        members = {parent for node in on_paths for parent in graph.predecessors(node)} - descendants - {cause}
    graph.remove_edges_from(list(graph.out_edges(cause)))
    assert nx.is_d_separator(graph, cause, effect, members)
    while kind.endswith("min") and (
        spare := [v for v in members if nx.is_d_separator(graph, cause, effect, members - {v})]
    ):
        members.remove(spare[0])
    return tuple(sorted(members))


def colliders(graph):
    directed, adjacent = graph & ~graph.T, graph | graph.T
    triples = itertools.permutations(range(len(graph)), 3)
    return {(a, b, c) for a, b, c in triples if directed[a, b] and directed[c, b] and not adjacent[a, c]}


def extensions(pdag):
    """Every DAG with the graph's skeleton, directed edges and colliders."""
    undirected, found = np.argwhere(np.triu(pdag & pdag.T)), []
    for turns in itertools.product([False, True], repeat=len(undirected)):
        dag = pdag.copy()
        for (a, b), turned in zip(undirected, turns):
            dag[a, b], dag[b, a] = not turned, turned
        if nx.is_directed_acyclic_graph(nx.DiGraph(dag)) and colliders(dag) == colliders(pdag):
            found.append(dag)
    return found


def equivalent_dags(dag):
    pattern = dag | dag.T
    for a, b, _ in colliders(dag):
        pattern[b, a] = False
    return extensions(pattern)


def intervention_table(network, cause, effect):
    """The truncated factorisation, summed over every joint state."""
    table = np.zeros((network.levels[cause], network.levels[effect]))
    for states in itertools.product(*map(range, network.levels)):
        table[states[cause], states[effect]] += math.prod(
            network.tables[node][(*(states[parent] for parent in parents), states[node])]
            for node, parents in enumerate(network.parents)
            if node != cause
        )
    return table


def dense_counts(frame, members):
    codes, levels = codes_of(frame)
    counts = np.zeros([levels[member] for member in members])
    np.add.at(counts, tuple(codes[:, members].T), 1)
    return counts


def backdoor_concentrations(frame, cause, effect, members, ess=1.0):
    counts = dense_counts(frame, [*members, cause, effect])
    return counts.reshape(-1, *counts.shape[-2:]) + ess / counts.size


def backdoor_mean(frame, cause, effect, members, ess=1.0):
    cells = backdoor_concentrations(frame, cause, effect, members, ess)
    return np.einsum("z,zxy->xy", cells.sum(axis=(1, 2)) / cells.sum(), cells / cells.sum(axis=2, keepdims=True))


def backdoor_draws(frame, cause, effect, members, ess, draws, rng):
    """Every stratum drawn in full, seen or not."""
    cells = backdoor_concentrations(frame, cause, effect, members, ess)
    rows = np.array([[rng.dirichlet(row, draws) for row in stratum] for stratum in cells])
    return np.einsum("dz,zxdy->dxy", rng.dirichlet(cells.sum(axis=(1, 2)), draws), rows)


def jsd(table):
    return stats.entropy(table.mean(axis=0)) - np.mean([stats.entropy(row) for row in table])
