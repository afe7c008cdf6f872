"""The block move, which redraws the parent sets of several nodes together.

With the block's sets cleared, new ones give a DAG exactly when its nodes can be ordered so that each takes no
descendant of itself or of a later one. An order and the sets are drawn jointly, by dynamic programming over subsets.
That weighs a DAG by its number of orders, which Metropolis-Hastings undoes. At a `coldness` of 1, the move leaves
the posterior over the listed parent sets invariant.

Here k is a position in the block, and a mask is a set of positions. A parent set *needs* the positions from which
one of its members descends, since those must come earlier in the order. Indices are cast to unsigned integers where
that spares numba's test for a negative one.
"""

import math
from typing import NamedTuple

import numpy as np

from bidasim.core.intrinsics import trailing_zeros
from bidasim.core.jit import Array, inlined, kernel
from bidasim.core.logmath import log_add
from bidasim.core.rng import choose, uniform
from bidasim.graph.bitsets import list_members
from bidasim.graph.masks import all_below, has, is_subset, only, squeeze_out
from bidasim.structure.mixed.catalogue import Catalogue, log_weight, log_weight_if_scanned
from bidasim.structure.mixed.dag import Dag, toggle_edges

MAX_BLOCK = 10
# Log shares below these are lost in rounding, or are too small to matter to an estimate of usage.
_NEGLIGIBLE = -30
_UNUSED = -15


class Room(NamedTuple):
    """One chain's scratch for block moves.

    block : [k]
        The nodes.
    reach : [node + 1]
        The mask of the block's nodes that are this node or its ancestors. The last entry serves the padding.
    stack : [2 node]
    needs : [catalogue row]
        The mask that each scanned set needs.
    within : [k, mask without k]
        The log weight of k's scanned sets that need nothing outside the mask.
    orders : [mask]
        The log weight of all orders of the mask's nodes, each with all the sets it allows.
    scan_end, old_needs, new_needs, new_row, last_weight : [k]
        The row at which k's scan stopped, what its current and its proposed set need, the proposed set, and the
        chance that k is the last of the nodes still to be drawn.
    """

    block: Array
    reach: Array
    stack: Array
    needs: Array
    within: Array
    orders: Array
    scan_end: Array
    old_needs: Array
    new_needs: Array
    new_row: Array
    last_weight: Array


def new_room(catalogue: Catalogue) -> Room:
    nodes = len(catalogue.start) - 1
    return Room(
        block=np.zeros(MAX_BLOCK, np.int64),
        reach=np.zeros(nodes + 1, np.uint16),
        stack=np.zeros(2 * nodes, np.int64),
        needs=np.zeros(len(catalogue.key), np.uint16),
        within=np.zeros((MAX_BLOCK, 2 ** (MAX_BLOCK - 1))),
        orders=np.zeros(2**MAX_BLOCK),
        scan_end=np.zeros(MAX_BLOCK, np.int64),
        old_needs=np.zeros(MAX_BLOCK, np.int64),
        new_needs=np.zeros(MAX_BLOCK, np.int64),
        new_row=np.zeros(MAX_BLOCK, np.int64),
        last_weight=np.zeros(MAX_BLOCK),
    )


@kernel
def redraw_block(catalogue: Catalogue, dag: Dag, room: Room, size: int, coldness: float, rng: Array) -> None:
    """Redraw the parent sets of the first `size` nodes of `room.block`."""
    for k in range(size):
        toggle_edges(catalogue, dag, room.block[k])
    _mark_descendants(dag, room, size)
    for k in range(size):
        _scan_parent_sets(catalogue, dag.row[room.block[k]], room, k, size, coldness, rng)
    _sum_orders(room, size)
    _draw_order_and_sets(catalogue, room, size, coldness, rng)
    if _accept(room, size, rng):
        for k in range(size):
            dag.row[room.block[k]] = room.new_row[k]
    for k in range(size):
        toggle_edges(catalogue, dag, room.block[k])


@inlined
def _mark_descendants(dag: Dag, room: Room, size: int) -> None:
    """Fill `room.reach`, by a depth-first search from each node of the block."""
    reach, stack = room.reach, room.stack
    for node in range(len(reach)):
        reach[node] = 0
    for k in range(size):
        stack[0], depth = room.block[k], 1
        reach[room.block[k]] = only(k)
        while depth:
            top = depth = depth - 1
            # The node's children take its place on the stack, and those reached before are overwritten.
            for at in range(top, list_members(dag.children[stack[top]], stack, top)):
                child = stack[at]
                stack[depth] = child
                depth += not has(reach[child], k)
                reach[child] |= only(k)


@inlined
def _needs_of(members: Array, reach: Array, row: int) -> int:
    needs = 0
    for column in range(members.shape[1]):
        needs |= np.int64(reach[members[np.uint64(row), column]])
    return needs


@inlined
def _scan_parent_sets(
    catalogue: Catalogue, current_row: int, room: Room, k: int, size: int, coldness: float, rng: Array
) -> None:
    """Fill `room.within[k]` from the sets above a random level under the current set's `log_scan`.

    Drawing that level is a slice step, so leaving the other sets out is exact.
    """
    room.old_needs[k] = _needs_of(catalogue.members, room.reach, current_row)
    level = catalogue.log_scan[current_row] + math.log(uniform(rng)) - 1e-12
    within = room.within[k]
    for mask in range(only(size - 1)):
        within[mask] = -np.inf
    row, end = catalogue.start[room.block[k]], catalogue.start[room.block[k] + 1]
    ever_needed = 0
    while row < end and catalogue.log_scan[np.uint64(row)] > level:
        room.needs[np.uint64(row)] = needs = _needs_of(catalogue.members, room.reach, row)
        makes_cycle = has(needs, k)
        if not makes_cycle:
            mask = squeeze_out(needs, k)
            ever_needed |= mask
            weight = log_weight_if_scanned(catalogue, row, coldness)
            within[np.uint64(mask)] = log_add(within[np.uint64(mask)], weight)
        row += 1
    room.scan_end[k] = row
    _sum_over_subsets(within, size - 1, ever_needed)


@inlined
def _sum_over_subsets(log_weights: Array, bits: int, in_use: int) -> None:
    """Replace each of `log_weights[mask]` by the sum over the mask's subsets. Bits not `in_use` carry no weight."""
    for bit in range(bits):
        for others in range(only(bits) >> 1):
            without = np.uint64(others + (others >> bit << bit))
            with_bit = without + np.uint64(only(bit))
            if has(in_use, bit):
                log_weights[with_bit] = log_add(log_weights[with_bit], log_weights[without])
            else:
                log_weights[with_bit] = log_weights[without]


@inlined
def _log_weight_if_last(room: Room, placed: int, k: int) -> float:
    """The log weight of the orders of `placed` that end with k."""
    return room.orders[np.uint64(placed ^ only(k))] + room.within[k, np.uint64(squeeze_out(placed, k))]


@inlined
def _sum_orders(room: Room, size: int) -> None:
    """Fill `room.orders`, by summing over each mask's last node."""
    room.orders[0] = 0.0
    for placed in range(1, only(size)):
        total, untried = -np.inf, placed
        while untried:
            k = trailing_zeros(untried)
            untried &= untried - 1
            total = log_add(total, _log_weight_if_last(room, placed, k))
        room.orders[placed] = total


@inlined
def _draw_order_and_sets(catalogue: Catalogue, room: Room, size: int, coldness: float, rng: Array) -> None:
    """Fill `room.new_row` and `room.new_needs`, from the last node of the order to the first."""
    placed = all_below(size)
    while placed:
        for k in range(size):
            log_share = _log_weight_if_last(room, placed, k) - room.orders[placed]
            room.last_weight[k] = math.exp(log_share) if has(placed, k) and log_share > _NEGLIGIBLE else 0.0
        last = choose(rng, room.last_weight, size)
        log_total, left_over = room.within[last, squeeze_out(placed, last)], uniform(rng)
        placed ^= only(last)
        for row in range(np.uint64(catalogue.start[room.block[last]]), np.uint64(room.scan_end[last])):
            log_share = log_weight_if_scanned(catalogue, np.int64(row), coldness) - log_total
            if log_share > _NEGLIGIBLE and is_subset(np.int64(room.needs[row]), placed):
                room.new_row[last], room.new_needs[last] = row, room.needs[row]
                left_over -= math.exp(log_share)
                if left_over <= 0:
                    break


@kernel
def _count_orders(needs: Array, size: int, ways: Array) -> float:
    """The number of orders of the block in which each k follows `needs[k]`. `ways[mask]` is scratch."""
    everyone = all_below(size)
    for placed in range(everyone + 1):
        ways[placed] = placed == 0
    for placed in range(everyone):
        if ways[placed]:
            for k in range(size):
                if not has(placed, k) and is_subset(needs[k], placed):
                    ways[placed | only(k)] += ways[placed]
    return ways[everyone]


@inlined
def _accept(room: Room, size: int, rng: Array) -> bool:
    """The Metropolis-Hastings step: accept with the old DAG's number of orders over the new one's."""
    same_orders = True
    for k in range(size):
        same_orders &= room.new_needs[k] == room.old_needs[k]
    if same_orders:
        return True
    new_orders = _count_orders(room.new_needs, size, room.orders)
    return uniform(rng) * new_orders < _count_orders(room.old_needs, size, room.orders)


@kernel
def add_usage(catalogue: Catalogue, dag: Dag, room: Room, scratch: Array, usage: Array) -> None:
    """Add to `usage[row]` each set's probability given the parents of all other nodes. `scratch` is as long."""
    for node in range(len(dag.row)):
        room.block[0] = node
        _mark_descendants(dag, room, 1)
        first, end, log_total = catalogue.start[node], catalogue.start[node + 1], -np.inf
        for row in range(first, end):
            scratch[row] = -np.inf
            if not _needs_of(catalogue.members, room.reach, row):
                scratch[row] = log_weight(catalogue, row, 1.0)
                if scratch[row] > log_total + _UNUSED:
                    log_total = log_add(log_total, scratch[row])
        for row in range(first, end):
            if scratch[row] > log_total + _UNUSED:
                usage[row] += math.exp(scratch[row] - log_total)
