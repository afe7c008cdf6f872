"""The BDeu posteriors of the conditional tables in a set of DAGs, each distinct family counted once."""

import math

import numpy as np

from bidasim.core.jit import Array
from bidasim.data.dataset import Dataset
from bidasim.graph.bitsets import distinct_rows, unpack
from bidasim.network.families import Families, starts

# A family with more rows than this keeps only those seen in the data.
MOST_DENSE_ROWS = 4096


def _fit(data: Dataset, child: int, parents: Array, ess: float) -> tuple[Array, Array, Array]:
    """The family's strides, its sorted keys if it is sparse, and its rows' Dirichlet concentrations."""
    rows, states = math.prod(data.levels[parents].tolist()), data.levels[child]
    if rows <= MOST_DENSE_ROWS:
        strides = rows // np.cumprod(data.levels[parents])
        keys, row, stored = np.empty(0, np.int64), strides @ data.codes[parents], rows
    else:
        # Random strides make the key a hash, which may overflow freely.
        strides = np.random.default_rng(0).integers(2**63, size=len(parents))
        keys, row = np.unique(strides @ data.codes[parents], return_inverse=True)
        stored = len(keys) + 1
    counts = data.tally(row * states + data.codes[child], stored * states).reshape(-1, states)
    return strides, keys, counts + ess / float(min(rows, 10**250)) / states


def fit_families(data: Dataset, parent_sets: Array, ess: float) -> tuple[Families, Array, Array]:
    """From bitsets [dag, node]: the families with mean tables, their concentrations, and each DAG's families."""
    nodes = len(data.names)
    models = np.empty((len(parent_sets), nodes), np.int64)
    parents = []
    fits: list[tuple[Array, Array, Array]] = []
    for child in range(nodes):
        first, which, _ = distinct_rows(parent_sets[:, child])
        models[:, child] = len(fits) + which
        for members in unpack(parent_sets[first, child], nodes):
            parents.append(np.flatnonzero(members))
            fits.append(_fit(data, child, parents[-1], ess))
    strides, keys, concentrations = zip(*fits)
    families = Families(
        data.levels,
        data.offsets,
        starts([len(own) for own in parents]),
        np.concatenate(parents),
        np.concatenate(strides),
        starts([table.size for table in concentrations]),
        np.concatenate([(table / table.sum(axis=1, keepdims=True)).ravel() for table in concentrations]),
        starts([len(own) for own in keys]),
        np.concatenate(keys),
    )
    return families, np.concatenate([table.ravel() for table in concentrations]), models
