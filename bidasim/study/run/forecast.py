"""Estimate the time left. Runs differ a thousandfold in cost, so counting them would mislead."""

from collections import Counter, defaultdict

from bidasim.study.plan.grid import MethodSpec, Replicate, guessed_cost

_Cell = tuple[str, int, str]
_OVERHEAD_SECONDS = 0.015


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
        for cell, left in (+self._left).items():
            like = [other for other in self._timed if other[2] == cell[2]] or list(self._timed)
            nearest = min(like, key=lambda other: (other[0] != cell[0], abs(self._guess[other] - self._guess[cell])))
            each = self._seconds[nearest] / self._timed[nearest] * self._guess[cell] / self._guess[nearest]
            total += left * (each + _OVERHEAD_SECONDS)
        return total / max(workers, 1)
