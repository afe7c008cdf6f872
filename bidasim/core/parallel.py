"""Spread independent pieces of work over threads. Kernels release the GIL."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
Watcher = Callable[[str, int, int], None]

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    """Call `watcher(stage, done, total)` as pieces of work finish."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def spread(work: Callable[[Item], Result], items: Sequence[Item], threads: int, stage: str) -> list[Result]:
    """`work` on each item, in order. Each piece owns its random stream, so `threads` changes no result."""
    watcher = _watcher.get()
    results = []
    pool = ThreadPoolExecutor(threads)
    try:
        for result in pool.map(work, items) if threads > 1 else map(work, items):
            results.append(result)
            if watcher:
                watcher(stage, len(results), len(items))
    finally:
        pool.shutdown(cancel_futures=True)
    return results
