"""Averaging over full models: Bestie (Moffa et al. 2017) and CCDV (Castelletti et al. 2024)."""

from collections.abc import Callable, Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bidasim.core.errors import one_of, positive_number, whole_number
from bidasim.core.gamma import SMALLEST_SHAPE, Gammas, draw_gammas, gamma_room
from bidasim.core.jit import Array, kernel
from bidasim.core.logmath import exp32
from bidasim.core.rng import stream
from bidasim.core.seeds import derive_seed
from bidasim.data.dataset import Dataset
from bidasim.data.frames import as_dataset
from bidasim.effects.fitting import fit_families
from bidasim.graph.bitsets import unpack
from bidasim.graph.dags import DagSets, ancestor_shares, dag_sets
from bidasim.network.contrasts import Contrast, check_contrast
from bidasim.network.families import Families, ancestral_order
from bidasim.network.frontier import Sweep, new_sweep, plan_sweep, run_sweep
from bidasim.network.ipts import Ipts, block_effects, span
from bidasim.network.simulation import Particles, new_particles, simulate_tables
from bidasim.structure.edge_chain import new_memo, sample_edge_chain
from bidasim.structure.sample import as_dag_sample
from bidasim.structure.target import make_target

# Past this many cells for one outcome, simulation is cheaper than an exact sweep.
EXACT_CELLS = 20_000
_CHUNK_CELLS = 2**21


class Engine(NamedTuple):
    """What inference needs. With `concentration` not empty, each model first draws its parameters."""

    sweep: Sweep
    particles: Particles
    gammas: Gammas
    concentration: Array
    too_wide: Array
    rng: Array


@kernel
def _draw_parameters(families: Families, model: Array, nodes: Array, engine: Engine) -> None:
    """Replace these nodes' tables by posterior draws. A sparse family's shared last row keeps its mean."""
    gammas, table, start = engine.gammas, families.table, families.table_start
    count = 0
    for node in nodes:
        for cell in range(start[model[node]], start[model[node] + 1]):
            gammas.shape[count] = max(engine.concentration[cell], SMALLEST_SHAPE)
            count += 1
    draw_gammas(engine.rng, gammas, count)
    count = 0
    for node in nodes:
        family, states = model[node], families.levels[node]
        shared = states if families.key_start[family + 1] > families.key_start[family] else 0
        for row in range(start[family], start[family + 1] - shared, states):
            peak, total = gammas.log_scale[count], 0.0
            for k in range(count, count + states):
                peak = max(peak, gammas.log_scale[k])
            for k in range(states):
                gap = gammas.log_scale[count + k] - peak
                table[row + k] = gammas.value[count + k] * (exp32(gap) if gap < 0 else np.float32(1))
                total += table[row + k]
            for k in range(states):
                table[row + k] /= total
            count += states
        count += shared


@kernel
def _infer(families: Families, models: Array, column: Array, engine: Engine, blocks: Array) -> None:
    """Fill `blocks[m]` with model m's tables for each outcome j that has `column[j] >= 0`."""
    sweep, planned, steps = engine.sweep, -1, 0
    for m in range(len(models)):
        model, any_wide = models[m], False
        for outcome in range(len(column)):
            engine.too_wide[outcome] = -1
            if column[outcome] < 0:
                continue
            # Successive states of a chain mostly agree on the outcome's ancestors, and then share a plan.
            fresh = planned != outcome or steps == 0
            for step in range(0 if fresh else steps):
                fresh |= model[sweep.order[step]] != models[m - 1, sweep.order[step]]
            if fresh:
                planned, steps = outcome, plan_sweep(families, model, outcome, sweep)
            if len(engine.concentration):
                count = steps
                if not steps:
                    for node in range(len(model)):
                        sweep.work[0, node] = 0
                    count = ancestral_order(families, model, outcome, sweep.order, 0, sweep.work)
                _draw_parameters(families, model, sweep.order[:count], engine)
            if steps:
                run_sweep(families, sweep, steps, blocks[m], column[outcome])
            else:
                engine.too_wide[outcome], any_wide = column[outcome], True
        if any_wide:
            simulate_tables(families, model, engine.too_wide, engine.particles, engine.rng, blocks[m])


class _Models(NamedTuple):
    """Weighted DAGs that serve one outcome, or all if it is None. Each gets `repeats` parameter draws, if any."""

    dags: DagSets
    outcome: int | None = None
    repeats: int = 0


class ModelAverage:
    """Tables and effects averaged over full models. See `bestie` and `ccdv`."""

    def __init__(
        self, data: Dataset, groups: list[_Models], ess: float, seed: int, particles: int, exact_cells: int
    ) -> None:
        self.data, self._groups, self._ess, self._seed = data, groups, ess, seed
        self._particles, self._exact_cells = particles, exact_cells
        self._mean_blocks: Array | None = None

    def _chunks(self) -> Iterator[tuple[_Models, Array, Array, Array]]:
        """Yield a group, some of its DAGs' indices, their weights and their block matrices."""
        data, nodes = self.data, len(self.data.names)
        parent_sets = np.concatenate([group.dags.parents for group in self._groups])
        families, concentration, models = fit_families(data, parent_sets, self._ess)
        drawing = self._groups[0].repeats > 0
        engine = Engine(
            new_sweep(data.levels, max(self._exact_cells, 2 * int(data.levels.max()))),
            new_particles(data.levels, self._particles),
            gamma_room(len(concentration) if drawing else 0),
            concentration if drawing else np.empty(0),
            np.empty(nodes, np.int64),
            stream(self._seed, "full model"),
        )
        for group in self._groups:
            own, models = np.split(models, [len(group.dags.weight)])
            index, weight = np.arange(len(own)), group.dags.weight
            if drawing:
                index = np.repeat(index, np.rint(weight * group.repeats).astype(int))
                weight = np.full(len(index), 1 / len(index))
            column, width = data.offsets[:-1].copy(), data.offsets[-1]
            if group.outcome is not None:
                column, width = np.where(np.arange(nodes) == group.outcome, 0, -1), data.levels[group.outcome]
            size = max(_CHUNK_CELLS // max(data.offsets[-1] * width, nodes**2), 1)
            for first in range(0, len(index), size):
                chosen = index[first : first + size]
                blocks = np.empty((len(chosen), data.offsets[-1], width))
                _infer(families, own[chosen], column, engine, blocks)
                yield group, chosen, weight[first : first + size], blocks

    def _average(self, each: Callable[[_Models, Array, Array, Array], None]) -> Array:
        mean = np.zeros((self.data.offsets[-1],) * 2)
        for group, chosen, weight, blocks in self._chunks():
            columns = slice(None) if group.outcome is None else span(self.data, group.outcome)
            mean[:, columns] += np.einsum("m,mxy->xy", weight, blocks)
            each(group, chosen, weight, blocks)
        self._mean_blocks = mean
        return mean

    def mean_ipts(self) -> Ipts:
        """The average table of every pair."""
        mean = self._average(lambda *_: None) if self._mean_blocks is None else self._mean_blocks
        return Ipts(self.data, mean.copy())

    def mean_ipt(self, cause: Hashable, effect: Hashable) -> pd.DataFrame:
        """One average table: row = do(cause = state), column = the effect's state."""
        return self.mean_ipts()[cause, effect]

    def mean_effects(self, contrast: Contrast = "jsd") -> pd.DataFrame:
        """The average of each model's contrast: row = cause, column = effect."""
        check_contrast(contrast, self.data)
        if contrast == "ate":
            return self.mean_ipts().effects("ate")
        total = np.zeros((len(self.data.names),) * 2)

        def add(group: _Models, chosen: Array, weight: Array, blocks: Array) -> None:
            causal = unpack(group.dags.ancestors[chosen], len(total)).transpose(0, 2, 1)
            total[:] += np.einsum(
                "m,mij->ij", weight, block_effects(self.data, blocks, contrast, group.outcome, causal)
            )

        self._average(add)
        return self.data.pair_frame(total)

    def ancestor_probabilities(self) -> pd.DataFrame:
        """Row = ancestor, column = descendant, as shares of all the DAGs. CCDV's chains have one target, and pool."""
        return self.data.pair_frame(np.mean([ancestor_shares(group.dags) for group in self._groups], axis=0))


def bestie(
    data: pd.DataFrame | Dataset,
    dags: Any,
    ess: float = 1.0,
    seed: int = 1,
    *,
    particles: int = 1000,
    exact_cells: int = EXACT_CELLS,
) -> ModelAverage:
    """Average over a DAG sample, with each DAG's posterior mean parameters.

    Parameters
    ----------
    data : DataFrame
    dags : DagSample or array of bool
    ess : float
        BDeu's equivalent sample size.
    seed : int
    particles : int
        The simulated rows for each DAG, where inference is not exact.
    exact_cells : int
        An outcome is exact if its sweep needs at most this many cells.

    Returns
    -------
    ModelAverage
    """
    dataset = as_dataset(data)
    effort = whole_number("particles", particles), whole_number("exact_cells", exact_cells, 0)
    groups = [_Models(as_dag_sample(dags, dataset)[1])]
    return ModelAverage(dataset, groups, positive_number("ess", ess), whole_number("seed", seed, 0), *effort)


def ccdv(
    data: pd.DataFrame | Dataset,
    parameters: str = "mean",
    ess: float = 1.0,
    seed: int = 1,
    *,
    steps: int = 5000,
    burn_in: int = 1000,
) -> ModelAverage:
    """Run one structure MCMC chain for each outcome, and average over its full models.

    Parameters
    ----------
    data : DataFrame
    parameters : {"mean", "sample"}
        Use each DAG's posterior mean parameters, or one draw of them at each step.
    ess : float
        BDeu's equivalent sample size.
    seed : int
    steps, burn_in : int
        A chain's length, and how many of its first steps are dropped.

    Returns
    -------
    ModelAverage
    """
    drawing = one_of("kind of parameters", parameters, ("mean", "sample")) == "sample"
    steps, seed = whole_number("steps", steps), whole_number("seed", seed, 0)
    burn_in = whole_number("burn_in", burn_in, 0, steps - 1)
    dataset = as_dataset(data)
    target, memo, groups = make_target(dataset, ess=ess), new_memo(), []
    for outcome in range(len(dataset.names)):
        chain = sample_edge_chain(target, steps, burn_in, derive_seed(seed, outcome), memo)
        chain = dataset.with_constant_nodes(chain)
        groups.append(_Models(dag_sets(chain), outcome, len(chain) if drawing else 0))
    return ModelAverage(dataset, groups, target.score.ess, seed, 1000, EXACT_CELLS)
