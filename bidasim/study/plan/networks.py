"""Check a study's networks, and load them."""

import inspect
from pathlib import Path
from typing import Any

from bidasim.core.errors import InputError, notify, one_of, shortlist, whole_number
from bidasim.data.dataset import MAX_VARIABLES
from bidasim.files.library import Library
from bidasim.files.networks.loading import load_network
from bidasim.network.contrasts import check_contrast
from bidasim.network.generate import random_binary_network
from bidasim.network.model import Network
from bidasim.network.random_networks import random_network
from bidasim.study.plan.grid import NetworkSpec
from bidasim.study.plan.identity import network_fingerprint, network_key

_GENERATORS: dict[str, Any] = {"random_binary": random_binary_network, "random": random_network}
_SOURCES = ("shipped", "file", "library", *_GENERATORS)


def open_library(config: dict[str, Any]) -> Library | None:
    """The study's library, once it is known to hold each network that the experiment pins by a digest."""
    wanted = [own["library"] for own in config["network"].values() if "library" in own]
    advice = f" {config['library_source']}" if config["library_source"] else ""
    if config["library"] is None:
        if wanted:
            raise InputError(f"These networks need library=PATH: {shortlist(wanted)}.{advice}")
        return None
    library = Library(Path(str(config["library"])).expanduser())
    pinned = [own["library"] for own in config["network"].values() if "digest" in own and "library" in own]
    if absent := [name for name in pinned if name not in library]:
        raise InputError(f"The library {library.path} lacks these networks: {shortlist(absent, 60)}.{advice}")
    if shadowed := [name for name, own in config["network"].items() if name in library and "library" not in own]:
        notify(f"These networks come from their configs, not from the library: {shortlist(shadowed)}.")
    return library


def _example(kind: str, settings: Any) -> Network:
    """One draw of a random network, which checks its settings."""
    if not isinstance(settings, dict):
        raise InputError(f"{kind} must hold settings, such as {{nodes: 20}}.")
    for key in settings:
        one_of("key", key, [name for name in inspect.signature(_GENERATORS[kind]).parameters if name != "seed"])
    whole_number("nodes", settings.get("nodes"), 2, MAX_VARIABLES)
    return _GENERATORS[kind](**settings)


def plan_network(
    entry: str, own: dict[str, Any], config: dict[str, Any], library: Library | None
) -> tuple[NetworkSpec, Network]:
    name = Path(entry.removesuffix(".gz")).stem if own.get("file") == entry else entry
    for key in own:
        one_of("key", key, (*_SOURCES, "label", "contrast", "digest"))
    if len(kinds := [key for key in _SOURCES if key in own]) != 1:
        raise InputError(f"Its config needs exactly one of {', '.join(_SOURCES)}.")
    [kind], characteristics = kinds, {}
    if kind in _GENERATORS:
        network, source = _example(kind, own[kind]), {kind: own[kind]}
        key = network_key(source)
    else:
        network = library.load(str(own[kind])) if library and kind == "library" else load_network(str(own[kind]))
        source = {"shipped" if kind == "shipped" else "file": Path(str(own[kind])).name}
        key, characteristics = network_key(network.to_json()), network.characteristics()
    if "digest" in own and (found := network_fingerprint(network)) != own["digest"]:
        raise InputError(
            f"It differs from the one that the experiment names: its digest is {found}, not {own['digest']}. "
            f"{config['library_source'] or ''}".strip()
        )
    if not 2 <= len(network.names) <= MAX_VARIABLES:
        raise InputError(f"It has {len(network.names)} variables. A study takes from 2 to {MAX_VARIABLES}.")
    contrast = str(config["contrast"] or own.get("contrast", "jsd"))
    if "." not in contrast:
        check_contrast(contrast, network)
    label = str(own.get("label", name))
    return NetworkSpec(name, label, contrast, source, key, int(network.levels.sum()), characteristics), network
