"""A clock that stands still while kernels are compiled or loaded, so that no method is charged for that."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Each is called with True when the clock stops, and with False when it goes on.
listeners: list[Callable[[bool], None]] = []
# The seconds lost so far, and the reading at which the clock stands, if it does. Threads read the two as one.
_state: tuple[float, float | None] = 0.0, None


def working_seconds() -> float:
    """Like `time.perf_counter`, it means something only as a difference."""
    lost, stopped_at = _state
    return time.perf_counter() - lost if stopped_at is None else stopped_at


@contextmanager
def stopped() -> Iterator[None]:
    """Blocks may nest, but only one thread may be in them. numba's compiler lock sees to that."""
    global _state
    if _state[1] is not None:
        yield
        return
    reading = working_seconds()
    _state = _state[0], reading
    try:
        for listener in listeners:
            listener(True)
        yield
    finally:
        _state = time.perf_counter() - reading, None
        for listener in listeners:
            listener(False)
