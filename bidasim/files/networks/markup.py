"""XML, as XMLBIF and XDSL use it."""

import contextlib
import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from bidasim.core.errors import InputError


def texts_of(element: Element, tag: str) -> list[str]:
    return [(child.text or "").strip() for child in element.findall(tag)]


def text_of(element: Element, tag: str) -> str:
    return (element.findtext(tag) or "").strip()


def _root(text: str) -> Element:
    try:
        return ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        problem = error
    # JavaBayes predates XML 1.0: its declaration and its DTD are not valid, and it may leave <BIF> open.
    if start := re.search(r"<BIF[\s>]", text, re.I):
        body = text[start.start() :].rstrip()
        with contextlib.suppress(ElementTree.ParseError):
            return ElementTree.fromstring(body + f"</{start[0][1:4]}>" * (body[-10:].upper() == "</NETWORK>"))
    raise InputError(f"The XML is malformed: {problem}.")


def parse_markup(text: str) -> Element:
    """The root element, with every tag in lower case and without its namespace."""
    root = _root(text)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    return root
