"""Load a network by name or from a file."""

import contextlib
import hashlib
import os
import re
from pathlib import Path

from bidasim.core.errors import InputError, unknown
from bidasim.core.paths import cache_folder, shipped, write_atomically
from bidasim.core.seeds import digest
from bidasim.core.sources import own_digest
from bidasim.files.networks.bif import read_bif
from bidasim.files.networks.hugin import read_net
from bidasim.files.networks.markup import read_markup
from bidasim.files.text import decode, read_bytes
from bidasim.network.model import Network


def shipped_networks() -> list[str]:
    return sorted(path.stem for path in shipped("networks").glob("*.bif"))


def _parse(content: bytes) -> Network:
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"'](iso-8859-\d+|windows-\d+)", content, re.I)
    text = decode(content, declared[1].decode() if declared else None)
    if text.lstrip().startswith("<"):
        return read_markup(text)
    if re.search(r"\bvariable\b[^{};]*\{", text) and not re.search(r"^\s*potential\s*\(", text, re.M):
        return read_bif(text)
    if re.search(r"\bnode\b[^{};]*\{", text):
        return read_net(text)
    raise InputError("This is not a network in BIF, XMLBIF, NET or XDSL format.")


def _parse_cached(content: bytes) -> Network:
    """Importing pgmpy takes seconds, so what it has read is kept under the content's hash."""
    key = digest(hashlib.sha256(content).hexdigest(), own_digest(__name__))
    cached = cache_folder() / "networks" / f"{key}.json"
    with contextlib.suppress(OSError, ValueError):
        return Network.from_json(cached.read_text())
    network = _parse(content)
    with contextlib.suppress(OSError):
        write_atomically(cached, network.to_json().encode())
    return network


def load_network(network: str | os.PathLike[str]) -> Network:
    """Load a Bayesian network.

    Parameters
    ----------
    network : str or path
        A shipped network's name, or a BIF, XMLBIF, NET or XDSL file, which may be gzipped.

    Returns
    -------
    Network
        Rows that sum to within 0.02 of 1 are renormalised. Others are refused.
    """
    path = Path(network).expanduser()
    if network in shipped_networks():
        path = shipped("networks") / f"{network}.bif"
    elif not path.exists() and not path.suffix and len(path.parts) < 2:
        raise unknown("network", str(network), shipped_networks())
    try:
        return _parse_cached(read_bytes(path))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
