"""Running out of memory, noticed while there is still room to say so."""

import ctypes
import re
import sys
from contextlib import suppress
from pathlib import Path

_RESERVE_BYTES = 128 * 2**20


def is_out_of_memory(error: BaseException) -> bool:
    """When even the MemoryError cannot be made, Python reports a call that failed for no reason."""
    unexplained = isinstance(error, SystemError) and (
        "without" in str(error) or "exception set" in str(error)
    )
    return unexplained or isinstance(error, MemoryError)


def check_room() -> None:
    """Left alone, Linux would kill the process without a word, and a library might abort it."""
    if min(_free_bytes(), default=_RESERVE_BYTES) < _RESERVE_BYTES:
        raise MemoryError


def return_freed() -> None:
    """The GNU C library keeps what is freed, and a large solve's blocks seldom fit the holes again."""
    if sys.platform == "linux":
        with suppress(AttributeError):
            ctypes.CDLL(None).malloc_trim(0)


def _free_bytes() -> list[int]:
    """Under each of the limits that Linux reports: the machine's, the process's and its container's."""
    free = []
    with suppress(OSError, LookupError):
        machine = _figures("/proc/meminfo")
        free.append(1024 * (machine["MemAvailable"] + machine["SwapFree"]))
    with suppress(OSError, LookupError):
        cap = _figures("/proc/self/limits")["Max address space"]
        free.append(cap - 1024 * _figures("/proc/self/status")["VmSize"])
    with suppress(OSError, LookupError, ValueError):
        caps = (int(Path(f"/sys/fs/cgroup/memory.{name}").read_text()) for name in ("max", "swap.max"))
        free.append(sum(caps) - _figures("/sys/fs/cgroup/memory.stat")["anon"])
    return free


def _figures(path: str) -> dict[str, int]:
    lines = re.findall(r"^([A-Za-z_ ]+?):?\s+(\d+)", Path(path).read_text(errors="replace"), re.MULTILINE)
    return {name: int(figure) for name, figure in lines}
