"""What the tests share: reference values, the command line, and marks for optional tools."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import degbench

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "data" / "reference"
INPUTS = ROOT / "tests" / "data" / "inputs"
SCALARS = json.loads((REFERENCE / "scalars.json").read_text())

needs_data = pytest.mark.skipif(
    not os.environ.get("DEGBENCH_DATA"), reason="DEGBENCH_DATA does not name the public data sets"
)


def needs_program(name):
    return pytest.mark.skipif(shutil.which(name) is None, reason=f"{name} is not installed")


def reference(name):
    """A reference data set and the values that R computes from it."""
    frame = pd.read_csv(REFERENCE / f"{name}.csv", index_col=0)
    make = degbench.Dataset.from_counts if name == "counts" else degbench.Dataset
    data = make(frame, [column[0] for column in frame.columns])
    return data, pd.read_csv(REFERENCE / f"{name}.expected.csv", index_col=0)


def cli(*arguments, cwd=None, env=None):
    """Run the command line in a process of its own."""
    return subprocess.run(
        [sys.executable, "-m", "degbench", *map(str, arguments)],
        cwd=cwd,
        env={**os.environ, "COLUMNS": "200", **(env or {})},
        capture_output=True,
        text=True,
        timeout=600,
    )
