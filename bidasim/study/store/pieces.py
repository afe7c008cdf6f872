"""A results folder. Each finished run and each graph is one small file, written atomically."""

import json
import shutil
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock, Timeout

from bidasim.core.errors import InputError
from bidasim.core.paths import file_name, write_atomically
from bidasim.core.seeds import digest
from bidasim.study.plan.grid import MethodSpec, Plan, Replicate, run_key
from bidasim.study.store.records import MARKER, MARKER_CONTENT, check_marker, load_records, record, write_records
from bidasim.study.store.schema import CONTEXT, IDENTITY, Result

_LITTER = (".lock", ".DS_Store", "lost+found")


def _piece(result: Result) -> bytes:
    return json.dumps({"checksum": digest(result), "result": result}).encode()


class Store:
    """Reading changes nothing. Writing needs `writing`. `on_damage` hears once of each damaged piece."""

    def __init__(self, folder: Path, on_damage: Callable[[Path], None] = lambda path: None) -> None:
        self.folder, self.pieces = folder, folder / "pieces"
        self._on_damage, self._damaged = on_damage, set[Path]()
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file, not a results folder. Choose another folder.")
        if folder.exists() and any(path.name not in _LITTER and path.suffix != ".partial" for path in folder.iterdir()):
            check_marker(folder)

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Hold the folder's lock, which the system frees if the process dies."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            lock = FileLock(self.folder / ".lock").acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"Another run is writing to {self.folder}. Wait for it, or choose another output."
            ) from None
        except (PermissionError, NotADirectoryError) as error:
            raise InputError(f"{self.folder} cannot be written: {error.strerror}. Choose another output.") from None
        with lock:
            write_atomically(self.folder / MARKER, json.dumps(MARKER_CONTENT).encode())
            for leftover in self.folder.rglob(".*.partial"):
                shutil.rmtree(leftover) if leftover.is_dir() else leftover.unlink()
            self._restore_pieces()
            yield

    @cached_property
    def _recorded(self) -> dict[Path, Result]:
        """A folder that was shared without its pieces still has its results, in the records."""
        if self.pieces.exists() or not (self.folder / "records.parquet").exists():
            return {}
        described = IDENTITY | CONTEXT
        return {
            self._data_folder(row["network"], row["sample_size"], row["replicate"], row["data_key"])
            / f"{row['run_key']}.json": {k: v for k, v in row.items() if k not in described and not pd.isna(v)}
            for row in load_records(self.folder).to_dict("records")
        }

    def _restore_pieces(self) -> None:
        if self._recorded:
            scratch = self.folder / ".pieces.partial"
            for path, result in self._recorded.items():
                write_atomically(scratch / path.relative_to(self.pieces), _piece(result))
            scratch.rename(self.pieces)
        self._recorded = {}

    def _data_folder(self, network: str, sample_size: int, number: int, key: str) -> Path:
        return self.pieces / file_name(network) / file_name(f"{sample_size}-{number}-{key}")

    def _folder_of(self, replicate: Replicate) -> Path:
        return self._data_folder(replicate.network.name, replicate.sample_size, replicate.number, replicate.key)

    def _report_damage(self, path: Path) -> None:
        if path not in self._damaged:
            self._damaged.add(path)
            self._on_damage(path)

    def result(self, replicate: Replicate, method: MethodSpec) -> Result | None:
        path = self._folder_of(replicate) / f"{run_key(replicate, method)}.json"
        try:
            piece = json.loads(path.read_bytes())
            if piece["checksum"] == digest(piece["result"]):
                return piece["result"]
        except FileNotFoundError:
            return self._recorded.get(path)
        except (OSError, ValueError, KeyError, TypeError):
            pass
        self._report_damage(path)
        return None

    def save_result(self, replicate: Replicate, method: MethodSpec, result: Result) -> None:
        write_atomically(self._folder_of(replicate) / f"{run_key(replicate, method)}.json", _piece(result))

    def graphs(self, replicate: Replicate) -> dict[str, bytes]:
        """The data set's stored graphs that pass their checksums."""
        found = {}
        for path in self._folder_of(replicate).glob("*.npz"):
            try:
                with zipfile.ZipFile(path) as archive:
                    whole = archive.testzip() is None and len(archive.namelist()) == 3
            except Exception:  # damage surfaces as many kinds of error
                whole = False
            if whole:
                found[path.stem] = path.read_bytes()
            else:
                self._report_damage(path)
        return found

    def save_graph(self, replicate: Replicate, key: str, content: bytes) -> None:
        write_atomically(self._folder_of(replicate) / f"{file_name(key)}.npz", content)

    def plan(self) -> Plan:
        """The plan of the latest run."""
        check_marker(self.folder)
        try:
            return Plan.from_json((self.folder / "plan.json").read_text())
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(
                f"{self.folder / 'plan.json'} is missing or damaged. Repeat the 'bidasim run' command."
            ) from None

    def runs(self, plan: Plan) -> Iterator[tuple[Replicate, MethodSpec, Result | None]]:
        for replicate in plan.data_sets():
            for method in plan.methods_for(replicate):
                yield replicate, method, self.result(replicate, method)

    def write_records(self, plan: Plan) -> None:
        """Gather the plan's results. Those of other settings or sources stay in the pieces, out of the records."""

        def rows() -> Iterator[dict[str, Any]]:
            return (record(plan, replicate, method, result) for replicate, method, result in self.runs(plan) if result)

        write_records(self.folder, rows)
