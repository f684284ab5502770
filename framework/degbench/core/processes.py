"""Helper processes that never outlive their owner."""

import ctypes
import signal
import sys

_PR_SET_PDEATHSIG = 1

#: Each process gets one core, so libraries must not start threads of their own.
ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")
} | {"VECLIB_MAXIMUM_THREADS": "1"}
#: glibc would hand every large temporary array back to the system, and fault it in again.
KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(32 * 2**20), "MALLOC_TRIM_THRESHOLD_": str(64 * 2**20)}


def die_with_parent() -> None:
    """On Linux, have the kernel kill this process when its parent ends, even inside C code."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
