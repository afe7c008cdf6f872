"""Pruned lists of parent sets.

A set's *importance* is its weight over the summed weight of its subsets, itself included. Taking a subset
never makes a cycle, so importance bounds the set's posterior probability. Unimportant sets are dropped.
The search for important ones is a heuristic: it can miss a set whose subsets are all unimportant.
"""

import math
from typing import NamedTuple

import numpy as np

from bidasim.core.intrinsics import trailing_zeros
from bidasim.core.jit import Array, inlined, kernel
from bidasim.core.logmath import log_add
from bidasim.core.parallel import spread
from bidasim.core.rng import mix
from bidasim.graph.bitsets import distinct_rows
from bidasim.structure.scores.bdeu import Scorer, family_score, score_additions
from bidasim.structure.target import Target

LEAST_IMPORTANCE = 1e-5
# Sets at least this important get their supersets scored, a limited number of each size.
_EXPANDED_IMPORTANCE = 1e-2
_BEAM = 150
# Where there are more than that, few will matter. Their supersets need more, until a chain visits them.
_CROWDED_FACTOR = 300
# Sets at least this important are looked at in every move, and the others in proportion.
_ALWAYS_SCANNED = 0.1
# A node with many such sets looks at about this many of its larger ones, and at those it tends to use.
_SCAN_BUDGET = 60
_ALWAYS_SCANNED_USAGE = 2e-3


class NodeSets(NamedTuple):
    """One node's sets. Rows of `members` are sorted, and padded with the number of nodes.

    `usage` estimates a set's posterior probability from the warm-up. It affects speed only.
    """

    members: Array
    key: Array
    score: Array
    subset_sum: Array
    usage: Array


class Catalogue(NamedTuple):
    """All nodes' sets, node v's from `start[v]`, in order of falling `log_scan`.

    A set's log weight is `core + excess + log_scan`. Only `core`, the log-sum over its subsets, is annealed,
    so hot chains stay sparse. `slots` is a hash table over `key`.
    """

    start: Array
    members: Array
    key: Array
    core: Array
    excess: Array
    log_scan: Array
    slots: Array


@inlined
def parent_key(parent: int) -> np.uint64:
    """A family's key is `child_key` plus the sum of these."""
    return mix(np.uint64(2 * parent + 1))


@inlined
def child_key(child: int) -> np.uint64:
    return mix(np.uint64(2 * child + 2))


@inlined
def find_slot(slots: Array, keys: Array, key: np.uint64) -> int:
    """The slot that holds the key's row, or else the free slot (holding -1) where it belongs."""
    slot = np.int64(key) & (len(slots) - 1)
    while slots[slot] >= 0 and keys[slots[slot]] != key:
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@kernel
def _fill_slots(slots: Array, keys: Array, count: int) -> None:
    for row in range(count):
        slots[find_slot(slots, keys, keys[row])] = row


def _hash_table(keys: Array, count: int) -> Array:
    slots = np.full(2 << len(keys).bit_length(), -1, np.int32)
    _fill_slots(slots, keys, count)
    return slots


@kernel
def _subset_sum(sets: NodeSets, slots: Array, key: np.uint64, base: Array, size: int, total: float) -> float:
    """Add to `total` the listed sets that are the set `key` less some, not none, of the first `size` of `base`."""
    dropped = 0
    for step in range(1, 1 << size):
        k = trailing_zeros(step)  # a Gray code changes one member at a time
        dropped ^= 1 << k
        key = key - parent_key(base[k]) if dropped >> k & 1 else key + parent_key(base[k])
        row = slots[find_slot(slots, sets.key, key)]
        if row >= 0:
            total = log_add(total, sets.score[row])
    return total


@kernel
def _expand(
    scorer: Scorer, child: int, bases: Array, sets: NodeSets, count: int, slots: Array, limits: tuple, work: tuple
) -> int:
    """List each base, and each base with one more parent, if important. Return the new count."""
    allowed, log_prior, log_least = limits
    wanted, scores = work
    nodes, width = len(allowed), bases.shape[1]
    for row in range(len(bases)):
        base, key, size = bases[row], child_key(child), 0
        while size < width and base[size] < nodes:
            scorer.members[size] = base[size]
            key += parent_key(base[size])
            size += 1
        scores[nodes] = family_score(scorer, child, size)
        for extra in range(nodes):
            wanted[extra] = size < width and allowed[extra]
            wanted[extra] = wanted[extra] and slots[find_slot(slots, sets.key, key + parent_key(extra))] < 0
        for k in range(size):
            wanted[base[k]] = False
        score_additions(scorer, child, size, wanted, scores)
        base_sum = _subset_sum(sets, slots, key, base, size, scores[nodes] + log_prior[size])
        for extra in range(nodes, -1, -1):  # "nodes" stands for no addition
            if extra < nodes and not wanted[extra]:
                continue
            score = scores[extra] + log_prior[size + (extra < nodes)]
            if score - base_sum < log_least:
                continue
            own_key, total = key, base_sum
            if extra < nodes:
                own_key += parent_key(extra)
                total = _subset_sum(sets, slots, own_key, base, size, log_add(base_sum, score))
            slot = find_slot(slots, sets.key, own_key)
            if slots[slot] < 0 and score - total >= log_least:
                slots[slot] = count
                sets.key[count], sets.score[count], sets.subset_sum[count] = own_key, score, total
                sets.usage[count] = 0
                pending = extra
                for k in range(width):
                    sets.members[count, k] = min(pending, base[k])
                    pending = max(pending, base[k])
                count += 1
    return count


class CatalogueBuilder:
    """Grows the lists bottom-up, and then around the DAGs that chains visit while they warm up."""

    def __init__(self, target: Target, threads: int = 1, least_importance: float = LEAST_IMPORTANCE) -> None:
        self._target, self._threads = target, threads
        self._log_least = math.log(least_importance)
        self._width = max(target.max_parents, 1)
        empty = NodeSets(np.empty((0, self._width), np.uint16), np.empty(0, np.uint64), *np.empty((3, 0)))
        self._sets = [empty] * target.nodes
        self._expanded: list[set[bytes]] = [set() for _ in range(target.nodes)]
        self._idle_scorers: list[Scorer] = []
        self._order = np.empty(0, np.int64)
        spread(self._grow_bottom_up, range(target.nodes), threads, "Scoring parent sets")

    def _add_around(self, child: int, bases: Array, crowded: bool = False) -> None:
        target, nodes, old = self._target, self._target.nodes, self._sets[child]
        required = np.append(target.required[:, child], False)
        valid = np.append(target.allowed[:, child], True)[bases].all(axis=1)
        bases = bases[valid & (required[bases].sum(axis=1) == required.sum())]
        if not len(bases):
            return
        bases = bases[distinct_rows(bases)[0]]
        bases = bases[[row.tobytes() not in self._expanded[child] for row in bases]]
        self._expanded[child].update(row.tobytes() for row in bases if not crowded)
        # Small sets go first, so that a set's subsets are there when its importance is reckoned.
        bases = bases[np.argsort((bases < nodes).sum(axis=1), kind="stable")]
        count, room = len(old.key), len(bases) * (nodes + 1)
        sets = NodeSets(*(np.concatenate([part, np.empty((room, *part.shape[1:]), part.dtype)]) for part in old))
        log_least = self._log_least + crowded * math.log(_CROWDED_FACTOR)
        limits = np.ascontiguousarray(target.allowed[:, child]), target.log_prior, log_least
        try:
            scorer = self._idle_scorers.pop()
        except IndexError:
            scorer = target.scorer(self._width)
        work = np.empty(nodes, bool), np.empty(nodes + 1)
        count = _expand(scorer, child, bases, sets, count, _hash_table(sets.key, count), limits, work)
        self._idle_scorers.append(scorer)
        self._sets[child] = NodeSets(*(part[:count].copy() for part in sets))

    def _grow_bottom_up(self, child: int) -> None:
        nodes = self._target.nodes
        required = np.flatnonzero(self._target.required[:, child])
        smallest = np.full((1, self._width), nodes, np.uint16)
        smallest[0, : len(required)] = required
        self._add_around(child, smallest)
        if len(required) < self._width:
            # Every pair is scored, since two parents can matter together and not alone.
            singles = np.repeat(smallest, nodes - len(required), axis=0)
            singles[:, -1] = np.setdiff1d(np.arange(nodes), required)
            self._add_around(child, np.sort(singles, axis=1))
        for size in range(len(required) + 2, self._width):
            sets = self._sets[child]
            importance = sets.score - sets.subset_sum
            rows = np.flatnonzero((sets.members < nodes).sum(axis=1) == size)
            if len(rows) > _BEAM // 5:
                rows = rows[importance[rows] > math.log(_EXPANDED_IMPORTANCE)]
            # The heaviest sets often hold the node's children, so the most important ones are taken too.
            best = [rows[np.argsort(-value[rows], kind="stable")[:_BEAM]] for value in (sets.score, importance)]
            self._add_around(child, sets.members[np.concatenate(best)], crowded=len(rows) > _BEAM)

    def widen(self, visited: Array) -> None:
        """Add the neighbours of the sets in `visited[dag, child]`, and of those with one edge turned round."""
        nodes = self._target.nodes
        children = np.broadcast_to(np.arange(nodes, dtype=np.uint16)[:, None], (len(visited), nodes, 1))
        families = np.concatenate([children, visited], axis=2).reshape(-1, visited.shape[2] + 1)
        families = np.pad(families, [(0, 0), (0, self._width + 1 - families.shape[1])], constant_values=nodes)
        variants = [families := families[distinct_rows(families)[0]]]
        for k in range(1, self._width + 1):
            dropped = families[families[:, k] < nodes]
            turned = dropped.copy()
            turned[:, [0, k]] = dropped[:, [k, 0]]
            dropped[:, k] = nodes
            variants += [dropped, turned]
        found = np.concatenate(variants)

        def widen_node(child: int) -> None:
            self._add_around(child, np.sort(found[found[:, 0] == child, 1:], axis=1))

        spread(widen_node, range(nodes), self._threads, "Widening parent sets")

    def record_usage(self, usage: Array) -> None:
        """Take in estimates for the rows of the latest catalogue. Older ones fade."""
        in_own_order = np.empty(len(usage))
        in_own_order[self._order] = usage
        for sets, own in zip(self._sets, np.split(in_own_order, np.cumsum([len(s.key) for s in self._sets]))):
            sets.usage[:] = (sets.usage + own) / 2

    def _log_scan(self, sets: NodeSets) -> Array:
        share = np.exp(np.minimum(sets.score - sets.subset_sum - math.log(_ALWAYS_SCANNED), 0))
        # Small sets stay in view, since a node passes through them when its edges turn round.
        large = sets.members[:, 1:3].max(axis=1, initial=0) < self._target.nodes
        share[large] *= _SCAN_BUDGET / max(share[large].sum(), _SCAN_BUDGET)
        return np.log(np.minimum(share + sets.usage / _ALWAYS_SCANNED_USAGE, 1))

    def catalogue(self) -> Catalogue:
        start = np.cumsum([0] + [len(sets.key) for sets in self._sets])
        scans = [self._log_scan(sets) for sets in self._sets]
        self._order = np.concatenate([at + np.argsort(-scan, kind="stable") for at, scan in zip(start, scans)])
        members, key, score, core, _, log_scan = (
            np.concatenate(parts).take(self._order, axis=0) for parts in [*zip(*self._sets), scans]
        )
        width = max(int((members.min(axis=0) < len(self._sets)).sum()), 1)
        members = np.ascontiguousarray(members[:, :width])
        return Catalogue(start, members, key, core, score - core - log_scan, log_scan, _hash_table(key, len(key)))


@kernel
def find_sets(catalogue: Catalogue, members: Array, rows: Array) -> None:
    """Set `rows[v]` to the row of node v's set `members[v]`, or -1 if it is not listed."""
    for child in range(len(members)):
        key = child_key(child)
        for k in range(members.shape[1]):
            if members[child, k] < len(members):
                key += parent_key(members[child, k])
        rows[child] = catalogue.slots[find_slot(catalogue.slots, catalogue.key, key)]
