"""SAM beside R's samr, EBAM beside SAM, and how their time and memory grow.

Run as ``python benchmarks/sam.py``. It needs R with the samr package, and about two minutes.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from timing import best_time, peak_megabytes, r_number, show

# isort: split
import degbench

GENES, PERMUTATIONS = 5000, 1000


def schwender(genes: int = GENES, replicate: int = 0) -> "degbench.Dataset":
    return degbench.simulate("schwender", replicate=replicate, genes=genes).data


def samr_seconds(
    replicates: int = 1, genes: int = GENES, permutations: int = PERMUTATIONS, table: bool = True
) -> float:
    """The time that samr takes for this many replicates of Schwender's simulation.

    With ``table`` that includes its table of Delta, without which it gives no calls and no FDR.
    Starting R and reading the data are not counted.
    """
    with tempfile.TemporaryDirectory() as folder:
        for replicate in range(replicates):
            data = schwender(genes, replicate)
            data.x.tofile(Path(folder) / str(replicate))
        return r_number(f"""
            suppressMessages(library(samr))
            y <- c({", ".join(map(str, data.codes + 1))})
            seconds <- 0
            for (file in list.files("{folder}", full.names = TRUE)) {{
              x <- matrix(readBin(file, "double", {data.x.size}), {genes}, byrow = TRUE)
              seconds <- seconds + system.time(capture.output({{
                fit <- samr(list(x = x, y = y, logged2 = TRUE), "Two class unpaired",
                            nperms = {permutations})
                if ({int(table)}) deltas <- samr.compute.delta.table(fit)
              }}))[["elapsed"]]
            }}
            cat(seconds)
        """)


def seconds(method: str, genes: int = GENES, permutations: int = PERMUTATIONS) -> float:
    data = schwender(genes)
    return best_time(lambda: degbench.apply(method, data, resamples=permutations), repeats=7)


def megabytes(method: str) -> float:
    """The peak of a new process that takes 50,000 genes through 10,000 permutations."""
    done = subprocess.run([sys.executable, __file__, method], capture_output=True, check=True)
    return float(done.stdout)


def main() -> None:
    for method in ("sam", "ebam"):
        show(f"{method}, 50,000 x 50 x 10,000, peak MB", megabytes(method), at_most=1000)
    # Taking turns spreads the machine's slow spells over all contestants.
    rounds = [(seconds("sam"), seconds("ebam"), samr_seconds()) for _ in range(3)]
    sam, ebam, samr = map(min, zip(*rounds, strict=True))
    times = {"sam": sam, "ebam": ebam}
    for method, base in times.items():
        show(f"{method}, 5000 x 50 x 1000, seconds", base)
        more_genes = seconds(method, genes=10 * GENES)
        more_permutations = seconds(method, permutations=10 * PERMUTATIONS)
        show(f"{method}, growth at 10 times the genes", more_genes / base, at_most=13)
        show(f"{method}, growth at 10 times the permutations", more_permutations / base, at_most=13)
    show("ebam with its search / sam", times["ebam"] / times["sam"], at_most=2)
    show("samr with its table of Delta / sam", samr / times["sam"], at_least=300)
    show("samr without that table / sam", samr_seconds(table=False) / times["sam"])


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    else:
        degbench.apply(sys.argv[1], schwender(10 * GENES), resamples=10 * PERMUTATIONS)
        print(peak_megabytes())
