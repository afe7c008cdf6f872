"""Choose the nodes worth trying as one more parent of a child, where there are too many to try all with every set.

Every node is scored alone, beside each of the few best single parents, and along a greedy search. Those that rank
highest anywhere are kept. That can miss two parents which matter only together.
"""

import numpy as np

from bidasim.core.jit import Array
from bidasim.structure.scores.scorer import Scorer, family_score, score_additions
from bidasim.structure.target import Target

MOST_UNSCREENED = 150
LEAST_CANDIDATES = 40
_BEST_SINGLES = 4
_GREEDY_PARENTS = 3
# The ranking of single parents fills this many places for each that another ranking fills.
_SINGLES_SHARE = 4


def _ranked_additions(target: Target, scorer: Scorer, child: int, parents: list[int]) -> Array:
    """The nodes that may join these parents, best first."""
    wanted, scores = target.allowed[:, child] & (len(parents) < target.max_parents), np.empty(target.nodes)
    wanted[parents] = False
    if wanted.any():
        scorer.counter.members[: len(parents)] = parents
        family_score(scorer, child, len(parents))
        score_additions(scorer, child, len(parents), wanted, scores)
    return np.flatnonzero(wanted)[np.argsort(-scores[wanted], kind="stable")]


def candidate_parents(target: Target, scorer: Scorer, child: int, count: int) -> Array:
    """Whether each node is among the child's `count` candidates. The scorer is that for the child."""
    required = np.flatnonzero(target.required[:, child]).tolist()
    singles = _ranked_additions(target, scorer, child, required)
    rankings = [_ranked_additions(target, scorer, child, [*required, best]) for best in singles[:_BEST_SINGLES]]
    greedy, latest = [*required, *singles[:1]], rankings[0] if rankings else singles
    while len(latest) and len(greedy) < len(required) + _GREEDY_PARENTS:
        greedy.append(latest[0])
        rankings.append(latest := _ranked_additions(target, scorer, child, greedy))
    place = np.full(target.nodes, np.inf)
    place[singles] = np.arange(len(singles)) / _SINGLES_SHARE
    for ranking in rankings:
        place[ranking] = np.minimum(place[ranking], np.arange(len(ranking)))
    chosen = np.zeros(target.nodes, bool)
    chosen[np.argsort(place, kind="stable")[: min(count, len(singles))]] = True
    return chosen
