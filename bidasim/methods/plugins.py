"""Find the functions that configs name."""

import importlib
from collections.abc import Callable, Iterator
from typing import Any

from bidasim.core.errors import InputError


def resolve(target: Any) -> Callable[..., Any]:
    """Import `module.function`."""
    if not isinstance(target, str) or "." not in target.strip("."):
        raise InputError(f"_target_ must be 'module.function', not {target!r}.")
    module, _, name = target.rpartition(".")
    try:
        function = getattr(importlib.import_module(module), name)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"_target_ {target!r} cannot be loaded ({type(error).__name__}: {error}). "
            "Its module must be in the working directory or installed."
        ) from None
    if not callable(function):
        raise InputError(f"_target_ {target!r} is not a function.")
    return function


def plugins_in(config: Any) -> Iterator[dict[str, Any]]:
    """Every part of a nested config that has a `_target_`, outermost first."""
    if isinstance(config, dict) and "_target_" in config:
        yield config
    for value in config.values() if isinstance(config, dict) else config if isinstance(config, list) else ():
        yield from plugins_in(value)


def is_built_in(target: str) -> bool:
    return target.startswith("bidasim.")
