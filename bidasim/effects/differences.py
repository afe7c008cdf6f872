"""Risk differences and risk ratios between named states, from the public draws of any posterior."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bidasim.core.errors import InputError, notify, unknown
from bidasim.core.jit import Array
from bidasim.data.dataset import Dataset
from bidasim.data.labels import as_number, tidy
from bidasim.effects.if_effect import LEAST_DRAWS, tables_if_effect
from bidasim.effects.summaries import central_interval

if TYPE_CHECKING:
    from bidasim.effects.base_posterior import Posterior

Reference = Mapping[Hashable, Any] | None

_MEASURES = [
    "risk",
    "reference_risk",
    "difference",
    "difference_lower",
    "difference_upper",
    "ratio",
    "ratio_lower",
    "ratio_upper",
]
_MEANS = 3  # the first measures, which follow from a mean table
_IS_INTERVAL_END = [name.endswith(("_lower", "_upper")) for name in _MEASURES]


def _state_position(name: Any, states: list[Any], wanted: Any) -> int:
    """The state itself, or else another spelling of it: a command line gives 1 and True as text."""
    spelt, number = tidy(str(wanted)), as_number(wanted)
    for is_same in (
        lambda state: str(state) == spelt,
        lambda state: number is not None and as_number(state) == number,
        lambda state: str(state).casefold() == spelt.casefold(),
    ):
        if len(found := [k for k, state in enumerate(states) if is_same(state)]) == 1:
            return found[0]
    raise unknown(f"state of {name!r}:", wanted, states)


def reference_positions(data: Dataset, reference: Reference) -> Array:
    """[variable]: its reference state. Unless one is named, that is its first state that has any cases."""
    if not isinstance(reference, Mapping | None):
        raise InputError(f"reference must map variables to states, as in {{'sex': 'man'}}, not be {reference!r}.")
    seen = [data.state_counts(variable) > 0 for variable in range(len(data.names))]
    positions = np.array([own.argmax() for own in seen])
    for name, state in (reference or {}).items():
        variable = data.index(name)
        positions[variable] = _state_position(data.names[variable], data.states[variable], state)
        if not seen[variable][positions[variable]]:
            notify(f"No case has {data.names[variable]} = {state}, so differences from it rest on the prior alone.")
    return positions


def _ratios(risks: Array, reference_risks: Array) -> Array:
    """Equal risks have a ratio of 1, even at 0. Any other risk over a risk of 0 is infinite."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(risks == reference_risks, 1.0, risks / reference_risks)


def _measures(tables: Array, reference: int, level: float) -> Array:
    """[measure, other cause state, y], from `tables[draw, cause state, y]`."""
    by_entry = np.ascontiguousarray(tables.transpose(1, 2, 0))
    risks, reference_risks = np.delete(by_entry, reference, axis=0), by_entry[reference]
    risk = risks.mean(axis=-1)
    reference_risk = np.broadcast_to(reference_risks.mean(axis=-1), risk.shape)
    lower, upper = central_interval(risks - reference_risks, level)
    # A ratio's mean can be infinite, and so can its draws. So take the median, and never interpolate.
    ratios, last = np.sort(_ratios(risks, reference_risks), axis=-1), len(tables) - 1
    tail = int(last * (1 - level) / 2)
    ratio = np.moveaxis(ratios[..., [last // 2, tail, last - tail]], -1, 0)
    return np.stack([risk, reference_risk, risk - reference_risk, lower, upper, *ratio])


def _entries(data: Dataset, causes: list[int], effects: list[int], references: Array) -> tuple[Array, ...]:
    """Each row's cause and effect, and its cause state, reference state and effect state among all states."""
    owner = np.repeat(np.arange(len(data.names)), data.levels)
    reference_of = (data.offsets[:-1] + references)[owner]
    compared = np.isin(owner, causes) & (reference_of != np.arange(len(owner)))
    x, y = np.nonzero(compared[:, None] & np.isin(owner, effects) & (owner[:, None] != owner))
    order = np.lexsort([owner[y], owner[x]])
    x, y = x[order], y[order]
    return owner[x], owner[y], x, reference_of[x], y


def difference_table(
    posterior: "Posterior", causes: list[int], effects: list[int], reference: Reference, level: float
) -> pd.DataFrame:
    """See `Posterior.differences`."""
    data, nodes = posterior.data, len(posterior.data.names)
    references = reference_positions(data, reference)
    cause, effect, x, x_reference, y = _entries(data, causes, effects, references)
    means = posterior.mean_ipts(*([data.names[v] for v in among] for among in (causes, effects))).blocks
    nonzero = posterior.nonzero_probabilities().to_numpy()

    # Every row starts as if its pair had no effect. The means are those of the mean tables, not of draws.
    averaged, if_effect = np.zeros((len(_MEASURES), len(x))), np.full((len(_MEASURES), len(x)), np.nan)
    averaged[:_MEANS] = means[x, y], means[x_reference, y], means[x, y] - means[x_reference, y]
    averaged[_MEASURES.index("ratio") :] = 1
    draws_with_effect = np.zeros(len(x), int)

    pairs, starts, sizes = np.unique(cause * nodes + effect, return_index=True, return_counts=True)
    # A full model draws its tables one outcome after another.
    for k in np.argsort(pairs % nodes, kind="stable"):
        (i, j), rows = divmod(int(pairs[k]), nodes), slice(starts[k], starts[k] + sizes[k])
        if not nonzero[i, j]:
            averaged[_MEASURES.index("difference"), rows] = 0
            continue
        tables = posterior.sample_ipt(data.names[i], data.names[j])
        averaged[_MEANS:, rows] = _measures(tables, references[i], level)[_MEANS:].reshape(-1, sizes[k])
        affected = tables_if_effect(tables, nonzero[i, j])
        draws_with_effect[rows] = len(affected)
        if nonzero[i, j] == 1:
            if_effect[:, rows] = averaged[:, rows]
        elif len(affected):
            if_effect[:, rows] = _measures(affected, references[i], level).reshape(-1, sizes[k])
    if_effect[np.outer(_IS_INTERVAL_END, draws_with_effect < LEAST_DRAWS)] = np.nan

    names = pd.Index(data.names, tupleize_cols=False)
    states = np.array(pd.Index([state for own in data.states for state in own], dtype=object, tupleize_cols=False))
    table = {"cause": names[cause], "effect": names[effect]}
    table |= {"cause_state": states[x], "reference_state": states[x_reference], "effect_state": states[y]}
    table |= dict(zip(_MEASURES, averaged)) | {"prob_nonzero": nonzero[cause, effect]}
    table |= {f"{name}_if_effect": values for name, values in zip(_MEASURES, if_effect)}
    return pd.DataFrame(table | {"draws_with_effect": draws_with_effect})
