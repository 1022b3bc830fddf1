"""The cores and the memory that this process may use, within the limits of its container or batch job."""

import ctypes
import os
from collections.abc import Iterator
from contextlib import suppress
from math import ceil, inf
from pathlib import Path, PurePosixPath

_GROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def _folders(controller: str) -> Iterator[Path]:
    """Those of the process's control group and of all above it, in both versions of the interface."""
    groups = [PurePosixPath("/")]
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                groups += [PurePosixPath(path), *PurePosixPath(path).parents]
    for group in groups:
        yield from (root.joinpath(*group.parts[1:]) for root in (_GROUPS, _GROUPS / controller))


def _numbers(*paths: Path) -> list[int]:
    """The numbers in some files; none if a file is missing, or says that there is no limit."""
    with suppress(OSError, ValueError):
        numbers = [int(word) for path in paths for word in path.read_text().split()]
        return numbers if min(numbers) > 0 else []
    return []


def usable_cores() -> int:
    """The number of cores."""
    counts = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    for folder in _folders("cpu"):
        share = _numbers(folder / "cpu.max") or _numbers(
            folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us"
        )
        counts += [ceil(share[0] / share[1])] if len(share) == 2 else []
    return min(counts)


def usable_bytes() -> float:
    """The memory; infinite where the system does not tell."""
    limits = [inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for folder in _folders("memory"):
        limits += _numbers(folder / "memory.max") + _numbers(folder / "memory.limit_in_bytes")
    return min(limit for limit in limits if limit > 0)


def release_memory() -> None:
    """Have the C library return its free pages. It keeps those of each thread apart, where they add up."""
    with suppress(AttributeError, OSError, TypeError):  # only GNU's has the call
        ctypes.CDLL(None).malloc_trim(0)
