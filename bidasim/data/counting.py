"""Sparse counting: split the rows into the strata that occur, one variable at a time.

Nothing here depends on how many configurations a set of variables could take. Equal rows are merged,
and a split touches only the rows that lack the variable's most common state.
"""

from typing import NamedTuple

import numpy as np

from bidasim.core.jit import Array, inlined, kernel


class Columns(NamedTuple):
    """The distinct rows, indexed by state.

    Entries `start[offsets[v] + s]` up to the next start list the rows in which v has state s, each with
    how often it occurs. The list of the most common state, `mode[v]`, is left empty.
    """

    levels: Array
    offsets: Array
    mode: Array
    start: Array
    row: Array
    weight: Array
    distinct_rows: int
    total: int


class Strata(NamedTuple):
    """A stack of ever finer splits. Depth d splits by the first d variables of `path`.

    `label[d, row]` is a row's stratum, one of `number[d]`. A stratum has a `size`, the stratum one level up that is its
    `origin`, and the `state` of the last variable. `moved` is scratch, and is left all zero.
    """

    label: Array
    size: Array
    origin: Array
    state: Array
    number: Array
    path: Array
    moved: Array


def merge_rows(codes: Array, weights: Array | None) -> tuple[Array, Array]:
    """The first of each group of equal rows in the bytes `codes[variable, row]`, and the group's cases."""
    rows = np.ascontiguousarray(codes.T).view(f"V{len(codes)}").ravel()
    _, first, repeats = np.unique(rows, return_index=True, return_counts=True)
    if weights is not None:
        repeats = np.bincount(np.searchsorted(rows[first], rows), weights)
    return first, repeats


def index_columns(codes: Array, levels: Array, weights: Array | None = None) -> Columns:
    """Index `codes[variable, row]`, where each row stands for `weights[row]` cases, or for one."""
    first, repeats = merge_rows(codes, weights)
    return index_rows(codes[:, first], levels, repeats)


def index_rows(distinct: Array, levels: Array, repeats: Array) -> Columns:
    """Index the rows `distinct[variable, row]` as they are."""
    offsets = np.concatenate([[0], np.cumsum(levels)])
    sizes = np.zeros(offsets[-1] + 1, np.int64)
    mode = np.empty(len(distinct), np.int64)
    listed = []
    for v, column in enumerate(distinct):
        counts = np.bincount(column, minlength=levels[v])
        mode[v] = counts.argmax()
        counts[mode[v]] = 0
        sizes[offsets[v] + 1 : offsets[v + 1] + 1] = counts
        order = np.argsort(column, kind="stable").astype(np.uint32)
        listed.append(order[column[order] != mode[v]])
    row = np.concatenate(listed)
    weight = repeats.astype(np.uint32)[row]
    return Columns(levels.copy(), offsets, mode, np.cumsum(sizes), row, weight, len(repeats), int(repeats.sum()))


def new_strata(columns: Columns, depth: int) -> Strata:
    """Room to split by up to `depth` variables."""
    label, size, origin, state = np.zeros((4, depth + 1, columns.distinct_rows), np.uint32)
    size[0, 0] = columns.total
    count = np.ones(depth + 1, np.int64)
    return Strata(label, size, origin, state, count, np.full(depth + 1, -1), np.zeros_like(size[0]))


def restart(strata: Strata, columns: Columns) -> None:
    """Forget all splits, to count the same rows with other weights. A row may weigh 0, and then has any label."""
    strata.size[0, 0] = columns.total
    strata.path[0] = -1


@inlined
def count_state(columns: Columns, variable: int, state: int, label: Array, counts: Array) -> None:
    """Add to `counts[stratum]` the rows with this state. For the most common state it adds nothing."""
    at = columns.offsets[variable] + state
    row, weight = columns.row, columns.weight
    for entry in range(np.uint64(columns.start[at]), np.uint64(columns.start[at + 1])):
        counts[label[row[entry]]] += weight[entry]


@kernel
def _split(columns: Columns, strata: Strata, depth: int, variable: int) -> None:
    """Build depth + 1 from depth. Rows with the most common state keep their label."""
    coarse, label, moved = strata.label[depth], strata.label[depth + 1], strata.moved
    size, origin, last_state = strata.size[depth + 1], strata.origin[depth + 1], strata.state[depth + 1]
    coarse_size, row, mode = strata.size[depth], columns.row, columns.mode[variable]
    before = count = strata.number[depth]
    for k in range(len(label)):
        label[k] = coarse[k]
    for stratum in range(before):
        size[stratum] = coarse_size[stratum]
        origin[stratum] = stratum
        last_state[stratum] = mode
    for state in range(columns.levels[variable]):
        at = columns.offsets[variable] + state
        if columns.start[at] == columns.start[at + 1]:
            continue
        count_state(columns, variable, state, coarse, moved)
        for stratum in range(before):
            leaving = moved[stratum]
            if leaving:
                # A stratum that would be left empty passes its label on, so no stratum is ever empty.
                target = stratum if leaving == size[stratum] else count
                count += target == count
                size[stratum] -= leaving
                size[target] = leaving
                origin[target] = stratum
                last_state[target] = state
                moved[stratum] = target
        for entry in range(np.uint64(columns.start[at]), np.uint64(columns.start[at + 1])):
            label[row[entry]] = moved[coarse[row[entry]]]
        for stratum in range(before):
            moved[stratum] = 0
    strata.number[depth + 1] = count
    strata.path[depth] = variable
    strata.path[depth + 1] = -1


@inlined
def stratify(columns: Columns, strata: Strata, variables: Array, count: int) -> None:
    """Split by the first `count` variables, reusing the splits that the last call shares."""
    for depth in range(count):
        if strata.path[depth] != variables[depth]:
            _split(columns, strata, depth, variables[depth])


@kernel
def count_table(columns: Columns, strata: Strata, depth: int, effect: int, table: Array) -> None:
    """Fill the flat `table[x, y, z]`, for the strata z at `depth`, the variable x after them, and y."""
    strata_count, states, mode = strata.number[depth], columns.levels[effect], columns.mode[effect]
    size, origin, cause_state = strata.size[depth + 1], strata.origin[depth + 1], strata.state[depth + 1]
    joint, moved = strata.number[depth + 1], strata.moved
    stride = states * strata_count
    for cell in range(columns.levels[strata.path[depth]] * stride):
        table[cell] = 0
    for k in range(joint):
        table[np.uint64(cause_state[k] * stride + mode * strata_count + origin[k])] = size[k]
    for state in range(states):
        if state != mode:
            count_state(columns, effect, state, strata.label[depth + 1], moved)
            for k in range(joint):
                cell = cause_state[k] * stride + origin[k]
                table[np.uint64(cell + state * strata_count)] = moved[k]
                table[np.uint64(cell + mode * strata_count)] -= moved[k]
                moved[k] = 0
