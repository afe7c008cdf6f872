"""Widen the search space until it holds the best DAG that order MCMC finds in it."""

import math

import numpy as np

from bidasim.core.jit import Array, inlined, kernel
from bidasim.core.rng import below, uniform
from bidasim.graph.dags import topological_order
from bidasim.graph.pdags import cpdag_of
from bidasim.structure.partition.space import ScoreTables, Space
from bidasim.structure.skeleton import pc_skeleton
from bidasim.structure.target import Target

MAX_CANDIDATES = 14
_MOST_ROUNDS = 100


def global_share(total: float, nodes: int) -> float:
    """How much of a share of the moves is global. It thins out as 1/n, since such a move rescores many nodes."""
    return round(600 * total * nodes / (nodes**2 + 10 * nodes - 24)) / 100 if nodes > 3 else total


@inlined
def _candidates_among(space: Space, node: int, order: Array, first: int, stop: int) -> int:
    bit, mask = space.bit[node], 0
    for k in range(np.uint64(first), np.uint64(stop)):
        mask |= bit[np.uint64(order[k])]
    return mask


@inlined
def _best_among(row: Array, order: Array, first: int, stop: int, best: float) -> float:
    for k in range(np.uint64(first), np.uint64(stop)):
        score = row[np.uint64(order[k])]
        best = score if score > best else best
    return best


@kernel
def _best_score(space: Space, order: Array, position: int, mask: int) -> float:
    """The best score of the node at `position`, whose candidates before it are `mask`."""
    row = space.folded[space.start[order[position]] + mask]
    return _best_among(row, order, 0, position, row[order[position]])


@inlined
def _rescore(
    space: Space, order: Array, position: int, low: int, high: int, mask: int, best: float
) -> tuple[int, float]:
    """A node's mask and best score, now that the nodes at `low` and `high` have traded places, from those before."""
    node = order[position]
    # The positions of the nodes that it has lost as predecessors, and of those that it has gained.
    lost = (low + 1 if position == low else high), high + (position < high)
    gained = low, (high if position == high else low + (position > low))
    changed = _candidates_among(space, node, order, *lost) | _candidates_among(space, node, order, *gained)
    row = space.folded[space.start[node] + mask]
    if not changed and _best_among(row, order, lost[0], lost[1], -np.inf) < best:
        return mask, _best_among(row, order, gained[0], gained[1], best)
    return mask ^ changed, _best_score(space, order, position, mask ^ changed)


@kernel
def _order_chain(
    space: Space, order: Array, steps: int, far_share: float, rng: Array, work: Array, masks: Array
) -> None:
    """Run MCMC on orders, each scored by its best DAG. Leave in `order[1]` the best one at a checkpoint.

    `work` and `masks` are scratch over [current or proposed, position].
    """
    current, scores, proposed = order[0], work[0], work[1]
    nodes, best = len(current), -np.inf
    for position in range(nodes):
        masks[0, position] = _candidates_among(space, current[position], current, 0, position)
        scores[position] = _best_score(space, current, position, masks[0, position])
    interval, checkpoint = max(steps // 1000, 1), 0
    for step in range(steps + 1):
        if step == checkpoint:
            total, checkpoint = 0.0, step + interval
            for position in range(nodes):
                total += scores[position]
            if total > best:
                best = total
                for position in range(nodes):
                    order[1, position] = current[position]
        move = uniform(rng)
        if move > 0.99:
            continue
        low = below(rng, nodes - 1)
        high = low + 1
        if move < far_share:
            other = below(rng, nodes)
            low, high = (low, other) if low < other else (other, low + 1)
        current[low], current[high] = current[high], current[low]
        change = 0.0
        for position in range(low, high + 1):
            was = high if position == low else low if position == high else position
            masks[1, position], proposed[position] = _rescore(
                space, current, position, low, high, masks[0, was], scores[was]
            )
            change += proposed[position] - scores[position]
        if change >= 0 or math.log(uniform(rng)) < change:
            for position in range(low, high + 1):
                scores[position], masks[0, position] = proposed[position], masks[1, position]
        else:
            current[low], current[high] = current[high], current[low]


@kernel
def _best_dag(space: Space, order: Array, dag: Array) -> None:
    for position in range(len(order)):
        node = other = order[position]
        allowed = _candidates_among(space, node, order, 0, position)
        best = _best_score(space, order, position, allowed)
        for k in range(position):
            if space.folded[space.start[node] + allowed, order[k]] == best:
                other = order[k]
        mask = allowed
        while mask and space.score[space.start[node] + mask, other] != best:
            mask = (mask - 1) & allowed
        for parent in range(len(order)):
            dag[parent, node] = parent != node and (parent == other or space.bit[node, parent] & mask != 0)


def _start_space(target: Target, alpha: float) -> Array:
    skeleton = pc_skeleton(target.data, alpha, small_sample_rule=False)
    candidates = skeleton.adjacent & target.allowed | target.required
    strength = np.where(target.required, np.inf, np.where(candidates, skeleton.strength, -np.inf))
    rank = np.argsort(np.argsort(-strength, axis=0, kind="stable"), axis=0)
    return candidates & (rank < MAX_CANDIDATES)


def widened(start: Array, current: Array, dag: Array, allowed: Array) -> Array:
    """The next space. A node takes the first of these options that is not too large for it."""
    options = [
        (start | dag | dag.T, 7),
        (start | cpdag_of(dag), 9),
        (start | dag, MAX_CANDIDATES),
        (dag, MAX_CANDIDATES),
    ]
    for option, most in reversed(options):
        current = np.where((option & allowed).sum(axis=0) <= most, option & allowed, current)
    return current


def search_space(target: Target, tables: ScoreTables, alpha: float, rng: Array) -> tuple[Array, Array]:
    """The final candidates [parent, child], and the best DAG of the last round."""
    nodes = target.nodes
    steps = 25_000 if nodes < 26 else int(3.5 * nodes**2 * math.log(nodes)) // 1000 * 1000
    shuffled = np.random.default_rng(int(rng[0])).permutation(nodes)
    order = np.tile(shuffled[topological_order(target.required[np.ix_(shuffled, shuffled)])], (2, 1))
    start = following = _start_space(target, alpha)
    dag = np.zeros((nodes, nodes), bool)
    for _ in range(_MOST_ROUNDS):
        candidates = following
        space = tables.space(candidates, summing=False)
        _order_chain(space, order, steps, global_share(0.99, nodes), rng, np.empty((2, nodes)), np.empty_like(order))
        _best_dag(space, order[1], dag)
        order[0] = order[1]
        following = widened(start, candidates, dag, target.allowed)
        if (following == candidates).all():
            break
    return candidates, dag
