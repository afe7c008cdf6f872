"""Run several chains, each cooled slowly from a dispersed start."""

from typing import NamedTuple

import numpy as np

from bidasim.core.errors import whole_number
from bidasim.core.jit import Array, inlined, kernel
from bidasim.core.parallel import spread
from bidasim.core.rng import below, choose, stream
from bidasim.structure.mixed.block import MAX_BLOCK, Room, add_usage, new_room, redraw_block
from bidasim.structure.mixed.builder import CatalogueBuilder
from bidasim.structure.mixed.catalogue import Catalogue
from bidasim.structure.mixed.dag import Dag, adjacency_of, locate
from bidasim.structure.mixed.reversal import reverse_covered_edge
from bidasim.structure.target import Target

STEPS_PER_NODE = 300
LEAST_STEPS = 18_000
_AFFORDABLE_SCAN = 400
# The shares of blocks of 1, 2, ... nodes. A move's cost doubles with each node.
_SIZE_SHARES = (0.01, 0.05, 1, 1, 1, 1, 0.5, 0.25, 0.1, 0.03)
_WARM_UP_COLDNESS = (0.05, 0.15, 0.4, 0.7, 1.0, 1.0)
_NEIGHBOUR_SLOTS = 256
_REVERSALS_PER_STEP = 8
_SNAPSHOTS = 12
_SNAPSHOTS_PER_USAGE = 4


class Blocks(NamedTuple):
    """How blocks are picked: a size by `size_shares`, grown along uniform draws from `neighbours[v]`.

    The choice does not look at the current DAG, so it needs no correction.
    """

    size_shares: Array
    neighbours: Array


@inlined
def _pick_block(blocks: Blocks, block: Array, rng: Array) -> int:
    wanted = 1 + choose(rng, blocks.size_shares, len(blocks.size_shares))
    block[0], size = below(rng, len(blocks.neighbours)), 1
    for _ in range(4 * wanted):
        if size == wanted:
            break
        block[size] = blocks.neighbours[block[below(rng, size)], below(rng, _NEIGHBOUR_SLOTS)]
        new = True
        for k in range(size):
            new &= block[k] != block[size]
        size += new
    return size


@kernel
def advance(
    catalogue: Catalogue, dag: Dag, blocks: Blocks, room: Room, steps: int, coldness: float, rng: Array, visited: Array
) -> None:
    """Fill each row of `visited[draw, node]` with the DAG's catalogue rows after `steps` more steps."""
    for draw in range(len(visited)):
        for _ in range(steps):
            redraw_block(catalogue, dag, room, _pick_block(blocks, room.block, rng), coldness, rng)
            for _ in range(_REVERSALS_PER_STEP):
                reverse_covered_edge(catalogue, dag, coldness, rng)
        for node in range(len(dag.row)):
            visited[draw, node] = dag.row[node]


def block_picker(edge_shares: Array, largest: int) -> Blocks:
    """Blocks of nodes that tend to be adjacent, since only their parent sets get in each other's way."""
    nodes = len(edge_shares)
    affinity = np.sqrt(edge_shares + edge_shares.T) + 0.1 / nodes
    np.fill_diagonal(affinity, 0)
    cumulative = affinity.cumsum(axis=1) / affinity.sum(axis=1, keepdims=True)
    marks = (np.arange(_NEIGHBOUR_SLOTS) + 0.5) / _NEIGHBOUR_SLOTS
    neighbours = np.stack([np.searchsorted(row, marks) for row in cumulative])
    return Blocks(np.array(_SIZE_SHARES[:largest], float), neighbours)


def _usage(catalogue: Catalogue, visited: Array) -> Array:
    (usage, scratch), room = np.zeros((2, len(catalogue.key))), new_room(catalogue)
    for members in visited:
        add_usage(catalogue, locate(catalogue, members), room, scratch, usage)
    return usage / len(visited)


def _default_steps(catalogue: Catalogue) -> int:
    """Fewer where a move must scan very many sets, so that the default ends soon and the diagnostics speak."""
    nodes = len(catalogue.start) - 1
    scanned = np.exp(catalogue.log_scan).sum() / nodes
    return int(max(STEPS_PER_NODE * nodes, LEAST_STEPS) * min(_AFFORDABLE_SCAN / scanned, 1) ** 2)


def sample_mixed(
    target: Target,
    draws: int,
    seed: int,
    threads: int = 1,
    steps: int | None = None,
    chains: int = 4,
    block_size: int = MAX_BLOCK,
) -> list[Array]:
    """Each chain's DAGs. `steps` counts one chain's steps after a warm-up a quarter as long.

    The lists and the choice of blocks adapt during the warm-up only, so the draws come from fixed kernels.
    """
    nodes, chains = target.nodes, min(whole_number("chains", chains), draws)
    steps = None if steps is None else whole_number("steps", steps)
    block_size = whole_number("block_size", block_size, 1, MAX_BLOCK)
    builder = CatalogueBuilder(target, threads)
    catalogue = builder.catalogue()
    steps = steps or _default_steps(catalogue)
    edge_shares = np.zeros((nodes, nodes))
    blocks = block_picker(edge_shares, min(block_size, 3))
    rngs = [stream(seed, "mixed", chain) for chain in range(chains)]
    required = np.sort(np.where(target.required.T, np.arange(nodes), nodes), axis=1)
    states = [required[:, : catalogue.members.shape[1]].astype(np.uint16, order="C")] * chains

    def run(coldness: float, steps: int, kept: list[int], stage: str) -> list[Array]:
        def run_chain(chain: int) -> Array:
            dag, visited = locate(catalogue, states[chain]), np.empty((kept[chain], nodes), np.int64)
            between_draws = -(-steps // kept[chain])
            advance(catalogue, dag, blocks, new_room(catalogue), between_draws, coldness, rngs[chain], visited)
            states[chain] = catalogue.members[dag.row]
            return catalogue.members[visited]

        return spread(run_chain, range(chains), threads, stage)

    for coldness in _WARM_UP_COLDNESS:
        warm_up_steps = max(steps // 4 // len(_WARM_UP_COLDNESS), 1)
        visited = np.concatenate(run(coldness, warm_up_steps, [_SNAPSHOTS] * chains, "Warming up"))
        edge_shares = (edge_shares + adjacency_of(visited).mean(axis=0)) / 2
        blocks = block_picker(edge_shares, block_size)
        builder.record_usage(_usage(catalogue, visited[_SNAPSHOTS_PER_USAGE - 1 :: _SNAPSHOTS_PER_USAGE]))
        builder.widen(visited)
        catalogue = builder.catalogue()
    kept = [len(part) for part in np.array_split(range(draws), chains)]
    return [adjacency_of(members) for members in run(1.0, steps, kept, "Sampling DAGs")]
