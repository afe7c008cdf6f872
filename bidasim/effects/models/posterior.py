"""The full-model posterior. A draw is a DAG with all its tables, and so gives all pairs' effects jointly."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bidasim.core.errors import InputError
from bidasim.core.jit import Array
from bidasim.core.parallel import spread
from bidasim.core.rng import stream
from bidasim.core.seeds import derive_seed
from bidasim.core.usage import tracked
from bidasim.data.dataset import Dataset
from bidasim.effects.base_posterior import Posterior
from bidasim.effects.fitting import count_families
from bidasim.effects.models.draws import draw_blocks, jsd_of_tables, new_room
from bidasim.effects.models.imputed import count_imputed
from bidasim.effects.models.priors import RowPriors, bdeu_priors, hierarchical_priors
from bidasim.effects.recommended import FULL_MODEL
from bidasim.effects.summaries import central_interval, mean_ranks
from bidasim.graph.adjustment import Mixture, adjustment_mixture
from bidasim.graph.bitsets import unpack
from bidasim.graph.dags import ancestor_bitsets, ancestor_shares
from bidasim.network.contrasts import Contrast, apply_contrast
from bidasim.network.families import Families, starts
from bidasim.network.ipts import span

# Past this many cells for one outcome, its tables are simulated from this many rows for each draw.
EXACT_CELLS = 20_000
PARTICLES = 500
_MOST_DRAWN_CELLS = 2**26
_DRAWS_AT_ONCE = 50
# With missing cells, fewer DAGs than this are repeated, so that the draws have this many completions among them.
_MOST_COMPLETIONS = 1000
# No data can tell a probability this many cases from 0 or 1 from the limit itself, so an interval there includes it.
_INVISIBLE_CASES = 0.05


class _Drawn(NamedTuple):
    """`blocks[draw, cause state, column]` for some outcomes, each of which has the columns `columns[outcome]`."""

    blocks: Array
    columns: dict[int, slice]


@tracked
def model_posterior(
    data: Dataset, dags: Any, ess: float | None, dispersion: float, draws: int, seed: int, threads: int
) -> Posterior:
    return ModelPosterior(data, dags, ess, dispersion, draws, seed, threads)


class ModelPosterior(Posterior):
    """Without an `ess`, the tables have hierarchical priors. With one, they have BDeu's.

    Each row's Dirichlet posterior has its concentrations divided by `dispersion`. That keeps its mean and widens it,
    to allow for parents that the DAGs have missed. At 1 it is the posterior itself.
    """

    def __init__(
        self, data: Dataset, dags: Any, ess: float | None, dispersion: float, draws: int, seed: int, threads: int
    ) -> None:
        self.dispersion = dispersion
        super().__init__(data, dags, FULL_MODEL, ess, draws, seed, threads)

    def _count(self) -> tuple[Families, RowPriors, Array]:
        """The families with their counts, their priors, and `models[model, node]`. Each DAG has as many models."""
        stack = self.dags.stack
        if self.data.missing is not None:
            dags = stack[np.repeat(np.arange(len(stack)), -(-min(self.draws, _MOST_COMPLETIONS) // len(stack)))]
            return count_imputed(self.data, dags, self.ess, self.seed, self._threads)
        counted = count_families(self.data, stack.parents)
        if self.ess is None:
            shares = np.bincount(counted.models.ravel()) / len(stack)
            priors = hierarchical_priors(counted, shares, stream(self.seed, "row priors"))
        else:
            priors = bdeu_priors(counted, self.ess)
        return counted.families, priors, counted.models

    def _prepare(self) -> None:
        stack, names = self.dags.stack, self.data.names
        for parent, child in np.argwhere((stack.edge_counts() > 0) & self.data.randomised):
            raise InputError(
                f"{names[child]!r} is randomised and so has no causes, but a DAG has {names[parent]} -> "
                f"{names[child]}. Leave out the edges into it."
            )
        families, priors, self._models = self._count()
        self._counts = families._replace(table=families.table / self.dispersion)
        self._priors = priors._replace(concentration=priors.concentration / self.dispersion)
        self._ancestors = ancestor_bitsets(stack)
        self._last_drawn: _Drawn | None = None
        self._means = np.empty((self.data.offsets[-1],) * 2)
        self._has_mean = np.zeros(len(self.data.names), bool)

    def _model_of_each(self, draws: int, seed: int) -> Array:
        """Draws are spread evenly over the models, from a random start, so each score and chain gets its share."""
        start = np.random.default_rng(derive_seed(seed, "DAG of each draw")).integers(len(self._models))
        return (np.arange(draws) * len(self._models) + start) // draws

    def _dag_of_each(self, draws: int, seed: int) -> Array:
        return self._model_of_each(draws, seed) // (len(self._models) // len(self.dags))

    def _draw(self, outcomes: list[int], draws: int, seed: int) -> _Drawn:
        data, counts, models = self.data, self._counts, self._models[self._model_of_each(draws, seed)]
        edges = starts(data.levels[outcomes])
        column = np.full(len(data.names), -1)
        column[outcomes] = edges[:-1]
        blocks = np.empty((draws, data.offsets[-1], edges[-1]), np.float32)

        def fill(first: int) -> None:
            own = slice(first, first + _DRAWS_AT_ONCE)
            room = new_room(counts, models[own], edges[-1], EXACT_CELLS, PARTICLES)
            rngs = np.stack([stream(seed, purpose, first) for purpose in ("model tables", "model rows")])
            draw_blocks(counts, self._priors, models[own], column, room, rngs, blocks[own])

        spread(fill, range(0, draws, _DRAWS_AT_ONCE), self._threads, "Drawing models")
        return _Drawn(blocks, {outcome: slice(*edges[k : k + 2]) for k, outcome in enumerate(outcomes)})

    def _group_of(self, outcome: int) -> list[int]:
        """The outcomes that are drawn together with this one. They are all of them, if the draws fit in memory."""
        group = self.data.offsets[1:] * self.data.offsets[-1] * self.draws // _MOST_DRAWN_CELLS
        return np.flatnonzero(group == group[outcome]).tolist()

    def _own_draws(self, outcomes: list[int]) -> Iterator[tuple[int, Array]]:
        """Each outcome, with the posterior's own draws of its tables as [draw, cause state, y]."""
        for outcome in outcomes:
            if self._last_drawn is None or outcome not in self._last_drawn.columns:
                self._last_drawn = None  # frees the memory first
                self._last_drawn = drawn = self._draw(self._group_of(outcome), self.draws, self.seed)
                self._means[:, self._states_of(list(drawn.columns))] = drawn.blocks.mean(axis=0, dtype=float)
                self._has_mean[list(drawn.columns)] = True
            yield outcome, self._last_drawn.blocks[:, :, self._last_drawn.columns[outcome]]

    def _draw_table(self, cause: int, effect: int, draws: int, seed: int) -> Array:
        if (draws, seed) == (self.draws, self.seed):
            [(_, blocks)] = self._own_draws([effect])
            return _normalised(blocks[:, span(self.data, cause)])
        return _normalised(self._draw([effect], draws, seed).blocks[:, span(self.data, cause)])

    def _draw_effects(self, contrast: Contrast, causes: list[int], effects: list[int], values: Array) -> None:
        dags = self._dag_of_each(self.draws, self.seed)
        for position, (effect, blocks) in enumerate(self._own_draws(effects)):
            is_ancestor = np.ascontiguousarray(unpack(self._ancestors[dags, effect], len(self.data.names)).T)
            for row, cause in enumerate(causes):
                if cause == effect or not (callable(contrast) or is_ancestor[cause].any()):
                    continue
                tables = blocks[:, span(self.data, cause)]
                if contrast == "jsd":
                    jsd_of_tables(np.ascontiguousarray(tables), is_ancestor[cause], values[row, position])
                else:
                    values[row, position] = apply_contrast(contrast, _normalised(tables))

    def _mean_columns(self, effect: int) -> Array:
        if not self._has_mean[effect]:
            next(self._own_draws([effect]))
        return _normalised(self._means[:, span(self.data, effect)])

    def _mean_table(self, cause: int, effect: int) -> Array:
        return self._mean_columns(effect)[span(self.data, cause)]

    def _mean_blocks(self) -> Array:
        return np.hstack([self._mean_columns(effect) for effect in range(len(self.data.names))])

    def _covariance(self, cause: int, effect: int) -> Array:
        entries = self._draw_table(cause, effect, self.draws, self.seed).reshape(self.draws, -1)
        deviations = entries - entries.mean(axis=0)
        return deviations.T @ deviations / self.draws

    def _fill_intervals(self, level: float, causes: list[int], effects: list[int], ends: Array) -> None:
        rows, invisible = self._states_of(causes), _INVISIBLE_CASES / self.data.size
        for effect, blocks in self._own_draws(effects):
            by_entry = np.ascontiguousarray(blocks[:, rows].transpose(1, 2, 0))
            lower, upper = central_interval(by_entry, level)
            lower[lower < invisible], upper[upper > 1 - invisible] = 0, 1
            ends[:, rows, span(self.data, effect)] = lower, upper

    def _mean_ranks(self, draws: Array) -> Array:
        return mean_ranks(draws, seed=None)

    def _nonzero_shares(self) -> Array:
        return ancestor_shares(self._dag_sets)

    def _adjustment_sets(self) -> list[Mixture]:
        return [adjustment_mixture(self._dag_sets, cause, "o_min") for cause in range(len(self.data.names))]


def _normalised(tables: Array) -> Array:
    """In double precision, with rows that sum to 1."""
    tables = tables.astype(float)
    return tables / tables.sum(axis=-1, keepdims=True)
