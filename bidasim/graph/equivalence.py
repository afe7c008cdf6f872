"""Count, list and sample the DAGs that a CPDAG stands for.

cliquepicking counts them. Its own sampler takes no seed, so DAGs are picked here by their index.
"""

import random
from collections.abc import Sequence

import cliquepicking
import numpy as np
from scipy.sparse.csgraph import connected_components

from bidasim.core.jit import Array
from bidasim.graph.pdags import meek_closure


class EquivalenceClass:
    """The DAGs that extend a graph closed under Meek's rules, numbered from 0 to `size - 1`."""

    def __init__(self, pdag: Array, known: dict[bytes, "_Component"] | None = None) -> None:
        known = {} if known is None else known
        self._directed = pdag & ~pdag.T
        self._components = []
        self.size = 1
        count, labels = connected_components(pdag & pdag.T, directed=False)
        for label in np.flatnonzero(np.bincount(labels, minlength=count) > 1):
            block = np.ix_(labels == label, labels == label)
            key = pdag[block].tobytes()
            if key not in known:
                known[key] = _Component(pdag[block], known)
            self._components.append((block, known[key]))
            self.size *= known[key].size

    def dags(self, indices: Sequence[int]) -> Array:
        """[k, parent, child]"""
        dags = np.repeat(self._directed[None], len(indices), axis=0)
        for (rows, columns), component in self._components:
            dags[:, rows, columns] = [component.dag(index % component.size) for index in indices]
            indices = [index // component.size for index in indices]
        return dags

    def sample(self, draws: int, seed: int) -> Array:
        """Independent uniform draws, as [draw, parent, child]."""
        rng = random.Random(seed)  # unlike numpy's, it handles sizes beyond 2^64
        return self.dags([rng.randrange(self.size) for _ in range(draws)])

    def all_or_sample(self, most: int, seed: int) -> Array:
        """Every DAG if there are at most `most`, and else a sample of that many."""
        if self.size > most:
            return self.sample(most, seed)
        return self.dags(range(self.size))


class _Component:
    """An undirected component. Each of its DAGs has one root, which splits the class (He et al. 2015)."""

    def __init__(self, pdag: Array, known: dict[bytes, "_Component"]) -> None:
        self._pdag = pdag
        self._known = known
        self._rooted: dict[int, EquivalenceClass] = {}
        self._dags: dict[int, Array] = {}
        self._roots = np.flatnonzero(~(pdag & ~pdag.T).any(axis=0)).tolist()
        if len(self._roots) == len(pdag):
            self.size = int(cliquepicking.mec_size([(int(a), int(b)) for a, b in np.argwhere(pdag)]))
        else:
            # PC's conflicts can leave directed edges inside a component, which cliquepicking does not take.
            self.size = sum(self._with_root(root).size for root in self._roots)

    def _with_root(self, root: int) -> EquivalenceClass:
        if root not in self._rooted:
            oriented = self._pdag.copy()
            oriented[:, root] = False
            self._rooted[root] = EquivalenceClass(meek_closure(oriented), self._known)
        return self._rooted[root]

    def dag(self, index: int) -> Array:
        if index not in self._dags:
            rest = index
            for root in self._roots:
                rooted = self._with_root(root)
                if rest < rooted.size:
                    self._dags[index] = rooted.dags([rest])[0]
                    break
                rest -= rooted.size
        return self._dags[index]
