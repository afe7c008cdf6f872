"""Tell a network file's format from its content, and read it."""

import codecs
import contextlib
import re
from collections.abc import Callable

from bidasim.core.errors import InputError
from bidasim.files.networks.bif import read_bif
from bidasim.files.networks.bnlearn import read_bn_fit
from bidasim.files.networks.dsc import read_dsc
from bidasim.files.networks.hugin import read_net
from bidasim.files.networks.markup import parse_markup
from bidasim.files.networks.netica import read_dne
from bidasim.files.networks.syntax import COMMENT, QUOTED
from bidasim.files.networks.xdsl import read_xdsl
from bidasim.files.networks.xmlbif import read_xmlbif
from bidasim.files.rdata import is_r_file, read_r_objects
from bidasim.files.text import decode
from bidasim.network.model import Network

_NOT_A_NETWORK = "This is not a network in BIF, XMLBIF, XDSL, Hugin, Netica (.dne), DSC or R format."
_LEADING_COMMENTS = rf"(?:\s|{COMMENT}|%[^\n]*+)*+"
_NAME = rf"\s*+(?:{QUOTED}|[^{{}};\n]{{0,300}}+){_LEADING_COMMENTS}"


def _read_xml(text: str) -> Network:
    root = parse_markup(text)
    if root.tag == "smile":
        return read_xdsl(root)
    if root.find(".//variable") is None:
        raise InputError(_NOT_A_NETWORK)
    return read_xmlbif(root)


# How each format opens, once comments are passed. The first that fits decides.
_OPENINGS: list[tuple[str, Callable[[str], Network]]] = [
    (r"<[?!]|<[\w:]++(?:\s++xmlns|\s++\w++\s*+=|\s*+>\s*+<)", _read_xml),
    (rf"(?:bnet\b|define\s++node\b){_NAME}\{{", read_dne),
    (rf"belief\s++network\b|network\b{_NAME}(?:\{{[^{{}}]*+\}}{_LEADING_COMMENTS})?(?:node|properties)\b", read_dsc),
    (rf"node\b{_NAME}\{{[^{{}}]*?\btype\s*+:\s*+discrete", read_dsc),
    (rf"(?:network|variable|probability)\b{_NAME}\{{", read_bif),
    (rf"(?:net|class|node|potential|discrete|continuous|decision|utility)\b{_NAME}\{{", read_net),
]


def text_reader(text: str) -> Callable[[str], Network] | None:
    """The reader of the format that the text is in, if it is a network."""
    return next((read for opening, read in _OPENINGS if re.match(f"{_LEADING_COMMENTS}(?:{opening})", text)), None)


def network_text(content: bytes, encoding: str | None) -> str:
    """An XML declaration can name the code page. Writers claim ASCII and UTF-8 whatever they write."""
    declared = re.match(rb"\s*+<\?xml[^>]{0,99}encoding=[\"']([\w-]+)", content, re.I)
    if declared and not encoding:
        with contextlib.suppress(LookupError):
            named = codecs.lookup(declared[1].decode()).name
            encoding = None if named.startswith(("utf", "ascii")) else named
    return decode(content, encoding)


def parse_network(content: bytes, encoding: str | None = None) -> Network:
    if is_r_file(content):
        return read_bn_fit(read_r_objects(content, encoding))
    text = network_text(content, encoding)
    if (read := text_reader(text)) is None:
        raise InputError(_NOT_A_NETWORK)
    return read(text)
