"""DAGs: checks, orders and ancestors. Every matrix is [parent, child]."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from bidasim.core.errors import InputError
from bidasim.core.jit import Array, kernel
from bidasim.graph.bitsets import distinct_rows, list_members
from bidasim.graph.stacks import Graphs, GraphStack, member_weights, transposed


class DagSets(NamedTuple):
    """Distinct DAGs as bitsets [dag, node, word]. A node is among its own `ancestors`.

    `weight[dag]` is a DAG's share of the draws, and `of_draw[draw]` is the DAG that a draw is.
    """

    parents: Array
    children: Array
    ancestors: Array
    weight: Array
    of_draw: Array


@kernel
def _close_ancestors(parents: Array, children: Array, ancestors: Array, work: Array) -> int:
    """Kahn's algorithm on each DAG. Return the first one with a cycle, or -1."""
    order, waiting, members = work[0], work[1], work[2]
    dags, nodes, words = parents.shape
    for dag in range(dags):
        found = 0
        for node in range(nodes):
            ancestors[dag, node, node >> 6] = 1 << (node & 63)
            waiting[node] = list_members(parents[dag, node], members, 0)
            if waiting[node] == 0:
                order[found] = node
                found += 1
        for position in range(nodes):
            if position == found:
                return dag
            node = order[position]
            for k in range(list_members(children[dag, node], members, 0)):
                child = members[k]
                for word in range(words):
                    ancestors[dag, child, word] |= ancestors[dag, node, word]
                waiting[child] -= 1
                if waiting[child] == 0:
                    order[found] = child
                    found += 1
    return -1


def as_adjacency(graph: Any, names: Sequence[object] | None = None, *, many: bool = False) -> Array:
    """Check one adjacency matrix, or with `many` a stack of them. A DataFrame is matched by name."""
    if hasattr(graph, "columns") and names is not None:
        if set(graph.columns) != set(names) or set(graph.index) != set(names):
            raise InputError("The graph's row and column names must be the data's columns.")
        graph = graph.loc[list(names), list(names)]
    try:
        array = np.asarray(graph)
    except ValueError:
        raise InputError("The graphs must all have the same shape.") from None
    if array.ndim == 2 and many:
        array = array[None]
    if array.ndim != 2 + many or array.shape[-1] != array.shape[-2] or array.size == 0:
        raise InputError(f"A graph must be a square [parent, child] matrix, not of shape {array.shape}.")
    if names is not None and array.shape[-1] != len(names):
        raise InputError(f"The graph has {array.shape[-1]} nodes, but the data has {len(names)} columns.")
    if array.dtype != bool and not np.isin(array, (0, 1)).all():
        raise InputError("A graph must hold only True and False, or 1 and 0.")
    return array.astype(bool, copy=False)


def dag_sets(dags: Graphs, names: Sequence[object] | None = None) -> DagSets:
    """Check and close the DAGs of [draw, parent, child]."""
    stack = GraphStack.of(dags)
    children = transposed(stack.parents)
    first, which, counts = distinct_rows(children)
    children, parents = children[first], stack.parents[first]
    sets = DagSets(parents, children, np.zeros_like(parents), counts / len(stack), which)
    cyclic = _close_ancestors(*sets[:3], np.empty((3, stack.nodes), np.int64))
    if cyclic >= 0:
        topological_order(stack[first[cyclic]], names)  # raises, naming the cycle
    return sets


def ancestor_bitsets(dags: Graphs) -> Array:
    """[draw, node, word]: the node and its ancestors in each DAG of [draw, parent, child]."""
    sets = dag_sets(dags)
    return sets.ancestors[sets.of_draw]


def ancestor_shares(sets: DagSets) -> Array:
    """[i, j]: the weight of the DAGs in which i is a proper ancestor of j."""
    shares = member_weights(sets.ancestors, sets.weight)
    np.fill_diagonal(shares, 0)
    # Weights are ratios of counts. Rounding keeps equal shares tied, whatever order they were added in.
    return shares.round(12)


def ancestor_matrix(adjacency: Array) -> Array:
    """[i, j]: whether i is a proper ancestor of j."""
    return ancestor_shares(dag_sets(adjacency[None])) > 0


def without_cycles(edges: Iterable[Sequence[int]], nodes: int) -> Array:
    """The DAG that takes each (parent, child) in turn, unless it would close a cycle."""
    dag, reaches = np.zeros((nodes, nodes), bool), np.eye(nodes, dtype=bool)
    for parent, child in edges:
        if not reaches[child, parent]:
            dag[parent, child] = True
            reaches[reaches[:, parent]] |= reaches[child]
    return dag


def topological_order(adjacency: Array, names: Sequence[object] | None = None) -> list[int]:
    return [node for layer in root_layers(adjacency, names) for node in layer]


def root_layers(adjacency: Array, names: Sequence[object] | None = None) -> list[list[int]]:
    """The roots, then the roots of what is left, and so on."""
    left = np.ones(len(adjacency), bool)
    layers = []
    while left.any():
        roots = left & ~adjacency[left].any(axis=0)
        if not roots.any():
            cycle = " -> ".join(str(node if names is None else names[node]) for node in _cycle(adjacency, left))
            raise InputError(f"The graph has a cycle, so it is not a DAG: {cycle}.")
        layers.append(np.flatnonzero(roots).tolist())
        left &= ~roots
    return layers


def _cycle(adjacency: Array, left: Array) -> list[int]:
    """Walk up among nodes that all have a parent, until one repeats."""
    path = [int(left.argmax())]
    while path[-1] not in path[:-1]:
        path.append(int((adjacency[:, path[-1]] & left).argmax()))
    return path[path.index(path[-1]) :][::-1]
