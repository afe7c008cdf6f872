"""Draw whole models, and compute the intervention tables of each."""

from typing import NamedTuple

import numpy as np
from numpy import float32

from bidasim.core.gamma import SMALLEST_SHAPE, Gammas, draw_gammas, gamma_room
from bidasim.core.jit import Array, kernel, summing_kernel
from bidasim.core.logmath import exp32, log32
from bidasim.core.rng import below
from bidasim.effects.models.priors import RowPriors
from bidasim.network.families import Families
from bidasim.network.frontier import Sweep, new_sweep, plan_sweep, run_sweep
from bidasim.network.simulation import Particles, new_particles, simulate_tables


class Room(NamedTuple):
    """One thread's room for one model at a time.

    drawn
        The same families, but with the tables of the present model only.
    too_wide : [outcome]
        The column of each outcome that has to be simulated, or -1.
    blocks : [cause state, column]
    """

    drawn: Families
    gammas: Gammas
    sweep: Sweep
    particles: Particles
    too_wide: Array
    blocks: Array


def new_room(counts: Families, models: Array, width: int, exact_cells: int, particles: int) -> Room:
    cells = int(np.diff(counts.table_start)[models].sum(axis=1).max())
    return Room(
        drawn=counts._replace(table_start=np.zeros_like(counts.table_start), table=np.empty(cells)),
        gammas=gamma_room(cells),
        sweep=new_sweep(counts.levels, max(exact_cells, 2 * int(counts.levels.max()))),
        particles=new_particles(counts.levels, particles),
        too_wide=np.empty(len(counts.levels), np.int64),
        blocks=np.empty((counts.offsets[-1], width)),
    )


@kernel
def draw_model(counts: Families, priors: RowPriors, model: Array, drawn: Families, gammas: Gammas, rng: Array) -> None:
    """Draw the tables of the families `model[node]` into `drawn`. Each row is Dirichlet(counts + s m)."""
    end = 0
    for node in range(len(model)):
        family, states = model[node], counts.levels[node]
        choices = (priors.start[family + 1] - priors.start[family]) // states
        prior = priors.concentration[priors.start[family] + states * below(rng, choices) :]
        drawn.table_start[family] = end
        for row in range(counts.table_start[family], counts.table_start[family + 1], states):
            for state in range(states):
                gammas.shape[end + state] = max(counts.table[row + state] + prior[state], SMALLEST_SHAPE)
            end += states
    draw_gammas(rng, gammas, end)
    for node in range(len(model)):
        family, states = model[node], counts.levels[node]
        first, cells = drawn.table_start[family], counts.table_start[family + 1] - counts.table_start[family]
        for row in range(first, first + cells, states):
            _normalise_row(gammas.value[row:], gammas.log_scale[row:], drawn.table[row : row + states])


@kernel
def _normalise_row(value: Array, log_scale: Array, row: Array) -> None:
    peak, total = log_scale[0], 0.0
    for state in range(len(row)):
        peak = max(peak, log_scale[state])
    for state in range(len(row)):
        row[state] = value[state] * (exp32(log_scale[state] - peak) if log_scale[state] < peak else float32(1))
        total += row[state]
    for state in range(len(row)):
        row[state] /= total


@kernel
def _intervene(model: Array, column: Array, room: Room, rng: Array) -> int:
    """Fill `room.blocks` for each outcome with `column[outcome] >= 0`. Return how many had to be simulated."""
    simulated = 0
    for outcome in range(len(column)):
        room.too_wide[outcome] = -1
        if column[outcome] < 0:
            continue
        steps = plan_sweep(room.drawn, model, outcome, room.sweep)
        if steps:
            run_sweep(room.drawn, room.sweep, steps, room.blocks, column[outcome])
        else:
            room.too_wide[outcome] = column[outcome]
            simulated += 1
    if simulated:
        simulate_tables(room.drawn, model, room.too_wide, room.particles, rng, room.blocks)
    return simulated


@kernel
def draw_blocks(
    counts: Families, priors: RowPriors, models: Array, column: Array, room: Room, rngs: Array, out: Array
) -> int:
    """Fill `out[draw, cause state, column]` with the intervention tables of a draw of each `models[draw, node]`.

    The parameters come from `rngs[0]` and any simulation from `rngs[1]`, so the models do not depend on the outcomes
    asked for. Return how many times an outcome had to be simulated.
    """
    simulated = 0
    for draw in range(len(models)):
        draw_model(counts, priors, models[draw], room.drawn, room.gammas, rngs[0])
        simulated += _intervene(models[draw], column, room, rngs[1])
        for cause_state in range(out.shape[1]):
            for k in range(out.shape[2]):
                out[draw, cause_state, k] = room.blocks[cause_state, k]
    return simulated


@summing_kernel
def jsd_of_tables(tables: Array, affected: Array, jsd: Array) -> None:
    """Set `jsd[draw]` from `tables[draw, x, y]`, where `affected[draw]`. It uses the terms of `jsd_of_draws`."""
    draws, rows, states = tables.shape
    for draw in range(draws):
        total = float32(0)
        for y in range(states if affected[draw] else 0):
            mean = float32(1e-20)
            for x in range(rows):
                mean += tables[draw, x, y] / float32(rows)
            for x in range(rows):
                ratio = (tables[draw, x, y] + float32(1e-20)) / mean
                total += mean * abs(ratio * log32(ratio) - (ratio - float32(1)))
        jsd[draw] = total / float32(rows)
