"""What a method is given instead, if it takes no missing cells or no experimental rows."""

import numpy as np

from bidasim.core.errors import InputError
from bidasim.core.jit import Array
from bidasim.data.dataset import Dataset
from bidasim.study.scenarios.contract import Observed

# For each config key of a method, the label of each choice in the records.
CHOICES = {
    "if_missing": {"mode": "most common state filled in", "drop": "incomplete rows dropped", "take": None},
    "if_experiments": {"drop": "experimental rows dropped", "ignore": "experiments ignored", "take": None},
}


def _without_rows(observed: Observed, marked: Array) -> Observed:
    keep = np.flatnonzero(marked.sum(axis=1) == 0)
    if len(keep) < 2:
        raise InputError(f"dropping rows leaves {len(keep)} of {len(marked)}")
    data = Dataset(observed.data.names, observed.data.states, np.ascontiguousarray(observed.data.codes[:, keep]))
    masks = (None if mask is None or not mask[keep].any() else mask[keep] for mask in observed[1:])
    return Observed(data, *masks)


def _filled(data: Dataset, missing: Array) -> Dataset:
    codes = data.codes.copy()
    for column, blank in zip(codes, missing.T):
        column[blank] = np.bincount(column[~blank], minlength=1).argmax()
    return Dataset(data.names, data.states, codes)


def fall_back(observed: Observed, handling: dict[str, str]) -> tuple[Observed, str | None]:
    """The data for a method, and the label of what was done to them."""
    labels = []
    if observed.intervened is not None and (choice := handling["if_experiments"]) != "take":
        labels.append(CHOICES["if_experiments"][choice])
        observed = (
            _without_rows(observed, observed.intervened) if choice == "drop" else observed._replace(intervened=None)
        )
    if (missing := observed.missing) is not None and (choice := handling["if_missing"]) != "take":
        labels.append(CHOICES["if_missing"][choice])
        if choice == "drop":
            observed = _without_rows(observed, missing)
        else:
            observed = observed._replace(data=_filled(observed.data, missing), missing=None)
    return observed, ", ".join(filter(None, labels)) or None
