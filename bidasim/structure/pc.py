"""The PC algorithm: orient the skeleton, and resolve conflicts as pcalg's "retry" does."""

import numpy as np

from bidasim.core.errors import InputError, notify, positive_number, shortlist, whole_number
from bidasim.core.jit import Array
from bidasim.data.dataset import Dataset
from bidasim.data.frames import Data, as_dataset
from bidasim.graph.bitsets import unpack
from bidasim.graph.pdags import cpdag_of, extension, meek_closure
from bidasim.structure.skeleton import ROWS_PER_DF, Skeleton, pc_skeleton

_MOST_RETRIES = 100
_NOTABLE_UNTESTED_SHARE = 0.2


def _orient_colliders(skeleton: Skeleton) -> tuple[Array, Array]:
    """Later colliders overwrite earlier ones. Return the graph and the edges that were overwritten."""
    adjacent = skeleton.adjacent
    pdag, contested = adjacent.copy(), np.zeros_like(adjacent)
    for middle in range(len(adjacent)):
        ends = np.flatnonzero(adjacent[middle])
        separates = unpack(skeleton.separators[ends][:, ends], len(adjacent))[..., middle]
        collide = ~adjacent[ends][:, ends] & ~separates & (ends[:, None] != ends)
        tails = ends[collide.any(axis=1)]
        contested[tails, middle] = ~pdag[tails, middle]
        pdag[tails, middle], pdag[middle, tails] = True, False
    return pdag, np.argwhere(np.tril(contested | contested.T).T)


def orient(skeleton: Skeleton, seed: int) -> Array:
    pdag, contested = _orient_colliders(skeleton)
    for attempt in range(min(2 ** len(contested), _MOST_RETRIES + 1)):
        trial = pdag.copy()
        for bit, (a, b) in enumerate(contested):
            if attempt >> bit & 1:
                trial[a, b], trial[b, a] = pdag[b, a], pdag[a, b]
        if extension(trial) is not None:
            return meek_closure(trial)
    dag = extension(trial, keep_colliders=False)
    if dag is None:
        position = np.random.default_rng(seed).permutation(len(pdag))
        dag = skeleton.adjacent & (position[:, None] < position)
    return cpdag_of(dag)


def untested_pairs(data: Dataset, skeleton: Skeleton) -> Array:
    """The pairs [pair, 2] that the small-sample rule separated: those whose separating test had too few rows."""
    pairs = np.argwhere(np.triu(~skeleton.adjacent, 1))
    df = (data.levels[pairs] - 1.0).prod(axis=1)
    separators = skeleton.separators[pairs[:, 0], pairs[:, 1]]
    conditional = np.flatnonzero(separators.any(axis=1))
    row, given = np.nonzero(unpack(separators[conditional], len(data.names)))
    np.multiply.at(df, conditional[row], data.levels[given])
    return pairs[data.size < ROWS_PER_DF * df]


def _note_untested(data: Dataset, skeleton: Skeleton) -> None:
    """Each test that the rule decides removes an edge. So they are counted against the edges that no test removed."""
    untested = untested_pairs(data, skeleton)
    surviving = len(untested) + skeleton.adjacent.sum() // 2
    if len(untested) and len(untested) >= _NOTABLE_UNTESTED_SHARE * surviving:
        notify(
            f"PC's small-sample rule skipped tests with fewer than {ROWS_PER_DF:g} rows for each degree of freedom, "
            f"and so removed {len(untested)} of the {surviving} edges that no test had removed: "
            f"{shortlist((f'{data.names[a]} -- {data.names[b]}' for a, b in untested), 3)}. "
            "Use more rows or fewer states, or pass small_sample_rule=False."
        )


def pc(data: Data, alpha: float = 0.05, *, small_sample_rule: bool = True, seed: int = 1) -> Array:
    """Learn a CPDAG with PC-stable and the G-squared test.

    Parameters
    ----------
    data : DataFrame
    alpha : float
        The tests' significance level.
    small_sample_rule : bool
        Find independence wherever there are fewer than ten rows for each degree of freedom, as pcalg does.
        There is a notice when this removes a fifth or more of the edges that no test removed.
    seed : int
        Used only when conflicts leave nothing but a random orientation.

    Returns
    -------
    ndarray of bool
        [parent, child], with an undirected edge True both ways. It always extends to a DAG.
    """
    alpha, seed = positive_number("alpha", alpha, below=1), whole_number("seed", seed, 0)
    if small_sample_rule not in (True, False):
        raise InputError(f"small_sample_rule must be true or false, not {small_sample_rule!r}.")
    dataset = as_dataset(data)
    kept, varying = dataset.varying
    if len(kept) < 2:
        return np.zeros((len(dataset.names),) * 2, bool)
    skeleton = pc_skeleton(varying, alpha, small_sample_rule)
    if small_sample_rule:
        _note_untested(varying, skeleton)
    return dataset.with_constant_nodes(orient(skeleton, seed))
