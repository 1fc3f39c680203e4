"""Limits that a machine sets, and models that are small to write and huge to solve."""

import json
import subprocess
import sys
import tempfile

import pytest
from support import CONFIGS, run_json

import relcalc
from relcalc.structure.diagrams import manager


def test_a_thread_asks_for_no_more_stack_than_windows_gives():
    assert manager._STACK < 256 * 2**20


def test_a_limit_on_address_space():
    command = [sys.executable, "-m", "relcalc", "importance", str(CONFIGS / "bridge.yaml")]
    limited = ["sh", "-c", 'ulimit -v 1000000; exec "$@"', "sh"] * (sys.platform == "linux")
    assert "0.966935" in subprocess.run([*limited, *command], capture_output=True, text=True, check=True).stdout


def test_no_temporary_folder(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    monkeypatch.delattr("os.memfd_create", raising=False)
    with pytest.raises(relcalc.LimitError, match="temporary file"):
        relcalc.solve(relcalc.load(CONFIGS / "bridge.yaml"))


def test_a_deep_structure_reaches_the_workers_of_a_sweep():
    structure = "a"
    for _ in range(98):
        structure = {"series": [structure]}
    text = json.dumps({"components": {"a": {"reliability": 0.5}}, "structure": structure})
    result = run_json("importance", "-", "--sweep", "components.a.reliability=0.25,0.75", "--jobs", 2, text=text)
    assert [row["reliability"] for row in result["tables"]["sweep"]] == [0.25, 0.75]
