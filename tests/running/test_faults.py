"""A method's fault costs its one cell."""

import os
import sys

import pandas as pd
import psutil
import pytest

import degbench
from support import cli, is_running, start_cli, wait_until

PLUGINS = """
import ctypes, os, signal, sys, time, warnings
from pathlib import Path
import numpy as np
import degbench

FAULTS = {
    "raises": lambda: 1 / 0,
    "exits": lambda: sys.exit(3),
    "returns nothing": lambda: None,
    "returns too few": lambda: degbench.Result([1.0]),
    "returns no score": lambda: degbench.Result(np.full(50, np.nan)),
    "hangs in C": lambda: ctypes.PyDLL(None).sleep(1000),
    "eats memory": lambda: [(np.ones(5_000_000), time.sleep(0.01)) for _ in range(100)],
    "segfaults": lambda: ctypes.string_at(0),
    "kills itself": lambda: os.kill(os.getpid(), signal.SIGKILL),
    "ends its process": lambda: os._exit(7),
}

@degbench.method("faulty")
def faulty(data, *, fault: str, on: float):
    print("chatter")
    if data.x[0, 0] == on:
        return FAULTS[fault]()
    warnings.warn("careful")
    return degbench.Result(data.x[:, 0])

@degbench.method("needs_file")
def needs_file(data, *, path: str):
    Path(path).read_text()
    return degbench.Result(data.x[:, 0])

@degbench.method("dies_once")
def dies_once(data, *, path: str):
    if not Path(path).exists():
        Path(path).touch()
        os._exit(1)
    return degbench.Result(data.x[:, 0])

@degbench.method("hangs")
def hangs(data, *, path: str):
    Path(path).write_text(str(os.getpid()))
    FAULTS["hangs in C"]()

@degbench.model("broken")
def broken(*, fault: str):
    FAULTS[fault]()
"""
EXPECTED = {
    "raises": ("error", "ZeroDivisionError: division by zero"),
    "exits": ("error", "SystemExit: 3"),
    "returns nothing": ("error", "returned NoneType"),
    "returns too few": ("error", "1 scores for 50 genes"),
    "returns no score": ("error", "no gene a score"),
    "hangs in C": ("timeout", "timeout of 4 s"),
    "eats memory": ("error", "Out of memory"),
    "segfaults": ("error", "Segmentation fault"),
    "kills itself": ("error", "signal 9"),
    "ends its process": ("error", "exit status 7"),
}
SMALL = '[[scenarios]]\nuse = "smyth"\nset = { genes = 50 }\n'


def write_study(folder, text):
    (folder / "plugins.py").write_text(PLUGINS)
    (folder / "study.toml").write_text(f'plugins = ["plugins.py"]\n{text}')
    return folder / "study.toml"


def test_each_fault_costs_one_cell_and_is_recorded_with_its_cause(tmp_path):
    on = degbench.simulate("smyth", genes=50, replicate=2).data.x[0, 0]
    study = write_study(
        tmp_path,
        f'replicates = 5\ntimeout = 4\nmemory = "400MB"\n{SMALL}[[methods]]\nuse = "t"\n'
        f'[[methods]]\nuse = "faulty"\nset = {{ on = {on} }}\n'
        f"vary = {{ fault = {list(EXPECTED)} }}",
    )
    done = cli("run", study, "--out", tmp_path / "out", "--workers", 2, "--no-report")
    assert done.returncode == 1
    assert "chatter" not in done.stdout
    assert "Failed cells: 10" in done.stderr
    cells = pd.read_parquet(tmp_path / "out" / "cells")
    failed = cells[cells["status"] != "ok"].set_index("fault")
    assert (len(cells), len(failed), set(failed["replicate"])) == (55, 10, {2})
    for fault, (status, message) in EXPECTED.items():
        assert failed.loc[fault, "status"] == status
        assert message in failed.loc[fault, "message"]
    assert set(cells.query("status == 'ok' and method != 't'")["message"]) == {
        "UserWarning: careful"
    }
    assert set(degbench.load(tmp_path / "out").summary().query("method != 't'")["n"]) == {4}

    replayed = cli(
        "replay", tmp_path / "out", "--method", "faulty (fault=raises)", "--replicate", 2
    )
    assert replayed.returncode == 1
    assert '"raises": lambda: 1 / 0' in replayed.stderr


def test_a_failure_stands_until_a_retry_is_asked_for(tmp_path):
    method = f'[[methods]]\nuse = "needs_file"\nset = {{ path = "{tmp_path / "file"}" }}'
    study = write_study(tmp_path, f"replicates = 2\n{SMALL}{method}")

    def statuses(**options):
        return (
            degbench.run(study, tmp_path / "out", workers=0, **options).cells()["status"].tolist()
        )

    assert statuses() == ["error"] * 2
    (tmp_path / "file").touch()
    assert statuses() == ["error"] * 2
    assert statuses(retry_failed=True) == ["ok"] * 2


def test_a_process_killed_once_costs_only_time(tmp_path):
    method = f'[[methods]]\nuse = "dies_once"\nset = {{ path = "{tmp_path / "file"}" }}'
    results = degbench.run(
        write_study(tmp_path, f"replicates = 3\n{SMALL}{method}"), tmp_path / "out", workers=1
    )
    assert results.cells()["status"].tolist() == ["ok"] * 3


def test_a_model_that_fails_costs_its_replicate(tmp_path):
    scenario = '[[scenarios]]\nmodel = "broken"\nvary = { fault = ["raises", "segfaults"] }'
    study = write_study(tmp_path, f'replicates = 1\nmethods = ["t", "random"]\n{SMALL}{scenario}')
    cells = degbench.run(study, tmp_path / "out", workers=1).cells()
    assert cells["status"].tolist() == ["ok"] * 2 + ["error"] * 4
    assert cells["message"][2:].str.startswith("The data could not be drawn").all()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux kills a process with its parent")
def test_ports_are_on_loopback_and_no_process_outlives_a_killed_client(tmp_path):
    noted = tmp_path / "pid"
    method = f'[[methods]]\nuse = "hangs"\nset = {{ path = "{noted}" }}'
    run = start_cli("run", write_study(tmp_path, SMALL + method), "--out", tmp_path / "out")
    try:
        sandbox = psutil.Process(int(wait_until(lambda: noted.exists() and noted.read_text())))
        client = psutil.Process(run.pid)
        assert {c.laddr.ip for c in client.net_connections() if c.status == "LISTEN"} == {
            "127.0.0.1"
        }
        assert sandbox.environ()["OPENBLAS_NUM_THREADS"] == "1"
        wait_until(lambda: len(client.children()) == min(len(os.sched_getaffinity(0)), 100))
        children = client.children()
    finally:
        run.kill()
        run.communicate()
    wait_until(lambda: not any(map(is_running, children)), 30)
