"""What every posterior over intervention tables offers, and the summaries that they share."""

import time
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bidasim.core.errors import InputError, notify, positive_number, shortlist, whole_number
from bidasim.core.jit import Array
from bidasim.core.seeds import derive_seed
from bidasim.data.dataset import Dataset, pick
from bidasim.effects.summaries import central_interval, set_statistics
from bidasim.graph.adjustment import Mixture
from bidasim.network.contrasts import Contrast, apply_contrast, check_contrast
from bidasim.network.ipts import Ipts, distinct_pair
from bidasim.structure.sample import as_dag_sample

Names = Sequence[Hashable] | str | None
# Two scores disagree about an effect when their probabilities that it exists are further apart than this.
DISAGREEMENT = 0.5
_NAMED_DISAGREEMENTS = 3


class Posterior(ABC):
    """A posterior over intervention tables and causal effects, given a DAG sample. See `bida`.

    It is a mixture of backdoor posteriors, or with `adjustment="full_model"` a sample of whole models.

    Attributes
    ----------
    data : Dataset
    dags : DagSample
    adjustment : str
    seconds : dict
        The time spent so far on finding `sets` or families, and on `tables` and their contrasts.
    """

    def __new__(cls, *arguments: Any, **options: Any) -> "Posterior":
        # As with pathlib.Path, calling the base class itself gives the usual kind.
        from bidasim.effects.backdoor_posterior import BackdoorPosterior

        return super().__new__(BackdoorPosterior if cls is Posterior else cls)

    def __init__(
        self, data: Dataset, dags: Any, adjustment: str, ess: float | None, draws: int, seed: int, threads: int
    ) -> None:
        self.data, self.adjustment, self.ess, self.draws, self.seed = data, adjustment, ess, draws, seed
        self._threads = threads
        self._last_draws: tuple[Any, Array] | None = None
        started = time.perf_counter()
        self.dags, self._dag_sets = as_dag_sample(dags, data)
        self._prepare()
        self.seconds = {"sets": time.perf_counter() - started, "tables": 0.0}

    def __repr__(self) -> str:
        return f"<Posterior on {len(self.data.names)} variables from {len(self.dags)} DAGs, with {self.adjustment}>"

    @abstractmethod
    def _prepare(self) -> None:
        """Do the work that all questions share."""

    @abstractmethod
    def _draw_table(self, cause: int, effect: int, draws: int, seed: int) -> Array:
        """[draw, x, y], in any order."""

    @abstractmethod
    def _draw_effects(self, contrast: Contrast, causes: list[int], effects: list[int], values: Array) -> None:
        """Fill `values[cause, effect, draw]`, which holds zeros."""

    @abstractmethod
    def _mean_table(self, cause: int, effect: int) -> Array:
        """[x, y]"""

    @abstractmethod
    def _mean_blocks(self) -> Array:
        """[cause state, effect state], for all pairs."""

    @abstractmethod
    def _covariance(self, cause: int, effect: int) -> Array:
        """[entry, entry], for the flattened table."""

    @abstractmethod
    def _fill_intervals(self, level: float, causes: list[int], effects: list[int], ends: Array) -> None:
        """Fill these pairs' blocks of `ends[end, cause state, effect state]`."""

    @abstractmethod
    def _mean_ranks(self, draws: Array) -> Array:
        """[pair], from effects [pair, draw]."""

    @abstractmethod
    def _nonzero_shares(self) -> Array:
        """[cause, effect]"""

    @abstractmethod
    def _adjustment_sets(self) -> list[Mixture]:
        """Each cause's mixture."""

    def _states_of(self, variables: Any) -> Array:
        """Whether each of all the states belongs to one of these variables."""
        return np.repeat(np.isin(np.arange(len(self.data.names)), variables), self.data.levels)

    def mean_ipts(self) -> Ipts:
        """The posterior mean tables of all pairs. A backdoor posterior has them in closed form."""
        started = time.perf_counter()
        blocks = self._mean_blocks()
        self.seconds["tables"] += time.perf_counter() - started
        return Ipts(self.data, blocks)

    def mean_ipt(self, cause: Hashable, effect: Hashable) -> pd.DataFrame:
        """One posterior mean table: row = do(cause = state), column = the effect's state."""
        i, j = distinct_pair(self.data, cause, effect)
        return self.data.table_frame(i, j, self._mean_table(i, j))

    def ipt_covariance(self, cause: Hashable, effect: Hashable) -> pd.DataFrame:
        """The covariance of one table's entries, flattened row by row."""
        i, j = distinct_pair(self.data, cause, effect)
        entries = pd.MultiIndex.from_product(
            [self.data.states[i], self.data.states[j]], names=[self.data.names[i], self.data.names[j]]
        )
        return pd.DataFrame(self._covariance(i, j), entries, entries)

    def sample_ipt(self, cause: Hashable, effect: Hashable, draws: int | None = None, seed: int | None = None) -> Array:
        """Draws of one table, as [draw, cause state, effect state]. The defaults are the posterior's own."""
        i, j = distinct_pair(self.data, cause, effect)
        draws = self.draws if draws is None else whole_number("draws", draws)
        seed = self.seed if seed is None else whole_number("seed", seed, 0)
        tables = self._draw_table(i, j, draws, seed)
        return np.random.default_rng(derive_seed(seed, "shuffle", i, j)).permutation(tables)

    def ipt_intervals(self, level: float = 0.95, causes: Names = None, effects: Names = None) -> tuple[Ipts, Ipts]:
        """The lower and upper ends of each entry's central credible interval. Pairs not asked for hold NaN."""
        level, data = positive_number("level", level, below=1), self.data
        ends = np.full((2, data.offsets[-1], data.offsets[-1]), np.nan)
        self._fill_intervals(level, pick(data, causes), pick(data, effects), ends)
        return Ipts(data, ends[0].clip(0, 1)), Ipts(data, ends[1].clip(0, 1))

    def _effect_draws(self, contrast: Contrast, causes: list[int], effects: list[int]) -> Array:
        """[cause, effect, draw]"""
        check_contrast(contrast, self.data, sorted({*causes, *effects}))
        if self._last_draws and self._last_draws[0] == (contrast, causes, effects):
            return self._last_draws[1]
        started = time.perf_counter()
        values = np.zeros((len(causes), len(effects), self.draws), np.float32 if isinstance(contrast, str) else float)
        self._draw_effects(contrast, causes, effects, values)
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
        """The posterior mean effects: row = cause, column = effect. The ATE is that of the mean table.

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
        ranks[pairs] = self._mean_ranks(self._effect_draws(contrast, everyone, everyone)[pairs])
        return self.data.pair_frame(ranks)

    @cached_property
    def _nonzero(self) -> Array:
        return self._nonzero_shares().round(12) + 0.0

    def nonzero_probabilities(self) -> pd.DataFrame:
        """The weight of the adjustment sets or models that allow an effect: row = cause, column = effect."""
        return self.data.pair_frame(self._nonzero.copy())

    def set_statistics(self) -> dict[str, float]:
        """The columns of the paper's Table E.2. A full model uses no sets, and reports its DAGs' minimal o-sets."""
        return set_statistics(self._adjustment_sets())

    def summary(self, contrast: Contrast = "jsd", causes: Names = None, effects: Names = None) -> pd.DataFrame:
        """One row for each pair, strongest first.

        The columns are cause, effect, mean, lower and upper (a central 95% interval), prob_nonzero and
        mean_rank. With `causes` or `effects`, only those pairs are listed and ranked. A notice tells of those
        on which the scores of a pool disagree.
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
        ranks = self._mean_ranks(draws)
        lower, upper = central_interval(draws, 0.95)
        names = pd.Index(self.data.names)
        table = {"cause": names[i], "effect": names[j], "mean": mean, "lower": lower, "upper": upper}
        table |= {"prob_nonzero": self._nonzero[i, j], "mean_rank": ranks}
        summary = pd.DataFrame(table).sort_values("mean", key=lambda m: -m.abs(), kind="stable", ignore_index=True)
        self._tell_of_disagreements(summary)
        return summary

    def disagreements(self) -> pd.DataFrame:
        """The pairs on which the scores of a pool disagree, by more than 0.5 in the probability of an effect.

        The columns are cause, effect, and that probability under each score. With one score there are no rows.
        """
        samples = self.dags.by_score()
        shares = np.stack([sample.ancestor_probabilities().to_numpy() for sample in samples.values()])
        i, j = np.nonzero(np.ptp(shares, axis=0) > DISAGREEMENT)
        names = pd.Index(self.data.names)
        return pd.DataFrame({"cause": names[i], "effect": names[j], **dict(zip(samples, shares[:, i, j]))})

    def _tell_of_disagreements(self, summary: pd.DataFrame) -> None:
        if len(self.dags.by_score()) < 2:
            return
        disputed = summary[["cause", "effect"]].merge(self.disagreements())
        if disputed.empty:
            return
        shares = disputed.iloc[:_NAMED_DISAGREEMENTS, 2:]
        strongest = [
            f"{cause} on {effect} ({own.max():.2f} under {own.idxmax()}, {own.min():.2f} under {own.idxmin()})"
            for cause, effect, (_, own) in zip(disputed["cause"], disputed["effect"], shares.iterrows())
        ]
        notify(
            f"The scores disagree on whether {len(disputed)} of the {len(summary)} effects exist. The largest: "
            f"{shortlist(strongest)}. The results average over the scores. What you know of the causal order, given as "
            "tiers, can settle such cases."
        )
