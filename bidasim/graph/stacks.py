"""Many graphs on the same nodes, at one bit for each possible edge."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bidasim.core.jit import Array, kernel
from bidasim.graph.bitsets import list_members, pack, toggle, unpack

_DENSE_CELLS_AT_ONCE = 2**24
_REVERSED_BITS = np.packbits(np.unpackbits(np.arange(256, dtype=np.uint8)), bitorder="little")


@kernel
def _transpose(sets: Array, position: Array, members: Array, out: Array) -> None:
    for graph in range(len(sets)):
        for node in range(sets.shape[1]):
            for k in range(list_members(sets[graph, node], members, 0)):
                toggle(out[graph, position[members[k]]], position[node])


@kernel
def _add_members(sets: Array, weight: Array, members: Array, totals: Array) -> None:
    for node in range(sets.shape[1]):
        for graph in range(len(sets)):
            for k in range(list_members(sets[graph, node], members, 0)):
                totals[node, members[k]] += weight[graph]


def _empty_sets(graphs: int, nodes: int) -> Array:
    return np.zeros((graphs, nodes, max(1, -(-nodes // 64))), np.int64)


def transposed(sets: Array, position: Array | None = None, nodes: int | None = None) -> Array:
    """Turn the bitsets [graph, node, word] of parents into those of children, or of ancestors into descendants.

    With `position`, each node moves there, among `nodes` in all.
    """
    count, before, _ = sets.shape
    out = _empty_sets(count, before if nodes is None else nodes)
    position = np.arange(before) if position is None else position
    _transpose(np.ascontiguousarray(sets), position, np.empty(before, np.int64), out)
    return out


def member_weights(sets: Array, weight: Array) -> Array:
    """[member, node]: the summed `weight[graph]` of the graphs whose bitset `sets[graph, node]` has the member."""
    nodes = sets.shape[1]
    totals = np.zeros((nodes, nodes))
    _add_members(np.ascontiguousarray(sets), weight, np.empty(nodes, np.int64), totals)
    return np.ascontiguousarray(totals.T)


@dataclass(frozen=True, eq=False)
class GraphStack:
    """Directed graphs as the bitsets `parents[graph, child, word]`.

    It is indexed like the bool array [graph, parent, child] that it stands for: a number gives one matrix, and a
    slice, a mask or a list gives a stack. `np.asarray` builds the whole array.
    """

    parents: Array

    @classmethod
    def of(cls, graphs: "Array | GraphStack") -> "GraphStack":
        """From bool [graph, parent, child]."""
        return graphs if isinstance(graphs, GraphStack) else cls(transposed(pack(graphs)))

    @classmethod
    def from_parent_lists(cls, members: Array) -> "GraphStack":
        """From `members[graph, child, k]`, padded with the number of nodes."""
        count, nodes, width = members.shape
        parents = _empty_sets(count, nodes)
        for k in range(width):
            graph, child = np.nonzero(members[:, :, k] < nodes)
            parent = members[graph, child, k].astype(np.int64)
            parents[graph, child, parent >> 6] |= 1 << (parent & 63)
        return cls(parents)

    @classmethod
    def from_packed(cls, packed: Array) -> "GraphStack":
        """From the bytes that `packed` gives."""
        children = _empty_sets(*packed.shape[:2])
        children.view(np.uint8)[:, :, : packed.shape[2]] = _REVERSED_BITS[packed]
        return cls(transposed(children))

    @classmethod
    def joined(cls, parts: "Sequence[Array | GraphStack]") -> "GraphStack":
        return cls(np.concatenate([cls.of(part).parents for part in parts]))

    @property
    def nodes(self) -> int:
        return self.parents.shape[1]

    def __len__(self) -> int:
        return len(self.parents)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, int | np.integer):
            return np.ascontiguousarray(unpack(self.parents[index], self.nodes).T)
        return GraphStack(self.parents[index])

    def __iter__(self) -> Iterator[Array]:
        return (self[graph] for graph in range(len(self)))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return unpack(transposed(self.parents), self.nodes).astype(dtype or bool, copy=False)

    def packed(self) -> Array:
        """What `np.packbits` makes of the bool array, along its last axis."""
        return _REVERSED_BITS[transposed(self.parents).view(np.uint8)[:, :, : -(-self.nodes // 8)]]

    def dense_parts(self) -> Iterator[Array]:
        """The bool array, a few graphs at a time."""
        size = max(_DENSE_CELLS_AT_ONCE // max(self.nodes, 1) ** 2, 1)
        return (np.asarray(self[first : first + size]) for first in range(0, len(self), size))

    def has_edge(self, parent: Any, child: Any) -> Array:
        """[graph], or [graph, edge] for arrays of parents and children."""
        return self.parents[:, child, parent >> 6] >> (parent & 63) & 1 != 0

    def edge_counts(self) -> Array:
        """[parent, child]: how many graphs have the edge."""
        return member_weights(self.parents, np.ones(len(self)))

    def edge_shares(self) -> Array:
        return self.edge_counts() / len(self)

    def moved(self, position: Array, nodes: int) -> "GraphStack":
        """The same graphs with each node at its `position`, among `nodes` in all. Any others are isolated."""
        if np.array_equal(position, np.arange(nodes)):
            return self
        return GraphStack(transposed(transposed(self.parents, position, nodes)))


Graphs = Array | GraphStack
