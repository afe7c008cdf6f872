"""Where shipped files and caches lie, and how files are written safely."""

import atexit
import functools
import os
import re
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from bidasim.core.seeds import digest

PACKAGE = Path(__file__).resolve().parent.parent


def shipped(folder: str) -> Path:
    """`conf`, `networks` or `results`: inside the package in a wheel, beside it in a checkout."""
    packed = PACKAGE / "_shipped" / folder
    return packed if packed.is_dir() else PACKAGE.parent / folder


def _make_writable(folder: Path, mode: int = 0o777) -> bool:
    try:
        folder.mkdir(mode, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _is_private(folder: Path) -> bool:
    """Cached kernels are code, so nobody else may write where they lie. Windows has a temp folder for each user."""
    about = folder.lstat()
    return not hasattr(os, "getuid") or (about.st_uid == os.getuid() and not about.st_mode & 0o022)


@functools.cache
def cache_folder() -> Path:
    """A writable folder outside the install, for compiled kernels and parsed networks."""
    usual = Path(os.environ.get("BIDASIM_CACHE") or platformdirs.user_cache_dir("bidasim")).absolute()
    if _make_writable(usual):
        return usual
    spare = Path(tempfile.gettempdir(), f"bidasim-cache-{os.getuid() if hasattr(os, 'getuid') else 0}")
    if _make_writable(spare, 0o700) and _is_private(spare):
        return spare
    # Child processes find the last resort through the environment.
    os.environ["BIDASIM_CACHE"] = fleeting = tempfile.mkdtemp(prefix="bidasim-cache-")
    atexit.register(shutil.rmtree, fleeting, ignore_errors=True)
    return Path(fleeting)


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only once it is whole and on disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_atomically(path: Path, content: bytes) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)


def file_name(text: str) -> str:
    """A harmless file name for any text. Different texts get different names."""
    plain = re.sub(r"[^A-Za-z0-9_=,-]+", "_", text)[:60]
    return plain if plain == text and text else f"{plain}-{digest(text)[:8]}"
