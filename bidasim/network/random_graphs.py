"""Families of random DAGs. Nodes are numbered in a causal order, and a DAG is each node's list of parents."""

import numpy as np

from bidasim.core.jit import Array


def allowed_edges(nodes: int, layers: int | None) -> Array:
    """Bool [parent, child]: every forward edge, or only those from one layer to the next."""
    position = np.arange(nodes)
    if layers is None:
        return position[:, None] < position
    layer = position * layers // nodes
    return layer[:, None] + 1 == layer


def uniform_parents(allowed: Array, edges: int, max_parents: int, rng: np.random.Generator) -> list[list[int]]:
    """Take allowed edges in random order, passing over those whose child is full."""
    parents: list[list[int]] = [[] for _ in allowed]
    for parent, child in rng.permutation(np.argwhere(allowed)).tolist():
        if edges and len(parents[child]) < max_parents:
            parents[child].append(parent)
            edges -= 1
    return parents


def _even_shares(room: Array, edges: int, rng: np.random.Generator) -> Array:
    """Deal edges to the nodes in rounds, as far as each has room."""
    shares = np.zeros_like(room)
    while left := edges - shares.sum():
        shares[rng.permutation(np.flatnonzero(shares < room))[:left]] += 1
    return shares


def preferential_parents(room: Array, edges: int, rng: np.random.Generator) -> list[list[int]]:
    """Barabasi and Albert's growth: each node picks earlier ones in proportion to their degrees, so hubs are causes."""
    degree = np.zeros(len(room))
    parents = []
    for child, count in enumerate(_even_shares(room, edges, rng)):
        weight = np.maximum(degree[:child], 1)
        chosen = rng.choice(child, count, replace=False, p=weight / weight.sum()).tolist() if count else []
        degree[chosen] += 1
        degree[child] = count
        parents.append(chosen)
    return parents


def tree_parents(nodes: int, rng: np.random.Generator) -> list[list[int]]:
    """A random recursive tree: each node but the first has one earlier node as its parent."""
    return [[int(rng.integers(child))] if child else [] for child in range(nodes)]
