"""The counts of a family, a child with its parents. Every score reads them from here and from nowhere else."""

from typing import NamedTuple

import numpy as np

from bidasim.core.jit import Array, inlined
from bidasim.data.counting import Columns, Strata, count_state, new_strata, stratify
from bidasim.data.dataset import Dataset


class Counter(NamedTuple):
    """The data, and one thread's room to count it.

    members : [k]
        The caller lists the parents here. The child is put after them.
    cells, left, rows : [stratum]
        Scratch for `count_addition`.
    """

    columns: Columns
    strata: Strata
    members: Array
    cells: Array
    left: Array
    rows: Array


class Counts(NamedTuple):
    """Some rows of a family's table, without the configurations that never occur. A count can still be 0.

    rows : [row]
        The cases with each configuration of the parents.
    cells, states : [cell]
        The cases with each configuration of the parents and the child, and the child's state in it.
    """

    rows: Array
    cells: Array
    states: Array


def new_counter(data: Dataset, max_parents: int) -> Counter:
    columns = data.family_columns(0)
    scratch = np.zeros((3, columns.distinct_rows), np.uint32)
    return Counter(columns, new_strata(columns, max_parents + 1), np.empty(max_parents + 2, np.int64), *scratch)


@inlined
def configurations_of(counter: Counter, size: int) -> float:
    """How many configurations the first `size` members could take."""
    configurations = 1.0
    for k in range(size):
        configurations *= counter.columns.levels[counter.members[k]]
    return configurations


@inlined
def count_family(counter: Counter, child: int, size: int) -> Counts:
    """The whole table of the child, given the first `size` members as parents."""
    strata = counter.strata
    counter.members[size] = child
    stratify(counter.columns, strata, counter.members, size + 1)
    rows, cells = strata.number[size], strata.number[size + 1]
    return Counts(strata.size[size][:rows], strata.size[size + 1][:cells], strata.state[size + 1][:cells])


@inlined
def count_addition(counter: Counter, size: int, extra: int, turn: int) -> Counts:
    """The rows in which one more parent has one state, for the family that `count_family` counted last.

    Call it with each `turn` from 0 to the extra parent's last state, in order. A turn costs a pass over the cases
    with its state, and the most common state comes last and takes the cases that are left.
    """
    columns, strata = counter.columns, counter.strata
    rows, cells, levels = strata.number[size], strata.number[size + 1], columns.levels[extra]
    own, left, origin = counter.cells, counter.left, strata.origin[size + 1]
    if turn == 0:
        whole = strata.size[size + 1]
        for cell in range(cells):
            left[cell] = whole[cell]
    if turn == levels - 1:
        own = left
    else:
        for cell in range(cells):
            own[cell] = 0
        count_state(columns, extra, (columns.mode[extra] + 1 + turn) % levels, strata.label[size + 1], own)
        for cell in range(cells):
            left[cell] -= own[cell]
    # A row's label is also the label of one of its cells.
    for row in range(rows):
        counter.rows[row] = own[row]
    for cell in range(np.uint64(rows), np.uint64(cells)):
        counter.rows[origin[cell]] += own[cell]
    return Counts(counter.rows[:rows], own[:cells], strata.state[size + 1][:cells])
