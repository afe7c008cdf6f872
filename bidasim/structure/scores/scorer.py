"""The one interface to all scores. The score is a switch at run time, so each sampler is compiled once.

A score is a sum over the rows of a family's table, `_add_rows`, and then a last step, `_finish`.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from bidasim.core.errors import InputError, one_of
from bidasim.core.jit import Array, inlined, kernel
from bidasim.data.counting import restart, stratify
from bidasim.data.dataset import Dataset
from bidasim.structure.scores.bdeu import Bdeu, new_bdeu, sum_rising
from bidasim.structure.scores.counts import (
    Counter,
    Counts,
    configurations_of,
    count_addition,
    count_family,
    new_counter,
)
from bidasim.structure.scores.hierarchical import (
    NO_HIERARCHY,
    Evidence,
    Grid,
    Hierarchy,
    add_evidence,
    new_evidence,
    new_hierarchy,
    take_mean_evidence,
)
from bidasim.structure.scores.qnml import regret, sum_n_log_n

BDEU, QNML, HIERARCHICAL = range(3)
_STRENGTHS = (0.03, 0.1, 0.3, 1, 3, 10, 30, 100)
GRIDS = {
    "flat": Grid(flat=_STRENGTHS, centred=()),
    "centred": Grid(flat=_STRENGTHS, centred=_STRENGTHS),
    "weak": Grid(flat=(0.03, 0.1, 0.3, 1, 2, 4, 10), centred=(3, 10, 30, 100, 300)),
}
# A soft score is another's, times this power. It trusts the model less, and spreads its weight over more DAGs.
SOFT_SCORES, SOFT_POWER = {"soft_centred": "centred", "soft_qnml": "qnml"}, 0.5
SCORES = ("bdeu", "qnml", *GRIDS, *SOFT_SCORES)


class Score(NamedTuple):
    """A score that is ready for one data set. Threads can share it."""

    kind: int
    ess: float
    hierarchy: Hierarchy
    power: float = 1.0


class Scorer(NamedTuple):
    """A score with one thread's working room. List the parents in `counter.members`."""

    kind: int
    counter: Counter
    bdeu: Bdeu
    hierarchy: Hierarchy
    evidence: Evidence
    power: float


def score_names(score: Any) -> list[str]:
    """One score's name or a list of them, checked."""
    names = list(score) if isinstance(score, Sequence) and not isinstance(score, str) else [score]
    if not names:
        raise InputError(f"The list of scores is empty. Choose from: {', '.join(SCORES)}.")
    for position, name in enumerate(names):
        if one_of("score", name, SCORES) in names[:position]:
            raise InputError(f"The scores list {name!r} twice.")
    return names


def prepare_score(data: Dataset, name: str = "bdeu", ess: float = 1.0) -> Score:
    if name in SOFT_SCORES:
        return prepare_score(data, SOFT_SCORES[name], ess)._replace(power=SOFT_POWER)
    if name in GRIDS:
        return Score(HIERARCHICAL, ess, new_hierarchy(data, GRIDS[name]))
    return Score({"bdeu": BDEU, "qnml": QNML}[name], ess, NO_HIERARCHY)


def new_scorer(data: Dataset, score: Score, max_parents: int) -> Scorer:
    """With experimental rows, pass it through `scorer_for` before each child."""
    counter = new_counter(data, max_parents)
    evidence = new_evidence(score.hierarchy, counter.columns.distinct_rows)
    return Scorer(score.kind, counter, new_bdeu(score.ess, data.size), score.hierarchy, evidence, score.power)


def scorer_for(scorer: Scorer, data: Dataset, child: int) -> Scorer:
    """The same room, counting only the rows in which the child was not set by experiment (Cooper and Yoo 1999)."""
    if data.left_out is None:
        return scorer
    columns = data.family_columns(child)
    restart(scorer.counter.strata, columns)
    return scorer._replace(counter=scorer.counter._replace(columns=columns))


@inlined
def _add_rows(scorer: Scorer, child: int, configurations: float, counts: Counts, total: float) -> float:
    """Add the terms of some rows to the running total. The parents could take this many configurations."""
    columns = scorer.counter.columns
    if scorer.kind == BDEU:
        total += sum_rising(scorer.bdeu, configurations * columns.levels[child], counts.cells)
        total -= sum_rising(scorer.bdeu, configurations, counts.rows)
    elif scorer.kind == QNML:
        total += sum_n_log_n(counts.cells) - sum_n_log_n(counts.rows)
    else:
        add_evidence(scorer.hierarchy, columns.offsets[child], counts, scorer.evidence)
    return total


@inlined
def _finish(scorer: Scorer, child: int, configurations: float, total: float) -> float:
    columns = scorer.counter.columns
    if scorer.kind == BDEU:
        return total
    if scorer.kind == QNML:
        cells = configurations * columns.levels[child]
        return scorer.power * (total - regret(columns.total, cells) + regret(columns.total, configurations))
    return scorer.power * take_mean_evidence(scorer.evidence.log_evidence)


@kernel
def family_score(scorer: Scorer, child: int, size: int) -> float:
    """The child's log score, given the first `size` of `scorer.counter.members` as parents."""
    configurations = configurations_of(scorer.counter, size)
    total = _add_rows(scorer, child, configurations, count_family(scorer.counter, child, size), 0.0)
    return _finish(scorer, child, configurations, total)


@kernel
def score_additions(scorer: Scorer, child: int, size: int, wanted: Array, scores: Array) -> None:
    """Set `scores[node]` to the family's score with that node as one more parent, where `wanted[node]`.

    Call `family_score` first. Each node then costs one pass over its rarer rows.
    """
    counter = scorer.counter
    configurations = configurations_of(counter, size)
    for extra in range(len(wanted)):
        if wanted[extra]:
            total, wider = 0.0, configurations * counter.columns.levels[extra]
            for turn in range(counter.columns.levels[extra]):
                total = _add_rows(scorer, child, wider, count_addition(counter, size, extra, turn), total)
            scores[extra] = _finish(scorer, child, wider, total)


@kernel
def score_families(scorer: Scorer, children: Array, parents: Array, scores: Array) -> None:
    """Set `scores[family]` to the score of `children[family]`, given the bool `parents[family, node]`."""
    for family in range(len(children)):
        size = 0
        for node in range(parents.shape[1]):
            if parents[family, node]:
                scorer.counter.members[size] = node
                size += 1
        scores[family] = family_score(scorer, children[family], size)


@kernel
def bdeu_set_score(counter: Counter, bdeu: Bdeu, size: int) -> float:
    """BDeu's S of the first `size` members. A family's score is S(parents and child) - S(parents)."""
    strata = counter.strata
    stratify(counter.columns, strata, counter.members, size)
    return sum_rising(bdeu, configurations_of(counter, size), strata.size[size][: strata.number[size]])
