"""Partition MCMC (Kuipers and Moffa 2017).

A node's parents lie in earlier blocks, and at least one lies in the block just before its own.
"""

import math
from typing import NamedTuple

import numpy as np

from bidasim.core.errors import InputError, positive_number, whole_number
from bidasim.core.jit import Array, inlined, kernel
from bidasim.core.logmath import log_add
from bidasim.core.rng import choose, mix, stream, uniform
from bidasim.core.usage import tracked
from bidasim.graph.dags import root_layers
from bidasim.structure.partition.moves import propose
from bidasim.structure.partition.search import MAX_CANDIDATES, global_share, search_space
from bidasim.structure.partition.space import ScoreTables, Space
from bidasim.structure.target import Target

# Below this gap in logs, the difference of two tabulated sums is too inexact to use.
_CANCELLATION = 1e-3
_MEMO_SLOTS = 1 << 16


class Layout(NamedTuple):
    """A partition's nodes in `order`, where block k runs from `first[k]` to `first[k + 1]`."""

    block: Array
    order: Array
    first: Array
    prefix_hash: Array


class Room(NamedTuple):
    """Scratch arrays, and a memo of node scores under a hash of the node and the blocks before it."""

    current: Array
    size: Array
    weights: Array
    key: Array
    score: Array
    memo_key: Array
    memo_score: Array


@kernel
def _arrange(layout: Layout, key: Array) -> None:
    """Sort the nodes by block, and hash for each node the sets that its score depends on."""
    block, order, first, prefix_hash = layout
    nodes = len(block)
    for k in range(nodes + 2):
        first[k] = 0
    for node in range(nodes):
        first[block[node] + 2] += 1
    for k in range(nodes):
        first[k + 2] += first[k + 1]
    for node in range(nodes):
        order[first[block[node] + 1]] = node
        first[block[node] + 1] += 1
    for position in range(nodes):
        prefix_hash[position + 1] = prefix_hash[position] + mix(np.uint64(order[position] + 1))
    for node in range(nodes):
        k = block[node]
        key[node] = mix(prefix_hash[first[k]] + np.uint64(node + 1)) ^ prefix_hash[first[max(k - 1, 0)]]


@inlined
def _masks(space: Space, layout: Layout, node: int) -> tuple[int, int, int, int]:
    """Where the previous block starts and ends, and the candidates before it and in it."""
    k = layout.block[node]
    begin, end = layout.first[max(k - 1, 0)], layout.first[k]
    older = recent = 0
    for position in range(begin):
        older |= space.bit[node, layout.order[position]]
    for position in range(begin, end):
        recent |= space.bit[node, layout.order[position]]
    return begin, end, older, recent


@kernel
def _other_parent_scores(space: Space, layout: Layout, node: int, scores: Array) -> float:
    """The log weight of each choice of other parent, by position with "none" last, and their log-sum."""
    begin, end, older, recent = _masks(space, layout, node)
    base, allowed = space.start[node], older | recent
    peak = -np.inf
    for position in range(end + 1):
        other = layout.order[position] if position < end else node
        score = space.folded[base + allowed, other]
        if end > 0 and not begin <= position < end and score > -np.inf:
            # This parent is not in the previous block, so one of the candidates must be.
            gap = space.folded[base + older, other] - score if recent else 0.0
            if gap < -_CANCELLATION:
                score += math.log1p(-math.exp(gap)) if gap > -20 else 0.0
            else:
                score, mask = -np.inf, allowed if recent else 0
                while mask:
                    if mask & recent:
                        score = log_add(score, space.score[base + mask, other])
                    mask = (mask - 1) & allowed
        scores[position] = score
        peak = max(peak, score)
    total = 0.0
    for position in range(end + 1):
        scores[position] = math.exp(scores[position] - peak) if scores[position] > peak - 40 else 0.0
        total += scores[position]
    return peak + math.log(total)


@kernel
def _draw_dag(space: Space, layout: Layout, rng: Array, weights: Array, dag: Array) -> None:
    for node in range(len(dag)):
        begin, end, older, recent = _masks(space, layout, node)
        if end == 0:
            continue
        _other_parent_scores(space, layout, node, weights)
        position = choose(rng, weights, end + 1)
        other = layout.order[position] if position < end else node
        # One pass picks a subset: each replaces the choice with its share of the weight so far.
        total, chosen, mask = -np.inf, 0, older | recent
        while mask >= 0:
            if mask & recent or begin <= position < end:
                score = space.score[space.start[node] + mask, other]
                total = log_add(total, score)
                if score > total - 30 and uniform(rng) < math.exp(score - total):
                    chosen = mask
            mask = (mask - 1) & (older | recent) if mask else -1
        for position in range(end):
            parent = layout.order[position]
            dag[parent, node] = parent == other or space.bit[node, parent] & chosen != 0


@kernel
def _walk(space: Space, layout: Layout, room: Room, shares: Array, steps: int, rng: Array) -> None:
    """Take `steps` steps from `room.current`, and leave `layout` arranged for where they end."""
    block, nodes = layout.block, len(layout.block)
    for step in range(-1, steps):
        for node in range(nodes):
            block[node] = room.current[node]
        # Step -1 only scores the starting point.
        ratio = propose(choose(rng, shares, 5), block, rng, room.size, room.weights) if step >= 0 else 1.0
        if ratio == 0:
            continue
        _arrange(layout, room.key[1])
        change = 0.0
        for node in range(nodes):
            key = room.key[1, node]
            room.score[1, node] = room.score[0, node]
            if key != room.key[0, node]:
                slot = key % np.uint64(_MEMO_SLOTS)
                if room.memo_key[slot] != key:
                    room.memo_key[slot] = key
                    room.memo_score[slot] = _other_parent_scores(space, layout, node, room.weights)
                room.score[1, node] = room.memo_score[slot]
                change += room.score[1, node] - room.score[0, node]
        if step < 0 or math.log(uniform(rng) / ratio) < change:
            for node in range(nodes):
                room.current[node] = block[node]
                room.key[0, node], room.score[0, node] = room.key[1, node], room.score[1, node]
    for node in range(nodes):
        block[node] = room.current[node]
    _arrange(layout, room.key[1])


def move_shares(nodes: int) -> Array:
    """The probabilities of the five moves, in the order of their constants."""
    swap_any, move_node = global_share(0.40, nodes), global_share(0.59, nodes)
    return np.array([swap_any, 0.40 - swap_any, 0.59 - move_node, move_node, 0.01])


def run_chain(space: Space, start: Array, shares: Array, steps: int, draws: int, rng: Array) -> Array:
    """Start at the DAG `start`, and draw DAGs at even intervals. No burn-in is dropped."""
    nodes = len(start)
    block, order, first, current, size = np.zeros((5, nodes + 2), np.int64)
    for k, layer in enumerate(root_layers(start)):
        current[layer] = k
    layout = Layout(block[:nodes], order[:nodes], first, np.zeros(nodes + 1, np.uint64))
    memo = np.zeros(_MEMO_SLOTS, np.uint64), np.zeros(_MEMO_SLOTS)
    room = Room(current, size, np.zeros(nodes + 1), np.zeros((2, nodes), np.uint64), np.zeros((2, nodes)), *memo)
    dags = np.zeros((draws, nodes, nodes), bool)
    for dag in dags:
        _walk(space, layout, room, shares, max(steps // draws, 1), rng)
        _draw_dag(space, layout, rng, room.weights, dag)
    return dags


@tracked
def sample_partition(
    target: Target, draws: int, seed: int, steps: int | None = None, alpha: float = 0.05, space: str = "search"
) -> Array:
    """One chain. With `space="full"`, every node may take any parents."""
    nodes, rng, tables = target.nodes, stream(seed, "partition"), ScoreTables(target)
    if steps is None:
        steps = 20_000 if nodes < 20 else int(20 * nodes**2 * math.log(nodes)) // 1000 * 1000
    steps = whole_number("steps", steps)
    if space == "search":
        candidates, start = search_space(target, tables, positive_number("alpha", alpha, below=1), rng)
    elif space == "full" and nodes <= MAX_CANDIDATES + 1:
        candidates, start = target.allowed, target.required
    else:
        raise InputError(f"space must be 'search', or 'full' for at most {MAX_CANDIDATES + 1} variables.")
    return run_chain(tables.space(candidates, summing=True), start, move_shares(nodes), steps, draws, rng)
