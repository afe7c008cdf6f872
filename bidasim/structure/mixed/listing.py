"""Score one node's parent sets around some bases, and list those that are important.

A set's *importance* is its weight over the summed weight of its subsets, itself included. Taking a subset
never makes a cycle, so importance bounds the set's posterior probability.
"""

from typing import NamedTuple

import numpy as np

from bidasim.core.intrinsics import trailing_zeros
from bidasim.core.jit import Array, inlined, kernel
from bidasim.core.logmath import log_add
from bidasim.graph.masks import has, only
from bidasim.structure.mixed.catalogue import child_key, find_row, find_slot, parent_key
from bidasim.structure.scores.scorer import Scorer, family_score, score_additions


class NodeSets(NamedTuple):
    """One node's listed sets.

    members : [row, k]
        The parents, sorted, and padded with the number of nodes.
    key : [row]
    score, subset_sum : [row]
        The log weight of the set, and of all its listed subsets together.
    usage : [row]
        An estimate of the set's posterior probability, from the warm-up. It affects speed only.
    """

    members: Array
    key: Array
    score: Array
    subset_sum: Array
    usage: Array


class Limits(NamedTuple):
    """Which sets may be listed: `allowed[parent]`, `log_prior[size]`, and the log of the least importance."""

    allowed: Array
    log_prior: Array
    log_least: float


class Additions(NamedTuple):
    """Scratch for one base: whether each node is `wanted` as one more parent, and its `score` if so. Both [node]."""

    wanted: Array
    score: Array


class Base(NamedTuple):
    """A set that is being extended: its padded `members[k]`, how many there are, and its family's key."""

    members: Array
    size: int
    key: np.uint64


@kernel
def list_around(
    scorer: Scorer,
    child: int,
    bases: Array,
    sets: NodeSets,
    count: int,
    slots: Array,
    limits: Limits,
    additions: Additions,
) -> int:
    """List each of the padded `bases[row, k]`, and each with one more parent, if important.

    `sets` holds `count` rows, which `slots` indexes, and has room for the new ones. Return the new count.
    """
    nodes = len(limits.allowed)
    for row in range(len(bases)):
        base = _load_base(bases[row], child, nodes, scorer.counter.members)
        base_score = family_score(scorer, child, base.size) + limits.log_prior[base.size]
        _want_unlisted_additions(base, limits.allowed, slots, sets.key, additions.wanted)
        score_additions(scorer, child, base.size, additions.wanted, additions.score)
        base_sum = _add_subsets(sets, slots, base.key, base, base_score)
        if base_score - base_sum >= limits.log_least:
            count = _append(sets, count, slots, base, nodes, base.key, base_score, base_sum)
        for extra in range(nodes - 1, -1, -1):
            if not additions.wanted[extra]:
                continue
            score = additions.score[extra] + limits.log_prior[base.size + 1]
            if score - base_sum < limits.log_least:  # a cheap bound, from the subsets that lack the extra parent
                continue
            key = base.key + parent_key(extra)
            subset_sum = _add_subsets(sets, slots, key, base, log_add(base_sum, score))
            if score - subset_sum >= limits.log_least:
                count = _append(sets, count, slots, base, extra, key, score, subset_sum)
    return count


@inlined
def _load_base(members: Array, child: int, nodes: int, parents: Array) -> Base:
    """Describe a padded set, and copy its members to the scorer's `parents`."""
    key, size = child_key(child), 0
    while size < len(members) and members[size] < nodes:
        parents[size] = members[size]
        key += parent_key(members[size])
        size += 1
    return Base(members, size, key)


@inlined
def _want_unlisted_additions(base: Base, allowed: Array, slots: Array, keys: Array, wanted: Array) -> None:
    has_room = base.size < len(base.members)
    for extra in range(len(allowed)):
        wanted[extra] = has_room and allowed[extra] and find_row(slots, keys, base.key + parent_key(extra)) < 0
    for k in range(base.size):
        wanted[base.members[k]] = False


@kernel
def _add_subsets(sets: NodeSets, slots: Array, key: np.uint64, base: Base, log_total: float) -> float:
    """Add to `log_total` the listed sets that are the set `key` less some, not none, of the base's members."""
    dropped = 0
    for step in range(1, only(base.size)):
        k = trailing_zeros(step)  # a Gray code changes one member at a time
        dropped ^= only(k)
        key = key - parent_key(base.members[k]) if has(dropped, k) else key + parent_key(base.members[k])
        row = find_row(slots, sets.key, key)
        if row >= 0:
            log_total = log_add(log_total, sets.score[row])
    return log_total


@kernel
def _append(
    sets: NodeSets, count: int, slots: Array, base: Base, extra: int, key: np.uint64, score: float, subset_sum: float
) -> int:
    """List the base with `extra`, which may be the padding, unless it is there already. Return the new count."""
    slot = find_slot(slots, sets.key, key)
    if slots[slot] >= 0:
        return count
    slots[slot] = count
    sets.key[count], sets.score[count], sets.subset_sum[count], sets.usage[count] = key, score, subset_sum, 0
    pending = extra
    for k in range(len(base.members)):  # an insertion that keeps the members sorted
        sets.members[count, k] = min(pending, base.members[k])
        pending = max(pending, base.members[k])
    return count + 1
