"""One DAG that stands for a sample, and the network that the data give it."""

import math

import numpy as np

from bidasim.core.errors import InputError
from bidasim.core.jit import Array
from bidasim.data.dataset import Dataset
from bidasim.effects.fitting import fit_families
from bidasim.graph.bitsets import distinct_rows, pack
from bidasim.graph.dags import without_cycles
from bidasim.graph.stacks import Graphs, GraphStack, transposed
from bidasim.network.model import Network

MOST_TABLE_CELLS = 1_000_000


def consensus_dag(dags: Graphs) -> Array:
    """Link the pairs that most of the DAGs [draw, parent, child] link.

    The directions come from the sampled DAG that agrees best with the others on those links. Letting each edge take its
    own likelier direction could make cycles, and colliders that no sampled DAG has.
    """
    stack = GraphStack.of(dags)
    shares = stack.edge_shares()
    parents, children = np.nonzero((shares + shares.T > 0.5) & (shares > 0))
    distinct = stack[distinct_rows(transposed(stack.parents))[0]]
    typical = distinct[(distinct.has_edge(parents, children) @ shares[parents, children]).argmax()]
    order = np.lexsort([-shares[parents, children], ~typical[parents, children]])
    return without_cycles(zip(parents[order], children[order]), len(shares))


def fit_network(data: Dataset, dag: Array) -> Network:
    """The DAG with its posterior mean tables under BDeu, with an equivalent sample size of 1."""
    parents = [np.flatnonzero(column).tolist() for column in dag.T]
    shapes = [data.levels[[*own, child]].tolist() for child, own in enumerate(parents)]
    for name, shape in zip(data.names, shapes):
        if math.prod(shape) > MOST_TABLE_CELLS:
            raise InputError(
                f"{name!r} has {len(shape) - 1} parents, so its table would have over {MOST_TABLE_CELLS:,} entries."
            )
    families, _, [model] = fit_families(data, pack(np.ascontiguousarray(dag.T))[None], 1.0)
    tables = []
    for family, shape in zip(model, shapes):
        rows = families.table[slice(*families.table_start[family : family + 2])].reshape(-1, shape[-1])
        keys = families.key[slice(*families.key_start[family : family + 2])]
        if len(keys):
            # Only the rows seen in the data are stored, under their keys. One more row stands for all others.
            strides = families.stride[slice(*families.parent_start[family : family + 2])]
            wanted = strides @ np.indices(shape[:-1]).reshape(len(strides), -1)
            rows = rows[np.where(np.isin(wanted, keys), np.searchsorted(keys, wanted), len(keys))]
        tables.append(rows.reshape(shape))
    return Network(list(data.names), [list(states) for states in data.states], parents, tables)
