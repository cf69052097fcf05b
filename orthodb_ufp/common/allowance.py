"""Find the cores and the memory that this process was given, as by a container or a batch system."""

import math
import os
import resource
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

MEMBERSHIP, GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def cores() -> int:
    """Count the cores that the affinity, the control groups and SLURM allow."""
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    limits += from_slurm("CPUS_PER_TASK") or from_slurm("CPUS_ON_NODE")
    for group in control_groups("cpu"):
        quota = numbers_in(group / "cpu.max") or numbers_in(
            group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us"
        )
        if len(quota) == 2:
            limits.append(math.ceil(quota[0] / quota[1]))
    return min(limits)


def memory_bytes() -> int:
    """Count the bytes that the machine, `ulimit -v`, the control groups and SLURM allow."""
    limits = [
        os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"),
        resource.getrlimit(resource.RLIMIT_AS)[0],
    ]
    limits += [it << 20 for it in from_slurm("MEM_PER_NODE")]
    limits += [
        each * count << 20 for each in from_slurm("MEM_PER_CPU") for count in from_slurm("CPUS_ON_NODE")
    ]
    for group in control_groups("memory"):
        limits += numbers_in(group / "memory.max", group / "memory.limit_in_bytes")
    return min(it for it in limits if it > 0)


def from_slurm(name: str) -> list[int]:
    """List the number in one of SLURM's variables, if it sets a limit."""
    return positive_numbers(os.environ.get(f"SLURM_{name}", ""))


def control_groups(controller: str) -> Iterator[Path]:
    """Yield the folders of this process's groups and of all above them, in both of Linux's layouts."""
    with suppress(OSError):
        for line in MEMBERSHIP.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                own = Path(name.lstrip("/"))
                yield from (GROUPS / controllers / it for it in [own, *own.parents])


def numbers_in(*paths: Path) -> list[int]:
    """List the numbers in those files that can be read. Where there is no limit, they say `max` or -1."""
    return [it for path in paths if os.access(path, os.R_OK) for it in positive_numbers(path.read_text())]


def positive_numbers(text: str) -> list[int]:
    return [int(it) for it in text.split() if it.isdecimal() and int(it)]
