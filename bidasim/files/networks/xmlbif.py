"""XMLBIF files: version 0.3, and the older one of JavaBayes."""

from xml.etree.ElementTree import Element

import numpy as np

from bidasim.core.errors import notify
from bidasim.files.networks.markup import text_of, texts_of
from bidasim.files.networks.outline import ROW_SUM_TOLERANCE, Outline, fault, not_chance
from bidasim.network.model import Network


def _set_tables(outline: Outline, tables: dict[str, str], own_state_slowest: bool) -> bool:
    """Return whether every row sums to 1."""
    for child, text in tables.items():
        outline.set_table(child, text, own_state_slowest=own_state_slowest)
    with np.errstate(all="ignore"):
        return not any((abs(outline.tables[child].sum(axis=-1) - 1) > ROW_SUM_TOLERANCE).any() for child in tables)


def _set_old_tables(outline: Outline, tables: dict[str, str]) -> None:
    """Before version 0.3 a node's own state ran slowest, as in BIF. Some writers use the old tags in the new order."""
    if _set_tables(outline, tables, own_state_slowest=True):
        return
    if _set_tables(outline, tables, own_state_slowest=False):
        notify("The file has the tags of XMLBIF 0.2, but was read in the order of 0.3, in which its rows sum to 1.")
    else:
        _set_tables(outline, tables, own_state_slowest=True)  # so that the refusal names a row of the format's order


def read_xmlbif(root: Element) -> Network:
    outline = Outline()
    for variable in root.iter("variable"):
        name, kind = text_of(variable, "name"), variable.get("TYPE") or text_of(variable, "type") or "nature"
        if kind.lower() not in ("nature", "chance", "discrete"):
            raise not_chance(name, kind)
        outline.add_node(name, texts_of(variable, "outcome") or texts_of(variable, "value"))
    old_tables = {}
    for definition in [*root.iter("definition"), *root.iter("probability")]:
        child, table = text_of(definition, "for"), " ".join(texts_of(definition, "table"))
        outline.add_family(child, texts_of(definition, "given"))
        rows = [(texts_of(entry, "value"), text_of(entry, "table")) for entry in definition.findall("entry")]
        if not table:
            outline.set_rows(child, rows, definition.findtext("default"))
        elif rows:
            raise fault(child, "has both a whole table and single entries")
        elif definition.tag == "probability" and root.get("VERSION", "0.2") < "0.3" and outline.parents[child]:
            old_tables[child] = table
        else:
            outline.set_table(child, table)
    _set_old_tables(outline, old_tables)
    return outline.network()
