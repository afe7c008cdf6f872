"""What a method is given."""

import inspect
import time
from collections.abc import Callable, MutableMapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import pandas as pd

from bidasim.core.errors import InputError
from bidasim.core.jit import Array
from bidasim.core.seeds import canonical, derive_seed, digest
from bidasim.core.sources import own_digest
from bidasim.data.dataset import Dataset
from bidasim.data.frames import as_dataset
from bidasim.graph.dags import as_adjacency
from bidasim.methods.plugins import resolve, target_digest
from bidasim.network.contrasts import Contrast
from bidasim.structure.pc import pc
from bidasim.structure.sample import DagSample, as_dag_sample
from bidasim.structure.sampling import sample_dags


class Task:
    """One data set, as one method sees it. All that it hands out is the method's own copy.

    Parameters
    ----------
    data : DataFrame
    seed : int
    contrast : str or callable
    true_dag : array of bool, optional
    wants_intervals : bool
        Whether the study records interval coverage.
    graphs : dict, optional
        The stored graphs of this data set, which all its tasks share.

    Attributes
    ----------
    dataset : Dataset
        `data` in coded form. bidasim's functions take either.
    seed : int
        Below 2^31, so that any library or program accepts it.
    graphs_used : dict
        The diagnostics and the learning time of each graph asked for.
    """

    def __init__(
        self,
        data: pd.DataFrame | Dataset,
        seed: int = 1,
        contrast: Contrast = "jsd",
        *,
        true_dag: Array | None = None,
        wants_intervals: bool = False,
        graphs: MutableMapping[str, bytes] | None = None,
    ) -> None:
        source = as_dataset(data)
        self._pristine, self.dataset = source.copy(), source.copy()
        self.seed, self._graph_seed = derive_seed(seed, "method") >> 32, derive_seed(seed, "graphs") >> 32
        self.contrast, self.wants_intervals = contrast, wants_intervals
        self._true_dag = true_dag
        self._graphs = {} if graphs is None else graphs
        self.graphs_used: dict[str, dict[str, Any]] = {}
        self.seconds_on_graphs = 0.0

    @cached_property
    def data(self) -> pd.DataFrame:
        """The data, as categoricals that carry every declared state."""
        return self._pristine.to_frame()

    @property
    def true_dag(self) -> Array:
        """The true DAG [parent, child], for a method whose config says `true_dag: true`."""
        if self._true_dag is None:
            raise InputError("A method sees the true DAG only if its config says 'true_dag: true'.")
        return self._true_dag.copy()

    def dags(self, **settings: Any) -> DagSample:
        """A DAG sample, drawn once for each data set and settings.

        The settings are those of `sample_dags`, but the sampler defaults to the paper's. With
        `_target_="module.function"`, the DAGs come from `function(data, **settings)` instead.
        """
        settings = settings if "_target_" in settings else {"sampler": "partition", **settings}
        return self._shared(sample_dags, settings, lambda found: as_dag_sample(found, self._pristine)[0])

    def cpdag(self, **settings: Any) -> Array:
        """A CPDAG, learnt once for each data set and settings, by `pc` or by a `_target_` as in `dags`."""
        names = self._pristine.names
        return self._shared(pc, settings, lambda found: DagSample(as_adjacency(found, names)[None], names)).adjacency[0]

    def _shared(
        self, default: Callable[..., Any], settings: dict[str, Any], check: Callable[[Any], DagSample]
    ) -> DagSample:
        started, target = time.perf_counter(), settings.pop("_target_", None)
        learner = resolve(target) if target else default
        signature = inspect.signature(learner)
        if "seed" in signature.parameters:
            settings.setdefault("seed", self._graph_seed)
        bound = signature.bind(None, **settings)
        bound.apply_defaults()
        code = target_digest(target) if target else own_digest(default.__module__)
        key = digest(default.__name__, code, canonical(dict(bound.arguments)))
        if key not in self._graphs:
            learning = time.perf_counter()
            sample = check(learner(self._pristine.to_frame() if target else self._pristine, **settings))
            timed = {**sample.diagnostics, "seconds": time.perf_counter() - learning}
            self._graphs[key] = replace(sample, diagnostics=timed).to_bytes()
        sample = DagSample.from_bytes(self._graphs[key])
        self.graphs_used[key] = dict(sample.diagnostics)
        del sample.diagnostics["seconds"]
        self.seconds_on_graphs += time.perf_counter() - started
        return sample
