"""moderated_t beside limma, and what the bridge to R adds to a cell. It needs R with limma."""

import tempfile
import time
from pathlib import Path

from timing import best_time, r_number, show

# isort: split
import numpy as np

import degbench

CALLS, ROUNDS = 100, 5
TIMED = """f <- function(x, groups) {
  start <- Sys.time()
  fit <- limma::eBayes(limma::lmFit(x, model.matrix(~groups)))
  list(score = abs(fit$t[, 2]), statistic = fit$t[, 2], pvalue = fit$p.value[, 2],
       info = list(seconds = as.numeric(Sys.time() - start, units = "secs")))
}"""


def limma_seconds(data: "degbench.Dataset") -> float:
    """lmFit and eBayes within R: the best of three times, as for ours."""
    with tempfile.TemporaryDirectory() as folder:
        data.x.tofile(Path(folder) / "x")
        return r_number(f"""
            x <- matrix(readBin("{folder}/x", "double", {data.x.size}), {len(data.x)}, byrow = TRUE)
            design <- model.matrix(~ factor(c({", ".join(map(str, data.codes))})))
            once <- function() limma::eBayes(limma::lmFit(x, design))
            rounds <- replicate(4, system.time(for (i in 1:{CALLS}) once())[["elapsed"]])
            cat(min(rounds[-1]) / {CALLS})
        """)


def main() -> None:
    data, rng = degbench.simulate("smyth").data, np.random.default_rng(0)

    def each(call) -> float:
        return best_time(lambda: [call() for _ in range(CALLS)], repeats=3) / CALLS

    def bridge_seconds() -> float:
        start = time.perf_counter()
        inside = [degbench.call_r(TIMED, "f", data, rng=rng).info["seconds"] for _ in range(CALLS)]
        return (time.perf_counter() - start - sum(inside)) / CALLS

    calls = lambda: degbench.apply("moderated_t", data), lambda: degbench.apply("r_limma", data)
    # Taking turns spreads the machine's slow spells over all contestants.
    rounds = [[limma_seconds(data), *map(each, calls), bridge_seconds()] for _ in range(ROUNDS)]
    theirs, ours, through, bridge = 1000 * np.min(rounds, axis=0)
    show("moderated_t, 2000 x 6, ms", ours)
    show("limma, ms", theirs)
    show("limma / moderated_t", theirs / ours, at_least=5)
    show("a call through the bridge less the time inside the R function, ms", bridge, at_most=5)
    show("all of r_limma less limma in an R of its own, ms", through - theirs)


if __name__ == "__main__":
    main()
