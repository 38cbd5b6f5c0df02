"""How many CPUs this process may use."""

import functools
import math
import os
from pathlib import Path


def _quota(folder: Path) -> float:
    """A cgroup's limit in CPUs, by version 2 or version 1 of the interface."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        try:
            quota, period = map(int, " ".join((folder / name).read_text() for name in names).split())
        except (OSError, ValueError):  # no such file, or "max"
            continue
        if quota > 0:
            return quota / period
    return math.inf


@functools.cache
def cgroup_limit(root: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")) -> float:
    """The tightest limit on this process's cgroup and those above it."""
    try:
        entries = [line.split(":", 2) for line in membership.read_text().splitlines()]
    except OSError:
        return math.inf
    limit = math.inf
    for _, controllers, path in entries:
        if not controllers or "cpu" in controllers.split(","):
            group = Path(path.lstrip("/"))
            limit = min(limit, *(_quota(root / controllers / folder) for folder in (group, *group.parents)))
    return limit


def usable_cpus() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(allowed, cgroup_limit()))
