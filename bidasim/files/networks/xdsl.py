"""GeNIe's XDSL files."""

import re
from xml.etree.ElementTree import Element

import numpy as np

from bidasim.core.errors import InputError
from bidasim.core.jit import Array
from bidasim.files.networks.markup import text_of
from bidasim.files.networks.outline import ROW_SUM_TOLERANCE, Outline, fault, numbers
from bidasim.network.model import Network
from bidasim.network.noisy_max import noisy_max_table

_LAST_CHECKED_AGRUM = (3, 3)


def _lists_parents_backwards(root: Element) -> bool:
    """In XDSL the last parent runs fastest, but pyAgrum writes its tables with the first one fastest."""
    writers = " ".join(element.get("app", "") for element in root.iter("genie"))
    version = re.search(r"aGrUM (\d{1,9})\.(\d{1,9})", writers)
    if version and (int(version[1]), int(version[2])) > _LAST_CHECKED_AGRUM:
        raise InputError(f"The order of the tables that {version[0]} writes to XDSL is not known. Save it as BIF.")
    return bool(version)


def _noisy_max(name: str, node: Element, shape: list[int]) -> Array:
    """Spell out a noisy-MAX node's table.

    `strengths` lists each parent's states from the strongest to the one without effect. `parameters` has a row for
    each of them in that order, and then the leak's. The node's own first state is its highest.
    """
    *levels, states = shape
    flat = numbers(name, text_of(node, "parameters"), (sum(levels) + 1) * states, "its parameters")
    rows = np.array(flat).reshape(-1, states)[:, ::-1]
    if not ((rows >= 0) & (rows < 2)).all() or (abs(rows.sum(axis=1) - 1) > ROW_SUM_TOLERANCE).any():
        raise fault(name, "has noisy-MAX parameters that are not probabilities which sum to 1")
    rows = rows / rows.sum(axis=1, keepdims=True)
    listed = text_of(node, "strengths") or " ".join(str(k) for count in levels for k in range(count))
    strengths = np.array(numbers(name, listed, sum(levels), "its strengths"))
    starts = np.cumsum(levels, dtype=int)
    *by_strength, leak = np.split(rows, starts)
    causes = []
    for own_rows, order in zip(by_strength, np.split(strengths, starts)):
        if sorted(order) != list(range(len(order))):
            raise fault(name, "has strengths that do not list each parent's states once")
        if own_rows[-1, 0] < 1 - 1e-6:
            raise fault(name, "has a parent whose weakest state has an effect, which noisy-MAX does not allow")
        causes.append(own_rows[np.argsort(order)])
    return noisy_max_table(causes, leak[0])[..., ::-1]


def read_xdsl(root: Element) -> Network:
    outline, nodes = Outline(), root.findall("nodes/*")
    backwards = _lists_parents_backwards(root)
    for node in nodes:
        if node.tag not in ("cpt", "deterministic", "noisymax") or node.get("dynamic"):
            kind = "temporal" if node.get("dynamic") else node.tag
            raise fault(node.get("id", ""), f"is a {kind} node. Convert it to a plain chance node")
        outline.add_node(node.get("id", ""), [state.get("id", "") for state in node.findall("state")])
    for node in nodes:
        name, listed = node.get("id", ""), text_of(node, "parents")
        parents = [listed] if listed in outline.states else listed.split()
        outline.add_family(name, parents[::-1] if backwards else parents)
        if node.tag == "noisymax":
            outline.count_implied(name)
            outline.tables[name] = _noisy_max(name, node, outline.shape(name))
        elif node.tag == "deterministic":
            outline.set_results(name, text_of(node, "resultingstates").split())
        else:
            outline.set_table(name, text_of(node, "probabilities"))
            # The layout in memory decides the last bit of a row's sum, and so the hash that pairs stored studies.
            rows = outline.tables[name].reshape(-1, len(outline.states[name]))
            outline.tables[name] = np.asfortranarray(rows).reshape(outline.shape(name))
    return outline.network()
