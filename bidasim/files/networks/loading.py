"""Load a network by name, from a file or from a pgmpy model."""

import os
from pathlib import Path
from typing import Any

from bidasim.core.errors import InputError, unknown
from bidasim.core.paths import shipped
from bidasim.files.networks.cache import parse_cached
from bidasim.files.networks.pgmpy_models import is_pgmpy_object, read_pgmpy_model
from bidasim.files.notices import about_file
from bidasim.files.text import read_bytes
from bidasim.network.model import Network


def shipped_networks() -> list[str]:
    return sorted(path.stem for path in shipped("networks").glob("*.bif"))


def _path_of(network: str | os.PathLike[str]) -> Path:
    if network in shipped_networks():
        return shipped("networks") / f"{network}.bif"
    path = Path(network).expanduser()
    if not path.exists() and not path.suffix and len(path.parts) < 2:
        raise unknown("network", str(network), shipped_networks())
    if path.suffix.lower() == ".neta":
        raise InputError(f"{path}: Netica's binary files cannot be read. Save the network from Netica as .dne.")
    return path


def load_network(network: str | os.PathLike[str] | Any, *, encoding: str | None = None) -> Network:
    """Load a Bayesian network.

    Parameters
    ----------
    network : str, path or pgmpy DiscreteBayesianNetwork
        A shipped network's name, a model, or a file, which may be gzipped: BIF, XMLBIF, XDSL, Hugin's NET, Netica's
        DNE, DSC, or bnlearn's `bn.fit` in .rda or .rds. The content tells the format.
    encoding : str, optional
        The file's code page, such as "gbk", if it is not Unicode.

    Returns
    -------
    Network
        Rows that sum to within 0.02 of 1 are renormalised. Rows of NaN become uniform, and Hugin's counts are divided
        by their sums, each with a notice. Other rows are refused.
    """
    if is_pgmpy_object(network):
        return read_pgmpy_model(network)
    if not isinstance(network, str | os.PathLike):
        raise InputError(f"A network is given by a name, a path or a pgmpy model, not by a {type(network).__name__}.")
    path = _path_of(network)
    with about_file(path):
        return parse_cached(read_bytes(path), encoding)
