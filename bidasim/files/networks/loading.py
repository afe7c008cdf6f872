"""Load a network by name or from a file."""

import contextlib
import hashlib
import json
import os
import re
import warnings
from pathlib import Path

from bidasim.core.errors import InputError, Notice, notify, unknown
from bidasim.core.paths import cache_folder, shipped, write_atomically
from bidasim.core.seeds import digest
from bidasim.core.sources import own_digest
from bidasim.files.networks.bif import read_bif
from bidasim.files.networks.bnlearn import read_bn_fit
from bidasim.files.networks.hugin import read_net
from bidasim.files.networks.markup import read_markup
from bidasim.files.rdata import is_r_file, read_r_objects
from bidasim.files.text import decode, read_bytes
from bidasim.network.model import Network


def shipped_networks() -> list[str]:
    return sorted(path.stem for path in shipped("networks").glob("*.bif"))


def _parse(content: bytes) -> Network:
    if is_r_file(content):
        return read_bn_fit(read_r_objects(content))
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"'](iso-8859-\d+|windows-\d+)", content, re.I)
    text = decode(content, declared[1].decode() if declared else None)
    if text.lstrip().startswith("<"):
        return read_markup(text)
    if re.search(r"\bvariable\b[^{};]*\{", text) and not re.search(r"^\s*potential\s*\(", text, re.M):
        return read_bif(text)
    if re.search(r"\bnode\b[^{};]*\{", text):
        return read_net(text)
    raise InputError("This is not a network in BIF, XMLBIF, NET or XDSL format.")


def _parse_cached(content: bytes) -> tuple[Network, list[str]]:
    """The network and the notices about it. Importing pgmpy takes seconds, so both are kept by the content's hash."""
    key = digest(hashlib.sha256(content).hexdigest(), own_digest(__name__))
    cached = cache_folder() / "networks" / f"{key}.json"
    with contextlib.suppress(OSError, ValueError):
        stored, notices = cached.read_text().split("\n")
        return Network.from_json(stored), json.loads(notices)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", Notice)
        network = _parse(content)
    given = [str(warning.message) for warning in caught if warning.category is Notice]
    with contextlib.suppress(OSError):
        write_atomically(cached, f"{network.to_json()}\n{json.dumps(given)}".encode())
    return network, given


def load_network(network: str | os.PathLike[str]) -> Network:
    """Load a Bayesian network.

    Parameters
    ----------
    network : str or path
        A shipped network's name, or a BIF, XMLBIF, NET, XDSL, .rda or .rds file, which may be gzipped.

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
        found, notices = _parse_cached(read_bytes(path))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for notice in notices:
        notify(f"{path}: {notice}")
    return found
