"""A causal Bayesian network with known parameters."""

import json
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bidasim.core.errors import notify, shortlist, whole_number
from bidasim.core.jit import Array
from bidasim.core.rng import stream
from bidasim.data.dataset import MAX_ROWS, Dataset, Variables
from bidasim.graph.dags import ancestor_matrix, topological_order
from bidasim.network.contrasts import Contrast, check_contrast
from bidasim.network.elimination import outcome_tables
from bidasim.network.families import dense_families
from bidasim.network.ipts import Ipts, block_effects, span
from bidasim.network.simulation import new_particles, simulate_tables

_PARTICLES = 20_000
_MOST_REDRAWN_ROWS = 30_000_000


@dataclass(frozen=True, eq=False)
class Network(Variables):
    """A causal Bayesian network.

    Attributes
    ----------
    names, states : list
        The variables and their states, in file order.
    parents : list of list of int
    tables : list of ndarray
        Each node's probabilities, as [*parents' states, own state].
    """

    parents: list[list[int]]
    tables: list[Array]

    def __repr__(self) -> str:
        return f"<Network of {len(self.names)} variables and {self.adjacency.sum()} edges>"

    @property
    def adjacency(self) -> Array:
        """The DAG, as bool [parent, child]."""
        adjacency = np.zeros((len(self.names),) * 2, bool)
        for child, parents in enumerate(self.parents):
            adjacency[parents, child] = True
        return adjacency

    def to_json(self) -> str:
        return json.dumps([self.names, self.states, self.parents, [table.tolist() for table in self.tables]])

    @classmethod
    def from_json(cls, text: str) -> "Network":
        names, states, parents, tables = json.loads(text)
        return cls(names, states, parents, [np.array(table) for table in tables])

    def to_pgmpy(self) -> Any:
        """The same network as pgmpy's `DiscreteBayesianNetwork`. `load_network` takes one back."""
        from pgmpy.factors.discrete import TabularCPD
        from pgmpy.models import DiscreteBayesianNetwork

        model = DiscreteBayesianNetwork()
        model.add_nodes_from(self.names)
        for child, (parents, table) in enumerate(zip(self.parents, self.tables)):
            name, given = self.names[child], [self.names[parent] for parent in parents]
            states = {self.names[member]: list(self.states[member]) for member in [child, *parents]}
            columns = table.reshape(-1, table.shape[-1]).T.copy()
            model.add_edges_from([(parent, name) for parent in given])
            model.add_cpds(TabularCPD(name, len(columns), columns, given, list(table.shape[:-1]), states))
        return model

    def sample(self, size: int, seed: int = 1, *, redraws: int = 0) -> pd.DataFrame:
        """Draw a data set by forward sampling.

        Parameters
        ----------
        size : int
            The number of rows.
        seed : int
        redraws : int
            Draw again, up to this many times, while some column is constant. The last draw is kept.

        Returns
        -------
        DataFrame
            Categoricals that carry every declared state.
        """
        return self.sample_dataset(size, seed, redraws=redraws).to_frame()

    def sample_dataset(self, size: int, seed: int, *, redraws: int = 0) -> Dataset:
        size = whole_number("The sample size", size, 1, MAX_ROWS)
        rng = np.random.default_rng(whole_number("seed", seed, 0))
        # A column that can never vary must not cost hours at a large sample size.
        left = min(whole_number("redraws", redraws, 0), _MOST_REDRAWN_ROWS // size)
        order = topological_order(self.adjacency)
        thresholds = [table.reshape(-1, table.shape[-1]).cumsum(axis=1)[:, :-1].T.copy() for table in self.tables]
        codes = np.zeros((len(order), size), np.uint8)
        for attempt in range(left + 1):
            for node in order:
                row = np.zeros(size, np.int64)
                for parent in self.parents[node]:
                    row = row * self.levels[parent] + codes[parent]
                codes[node] = (rng.random(size) >= thresholds[node].take(row, axis=1)).sum(axis=0)
                if attempt < left and self.levels[node] > 1 and codes[node].min() == codes[node].max():
                    break
            else:
                break
        return Dataset(self.names, self.states, codes)

    @cached_property
    def _truth(self) -> tuple[Array, list[Any]]:
        ancestors = ancestor_matrix(self.adjacency)
        blocks = np.empty((self.offsets[-1],) * 2)
        too_wide = np.full(len(self.names), -1)
        for outcome in range(len(self.names)):
            found = outcome_tables(
                self.levels, self.parents, self.tables, outcome, np.flatnonzero(ancestors[:, outcome])
            )
            if found is None:
                too_wide[outcome] = self.offsets[outcome]
                continue
            for cause, table in found.items():
                blocks[slice(None) if cause is None else span(self, cause), span(self, outcome)] = table
        simulated = [self.names[outcome] for outcome in np.flatnonzero(too_wide >= 0)]
        if simulated:
            notify(
                f"The network is too wide for exact inference on {shortlist(simulated)}. "
                f"Their true tables are simulated from {_PARTICLES:,} draws."
            )
            families = dense_families(self.levels, self.parents, self.tables)
            particles = new_particles(self.levels, _PARTICLES)
            simulate_tables(families, np.arange(len(self.names)), too_wide, particles, stream("truth"), blocks)
        return blocks, simulated

    @property
    def simulated_outcomes(self) -> list[Any]:
        """The variables whose true tables had to be simulated. It is empty when all are exact."""
        return list(self._truth[1])

    def true_ipts(self) -> Ipts:
        """The true intervention tables of all pairs."""
        return Ipts(self, self._truth[0].copy())

    def true_ipt(self, cause: Hashable, effect: Hashable) -> pd.DataFrame:
        """One true table: row = do(cause = state), column = the effect's state."""
        return Ipts(self, self._truth[0])[cause, effect]

    def true_effects(self, contrast: Contrast = "jsd") -> pd.DataFrame:
        """The true effects: row = cause, column = effect."""
        check_contrast(contrast, self)
        causal = ancestor_matrix(self.adjacency)[None]
        return self.pair_frame(block_effects(self, self._truth[0][None], contrast, causal=causal)[0])

    def characteristics(self) -> dict[str, float]:
        """The columns of the paper's Table E.1. Its ancestor rate counts each node as its own ancestor."""
        adjacency, nodes = self.adjacency, len(self.names)
        blanket = adjacency | adjacency.T | (adjacency.astype(float) @ adjacency.T > 0)
        np.fill_diagonal(blanket, False)
        pairs, ancestor_pairs = max(nodes * (nodes - 1), 1), int(ancestor_matrix(self.adjacency).sum())
        return {
            "nodes": nodes,
            "arcs": int(adjacency.sum()),
            "ancestor_rate": ancestor_pairs / pairs,
            "ancestor_rate_as_printed": (ancestor_pairs + nodes) / pairs,
            "parameters": sum(table.size - table[..., 0].size for table in self.tables),
            "markov_blanket": float(blanket.sum() / nodes),
            "mean_degree": float(2 * adjacency.sum() / nodes),
            "max_in_degree": int(adjacency.sum(axis=0).max()),
            "mean_states": float(self.levels.mean()),
            "max_states": int(self.levels.max()),
        }
