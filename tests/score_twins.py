"""Slow, obvious versions of the scores."""

import math
from collections import Counter

import numpy as np
from scipy.special import logsumexp

from bidasim.structure.scores.scorer import GRIDS
from tests import twins


def _counts(codes, child, parents):
    rows = Counter(map(tuple, codes[:, list(parents)].tolist()))
    return rows, Counter(map(tuple, codes[:, [*parents, child]].tolist()))


def regret(cases, configurations):
    a = configurations / cases
    c = (1 + math.sqrt(1 + 4 / a)) / 2
    return 0 if configurations == 1 else cases * (math.log(a) + (a + 2) * math.log(c) - 1 / c) - math.log(c + 2 / a) / 2


def qnml(codes, levels, child, parents):
    rows, cells = _counts(codes, child, parents)
    configurations = math.prod(levels[parent] for parent in parents)
    fit = sum(n * math.log(n / rows[cell[:-1]]) for cell, n in cells.items())
    return fit - regret(len(codes), configurations * levels[child]) + regret(len(codes), configurations)


def hierarchical(codes, levels, child, parents, grid):
    rows, cells = _counts(codes, child, parents)
    flat = np.full(levels[child], 1 / levels[child])
    marginal = (np.bincount(codes[:, child], minlength=levels[child]) + 1) / (len(codes) + levels[child])
    evidence = [
        sum(math.lgamma(s) - math.lgamma(s + n) for n in rows.values())
        + sum(math.lgamma(s * m[cell[-1]] + n) - math.lgamma(s * m[cell[-1]]) for cell, n in cells.items())
        for strengths, m in ((grid.flat, flat), (grid.centred, marginal))
        for s in strengths
    ]
    return logsumexp(evidence) - math.log(len(evidence))


def family_score(name, codes, levels, child, parents, ess=1.0):
    if name.startswith("soft_"):
        return family_score(name.removeprefix("soft_"), codes, levels, child, parents) / 2
    if name == "bdeu":
        return twins.bdeu(codes, levels, child, parents, ess)
    if name == "qnml":
        return qnml(codes, levels, child, parents)
    return hierarchical(codes, levels, child, parents, GRIDS[name])
