"""Order a sweep, and estimate the time left. Runs differ a thousandfold in cost, so counting them would mislead."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable

from bidasim.study.plan.grid import MethodSpec, Replicate, guessed_cost

_Cell = tuple[str, int, str]
_OVERHEAD_SECONDS = 0.015
# One network can cost many times what its size suggests, so an untried one is judged by several.
_NEAREST_NETWORKS = 3


def running_order(data_sets: Iterable[Replicate]) -> list[Replicate]:
    """First one data set of each network, since its size says little about its cost. Then the rest.

    The first round takes the costliest and the cheapest by turns, so that the forecast soon knows both ends. In the
    second the costliest come first, so that the workers end together.
    """
    by_cost = sorted(data_sets, key=lambda own: -guessed_cost(own.network, own.sample_size))
    firsts: dict[str, dict[int, int]] = defaultdict(dict)
    for position, replicate in enumerate(by_cost):
        firsts[replicate.network.name].setdefault(replicate.sample_size, position)
    # A first replicate has all the methods, and the middle sample size is nearest to the others.
    trials = sorted(list(by_size.values())[len(by_size) // 2] for by_size in firsts.values())
    by_turns = [position for ends in zip(trials, reversed(trials)) for position in ends]
    return [by_cost[position] for position in dict.fromkeys([*by_turns, *range(len(by_cost))])]


class Forecast:
    """A cell's runs take what its finished ones took. Until it has some, the method's nearest cells are scaled."""

    def __init__(self) -> None:
        self._left: Counter[_Cell] = Counter()
        self._guess: dict[_Cell, float] = {}
        self._seconds: dict[_Cell, float] = defaultdict(float)
        self._timed: Counter[_Cell] = Counter()

    def _cell(self, replicate: Replicate, method: MethodSpec) -> _Cell:
        cell = replicate.network.name, replicate.sample_size, method.name
        self._guess[cell] = guessed_cost(replicate.network, replicate.sample_size)
        return cell

    def expect(self, replicate: Replicate, method: MethodSpec) -> None:
        self._left[self._cell(replicate, method)] += 1

    def finish(self, replicate: Replicate, method: MethodSpec, seconds: float) -> None:
        cell = self._cell(replicate, method)
        self._left[cell] -= 1
        self._timed[cell] += 1
        self._seconds[cell] += seconds

    def _scaled(self, cell: _Cell, timed: list[_Cell], most: int) -> float:
        """The seconds of one run, from those of the timed cells whose guessed cost is nearest."""
        guess = self._guess[cell]
        nearest = sorted(timed, key=lambda other: abs(math.log(self._guess[other] / guess)))[:most]
        scaled = (self._seconds[other] / self._timed[other] * guess / self._guess[other] for other in nearest)
        return statistics.geometric_mean(max(seconds, 1e-6) for seconds in scaled)  # a failed run takes 0

    def seconds_left(self, workers: int) -> float | None:
        if not self._timed:
            return None
        total = 0.0
        by_method, by_pair = defaultdict(list), defaultdict(list)
        for network, size, method in self._timed:
            by_method[method].append((network, size, method))
            by_pair[network, method].append((network, size, method))
        for cell, left in (+self._left).items():
            if same_network := by_pair[cell[0], cell[2]]:
                each = self._scaled(cell, same_network, 1)
            else:
                each = self._scaled(cell, by_method[cell[2]] or list(self._timed), _NEAREST_NETWORKS)
            total += left * (each + _OVERHEAD_SECONDS)
        return total / max(workers, 1)
