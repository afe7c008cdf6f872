"""Check what a method returned, and put it in one form."""

import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bidasim.core.errors import InputError
from bidasim.core.jit import Array
from bidasim.data.dataset import Variables
from bidasim.graph.dags import DagSets, ancestor_shares, as_adjacency
from bidasim.graph.equivalence import EquivalenceClass
from bidasim.graph.pdags import extension, meek_closure
from bidasim.graph.stacks import GraphStack
from bidasim.methods.estimate import Estimate
from bidasim.network.contrasts import Contrast
from bidasim.network.ipts import Ipts, pair_means, span
from bidasim.structure.sample import DagSample, as_dag_sample

# A larger equivalence class is represented by a uniform sample of this size.
CLASS_DRAWS = 1000


class Checked(NamedTuple):
    """An estimate as plain arrays in the data's order. Tables are block matrices, `dags` [draw, parent, child]."""

    effects: Array | None
    ranking: Array
    ipts: Array | None
    intervals: tuple[Array, Array] | None
    info: dict[str, float]
    ancestors: Array | None = None
    dags: GraphStack | None = None
    effect_intervals: tuple[Array, Array] | None = None


def _as_array(value: Any, what: str, rows: list[Any], columns: list[Any]) -> Array:
    """A DataFrame is matched by its labels, unless it has none."""
    if isinstance(value, pd.DataFrame) and value.shape == (len(rows), len(columns)):
        for axis, (found, due) in enumerate([(value.index.tolist(), rows), (value.columns.tolist(), columns)]):
            if found == due:
                continue
            if set(found) == set(due):
                value = value.reindex(due, axis=axis)
            elif found != list(range(len(due))):
                raise InputError(f"{what} has the labels {found[:5]}, but should have {due[:5]}")
    try:
        array = np.array(value, float)
    except (TypeError, ValueError):
        raise InputError(f"{what} is not an array of numbers") from None
    if array.shape != (len(rows), len(columns)):
        raise InputError(f"{what} has shape {array.shape}, but should have shape {(len(rows), len(columns))}")
    return array


def _refuse_pairs(faulty: Array, variables: Variables, problem: str) -> None:
    for cause, effect in np.argwhere(faulty & ~np.eye(len(faulty), dtype=bool)):
        raise InputError(f"{problem} for the effect of {variables.names[cause]!r} on {variables.names[effect]!r}")


def _matrix(value: Any, what: str, variables: Variables) -> Array:
    array = _as_array(value, what, variables.names, variables.names)
    _refuse_pairs(~np.isfinite(array), variables, f"{what} holds NaN or infinity")
    np.fill_diagonal(array, 0)
    return array


def _blocks(value: Any, what: str, variables: Variables) -> Array:
    levels, nodes = variables.levels, len(variables.names)
    if isinstance(value, Ipts) and (value.variables.names, value.variables.states) == (
        variables.names,
        variables.states,
    ):
        blocks = value.blocks
    elif isinstance(value, Mapping):
        blocks = np.zeros((variables.offsets[-1],) * 2)
        absent = np.ones((nodes, nodes), bool)
        for (cause, effect), table in value.items():
            i, j = variables.index(cause), variables.index(effect)
            name = f"{what}[{cause!r}, {effect!r}]"
            blocks[span(variables, i), span(variables, j)] = _as_array(
                table, name, variables.states[i], variables.states[j]
            )
            absent[i, j] = False
        _refuse_pairs(absent, variables, f"{what} has no table")
    else:
        due = (nodes, nodes, int(levels.max()), int(levels.max()))
        if getattr(value, "shape", None) != due:
            found = getattr(value, "shape", type(value).__name__)
            raise InputError(f"{what} must be a dict of tables or an array of shape {due}, not {found}")
        owner = np.repeat(np.arange(nodes), levels)
        state = np.arange(len(owner)) - variables.offsets[owner]
        blocks = np.asarray(value, float)[owner[:, None], owner, state[:, None], state]
    _refuse_pairs(pair_means(variables, ~np.isfinite(blocks)) > 0, variables, f"{what} holds NaN or infinity")
    return np.nan_to_num(blocks, posinf=0, neginf=0)


def _dags(graphs: Any, variables: Variables) -> tuple[GraphStack, DagSets]:
    """The DAGs that a method's graphs stand for."""
    try:
        if not isinstance(graphs, DagSample):
            graphs = as_adjacency(graphs, variables.names, many=True)
            if len(graphs) == 1 and (graphs[0] & graphs[0].T).any():
                if graphs[0].diagonal().any() or extension(graphs[0]) is None:
                    raise InputError("No DAG has this graph's skeleton, directed edges and colliders.")
                graphs = EquivalenceClass(meek_closure(graphs[0])).all_or_sample(CLASS_DRAWS, seed=0)
        sample, sets = as_dag_sample(graphs, variables)
        return sample.stack, sets
    except InputError as error:
        raise InputError(f"graphs must be DAGs or one CPDAG. {error}") from None


def _probabilities(value: Any, variables: Variables) -> Array:
    # Rounding forgives a sum of weights that ends just past 1, or just short of a calibration bin's edge.
    array = _matrix(value, "ancestors", variables).round(12)
    _refuse_pairs((array < -1e-6) | (array > 1 + 1e-6), variables, "ancestors holds a value outside 0 to 1")
    return array.clip(0, 1)


def _effect_intervals(value: Any, variables: Variables) -> tuple[Array, Array]:
    if not isinstance(value, tuple | list | np.ndarray) or len(value) != 2:
        raise InputError("effect_intervals must be a pair (lower, upper)")
    lower, upper = (_matrix(end, "effect_intervals", variables) for end in value)
    _refuse_pairs(lower > upper, variables, "effect_intervals has its lower end above its upper end")
    return lower, upper


def check_estimate(estimate: Any, variables: Variables, contrast: Contrast) -> Checked:
    if not isinstance(estimate, Estimate):
        raise InputError(f"it returned {type(estimate).__name__}, not a bidasim.Estimate")
    ipts = None if estimate.ipts is None else _blocks(estimate.ipts, "ipts", variables)
    effects = estimate.effects
    if effects is None and ipts is not None:
        effects = Ipts(variables, ipts).effects(contrast)
    effects = None if effects is None else _matrix(effects, "effects", variables)
    dags, dag_sets = (None, None) if estimate.graphs is None else _dags(estimate.graphs, variables)
    ancestors = None if estimate.ancestors is None else _probabilities(estimate.ancestors, variables)
    if ancestors is None and dag_sets is not None:
        ancestors = ancestor_shares(dag_sets)
    if estimate.ranking is not None:
        ranking = _matrix(estimate.ranking, "ranking", variables)
    elif effects is not None:
        ranking = np.abs(effects)
    elif ancestors is not None:
        ranking = ancestors
    else:
        raise InputError("its Estimate has no effects, ipts or ranking, and no ancestors or graphs")
    intervals = None
    if estimate.intervals is not None:
        lower, upper = (_blocks(end, "intervals", variables) for end in estimate.intervals)
        intervals = lower, upper
    for key, value in estimate.info.items():
        if not isinstance(key, str) or not isinstance(value, numbers.Real):
            raise InputError(f"info must map names to numbers, but has {key!r}: {value!r}")
    info = {key: float(value) for key, value in estimate.info.items()}
    ends = None if estimate.effect_intervals is None else _effect_intervals(estimate.effect_intervals, variables)
    return Checked(effects, ranking, ipts, intervals, info, ancestors, dags, ends)
