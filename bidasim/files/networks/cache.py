"""Parsed networks, kept under the hash of their files' content. Importing pgmpy alone takes seconds."""

import contextlib
import hashlib
import json

from bidasim.core.errors import notify
from bidasim.core.paths import cache_folder, write_atomically
from bidasim.core.seeds import digest
from bidasim.core.sources import own_digest
from bidasim.files.networks.formats import parse_network
from bidasim.files.notices import held_notices
from bidasim.network.model import Network


def parse_cached(content: bytes, encoding: str | None) -> Network:
    """The notices about a file are stored with it, and given on every load."""
    key = digest(hashlib.sha256(content).hexdigest(), encoding, own_digest(__name__))
    entry = cache_folder() / "networks" / f"{key}.json"
    try:
        stored, listed = entry.read_text().split("\n")
        network, notices = Network.from_json(stored), json.loads(listed)
    except (OSError, ValueError):
        with held_notices() as notices:
            network = parse_network(content, encoding)
        with contextlib.suppress(OSError):
            write_atomically(entry, f"{network.to_json()}\n{json.dumps(notices)}".encode())
    for notice in notices:
        notify(notice)
    return network
