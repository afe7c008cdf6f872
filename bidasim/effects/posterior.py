"""The BIDA posterior over intervention tables and causal effects."""

import math
import time
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bidasim.core.errors import InputError, one_of, positive_number, whole_number
from bidasim.core.jit import Array
from bidasim.core.parallel import spread
from bidasim.core.seeds import derive_seed
from bidasim.data.dataset import Dataset, pick
from bidasim.data.frames import Data, as_dataset
from bidasim.effects import recommended
from bidasim.effects.backdoor import moments
from bidasim.effects.mixture import Output, jsd_of_draws, marginal_concentrations, mixture_tables
from bidasim.effects.summaries import central_interval, mean_ranks, set_statistics
from bidasim.graph.adjustment import ADJUSTMENTS, Mixture, adjustment_mixture
from bidasim.graph.bitsets import unpack
from bidasim.network.contrasts import Contrast, apply_contrast, check_contrast
from bidasim.network.ipts import Ipts, distinct_pair, span
from bidasim.structure.sample import as_dag_sample
from bidasim.structure.sampling import sample_dags

Names = Sequence[Hashable] | str | None
_MOST_DRAWN_CELLS = 2**24


class Posterior:
    """A mixture, over the adjustment sets in a DAG sample, of backdoor posteriors. See `bida`.

    Attributes
    ----------
    data : Dataset
    dags : DagSample
    adjustment : str
    seconds : dict
        The time spent so far on finding `sets`, and on `tables` and their contrasts.
    """

    def __init__(
        self, data: Dataset, dags: Any, adjustment: str, ess: float, draws: int, seed: int, threads: int
    ) -> None:
        self.data, self.adjustment, self.ess, self.draws, self.seed = data, adjustment, ess, draws, seed
        self._threads = threads
        started = time.perf_counter()
        self.dags, sets = as_dag_sample(dags, data)
        self._mixtures: list[Mixture] = spread(
            lambda cause: adjustment_mixture(sets, cause, adjustment),
            range(len(data.names)),
            threads,
            "Adjustment sets",
        )
        self.seconds = {"sets": time.perf_counter() - started, "tables": 0.0}
        self._marginals = marginal_concentrations(data, ess)
        self._marginal_means = self._marginals / (data.size + ess)
        self._mean_rows: dict[int, Array] = {}
        self._last_draws: tuple[Any, Array] | None = None

    def __repr__(self) -> str:
        return f"<Posterior on {len(self.data.names)} variables from {len(self.dags)} DAGs, with {self.adjustment}>"

    def _tables(self, cause: int, effects: Array, draws: int, seed: int) -> Output:
        # Each pair has its own stream, so its draws do not depend on what else is asked for.
        nodes = len(self.data.names)
        rngs = np.random.SeedSequence(derive_seed(seed, "tables", cause)).generate_state(nodes, np.uint64)[:, None]
        mixture = self._mixtures[cause]
        out = mixture_tables(self.data, cause, mixture, self.ess, effects, draws, rngs)
        unaffected = np.repeat(mixture.no_effect[effects], self.data.levels[effects])
        out.means[:] += unaffected * self._marginal_means[self._states_of(effects)]
        if len(effects) == nodes:
            self._mean_rows[cause] = out.means
        return out

    def _states_of(self, variables: Array) -> Array:
        return np.repeat(np.isin(np.arange(len(self.data.names)), variables), self.data.levels)

    def _groups(self, cause: int, effects: Array) -> list[Array]:
        """Split the effects so that their draws fit in memory."""
        cells = np.cumsum(self.data.levels[effects]) * self.data.levels[cause] * self.draws
        return np.split(effects, np.flatnonzero(np.diff(cells // _MOST_DRAWN_CELLS)) + 1)

    def _whole_draws(self, out: Output, cause: int, effect: int, seed: int) -> Array:
        """One pair's draws as [draw, x, y]. Those with no effect come last, and repeat a draw of the marginal."""
        column, filled = out.draw_column[effect], out.filled[effect]
        own = out.draws[:, column : column + self.data.levels[effect]].transpose(2, 0, 1)
        tables = np.empty(own.shape)
        rng = np.random.default_rng(derive_seed(seed, "marginal", cause, int(effect)))
        tables[filled:] = rng.dirichlet(self._marginals[span(self.data, effect)], len(tables) - filled)[:, None]
        tables[:filled] = own[:filled] / own[:filled].sum(axis=2, keepdims=True, dtype=float)
        return tables

    def mean_ipts(self) -> Ipts:
        """The posterior mean tables of all pairs, in closed form."""
        everyone = np.arange(len(self.data.names))
        started = time.perf_counter()
        missing = [cause for cause in everyone.tolist() if cause not in self._mean_rows]
        spread(lambda cause: self._tables(cause, everyone, 0, self.seed), missing, self._threads, "Mean tables")
        self.seconds["tables"] += time.perf_counter() - started
        return Ipts(self.data, np.concatenate([self._mean_rows[cause] for cause in everyone.tolist()]))

    def mean_ipt(self, cause: Hashable, effect: Hashable) -> pd.DataFrame:
        """One posterior mean table: row = do(cause = state), column = the effect's state."""
        i, j = distinct_pair(self.data, cause, effect)
        return self.data.table_frame(i, j, self._tables(i, np.array([j]), 0, self.seed).means)

    def ipt_covariance(self, cause: Hashable, effect: Hashable) -> pd.DataFrame:
        """The covariance of one table's entries, flattened row by row: Theorem 1, plus the spread between sets."""
        i, j = distinct_pair(self.data, cause, effect)
        mixture, codes, levels = self._mixtures[i], self.data.codes, self.data.levels
        marginal = self.data.state_counts(j)[None, :, None]
        mean, second = moments(marginal, 1.0, self.ess)
        mean, second = (mixture.no_effect[j] * np.tile(moment, (levels[i],) * moment.ndim) for moment in (mean, second))
        for k in np.flatnonzero(mixture.effect == j):
            members = unpack(mixture.sets[mixture.which[k]], len(levels))
            stratum = np.zeros(codes.shape[1], np.int64)
            for member in np.flatnonzero(members):
                stratum = pd.factorize(stratum * levels[member] + codes[member])[0]
            shape = levels[i], levels[j], stratum.max() + 1
            cells = np.ravel_multi_index((codes[i], codes[j], stratum), shape)
            counts = self.data.tally(cells, math.prod(shape)).reshape(shape)
            own_mean, own_second = moments(
                counts, float(np.exp(min(np.log(levels[members]).sum(), 575)).round()), self.ess
            )
            mean, second = mean + mixture.weight[k] * own_mean, second + mixture.weight[k] * own_second
        entries = pd.MultiIndex.from_product(
            [self.data.states[i], self.data.states[j]], names=[self.data.names[i], self.data.names[j]]
        )
        return pd.DataFrame(second - np.outer(mean, mean), entries, entries)

    def sample_ipt(self, cause: Hashable, effect: Hashable, draws: int | None = None, seed: int | None = None) -> Array:
        """Draws of one table, as [draw, cause state, effect state]. The defaults are the posterior's own."""
        i, j = distinct_pair(self.data, cause, effect)
        draws = self.draws if draws is None else whole_number("draws", draws)
        seed = self.seed if seed is None else whole_number("seed", seed, 0)
        tables = self._whole_draws(self._tables(i, np.array([j]), draws, seed), i, j, seed)
        return np.random.default_rng(derive_seed(seed, "shuffle", i, j)).permutation(tables)

    def ipt_intervals(self, level: float = 0.95, causes: Names = None, effects: Names = None) -> tuple[Ipts, Ipts]:
        """The lower and upper ends of each entry's central credible interval. Pairs not asked for hold NaN."""
        level, data = positive_number("level", level, below=1), self.data
        ends = np.full((2, data.offsets[-1], data.offsets[-1]), np.nan)
        rng = np.random.default_rng(derive_seed(self.seed, "marginals"))
        marginal = [rng.dirichlet(self._marginals[span(data, j)], self.draws).T for j in range(len(data.names))]

        def fill(cause: int) -> None:
            for group in self._groups(cause, np.array(pick(data, effects))):
                out = self._tables(cause, group, self.draws, self.seed)
                for j in group:
                    column, filled = out.draw_column[j], out.filled[j]
                    out.draws[:, column : column + data.levels[j], filled:] = marginal[j][:, filled:]
                ends[:, span(data, cause), self._states_of(group)] = central_interval(out.draws, level)

        spread(fill, pick(data, causes), self._threads, "Intervals")
        return Ipts(data, ends[0].clip(0, 1)), Ipts(data, ends[1].clip(0, 1))

    def _effect_draws(self, contrast: Contrast, causes: list[int], effects: list[int]) -> Array:
        """[cause, effect, draw], with the draws in the order of their adjustment sets."""
        check_contrast(contrast, self.data, sorted({*causes, *effects}))
        if self._last_draws and self._last_draws[0] == (contrast, causes, effects):
            return self._last_draws[1]
        started = time.perf_counter()
        values = np.zeros((len(causes), len(effects), self.draws), np.float32 if isinstance(contrast, str) else float)

        def fill(position: int) -> None:
            cause = causes[position]
            for group in self._groups(cause, np.array(effects)):
                out = self._tables(cause, group, self.draws, self.seed)
                own = values[position, effects.index(group[0]) :]
                if contrast == "jsd":
                    jsd_of_draws(out, self.data.levels, group, np.empty(self.draws, np.float32), own)
                    continue
                for k, effect in enumerate(group):
                    if effect != cause:
                        own[k] = apply_contrast(contrast, self._whole_draws(out, cause, effect, self.seed))

        spread(fill, range(len(causes)), 1 if callable(contrast) else self._threads, "Drawing effects")
        self.seconds["tables"] += time.perf_counter() - started
        self._last_draws = (contrast, causes, effects), values
        return values

    def sample_effect(self, cause: Hashable, effect: Hashable, contrast: Contrast = "jsd") -> Array:
        """Draws of one pair's effect. Those in which there is no effect are exactly 0 for a named contrast."""
        check_contrast(contrast, self.data, list(distinct_pair(self.data, cause, effect)))
        tables = self.sample_ipt(cause, effect)
        values = apply_contrast(contrast, tables)
        return values if callable(contrast) else np.where((tables == tables[:, :1]).all(axis=(1, 2)), 0.0, values)

    def mean_effects(self, contrast: Contrast = "jsd") -> pd.DataFrame:
        """The posterior mean effects: row = cause, column = effect. The ATE is in closed form.

        A contrast is "jsd", "ate", or a function from one table [cause state, effect state] to a number.
        """
        if contrast == "ate":
            check_contrast(contrast, self.data)
            return self.mean_ipts().effects("ate")
        everyone = pick(self.data, None)
        return self.data.pair_frame(self._effect_draws(contrast, everyone, everyone).mean(axis=2, dtype=float))

    def mean_ranks(self, contrast: Contrast = "jsd") -> pd.DataFrame:
        """The posterior mean rank of each effect's magnitude (Equation 11). The strongest ranks highest."""
        everyone = pick(self.data, None)
        pairs = ~np.eye(len(everyone), dtype=bool)
        ranks = np.zeros(pairs.shape)
        ranks[pairs] = mean_ranks(self._effect_draws(contrast, everyone, everyone)[pairs], self.seed)
        return self.data.pair_frame(ranks)

    @cached_property
    def _nonzero(self) -> Array:
        return (1 - np.stack([mixture.no_effect for mixture in self._mixtures])).round(12) + 0.0

    def nonzero_probabilities(self) -> pd.DataFrame:
        """The weight of the adjustment sets that allow an effect: row = cause, column = effect."""
        return self.data.pair_frame(self._nonzero.copy())

    def set_statistics(self) -> dict[str, float]:
        """The columns of the paper's Table E.2."""
        return set_statistics(self._mixtures)

    def summary(self, contrast: Contrast = "jsd", causes: Names = None, effects: Names = None) -> pd.DataFrame:
        """One row for each pair, strongest first.

        The columns are cause, effect, mean, lower and upper (a central 95% interval), prob_nonzero and
        mean_rank. With `causes` or `effects`, only those pairs are listed and ranked.
        """
        rows, columns = pick(self.data, causes), pick(self.data, effects)
        pairs = np.not_equal.outer(rows, columns)
        if not pairs.any():
            raise InputError("The causes and effects of interest make no pair of two different variables.")
        draws = self._effect_draws(contrast, rows, columns)[pairs]
        i, j = (np.array(among)[index] for among, index in zip((rows, columns), np.nonzero(pairs)))
        mean = draws.mean(axis=1, dtype=float)
        if contrast == "ate":
            blocks, first, last = self.mean_ipts().blocks, self.data.offsets[:-1], self.data.offsets[1:] - 1
            mean = blocks[last[i], last[j]] - blocks[first[i], last[j]]
        ranks = mean_ranks(draws, self.seed)
        lower, upper = central_interval(draws, 0.95)
        names = pd.Index(self.data.names)
        table = {"cause": names[i], "effect": names[j], "mean": mean, "lower": lower, "upper": upper}
        table |= {"prob_nonzero": self._nonzero[i, j], "mean_rank": ranks}
        return pd.DataFrame(table).sort_values("mean", key=lambda m: -m.abs(), kind="stable", ignore_index=True)


def bida(
    data: Data,
    dags: Any = None,
    adjustment: str | None = None,
    ess: float = 1.0,
    draws: int = 1000,
    seed: int = 1,
    *,
    threads: int = 1,
) -> Posterior:
    """Compute the BIDA posterior.

    Parameters
    ----------
    data : DataFrame or CountedTable
    dags : DagSample or array of bool, optional
        A sample, one DAG [parent, child], or many. Without it, DAGs are sampled with the recommended settings.
    adjustment : {"pa", "pa_min", "o", "o_min"}, optional
        The default is the paper's `pa_min` for given DAGs, and the recommended `o_min` otherwise.
    ess : float
        The equivalent sample size of the tables' prior.
    draws : int
        The number of draws behind means of contrasts, ranks and intervals.
    seed : int
    threads : int
        It does not change the result.

    Returns
    -------
    Posterior
    """
    if adjustment is None:
        adjustment = recommended.ADJUSTMENT if dags is None else "pa_min"
    one_of("adjustment set", adjustment, ADJUSTMENTS)
    ess, draws = positive_number("ess", ess), whole_number("draws", draws)
    seed, threads = whole_number("seed", seed, 0), whole_number("threads", threads)
    dataset = as_dataset(data)
    if dags is None:
        dags = sample_dags(dataset, seed=seed, threads=threads, **recommended.DAGS)
    return Posterior(dataset, dags, adjustment, ess, draws, seed, threads)
