"""Posteriors from experimental rows and missing cells, by enumerating every DAG and every completion."""

import functools
import itertools

import numpy as np
from scipy.special import softmax

from bidasim import Network
from tests import score_twins, twins


def completions(codes, levels):
    """Every way to fill the cells of `codes[row, variable]` that hold -1."""
    blanks = np.nonzero(codes < 0)
    for states in itertools.product(*(range(levels[variable]) for variable in blanks[1])):
        filled = codes.copy()
        filled[blanks] = states
        yield filled


def joint_posterior(codes, levels, marks, dags, score="bdeu", ess=1.0):
    """The completions, and the probabilities [completion, dag] under the uniform prior. `marks` cells were set."""
    filled, log_weights = list(completions(codes, levels)), []
    for own in filled:

        @functools.cache
        def local(child, parents, own=own):
            return score_twins.family_score(score, own[~marks[:, child]], levels, child, parents, ess)

        log_weights.append([sum(map(local, itertools.count(), parent_lists(dag))) for dag in dags])
    return filled, softmax(log_weights)


def parent_lists(dag):
    return [tuple(np.flatnonzero(column).tolist()) for column in dag.T]


def concentrations(codes, levels, marks, child, parents, ess=1.0):
    """The Dirichlet posterior of a table under BDeu, as [*parents' states, state]."""
    counts = np.zeros([levels[member] for member in (*parents, child)])
    np.add.at(counts, tuple(codes[~marks[:, child]][:, [*parents, child]].T), 1)
    return counts + ess / counts.size


def mean_intervention_table(codes, levels, marks, dag, cause, effect):
    """Each parameter enters a term once, so the mean of the table is the table of the means."""
    parents = parent_lists(dag)
    cells = [concentrations(codes, levels, marks, child, own) for child, own in enumerate(parents)]
    tables = [own / own.sum(axis=-1, keepdims=True) for own in cells]
    network = Network(list(range(len(levels))), [list(range(r)) for r in levels], list(map(list, parents)), tables)
    return twins.intervention_table(network, cause, effect)
