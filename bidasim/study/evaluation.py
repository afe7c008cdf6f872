"""Run one method on one data set, and score it."""

import math
import random
import time
from collections.abc import MutableMapping
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np

from bidasim.core.errors import InputError
from bidasim.core.seeds import derive_seed, digest
from bidasim.core.sources import own_digest
from bidasim.data.dataset import Dataset
from bidasim.methods import builtin
from bidasim.methods.contract import Task
from bidasim.methods.plugins import resolve
from bidasim.methods.validation import Checked, check_estimate
from bidasim.network.contrasts import Contrast
from bidasim.network.generate import random_binary_network
from bidasim.network.model import Network
from bidasim.study.metrics import Truth, score, truth_of
from bidasim.study.plan.grid import MethodSpec, Replicate
from bidasim.study.store.schema import DIAGNOSTICS, RESERVED, Result


class Problem(NamedTuple):
    """A data set with its truth."""

    replicate: Replicate
    network: Network
    data: Dataset
    contrast: Contrast
    truth: Truth


def code_version() -> str:
    """A hash of all of bidasim that a result can depend on."""
    return digest(own_digest(__name__), own_digest(builtin.__name__))


def make_problem(replicate: Replicate, network: Network | None) -> Problem:
    """`network` is None for a random one, which a replicate's sample sizes share."""
    spec = replicate.network
    if network is None:
        seed = derive_seed(replicate.seed, spec.name, replicate.number, "network")
        network = random_binary_network(seed=seed, **spec.source["random_binary"])
    data = network.sample_dataset(replicate.sample_size, replicate.stream("data"), redraws=replicate.redraws)
    contrast = resolve(spec.contrast) if "." in spec.contrast else spec.contrast
    return Problem(replicate, network, data, contrast, truth_of(network, contrast))


def evaluate(
    problem: Problem, method: MethodSpec, intervals: bool, graphs: MutableMapping[str, bytes]
) -> tuple[Result, Checked, Task]:
    function = resolve(method.target)
    task = Task(
        problem.data,
        problem.replicate.stream("task"),
        problem.contrast,
        true_dag=problem.network.adjacency if method.true_dag else None,
        wants_intervals=intervals,
        graphs=graphs,
    )
    # A method that uses the global generators must not depend on what ran before it.
    random.seed(task.seed)
    np.random.seed(task.seed)  # noqa: NPY002
    started = time.perf_counter()
    estimate = function(task, **deepcopy(method.settings))
    seconds = time.perf_counter() - started - task.seconds_on_graphs
    checked = check_estimate(estimate, problem.data, problem.contrast)
    for key in checked.info.keys() & RESERVED:
        raise InputError(f"info has the key {key!r}, which is a column of the records already")
    used = list(task.graphs_used.values())
    result: dict[str, Any] = {"status": "ok", **checked.info, **score(checked, problem.truth)}
    result |= {"seconds_structure": float(sum(graph["seconds"] for graph in used)), "seconds_estimate": seconds}
    result["truth_exact"] = not problem.network.simulated_outcomes
    for graph in used:
        result |= {column: graph[key] for column, key in DIAGNOSTICS.items() if key in graph}
    finite = {key: value for key, value in result.items() if not isinstance(value, float) or not math.isnan(value)}
    return finite, checked, task
