"""XMLBIF and XDSL files. pgmpy skips node types it does not know, and trips on extra white space."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from bidasim.core.errors import InputError
from bidasim.files.networks.outline import Outline, fault
from bidasim.network.model import Network

_LAST_CHECKED_AGRUM = (3, 3)


def _texts(element: Element, tag: str) -> list[str]:
    return [(child.text or "").strip() for child in element.findall(tag)]


def _text(element: Element, tag: str) -> str:
    return (element.findtext(tag) or "").strip()


def _tagged(tag: str, texts: list[str]) -> str:
    return "".join(f"<{tag}>{text}</{tag}>" for text in texts)


def _read_xmlbif(root: Element) -> Network:
    from pgmpy.readwrite import XMLBIFReader

    outline, plain = Outline(), []
    for variable in root.iter("variable"):
        name, kind = _text(variable, "name"), variable.get("TYPE", "nature")
        if kind.lower() not in ("nature", "chance", "discrete"):
            raise fault(name, f"is a {kind} node. Only discrete chance nodes can be read")
        alias = outline.add_node(name, _texts(variable, "outcome") or _texts(variable, "value"))
        plain.append(f"<VARIABLE><NAME>{alias}</NAME>{_tagged('OUTCOME', outline.state_aliases(name))}</VARIABLE>")
    for definition in [*root.iter("definition"), *root.iter("probability")]:
        child = _text(definition, "for")
        alias, *parents = outline.add_family(child, _texts(definition, "given"))
        table = outline.numbers(child, " ".join(_texts(definition, "table")))
        plain.append(f"<DEFINITION><FOR>{alias}</FOR>{_tagged('GIVEN', parents)}<TABLE>{table}</TABLE></DEFINITION>")
    outline.check_whole()
    text = f"<BIF><NETWORK><NAME>network</NAME>{''.join(plain)}</NETWORK></BIF>"
    return outline.network(XMLBIFReader(string=text).variable_CPD)


def _lists_parents_backwards(root: Element) -> bool:
    """In XDSL the last parent runs fastest, but pyAgrum writes its tables with the first one fastest."""
    writers = " ".join(element.get("app", "") for element in root.iter("genie"))
    version = re.search(r"aGrUM (\d+)\.(\d+)", writers)
    if version and (int(version[1]), int(version[2])) > _LAST_CHECKED_AGRUM:
        raise InputError(f"The order of the tables that {version[0]} writes to XDSL is not known. Save it as BIF.")
    return bool(version)


def _read_xdsl(root: Element) -> Network:
    from pgmpy.readwrite import XDSLReader

    outline, plain, nodes = Outline(), [], root.findall("nodes/*")
    backwards = _lists_parents_backwards(root)
    for node in nodes:
        if node.tag not in ("cpt", "deterministic") or node.get("dynamic"):
            kind = "temporal" if node.get("dynamic") else node.tag
            raise fault(node.get("id", ""), f"is a {kind} node. Convert it to a plain chance node")
        outline.add_node(node.get("id", ""), [state.get("id", "") for state in node.findall("state")])
    for node in nodes:
        name, listed = node.get("id", ""), _text(node, "parents")
        names = [listed] if listed in outline.states else listed.split()
        alias, *parents = outline.add_family(name, names[::-1] if backwards else names)
        numbers = _text(node, "probabilities")
        if node.tag == "deterministic":
            results = _text(node, "resultingstates").split()
            numbers = " ".join(str(int(state == result)) for result in results for state in outline.states[name])
        states = "".join(f'<state id="{state}"/>' for state in outline.state_aliases(name))
        given = _tagged("parents", [" ".join(parents)] if parents else [])
        table = _tagged("probabilities", [outline.numbers(name, numbers)])
        plain.append(f'<cpt id="{alias}">{states}{given}{table}</cpt>')
    outline.check_whole()
    text = f'<smile id="network"><nodes>{"".join(plain)}</nodes></smile>'
    return outline.network(XDSLReader(string=text).variable_CPD)


def read_markup(text: str) -> Network:
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"The XML is malformed: {error}.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    return _read_xdsl(root) if root.tag == "smile" else _read_xmlbif(root)
