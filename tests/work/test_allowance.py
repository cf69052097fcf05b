"""A job takes the cores and the memory that it was given, and not the host's."""

import os
from pathlib import Path

import pytest
from downloads import put

from orthodb_ufp.common import allowance
from orthodb_ufp.common.config import Config
from orthodb_ufp.common.work.workers import Workers

GB = 1 << 30


@pytest.fixture(autouse=True)
def _large_host(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(os, "sysconf", {"SC_PHYS_PAGES": 512, "SC_PAGE_SIZE": GB}.get)
    monkeypatch.setattr(allowance, "MEMBERSHIP", Path("membership"))
    monkeypatch.setattr(allowance, "GROUPS", Path("groups"))
    for name in [it for it in os.environ if it.startswith("SLURM_")]:
        monkeypatch.delenv(name)


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/", {"cpu.max": "250000 100000", "memory.max": f"{4 * GB}"}, (3, 4)),
        ("0::/job/step", {"job/step/cpu.max": "max 100000", "job/step/memory.max": "max"}, (64, 512)),
        ("0::/job/step", {"job/cpu.max": "50000 100000", "job/memory.max": f"{2 * GB}"}, (1, 2)),
        (
            "4:memory:/docker/1\n3:cpu,cpuacct:/docker/1",
            {
                "memory/memory.limit_in_bytes": f"{8 * GB}",
                "cpu,cpuacct/cpu.cfs_quota_us": "400000",
                "cpu,cpuacct/cpu.cfs_period_us": "100000",
            },
            (4, 8),
        ),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, (64, 512)),
    ],
)
def test_control_groups(membership, files, expected):
    put({"membership": f"{membership}\n"} | {f"groups/{name}": f"{it}\n" for name, it in files.items()})
    assert (Config().threads, allowance.memory_bytes() / GB) == expected


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"CPUS_PER_TASK": 4, "CPUS_ON_NODE": 16, "MEM_PER_NODE": 2048}, (4, 2)),
        ({"CPUS_ON_NODE": 6, "MEM_PER_CPU": 1024}, (6, 6)),
        ({"MEM_PER_NODE": 0}, (64, 512)),
    ],
)
def test_slurm(variables, expected, monkeypatch):
    for name, value in variables.items():
        monkeypatch.setenv(f"SLURM_{name}", str(value))
    assert (Config().threads, allowance.memory_bytes() / GB) == expected


def test_workers_keep_within_half_of_it_unless_they_are_told_how_much(monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "8192")
    assert Workers(64).rows == Workers(64, 4 * GB).rows < Workers(4).rows
    assert [Workers(6, it).for_tasks_of(GB).threads for it in (None, GB // 2, 100 * GB)] == [4, 1, 6]
