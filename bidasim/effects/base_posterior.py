"""What every posterior over intervention tables offers, and the summaries that they share."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bidasim.core.clock import working_seconds
from bidasim.core.errors import InputError, notify, positive_number, shortlist, whole_number
from bidasim.core.jit import Array
from bidasim.core.seeds import derive_seed
from bidasim.data.dataset import Dataset, pick
from bidasim.effects.consensus import consensus_dag, fit_network
from bidasim.effects.differences import Reference, difference_table
from bidasim.effects.if_effect import figures_if_effect, mean_and_interval, tables_if_effect
from bidasim.effects.routes import route_table
from bidasim.effects.summaries import SUMMARY_LEVEL, RankTally, central_interval, set_statistics
from bidasim.graph.adjustment import Mixture
from bidasim.network.contrasts import Contrast, apply_contrast, check_contrast
from bidasim.network.ipts import Ipts, distinct_pair
from bidasim.network.model import Network
from bidasim.structure.sample import as_dag_sample

Names = Sequence[Hashable] | str | None
# Two scores disagree about an effect when their probabilities that it exists are further apart than this.
DISAGREEMENT = 0.5
_NAMED_DISAGREEMENTS = 3
INTERVAL_ENDS = ("lower", "upper")
_IF_EFFECT = ("mean_if_effect", "lower_if_effect", "upper_if_effect")
_MOST_EFFECT_DRAWS = 2**24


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

    # Joint draws are made outcome by outcome, and ranked as they are. Others are made cause by cause.
    _draws_are_joint = False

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
        self._last_figures: tuple[Any, dict[str, Array]] | None = None
        self.seconds = {"sets": 0.0, "tables": 0.0}
        with self._timing("sets"):
            self.dags, self._dag_sets = as_dag_sample(dags, data)
            self._prepare()

    def __repr__(self) -> str:
        return f"<Posterior on {len(self.data.names)} variables from {len(self.dags)} DAGs, with {self.adjustment}>"

    @abstractmethod
    def _prepare(self) -> None:
        """Do the work that all questions share."""

    @abstractmethod
    def _draw_table(self, cause: int, effect: int, draws: int, seed: int) -> Array:
        """[draw, x, y], in any order."""

    @abstractmethod
    def _tables_by_pair(self, causes: list[int], effects: list[int]) -> Iterator[tuple[int, int, Array]]:
        """Each cause and effect that may have an effect, with the posterior's own draws as [x, y, draw]."""

    @abstractmethod
    def _draw_effects(self, contrast: Contrast, causes: list[int], effects: list[int], values: Array) -> None:
        """Fill `values[cause, effect, draw]`, which holds zeros."""

    @abstractmethod
    def _mean_table(self, cause: int, effect: int) -> Array:
        """[x, y]"""

    @abstractmethod
    def _mean_blocks(self, causes: list[int], effects: list[int]) -> Array:
        """[cause state, effect state], to be read only at these pairs, and never written to."""

    @abstractmethod
    def _covariance(self, cause: int, effect: int) -> Array:
        """[entry, entry], for the flattened table."""

    @abstractmethod
    def _fill_intervals(self, level: float, causes: list[int], effects: list[int], ends: Array) -> None:
        """Fill these pairs' blocks of `ends[end, cause state, effect state]`."""

    @abstractmethod
    def _nonzero_shares(self) -> Array:
        """[cause, effect]"""

    @abstractmethod
    def _adjustment_sets(self) -> list[Mixture]:
        """Each cause's mixture."""

    def _known_mixtures(self) -> dict[int, Mixture]:
        """The mixtures that are at hand, by cause."""
        return {}

    @contextmanager
    def _timing(self, step: str) -> Iterator[None]:
        """Add this block's time to a step, less that of the steps inside it."""
        started = working_seconds() - sum(self.seconds.values())
        yield
        self.seconds[step] += working_seconds() - sum(self.seconds.values()) - started

    def _states_of(self, variables: Any) -> Array:
        """Whether each of all the states belongs to one of these variables."""
        chosen = np.zeros(len(self.data.names), bool)
        chosen[variables] = True
        return chosen.repeat(self.data.levels)

    def _asking(
        self, causes: list[int], effects: list[int], contrast: Contrast | None = None
    ) -> AbstractContextManager[None]:
        """Announce that these pairs' tables, or only their contrasts, will be asked for in the order of the effects."""
        return nullcontext()

    def mean_ipts(self, causes: Names = None, effects: Names = None) -> Ipts:
        """The posterior mean tables, with NaN for pairs not asked for. A backdoor posterior has them in closed form."""
        rows, columns = pick(self.data, causes), pick(self.data, effects)
        with self._timing("tables"):
            asked = np.outer(self._states_of(rows), self._states_of(columns))
            return Ipts(self.data, np.where(asked, self._mean_blocks(rows, columns), np.nan))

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
        lower, upper = ends.clip(0, 1, out=ends)
        return Ipts(data, lower), Ipts(data, upper)

    def _effect_draws(self, contrast: Contrast, causes: list[int], effects: list[int]) -> Array:
        """[cause, effect, draw]"""
        if self._last_draws and self._last_draws[0] == (contrast, causes, effects):
            return self._last_draws[1]
        self._last_draws = None
        values = np.zeros((len(causes), len(effects), self.draws), np.float32 if isinstance(contrast, str) else float)
        with self._timing("tables"):
            self._draw_effects(contrast, causes, effects, values)
        self._last_draws = (contrast, causes, effects), values
        return values

    def _chunks(self, causes: list[int], effects: list[int]) -> Iterator[tuple[slice, slice]]:
        """Split the pairs by cause or by effect, so that each part's draws fit in memory."""
        split, whole = (effects, causes) if self._draws_are_joint else (causes, effects)
        size = max(_MOST_EFFECT_DRAWS // (len(whole) * self.draws), 1)
        for first in range(0, len(split), size):
            part = slice(first, first + size)
            yield (slice(None), part) if self._draws_are_joint else (part, slice(None))

    def _effect_figures(
        self, contrast: Contrast, causes: list[int], effects: list[int], extras: Sequence[str] = ()
    ) -> dict[str, Array]:
        """The column `mean` of `summary` and any `extras`, from draws, each as [cause, effect]."""
        if _IF_EFFECT[0] in extras:  # these read sorted draws, and finding the ends is what sorts them
            extras = [*extras, *INTERVAL_ENDS]
        check_contrast(contrast, self.data, sorted({*causes, *effects}))
        question = contrast, causes, effects
        if self._last_figures and self._last_figures[0] == question and self._last_figures[1].keys() >= set(extras):
            return self._last_figures[1]
        pairs, nonzero = np.not_equal.outer(causes, effects), self._nonzero[np.ix_(causes, effects)]
        number, (i, j) = np.cumsum(pairs).reshape(pairs.shape) - 1, np.meshgrid(causes, effects, indexing="ij")
        figures = {name: np.zeros(pairs.shape) for name in ("mean", *extras)}
        expected = pairs.sum() if callable(contrast) else nonzero[pairs].sum()
        ranks = RankTally(int(pairs.sum()), self.draws, expected, None if self._draws_are_joint else self.seed)
        with self._asking(causes, effects, contrast):
            for part in self._chunks(causes, effects):
                values = self._effect_draws(contrast, causes[part[0]], effects[part[1]])
                live = pairs[part] & (callable(contrast) | (nonzero[part] > 0))
                draws = values[live]
                found = {"mean": draws.mean(axis=1, dtype=float)}
                if "mean_rank" in extras:
                    ranks.add(number[part][live], draws)
                if INTERVAL_ENDS[0] in extras:
                    found |= zip(INTERVAL_ENDS, central_interval(draws, SUMMARY_LEVEL))
                if _IF_EFFECT[0] in extras:
                    found |= zip(_IF_EFFECT, self._given_an_effect(contrast, draws, i[part][live], j[part][live]))
                for name, own in found.items():
                    figures[name][part][live] = own
        if "mean_rank" in extras:
            figures["mean_rank"][pairs] = ranks.means()
        for name in figures.keys() & _IF_EFFECT:
            figures[name][nonzero == 0] = np.nan
        self._last_figures = question, figures
        return figures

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
        return self.data.pair_frame(self._effect_figures(contrast, everyone, everyone)["mean"].copy())

    def mean_ranks(self, contrast: Contrast = "jsd") -> pd.DataFrame:
        """The posterior mean rank of each effect's magnitude (Equation 11). The strongest ranks highest."""
        everyone = pick(self.data, None)
        figures = self._effect_figures(contrast, everyone, everyone, ["mean_rank"])
        return self.data.pair_frame(figures["mean_rank"].copy())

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

        With `causes` or `effects`, only those pairs are listed and ranked. A notice tells of those on which the scores
        of a pool disagree. After `cause` and `effect`, the columns are:

        mean, lower, upper, prob_nonzero, mean_rank
            The effect averaged over all graphs, with a central 95% interval, and the probability that there is one.
        mean_if_effect, lower_if_effect, upper_if_effect
            The same, given that there is one. The mean is NaN if no draw has an effect, and the ends if under 39 do.
        adjusted_for, prob_adjusted_for
            The likeliest adjustment set, and its probability given an effect. A full model names its minimal o-set.
        passes_through, prob_direct
            The mediators in most graphs with the effect, and the share of those graphs that have the direct edge.
        cause_state, reference_state, effect_state
            Only for the ATE, which is P(effect_state | do(cause_state)) - P(effect_state | do(reference_state)).
        cause_states, effect_states
            Only for a function: the order of the rows and of the columns in the tables that it gets.
        """
        rows, columns = self._asked(causes, effects)
        pairs = np.not_equal.outer(rows, columns)
        figures = self._effect_figures(contrast, rows, columns, ["mean_rank", *_IF_EFFECT])
        i, j = (np.array(among)[index] for among, index in zip((rows, columns), np.nonzero(pairs)))
        names = pd.Index(self.data.names)
        table = {"cause": names[i], "effect": names[j]}
        table |= {name: figures[name][pairs] for name in ("mean", *INTERVAL_ENDS)}
        table |= {"prob_nonzero": self._nonzero[i, j]} | {
            name: figures[name][pairs] for name in ("mean_rank", *_IF_EFFECT)
        }
        if contrast == "ate":
            blocks, first, last = self._mean_blocks(rows, columns), self.data.offsets[:-1], self.data.offsets[1:] - 1
            table["mean"] = blocks[last[i], last[j]] - blocks[first[i], last[j]]
        table["mean_if_effect"] = np.where(table["prob_nonzero"] == 1, table["mean"], table["mean_if_effect"])
        routes = route_table(
            self._dag_sets, self.data.names, self.adjustment, i, j, self._threads, self._known_mixtures()
        )
        summary = pd.concat([pd.DataFrame(table), routes, self._signed_states(contrast, i, j)], axis=1)
        summary = summary.sort_values("mean", key=lambda m: -m.abs(), kind="stable", ignore_index=True)
        self._tell_of_disagreements(summary)
        return summary

    def _asked(self, causes: Names, effects: Names) -> tuple[list[int], list[int]]:
        rows, columns = pick(self.data, causes), pick(self.data, effects)
        if not np.not_equal.outer(rows, columns).any():
            raise InputError("The causes and effects of interest make no pair of two different variables.")
        return rows, columns

    def _given_an_effect(self, contrast: Contrast, draws: Array, causes: Array, effects: Array) -> Array:
        """[mean or lower or upper, pair], from the averaged effects' sorted `draws[pair, draw]`."""
        nonzero = self._nonzero[causes, effects]
        found = figures_if_effect(draws, nonzero)
        # A function may take any value where there is no effect. A full model draws one outcome after another.
        unsure = np.flatnonzero((nonzero > 0) & (nonzero < 1) & callable(contrast))
        for pair in sorted(unsure, key=effects.__getitem__):
            tables = self._draw_table(int(causes[pair]), int(effects[pair]), self.draws, self.seed)
            found[:, pair] = mean_and_interval(apply_contrast(contrast, tables_if_effect(tables, nonzero[pair])))
        return found

    def _signed_states(self, contrast: Contrast, causes: Array, effects: Array) -> pd.DataFrame:
        """The states that give each pair's effect its sign. The JSD has none."""
        states = self.data.states
        if callable(contrast):
            listed = np.array(["; ".join(map(str, own)) for own in states], object)
            return pd.DataFrame({"cause_states": listed[causes], "effect_states": listed[effects]})
        if contrast == "ate":
            named = [(states[i][-1], states[i][0], states[j][-1]) for i, j in zip(causes, effects)]
            return pd.DataFrame(named, columns=["cause_state", "reference_state", "effect_state"], dtype=object)
        return pd.DataFrame()

    def differences(
        self, causes: Names = None, effects: Names = None, reference: Reference = None, level: float = 0.95
    ) -> pd.DataFrame:
        """Risk differences and risk ratios: each state of a cause against its reference, for each state of an effect.

        Parameters
        ----------
        causes, effects : name or list of names, optional
            The pairs of interest. The default is all.
        reference : dict, optional
            The reference state of some variables. That of any other is its first state that has cases.
        level : float
            The probability of the central intervals.

        Returns
        -------
        DataFrame
            `risk` is P(effect = effect_state | do(cause = cause_state)), and `reference_risk` is that under
            `reference_state`. `difference` is a posterior mean and `ratio` a posterior median, each with a `_lower` and
            an `_upper`. These average over all graphs. After `prob_nonzero` they come again with the suffix
            `_if_effect`, from the `draws_with_effect` alone: NaN if there are none, and the intervals if under 39.
        """
        level = positive_number("level", level, below=1)
        rows, columns = self._asked(causes, effects)
        with self._asking(rows, columns):
            return difference_table(self, rows, columns, reference, level)

    def consensus_dag(self) -> Array:
        """One DAG, as bool [parent, child], that links the pairs which most sampled DAGs link.

        Where a direction is in doubt it still takes one, that of the most typical sampled DAG.
        """
        return consensus_dag(self.dags.stack)

    def fitted_network(self) -> Network:
        """The consensus DAG with tables fitted to the data, from which to simulate data like them."""
        return fit_network(self.data, self.consensus_dag())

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
