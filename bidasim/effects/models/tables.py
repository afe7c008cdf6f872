"""Drawn intervention tables, stored only where the cause is an ancestor of the outcome in the draw's DAG.

Any other cause leaves the outcome's marginal as it is, and in a large network that holds for most pairs.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32

from bidasim.core.intrinsics import trailing_zeros
from bidasim.core.jit import Array, inlined, kernel, summing_kernel
from bidasim.core.logmath import log32
from bidasim.graph.bitsets import pack


class Tables(NamedTuple):
    """The tables of some causes on some outcomes, in each of some draws.

    levels : [node]
    ancestors : [dag, node, word]
        Bitsets. A node is among its own.
    dag : [draw]
    causes : [word]
        A bitset.
    outcomes : [k]
    start : [k, draw]
        Where the entry lies in `cells`, or -1 if it was not drawn. An entry is a flat [row, outcome state]. Its first
        row is the marginal. Then comes a row for each state of each cause that is an ancestor, in their order.
    """

    levels: Array
    ancestors: Array
    dag: Array
    causes: Array
    outcomes: Array
    start: Array
    cells: Array


@inlined
def list_causes(tables: Tables, draw: int, outcome: int, members: Array) -> int:
    """Put in `members` the causes that have rows in an entry, and return how many there are."""
    count = 0
    for word in range(len(tables.causes)):
        bits = tables.ancestors[tables.dag[draw], outcome, word] & tables.causes[word]
        while bits:
            members[count] = 64 * word + trailing_zeros(bits)
            count += 1
            bits &= bits - 1
    return count


@kernel
def _lay_out(tables: Tables, with_marginals: bool, members: Array) -> int:
    """Fill `tables.start`, and return the number of cells."""
    cells = 0
    for k in range(len(tables.outcomes)):
        outcome = tables.outcomes[k]
        for draw in range(len(tables.dag)):
            rows, wanted = 1, with_marginals
            for position in range(list_causes(tables, draw, outcome, members)):
                rows += tables.levels[members[position]]
                wanted |= members[position] != outcome
            tables.start[k, draw] = cells if wanted else -1
            cells += wanted * rows * tables.levels[outcome]
    return cells


def new_tables(levels: Array, ancestors: Array, dag: Array, causes: Array, outcomes: Array, marginals: bool) -> Tables:
    """Room for the tables of the bool `causes[node]`. Without `marginals`, entries with no effect are left out."""
    start = np.empty((len(outcomes), len(dag)), np.int64)
    tables = Tables(levels, ancestors, dag, pack(causes), outcomes, start, np.empty(0, float32))
    return tables._replace(cells=np.empty(_lay_out(tables, marginals, np.empty_like(levels)), float32))


def marginal_draws(tables: Tables, k: int) -> Array:
    """[outcome state, draw]"""
    return tables.cells[tables.start[k] + np.arange(tables.levels[tables.outcomes[k]])[:, None]]


@kernel
def _scatter(tables: Tables, k: int, first_row: Array, members: Array, out: Array) -> None:
    outcome = tables.outcomes[k]
    states = tables.levels[outcome]
    for draw in range(len(tables.dag)):
        at = tables.start[k, draw] + states
        for position in range(list_causes(tables, draw, outcome, members)):
            cause = members[position]
            for x in range(tables.levels[cause] if first_row[cause] >= 0 else 0):
                for y in range(states):
                    out[first_row[cause] + x, y, draw] = tables.cells[at + x * states + y]
            at += tables.levels[cause] * states


def whole_tables(tables: Tables, k: int, causes: Array) -> Array:
    """[cause state, outcome state, draw], for the states of these causes in turn."""
    sizes, first_row = tables.levels[causes], np.full(len(tables.levels), -1)
    first_row[causes] = np.cumsum(sizes) - sizes
    out = np.repeat(marginal_draws(tables, k)[None], sizes.sum(), axis=0)
    _scatter(tables, k, first_row, np.empty_like(tables.levels), out)
    return out


@kernel
def _add_changes(tables: Tables, k: int, offsets: Array, members: Array, totals: Array) -> None:
    outcome = tables.outcomes[k]
    states = tables.levels[outcome]
    for draw in range(len(tables.dag)):
        marginal = tables.start[k, draw]
        at = marginal + states
        for position in range(list_causes(tables, draw, outcome, members)):
            for row in range(offsets[members[position]], offsets[members[position] + 1]):
                for y in range(states):
                    totals[row, y] += np.float64(tables.cells[at + y]) - np.float64(tables.cells[marginal + y])
                at += states


def mean_tables(tables: Tables, k: int, offsets: Array) -> Array:
    """[state of any node, outcome state]. Only the rows of `tables.causes` hold their means."""
    changes = np.zeros((offsets[-1], tables.levels[tables.outcomes[k]]))
    _add_changes(tables, k, offsets, np.empty_like(tables.levels), changes)
    return np.maximum(marginal_draws(tables, k).mean(axis=1, dtype=float) + changes / len(tables.dag), 0)


@summing_kernel
def _jsd(table: Array, rows: int, states: int) -> float32:
    """Of the flat `table[x, y]`. It uses the terms of `jsd_of_draws`."""
    total = float32(0)
    for y in range(states):
        mean = float32(1e-20)
        for x in range(rows):
            mean += table[x * states + y] / float32(rows)
        for x in range(rows):
            ratio = (table[x * states + y] + float32(1e-20)) / mean
            total += mean * abs(ratio * log32(ratio) - (ratio - float32(1)))
    return total / float32(rows)


@kernel
def fill_jsd(tables: Tables, k: int, row_of: Array, members: Array, jsd: Array) -> None:
    """Set `jsd[row_of[cause], draw]` wherever there is an effect and that row is not -1. `members` is scratch."""
    outcome = tables.outcomes[k]
    states = tables.levels[outcome]
    for draw in range(len(tables.dag)):
        if tables.start[k, draw] < 0:
            continue
        at = tables.start[k, draw] + states
        for position in range(list_causes(tables, draw, outcome, members)):
            cause = members[position]
            if cause != outcome and row_of[cause] >= 0:
                jsd[row_of[cause], draw] = _jsd(tables.cells[at:], tables.levels[cause], states)
            at += tables.levels[cause] * states
