"""Intervention tables by simulation, for models too wide for exact inference."""

from typing import NamedTuple

import numpy as np

from bidasim.core.jit import Array, kernel
from bidasim.core.rng import uniform
from bidasim.network.families import Families, ancestral_order, row_of


class Particles(NamedTuple):
    """Room to simulate. `state[0]` is the observed world and `state[1]` the intervened one.

    Both worlds use the same `noise`, so most of the simulation error cancels in a contrast.
    """

    noise: Array
    state: Array
    row: Array
    marginal: Array
    work: Array


def new_particles(levels: Array, count: int) -> Particles:
    nodes = len(levels)
    return Particles(
        np.empty((nodes, count)),
        np.empty((2, nodes, count), np.uint8),
        np.empty(count, np.int64),
        np.empty(levels.sum()),
        np.empty((5, nodes), np.int64),
    )


@kernel
def _advance(families: Families, family: int, node: int, particles: Particles, world: int, mean: Array) -> None:
    """Draw one node in one world. `mean` gets the average of the rows used, not of the states drawn."""
    row, noise, state = particles.row, particles.noise[node], particles.state[world, node]
    count, levels = len(row), families.levels[node]
    for p in range(count):
        row[p] = 0
        state[p] = 0
    for k in range(families.parent_start[family], families.parent_start[family + 1]):
        parent, stride = families.parent[k], families.stride[k]
        source = particles.state[particles.work[3, parent], parent]
        for p in range(count):
            row[p] += stride * source[p]
    keys = families.key[families.key_start[family] : families.key_start[family + 1]]
    table = families.table[families.table_start[family] :]
    for p in range(count):
        row[p] = row_of(keys, row[p]) * levels
    # The last state takes the rest, so a binary node needs one pass.
    rest = 1.0
    for level in range(levels - 1):
        total = 0.0
        for p in range(count):
            below = 0.0
            for earlier in range(level):
                below += table[np.uint64(row[p] + earlier)]
            own = table[np.uint64(row[p] + level)]
            total += own
            state[p] += noise[p] >= below + own
        mean[level] = total / count
        rest -= mean[level]
    mean[levels - 1] = max(rest, 0.0)


@kernel
def simulate_tables(
    families: Families, model: Array, column: Array, particles: Particles, rng: Array, blocks: Array
) -> None:
    """Fill the tables of every outcome j with `column[j] >= 0`, from that column of `blocks`."""
    work, offsets, marginal = particles.work, families.offsets, particles.marginal
    order, world = work[2], work[3]
    nodes, count = len(model), 0
    for node in range(nodes):
        work[0, node] = world[node] = 0
    for node in range(nodes):
        if column[node] >= 0:
            count = ancestral_order(families, model, node, order, count, work)
    for position in range(count):
        node = order[position]
        for p in range(len(particles.row)):
            particles.noise[node, p] = uniform(rng)
        _advance(families, model[node], node, particles, 0, marginal[offsets[node] :])
        if column[node] >= 0:
            for row in range(len(blocks)):
                for level in range(families.levels[node]):
                    blocks[row, column[node] + level] = marginal[offsets[node] + level]
    for first in range(count):
        cause = order[first]
        for level in range(families.levels[cause]):
            for node in range(nodes):
                world[node] = node == cause
            for p in range(len(particles.row)):
                particles.state[1, cause, p] = level
            for position in range(first + 1, count):
                node = order[position]
                for k in range(families.parent_start[model[node]], families.parent_start[model[node] + 1]):
                    world[node] |= world[families.parent[k]]
                if world[node]:
                    mean = blocks[offsets[cause] + level, column[node] :] if column[node] >= 0 else marginal
                    _advance(families, model[node], node, particles, 1, mean)
