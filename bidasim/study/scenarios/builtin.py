"""The built-in scenarios. Each is named by a file in conf/scenario, and uses only the plug-in contract."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import expit

from bidasim.core.errors import InputError, one_of, positive_number, proportion, whole_number
from bidasim.core.jit import Array
from bidasim.data.dataset import Dataset
from bidasim.graph.dags import topological_order
from bidasim.study.scenarios.contract import Draw, Observation

# Under "mar", one column in this many stays whole and decides where the others are blank.
_COLUMNS_PER_DRIVER = 5


def _codes_of(draw: Draw) -> Array:
    """[variable, row]"""
    return np.stack([column.cat.codes for _, column in draw.data.items()]).astype(np.int64)


def _frame_of(draw: Draw, codes: Array) -> pd.DataFrame:
    return Dataset(draw.network.names, draw.network.states, codes.astype(np.uint8)).to_frame()


def hidden(draw: Draw, *, share: float) -> Observation:
    """Drop a share of the variables that have two or more children, and at least one."""
    share = proportion("share", share)
    common_causes = np.flatnonzero(draw.network.adjacency.sum(axis=1) >= 2)
    count = max(round(share * len(common_causes)), share > 0)
    # A larger share hides the same variables, and more. The last common cause's children always stay.
    chosen = np.random.default_rng(draw.network_seed).permutation(common_causes)[:count]
    return Observation(draw.data.drop(columns=[draw.network.names[v] for v in chosen]))


def noisy(draw: Draw, *, share: float) -> Observation:
    """With probability `share`, a cell shows another of its variable's states, each as likely."""
    rng, codes, levels = np.random.default_rng(draw.seed), _codes_of(draw), draw.network.levels[:, None]
    miscoded = rng.random(codes.shape) < proportion("share", share)
    shift = 1 + (rng.random(codes.shape) * (levels - 1)).astype(int)
    return Observation(_frame_of(draw, (codes + miscoded * shift) % levels))


def _chances_at_random(draw: Draw, share: float, odds_ratio: float) -> Array:
    """[variable, row]: each cell's chance to be blank, which rests on one whole column of its row."""
    rng, codes = np.random.default_rng(draw.network_seed), _codes_of(draw)
    drivers, others = np.split(rng.permutation(len(codes)), [max(len(codes) // _COLUMNS_PER_DRIVER, 1)])
    rate = share * len(codes) / len(others)
    if rate >= 1:
        raise InputError(f"with the mechanism 'mar' some columns stay whole, so a share of {share:g} cannot be blank")
    chances = np.zeros(codes.shape)
    for variable in others if share else ():
        driver = rng.choice(drivers)
        levels = draw.network.levels[driver]
        prone = np.isin(codes[driver], rng.permutation(levels)[: levels // 2])
        push = np.log(odds_ratio) * prone
        level = brentq(lambda level, push=push: expit(level + push).mean() - rate, -800, 800)
        chances[variable] = expit(level + push)
    return chances


def missing(draw: Draw, *, share: float, mechanism: str, odds_ratio: float) -> Observation:
    """Blank a share of the cells: completely at random ("mcar"), or depending on other columns ("mar")."""
    share, odds_ratio = proportion("share", share), positive_number("odds_ratio", odds_ratio)
    by_chance_alone = one_of("mechanism", mechanism, ("mcar", "mar")) == "mcar"
    chances = share if by_chance_alone else _chances_at_random(draw, share, odds_ratio).T
    return Observation(draw.data.mask(np.random.default_rng(draw.seed).random(draw.data.shape) < chances))


def experiments(draw: Draw, *, share: float, targets: int) -> Observation:
    """In a share of the rows, set `targets` random variables to random states, and draw the others given that."""
    network, rng, codes = draw.network, np.random.default_rng(draw.seed), _codes_of(draw)
    nodes, size = codes.shape
    rows = rng.permutation(size)[: round(proportion("share", share) * size)]
    is_set = np.zeros(codes.shape, bool)
    is_set[:, rows] = rng.random((nodes, len(rows))).argsort(axis=0) < min(whole_number("targets", targets), nodes)
    for node in topological_order(network.adjacency):
        own_rows = network.tables[node][tuple(codes[parent, rows] for parent in network.parents[node])]
        natural = (rng.random((len(rows), 1)) >= own_rows.cumsum(axis=-1)[..., :-1]).sum(axis=1)
        codes[node, rows] = np.where(is_set[node, rows], rng.integers(network.levels[node], size=len(rows)), natural)
    return Observation(_frame_of(draw, codes), pd.DataFrame(is_set.T, columns=network.names))
