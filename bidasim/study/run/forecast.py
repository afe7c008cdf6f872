"""Order a sweep, and estimate the time left. Runs differ a thousandfold in cost, so counting them would mislead."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from bidasim.study.plan.grid import MethodSpec, Replicate, guessed_cost

_Cell = tuple[str, int, str]
_OVERHEAD_SECONDS = 0.015


def running_order(data_sets: Iterable[Replicate]) -> list[Replicate]:
    """First one data set of each network, since its size says little about its cost. Then the rest.

    In both rounds the costliest come first, so that the workers end together.
    """
    by_cost = sorted(data_sets, key=lambda own: -guessed_cost(own.network, own.sample_size))
    firsts: dict[str, dict[int, int]] = defaultdict(dict)
    for position, replicate in enumerate(by_cost):
        firsts[replicate.network.name].setdefault(replicate.sample_size, position)
    # A first replicate has all the methods, and the middle sample size is nearest to the others.
    trials = {list(by_size.values())[len(by_size) // 2] for by_size in firsts.values()}
    return [by_cost[position] for position in sorted(range(len(by_cost)), key=lambda own: own not in trials)]


class Forecast:
    """A cell's runs take what its finished ones took. Until it has some, the method's nearest cell is scaled."""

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

    def seconds_left(self, workers: int) -> float | None:
        if not self._timed:
            return None
        total = 0.0
        by_method, by_pair = defaultdict(list), defaultdict(list)
        for network, size, method in self._timed:
            by_method[method].append((network, size, method))
            by_pair[network, method].append((network, size, method))
        for cell, left in (+self._left).items():
            like = by_pair[cell[0], cell[2]] or by_method[cell[2]] or list(self._timed)
            nearest = min(like, key=lambda other: abs(self._guess[other] - self._guess[cell]))
            each = self._seconds[nearest] / self._timed[nearest] * self._guess[cell] / self._guess[nearest]
            total += left * (each + _OVERHEAD_SECONDS)
        return total / max(workers, 1)
