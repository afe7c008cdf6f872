"""How an effect comes about in the sampled DAGs: what is adjusted for, and what it passes through."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bidasim.core.jit import Array
from bidasim.graph.adjustment import ADJUSTMENTS, adjustment_mixture
from bidasim.graph.bitsets import unpack
from bidasim.graph.dags import DagSets, ancestor_shares

NOTHING = "(none)"
# A variable is named as a mediator if it is one in more than this share of the DAGs that have the effect.
_LEAST_MEDIATOR = 0.5


def _listed(names: Sequence[Any], members: Any) -> str:
    return "; ".join(str(names[member]) for member in members) or NOTHING


def _likeliest_sets(dags: DagSets, cause: int, adjustment: str) -> dict[int, tuple[Array, float]]:
    """For each effect, the members of its likeliest adjustment set, and that set's share of the weight of all."""
    mixture, nodes = adjustment_mixture(dags, cause, adjustment), dags.parents.shape[1]
    totals = np.bincount(mixture.effect, mixture.weight, nodes)
    order = np.lexsort([-mixture.weight.round(12), mixture.effect])
    effects, first = np.unique(mixture.effect[order], return_index=True)
    members = unpack(mixture.sets[mixture.which[order[first]]], nodes)
    shares = mixture.weight[order[first]] / totals[effects]
    return {int(effect): (np.flatnonzero(own), share) for effect, own, share in zip(effects, members, shares)}


def _mediators(dags: DagSets, ancestors: Array) -> dict[tuple[int, int], list[int]]:
    """For each pair, the nodes that are likely to lie on a directed path between them, earliest first."""
    nodes, found = len(ancestors), {}  # type: ignore[var-annotated]
    for node in np.argsort(ancestors.sum(axis=0), kind="stable").tolist():
        causes, effects = np.flatnonzero(ancestors[:, node]), np.flatnonzero(ancestors[node])
        above = unpack(dags.ancestors[:, node], nodes)[:, causes]
        below = dags.ancestors[:, effects, node >> 6] >> (node & 63) & 1
        through = ((above.T * dags.weight) @ below).round(12)
        for row, column in np.argwhere(through > _LEAST_MEDIATOR * ancestors[np.ix_(causes, effects)]):
            found.setdefault((int(causes[row]), int(effects[column])), []).append(node)
    return found


def route_table(dags: DagSets, names: Sequence[Any], adjustment: str, causes: Array, effects: Array) -> pd.DataFrame:
    """A row for each (causes[k], effects[k]), which is empty where no DAG has the effect.

    A full model uses no adjustment set. It names the minimal o-set, which blocks the confounding that it allows for.
    """
    nodes, ancestors = len(names), ancestor_shares(dags)
    edges = np.stack([dags.weight @ unpack(dags.children[:, node], nodes) for node in range(nodes)])
    kind = adjustment if adjustment in ADJUSTMENTS else "o_min"
    sets = {cause: _likeliest_sets(dags, cause, kind) for cause in set(causes.tolist())}
    mediators = _mediators(dags, ancestors)
    rows = []
    for cause, effect in zip(causes.tolist(), effects.tolist()):
        row: dict[str, Any] = {}
        if effect in sets[cause]:
            members, share = sets[cause][effect]
            row |= {"adjusted_for": _listed(names, members), "prob_adjusted_for": round(share, 12)}
        if ancestors[cause, effect]:
            row["passes_through"] = _listed(names, mediators.get((cause, effect), ()))
            row["prob_direct"] = round(edges[cause, effect].round(12) / ancestors[cause, effect], 12)
        rows.append(row)
    return pd.DataFrame(rows, columns=["adjusted_for", "prob_adjusted_for", "passes_through", "prob_direct"])
