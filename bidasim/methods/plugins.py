"""Find the functions that configs name, and the source that they rest on."""

import functools
import importlib
import site
import sys
import sysconfig
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from bidasim.core.errors import InputError
from bidasim.core.seeds import digest
from bidasim.core.sources import follow_imports, imported_modules, own_digest, source_digest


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


def targets_in(config: Any) -> Iterator[str]:
    """Every `_target_` in a nested config."""
    if isinstance(config, dict) and "_target_" in config:
        yield config["_target_"]
    for value in config.values() if isinstance(config, dict) else config if isinstance(config, list) else ():
        yield from targets_in(value)


def _is_installed(folder: Path) -> bool:
    homes = [*map(sysconfig.get_path, ("stdlib", "platstdlib")), *site.getsitepackages(), site.getusersitepackages()]
    return any(folder.is_relative_to(Path(home).resolve()) for home in homes)


def _home(target: str) -> tuple[str, Path | None]:
    """The target's module, and the folder that it is imported from."""
    resolve(target)
    module = target.rpartition(".")[0]
    file = getattr(sys.modules[module], "__file__", None)
    return module, file and Path(file).absolute().parents[module.count(".") + (Path(file).stem == "__init__")]


def local_files(target: str) -> dict[str, Path]:
    """The source files behind a target that are not installed, and so must be sent to workers."""
    module, home = _home(target)
    if home is None or _is_installed(home.resolve()):
        return {}
    roots = [home, *(folder for folder in map(Path, sys.path) if not _is_installed(folder.resolve()))]
    return module_files(roots, module, "bidasim".__ne__)


@functools.cache
def target_digest(target: str) -> str:
    """A hash of the target's module, and of what that imports from its own package or from local files."""
    module, home = _home(target)
    package = module.partition(".")[0]
    if package == "bidasim":
        return digest(target, own_digest(module))
    files = local_files(target) or module_files([home] if home else [], module, package.__eq__)
    return digest(target, {name: source_digest(path.read_bytes()) for name, path in files.items()})


def module_files(roots: list[Path], module: str, wanted: Callable[[str], bool]) -> dict[str, Path]:
    found: dict[str, Path] = {}

    def imports_of(name: str) -> set[str]:
        imports = {name.rpartition(".")[0]} - {""}
        for file in (f"{name.replace('.', '/')}{end}" for end in (".py", "/__init__.py")):
            path = next((root / file for root in roots if (root / file).is_file()), None)
            if path and wanted(name.partition(".")[0]):
                found[file] = path
                imports |= imported_modules(file, path.read_bytes())
        return imports

    follow_imports(module, imports_of)
    return found
