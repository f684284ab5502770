"""All of ``degbench verify`` on two workers, beside samr on five of Schwender's replicates."""

import subprocess
import sys
import tempfile
import time

from timing import show

# isort: split
from sam import samr_seconds


def verify_seconds(*options: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "degbench", "verify", "--workers", "2", "--out", folder]
        start = time.perf_counter()
        done = subprocess.run([*command, *options], stdout=subprocess.PIPE, text=True)
        print(done.stdout.splitlines()[-1])
        return time.perf_counter() - start


def main() -> None:
    verify_seconds("--replicates", "2")  # Fills numba's cache.
    ours, theirs = verify_seconds(), samr_seconds(replicates=5)
    show("degbench verify, seconds", ours)
    show("samr on five replicates, seconds", theirs)
    show("verify / samr", ours / theirs, at_most=1)


if __name__ == "__main__":
    main()
