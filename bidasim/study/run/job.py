"""What travels to a worker for one run. It is all resolved, plain data."""

from pathlib import Path
from typing import NamedTuple

from bidasim.network.model import Network
from bidasim.study.plan.grid import MethodSpec, Replicate


class Code(NamedTuple):
    """The client's version of bidasim, and the user's files as they were when the sweep was planned.

    `origins` and `search_path` say where those lie. They are empty for workers on other machines.
    """

    version: str
    files: dict[str, bytes]
    origins: dict[str, Path]
    search_path: list[str]

    def is_in_place(self) -> bool:
        try:
            return all(self.origins[name].read_bytes() == content for name, content in self.files.items())
        except (KeyError, OSError):
            return False


class Job(NamedTuple):
    replicate: Replicate
    method: MethodSpec
    intervals: bool
    network: Network | None
    graphs: dict[str, bytes]
    code: Code
    time_limit: float | None
