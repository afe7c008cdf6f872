"""Hugin's NET files."""

import re

import numpy as np

from bidasim.core.errors import InputError, notify, shortlist
from bidasim.files.networks.outline import ROW_SUM_TOLERANCE, Outline, fault, intervals, not_chance
from bidasim.files.networks.syntax import COMMENT, QUOTED, blocks, members, remove, unexpected, unquote, words
from bidasim.network.model import Network


def _listed(text: str) -> list[str]:
    """Unquoted labels may hold brackets, as pgmpy writes them."""
    return [unquote(word) for word in re.findall(rf'{QUOTED}|[^\s,|"]+', text)]


def _parts(text: str) -> list[tuple[str, str]]:
    """The file's blocks, or those of its only class."""
    parts = list(blocks(remove(rf"{COMMENT}|%[^\n]*+", text)))
    classes = [header[5:].strip() for header, _ in parts if re.match(r"class\s", header)]
    if len(classes) > 1:
        raise InputError(f"The file has several classes: {shortlist(classes)}. Save the unfolded network from Hugin.")
    return members(parts[0][1])[1] if classes and len(parts) == 1 else parts


def _states(name: str, entries: dict[str, str]) -> list[str]:
    """Hugin may leave the labels empty, above all those of numbered and interval nodes."""
    labels, values = _listed(entries.get("states", "")[1:-1]), words(entries.get("state_values", ""))
    if any(labels):
        return labels
    subtype = unquote(entries.get("subtype", ""))
    unlabelled = intervals(values) if subtype == "interval" else ["false", "true"] if subtype == "boolean" else values
    if not labels and not unlabelled:
        raise fault(name, "has no 'states' entry")
    if labels and unlabelled and len(labels) != len(unlabelled):
        raise fault(name, f"has {len(labels)} states, but its values make {len(unlabelled)}")
    return unlabelled or [str(k) for k in range(len(labels))]


def _add_potential(outline: Outline, header: str, entries: dict[str, str]) -> None:
    child, *parents = _listed(header) or [""]
    if "|" in (bare := re.sub(QUOTED, "name", header)) and len(bare.partition("|")[0].split()) > 1:
        raise fault(child, "shares a joint potential with another node")
    outline.add_family(child, parents)
    if "data" not in entries:
        hint = ". Let Hugin generate the table from its expressions, and save again" * ("model_data" in entries)
        raise fault(child, f"has no 'data' entry{hint}")
    outline.set_table(child, entries["data"].replace("(", " ").replace(")", " "))


def _divide_counts(outline: Outline) -> None:
    """Hugin divides each row by its sum. A sum between 0 and 1 is no count, and is left to be refused."""
    counted = []
    for name, table in outline.tables.items():
        if not ((table >= 0) & (table < 1e300)).all():
            continue
        sums = table.sum(axis=-1, keepdims=True)
        if sums.max() > 1 + ROW_SUM_TOLERANCE and ((sums == 0) | (sums >= 1 - ROW_SUM_TOLERANCE)).all():
            outline.tables[name] = table / np.where(sums > 0, sums, np.nan)
            counted.append(name)
    if counted:
        notify(f"Rows of {shortlist(counted)} sum to more than 1. They were read as counts, and divided by their sums.")


def read_net(text: str) -> Network:
    outline, potentials = Outline(), []
    for header, body in _parts(text):
        if node := re.fullmatch(r"(?:discrete\s+)?node\s(.*)", header, re.S):
            outline.add_node(unquote(node[1]), _states(unquote(node[1]), members(body)[0]))
        elif potential := re.fullmatch(r"potential\s*\((.*)\)", header, re.S):
            potentials.append((potential[1], members(body)[0]))
        elif instance := re.match(r"instance\s+([^\s:]+)", header):
            raise fault(instance[1], "is an instance of a class. Save the unfolded network from Hugin")
        elif other := re.match(r"(?:discrete\s+)?(continuous|decision|utility|function|temporal)\s", header):
            raise not_chance(header.split()[-1], other[1])
        elif header != "net":
            raise unexpected(header, "net", "node", "potential")
    for header, entries in potentials:
        _add_potential(outline, header, entries)
    _divide_counts(outline)
    return outline.network()
