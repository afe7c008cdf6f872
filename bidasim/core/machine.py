"""The cores and the memory that this process may use. A container or a batch job sees less than the machine has."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path

import psutil

_ROOT = Path("/")


def _control_groups(controller: str) -> Iterator[Path]:
    """The process's cgroups of either version, and those above them, whose limits bind too."""
    try:
        lines = (_ROOT / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own = Path(group.lstrip("/"))
            yield from (_ROOT / "sys/fs/cgroup" / controllers / each for each in [own, *own.parents])


def _numbers(group: Path, *files: str) -> list[int]:
    """The files' numbers, or none if one is absent or means no limit."""
    with contextlib.suppress(OSError, ValueError):
        numbers = [int(word) for file in files for word in (group / file).read_text().split()]
        return numbers if min(numbers) > 0 else []
    return []


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for group in _control_groups("cpu"):
        if share := _numbers(group, "cpu.max") or _numbers(group, "cpu.cfs_quota_us", "cpu.cfs_period_us"):
            cores = min(cores, math.ceil(share[0] / share[1]))
    return cores


def available_gigabytes() -> float:
    limits = [psutil.virtual_memory().total]
    for group in _control_groups("memory"):
        limits += _numbers(group, "memory.max") + _numbers(group, "memory.limit_in_bytes")
    return min(limits) / 2**30
