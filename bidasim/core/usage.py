"""Note which of bidasim's parts a run really calls."""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

# Not a context variable, since a method may call bidasim from threads of its own.
_notes: list[set[str]] = []


def tracked(function: Function) -> Function:
    """Mark one branch of a dispatch, such as a sampler. A stored result depends on it only if its run called it.

    All other code counts wherever it can be reached by name. Use this on top-level functions that cache nothing.
    """
    name = f"{function.__module__}:{function.__name__}"

    @functools.wraps(function)
    def noting(*arguments: Any, **options: Any) -> Any:
        if _notes:
            _notes[-1].add(name)
        return function(*arguments, **options)

    return cast(Function, noting)


@contextmanager
def noting_calls(called: set[str]) -> Iterator[None]:
    """Add each tracked function that is called to `called`, as `module:name`. The innermost block gets it."""
    _notes.append(called)
    try:
        yield
    finally:
        _notes.pop()
