"""bnlearn's `bn.fit` objects, in R's .rda and .rds files."""

import math
from collections.abc import Mapping

import numpy as np

from bidasim.core.errors import InputError, shortlist
from bidasim.core.jit import Array
from bidasim.files.networks.outline import Outline, fault
from bidasim.files.rdata import RValue
from bidasim.network.model import Network


def only_object(objects: Mapping[str, RValue], classes: list[str]) -> RValue:
    """The file's one object that has one of these classes."""
    found = {name: value for name, value in objects.items() if set(classes) & set(value.classes)}
    wanted = " or ".join(classes)
    if len(found) > 1:
        raise InputError(f"The file holds several {wanted} objects: {shortlist(found)}. Save one with saveRDS().")
    if not found:
        held = [f"{name} ({(value.classes or ['no class'])[0]})".strip() for name, value in objects.items()]
        raise InputError(f"The R file holds no {wanted} object of bnlearn, only: {shortlist(held) or 'nothing'}.")
    return next(iter(found.values()))


def _axes(name: str, node: RValue) -> list[tuple[str, list[str]]]:
    """The variable and the states along each axis of a node's table. The node's own axis is the first."""
    if {"bn.fit.gnode", "bn.fit.cgnode"} & set(node.classes):
        raise fault(name, "is Gaussian. Only discrete nodes can be read")
    table, parents = node.element("prob"), node.element("parents").texts()
    axes = [(variable, states.texts()) for variable, states in table.attribute("dimnames").items()]
    shape = [len(states) for _, states in axes]
    dim = table.attribute("dim")
    sized = dim.kind in ("INT", "REAL") and dim.values.tolist() == shape and math.prod(shape) == len(table.values)
    if table.kind not in ("INT", "REAL") or not sized or len(axes) != len(parents) + 1:
        raise fault(name, "has no labelled table with one axis for itself and one for each parent")
    labels = [variable for variable, _ in axes[1:]]
    if sorted(labels) != sorted(parents):
        if any(label in parents and label != parent for label, parent in zip(labels, parents)):
            raise fault(name, f"has the parents {parents}, but its table is given {labels}")
        labels = parents
    return list(zip([name, *labels], (states for _, states in axes)))


def read_bn_fit(objects: Mapping[str, RValue]) -> Network:
    nodes = only_object(objects, ["bn.fit"]).items()
    outline = Outline()
    for name, node in nodes:
        outline.add_node(name, _axes(name, node)[0][1])
    for name, node in nodes:
        own, *given = _axes(name, node)
        outline.add_family(name, [parent for parent, _ in given])
        values: Array = np.ma.filled(np.ma.asarray(node.element("prob").values, float), np.nan)
        table = values.reshape([len(states) for _, states in [own, *given]], order="F")
        outline.set_labelled_table(name, np.moveaxis(table, 0, -1), [states for _, states in given])
    return outline.network()
