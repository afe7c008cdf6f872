"""Compile or load every kernel, by running each sampler and estimator on a tiny problem."""

import contextlib
import warnings
from pathlib import Path

import numpy as np
from filelock import FileLock

from bidasim.core.kernel_cache import kernel_folder
from bidasim.core.sources import own_digest
from bidasim.effects.full_model import ccdv
from bidasim.effects.ida import ida
from bidasim.effects.posterior import bida
from bidasim.network.generate import random_binary_network
from bidasim.structure.pc import pc
from bidasim.structure.sampling import sample_dags


def _marker() -> Path:
    return kernel_folder() / f"compiled-{own_digest(__name__)}"


def is_compiled() -> bool:
    return _marker().exists()


def warm_up() -> None:
    """Only one process compiles at a time, since writers to numba's cache can collide."""
    lock = contextlib.nullcontext() if is_compiled() else FileLock(kernel_folder() / "compile.lock")
    with lock, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        data = random_binary_network(4, seed=0).sample_dataset(200, seed=0)
        sample_dags(data, "partition", draws=2, steps=2)
        sample_dags(data, "mixed", draws=2, steps=2)
        bida(data, sample_dags(data, "exact", draws=2), draws=2).mean_effects()
        bida(data, draws=2).mean_effects()
        sample_dags(data.with_marks(None, np.eye(*data.codes.shape, dtype=bool)), "exact", draws=1)
        ida(data, pc(data))
        ccdv(data, steps=2, burn_in=0).mean_effects()
        _marker().touch()
