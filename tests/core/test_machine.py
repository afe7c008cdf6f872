import os

import psutil
import pytest

from bidasim.core import machine

WHOLE = 64, psutil.virtual_memory().total / 2**30


@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        ("0::/", {"cpu.max": "250000 100000", "memory.max": 2**29}, (3, 0.5)),
        ("0::/", {"cpu.max": "max 100000", "memory.max": "max"}, WHOLE),
        (
            "0::/job/step",
            {"job/cpu.max": "50000 100000", "job/memory.max": 2**29, "job/step/memory.max": 2**30},
            (1, 0.5),
        ),
        (
            "4:cpu,cpuacct:/job\n3:memory:/job",
            {
                "cpu,cpuacct/job/cpu.cfs_quota_us": 400000,
                "cpu,cpuacct/job/cpu.cfs_period_us": 100000,
                "memory/job/memory.limit_in_bytes": 2**28,
            },
            (4, 0.25),
        ),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, WHOLE),
    ],
)
def test_cgroup_limits_bind(tmp_path, monkeypatch, groups, files, expected):
    for name, content in {"proc/self/cgroup": groups, **{f"sys/fs/cgroup/{k}": v for k, v in files.items()}}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(machine, "_ROOT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(64))
    assert (machine.available_cores(), machine.available_gigabytes()) == expected
