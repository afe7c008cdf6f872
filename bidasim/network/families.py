"""Conditional probability tables packed for kernels, so that many DAGs can share them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bidasim.core.jit import Array, inlined, kernel

# A fitted family with more rows than this is sparse, and keeps only those seen in the data.
MOST_DENSE_ROWS = 4096


class Families(NamedTuple):
    """Each family is a node with its parents and its table. A model is one family index for each node.

    Family f has the parents `parent[parent_start[f]:parent_start[f + 1]]`, and its rows lie in `table`
    from `table_start[f]`. A row's key is the sum of each parent's state times its `stride`. In a dense
    family the key is the row. A sparse one lists its sorted keys in `key`, from `key_start[f]`, and has one
    last row for all other keys.
    """

    levels: Array
    offsets: Array
    parent_start: Array
    parent: Array
    stride: Array
    table_start: Array
    table: Array
    key_start: Array
    key: Array


def starts(lengths: Sequence[int] | Array) -> Array:
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)


def dense_families(levels: Array, parents: Sequence[Sequence[int]], tables: Sequence[Array]) -> Families:
    """One family for each node, from tables [*parents' states, own state]."""
    strides = [np.prod(table.shape[k + 1 : -1]) for table in tables for k in range(table.ndim - 1)]
    return Families(
        levels.copy(),
        starts(levels),
        starts([len(own) for own in parents]),
        np.array([parent for own in parents for parent in own], np.int64),
        np.array(strides, np.int64),
        starts([table.size for table in tables]),
        np.concatenate([table.ravel() for table in tables]),
        np.zeros(len(levels) + 1, np.int64),
        np.zeros(0, np.int64),
    )


@inlined
def row_of(keys: Array, key: int) -> int:
    """The row for a key, given the family's sorted `keys`, of which a dense family has none."""
    if not len(keys):
        return key
    low, high = 0, len(keys)
    while low < high:
        middle = (low + high) // 2
        if keys[middle] < key:
            low = middle + 1
        else:
            high = middle
    return low if low < len(keys) and keys[low] == key else len(keys)


@kernel
def ancestral_order(families: Families, model: Array, node: int, order: Array, count: int, work: Array) -> int:
    """Append to `order` the node's ancestors not yet marked in `work[0]`, parents first, and then the node.

    The order is depth-first, which keeps few variables alive at once during inference.
    """
    if work[0, node]:
        return count
    work[0, node] = 1
    work[1, 0] = node
    depth = 0
    while depth >= 0:
        node = work[1, depth]
        waiting = -1
        for k in range(families.parent_start[model[node]], families.parent_start[model[node] + 1]):
            if not work[0, families.parent[k]]:
                waiting = families.parent[k]
                break
        if waiting < 0:
            order[count] = node
            count += 1
            depth -= 1
        else:
            work[0, waiting] = 1
            depth += 1
            work[1, depth] = waiting
    return count
