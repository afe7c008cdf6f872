"""Decide which parent sets the catalogue lists, and how often the moves look at each.

Unimportant sets, in the sense of `listing`, are dropped. The search for important ones is a heuristic: it can miss
a set whose subsets are all unimportant. Among many nodes it also extends most sets only by the candidates that
`screening` chose.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from bidasim.core.jit import Array
from bidasim.core.parallel import spread
from bidasim.graph.bitsets import distinct_rows
from bidasim.structure.mixed.catalogue import Catalogue, hash_table
from bidasim.structure.mixed.listing import Additions, Limits, NodeSets, list_around
from bidasim.structure.mixed.screening import LEAST_CANDIDATES, MOST_UNSCREENED, candidate_parents
from bidasim.structure.scores.scorer import Scorer, scorer_for
from bidasim.structure.target import Target

LEAST_IMPORTANCE = 1e-5
# Sets at least this important get their supersets scored, a limited number of each size.
_EXPANDED_IMPORTANCE = 1e-2
BEAM = 150
# Where there are more than that, few will matter. Their supersets need more, until a chain visits them.
_CROWDED_FACTOR = 300
# Sets at least this important are looked at in every move, and the others in proportion.
_ALWAYS_SCANNED = 0.1
# A node with many such sets looks at about this many of its larger ones, and at those it tends to use.
_SCAN_BUDGET = 60
_ALWAYS_SCANNED_USAGE = 2e-3


class CatalogueBuilder:
    """Grows the lists bottom-up, and then around the DAGs that chains visit while they warm up."""

    def __init__(
        self, target: Target, threads: int = 1, least_importance: float = LEAST_IMPORTANCE, beam: int = BEAM
    ) -> None:
        self._target, self._threads, self._beam = target, threads, beam
        self._log_least = math.log(least_importance)
        self._width = max(target.max_parents, 1)
        empty = NodeSets(np.empty((0, self._width), np.uint16), np.empty(0, np.uint64), *np.empty((3, 0)))
        self._sets = [empty] * target.nodes
        self._screens = target.nodes > MOST_UNSCREENED
        self._candidates = target.allowed.T.copy()  # [child, parent]
        # For each child: the sets that were extended, and whether that was by all nodes or only by the candidates.
        self._expanded: list[dict[bytes, bool]] = [{} for _ in range(target.nodes)]
        self._idle_scorers: list[Scorer] = []
        self._order = np.empty(0, np.int64)
        spread(self._grow_bottom_up, range(target.nodes), threads, "Scoring parent sets")

    @contextmanager
    def _scorer(self, child: int) -> Iterator[Scorer]:
        """One that no other thread is using."""
        try:
            scorer = self._idle_scorers.pop()
        except IndexError:
            scorer = self._target.scorer(self._width)
        scorer = scorer_for(scorer, self._target.data, child)
        yield scorer
        self._idle_scorers.append(scorer)

    def _new_bases(self, child: int, bases: Array, by_all: bool) -> Array:
        """The distinct sets among `bases[row, k]` that meet the constraints and are not yet expanded."""
        target, expanded = self._target, self._expanded[child]
        distinct = set(np.ascontiguousarray(bases).view(f"V{self._width * bases.itemsize}").ravel().tolist())
        new = sorted(base for base in distinct if base not in expanded or (by_all and not expanded[base]))
        bases = np.frombuffer(b"".join(new), np.uint16).reshape(-1, self._width)
        if not len(bases):
            return bases
        required = np.append(target.required[:, child], False)
        allowed = np.append(target.allowed[:, child], True)[bases].all(axis=1)
        bases = bases[allowed & (required[bases].sum(axis=1) == required.sum())]
        # Small sets go first, so that a set's subsets are there when its importance is reckoned.
        return bases[np.argsort((bases < target.nodes).sum(axis=1), kind="stable")]

    def _add_around(self, child: int, bases: Array, crowded: bool = False, by_all: bool = False) -> None:
        """List the important sets among the padded `bases[row, k]` and those with one more candidate, or any node."""
        target, nodes, old = self._target, self._target.nodes, self._sets[child]
        bases = self._new_bases(child, bases, by_all)
        if not len(bases):
            return
        self._expanded[child].update((row.tobytes(), by_all) for row in bases if not crowded)
        allowed = np.ascontiguousarray(target.allowed[:, child]) if by_all else self._candidates[child]
        count, room = len(old.key), len(bases) * (int(allowed.sum()) + 1)
        sets = NodeSets(*(np.concatenate([part, np.empty((room, *part.shape[1:]), part.dtype)]) for part in old))
        limits = Limits(
            allowed=allowed,
            log_prior=target.log_prior,
            log_least=self._log_least + crowded * math.log(_CROWDED_FACTOR),
        )
        additions = Additions(wanted=np.empty(nodes, bool), score=np.empty(nodes))
        with self._scorer(child) as scorer:
            count = list_around(scorer, child, bases, sets, count, hash_table(sets.key, count), limits, additions)
        self._sets[child] = NodeSets(*(part[:count].copy() for part in sets))

    def _grow_bottom_up(self, child: int) -> None:
        nodes = self._target.nodes
        required = np.flatnonzero(self._target.required[:, child])
        smallest = np.full((1, self._width), nodes, np.uint16)
        smallest[0, : len(required)] = required
        self._add_around(child, smallest, by_all=True)
        if self._screens:
            with self._scorer(child) as scorer:
                count = max(LEAST_CANDIDATES, self._beam)
                self._candidates[child] = candidate_parents(self._target, scorer, child, count)
        if len(required) < self._width:
            # Every pair of candidates is scored, since two parents can matter together and not alone.
            others = np.setdiff1d(np.flatnonzero(self._candidates[child]), required)
            singles = np.repeat(smallest, len(others), axis=0)
            singles[:, -1] = others
            self._add_around(child, np.sort(singles, axis=1))
        for size in range(len(required) + 2, self._width):
            sets = self._sets[child]
            importance = sets.score - sets.subset_sum
            rows = np.flatnonzero((sets.members < nodes).sum(axis=1) == size)
            if len(rows) > self._beam // 5:
                rows = rows[importance[rows] > math.log(_EXPANDED_IMPORTANCE)]
            # The heaviest sets often hold the node's children, so the most important ones are taken too.
            best = [rows[np.argsort(-value[rows], kind="stable")[: self._beam]] for value in (sets.score, importance)]
            self._add_around(child, sets.members[np.concatenate(best)], crowded=len(rows) > self._beam)

    def deepen(self) -> None:
        """Bring lists that were cut short up to the default limits."""
        if self._log_least > math.log(LEAST_IMPORTANCE) or self._beam < BEAM:
            self._log_least, self._beam = min(self._log_least, math.log(LEAST_IMPORTANCE)), max(self._beam, BEAM)
            self._expanded = [{} for _ in self._expanded]
            spread(self._grow_bottom_up, range(self._target.nodes), self._threads, "Scoring parent sets")

    def widen(self, visited: Array, chains: int = 1) -> None:
        """Add the neighbours of the sets in `visited[dag, child]`, and of those with one edge turned round.

        The DAGs come in equal runs from some chains. Each one's last DAG is a second chance for nodes screened out.
        """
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
        found = found[np.argsort(found[:, 0], kind="stable")]
        of_child = np.split(np.sort(found[:, 1:], axis=1), found[:, 0].searchsorted(np.arange(1, nodes)))
        latest = visited[:: -(len(visited) // chains)]
        latest = np.pad(latest, [(0, 0), (0, 0), (0, self._width - latest.shape[2])], constant_values=nodes)

        def widen_node(child: int) -> None:
            if self._screens:
                own = latest[:, child]
                self._candidates[child, own[own < nodes]] = True
                self._add_around(child, own, by_all=True)
            self._add_around(child, of_child[child])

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
        sets = NodeSets(*(np.concatenate(parts).take(self._order, axis=0) for parts in zip(*self._sets)))
        log_scan = np.concatenate(scans)[self._order]
        width = max(int((sets.members.min(axis=0) < len(self._sets)).sum()), 1)
        return Catalogue(
            start=start,
            members=np.ascontiguousarray(sets.members[:, :width]),
            key=sets.key,
            core=sets.subset_sum,
            excess=sets.score - sets.subset_sum - log_scan,
            log_scan=log_scan,
            slots=hash_table(sets.key, len(sets.key)),
        )
