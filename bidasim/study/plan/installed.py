"""Tell installed packages from the user's own code, and hash either."""

import contextlib
import functools
import hashlib
import os
import site
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

from bidasim.core.paths import PACKAGE, cache_folder, shipped
from bidasim.core.seeds import digest
from bidasim.core.sources import source_digest

ABSENT = "absent"


@functools.cache
def _foreign_folders() -> list[Path]:
    folders = [*map(sysconfig.get_path, ("stdlib", "platstdlib", "scripts")), *site.getsitepackages()]
    folders += [site.getusersitepackages(), str(PACKAGE), str(shipped("networks")), str(cache_folder())]
    # These are what `pip install --target` and environment modules make.
    folders += [each for each in sys.path if Path(each).resolve() != Path.cwd() and any(Path(each).glob("*.dist-info"))]
    return [Path(folder).resolve() for folder in folders]


def is_users(path: str | Path) -> bool:
    """Whether the path lies outside Python, the installed packages and bidasim."""
    resolved = Path(os.path.realpath(path))
    return not any(resolved.is_relative_to(folder) for folder in _foreign_folders())


def places_of(package: str) -> list[Path]:
    """The file or the folders that a top-level name would be imported from. Nothing is imported."""
    for finder in sys.meta_path:
        if spec := finder.find_spec(package, None):
            places = spec.submodule_search_locations or ([str(spec.origin)] if spec.has_location else [])
            return [Path(os.path.abspath(str(place))) for place in places]
    return []


def content_digest(name: str, content: bytes) -> str:
    return source_digest(content) if name.endswith(".py") else hashlib.sha256(content).hexdigest()[:20]


def file_digest(path: Path) -> str:
    """`content_digest` of a file of any size."""
    try:
        with path.open("rb") as file:
            if path.suffix == ".py":
                return source_digest(file.read())
            return hashlib.file_digest(file, "sha256").hexdigest()[:20]
    except OSError:
        return ABSENT


def package_digest(package: str) -> str | None:
    """A hash of an installed package's version and Python files, or None if it is not installed."""
    places = [place for place in places_of(package) if not is_users(place)]
    if not places:
        return None
    hashed = hashlib.sha256()
    with contextlib.suppress(metadata.PackageNotFoundError, OSError):
        hashed.update(metadata.version(package).encode())
    for place in places:
        for path in sorted(place.rglob("*.py")) if place.is_dir() else [place]:
            hashed.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest(hashed.hexdigest())
