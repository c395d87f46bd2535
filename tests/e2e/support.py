"""What the end-to-end tests share: running the program, and reading its outputs independently."""

import csv
import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("COELUTE_BUILD", ROOT / "build")).resolve()
COELUTE = BUILD / "host" / "coelute"
SIMULATE = BUILD / "tools" / "simulate" / "coelute-simulate"
# Sanitizers reserve terabytes of address space, and their modules load only into a like host.
SANITIZED = bool(os.environ.get("COELUTE_SANITIZED"))


def execute(*command, status=0, **options):
    """Run a command, and assert its exit status unless that is None."""
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True,
                          errors="replace", timeout=900, **options)
    assert status is None or done.returncode == status, done.stdout[-2000:] + done.stderr[-4000:]
    return done


def coelute(*arguments, **options):
    return execute(COELUTE, *arguments, **options)


def info(*arguments):
    return [json.loads(line) for line in coelute("info", "--json", *arguments).stdout.splitlines()]


def data(relative):
    """A path in the real data; skips the test if there is none."""
    folder = os.environ.get("COELUTE_DATA")
    if not folder:
        pytest.skip("COELUTE_DATA is not set")
    return Path(folder).resolve() / relative


def tool(name):
    """Another program. Without it the test is skipped, except in CI, which installs them all."""
    path = shutil.which(name)
    if path is None:
        assert not os.environ.get("COELUTE_ALL_TOOLS"), f"{name} is not installed"
        pytest.skip(f"{name} is not installed")
    return path


def rows(path):
    with open(path, newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def summary(folder):
    return json.loads((Path(folder) / "summary.json").read_text(encoding="utf-8"))


def statuses(folder):
    return {run["name"]: run["status"] for run in summary(folder)["runs"]}


class Warp:
    """A warp as warps.csv defines it."""

    def __init__(self, knots):
        self.rt, self.aligned_rt = np.array(knots, dtype=float).T
        assert np.all(np.diff(self.rt) > 0) and np.all(np.diff(self.aligned_rt) > 0)

    def __call__(self, times):
        return np.asarray(times) + np.interp(times, self.rt, self.aligned_rt - self.rt)

    def inverse(self):
        return Warp(list(zip(self.aligned_rt, self.rt)))


def warps(path):
    """Each run's warp, from a result folder or a file; asserts that it increases strictly."""
    path = Path(path)
    knots = {}
    for row in rows(path / "warps.csv" if path.is_dir() else path):
        knots.setdefault(row["run"], []).append((row["rt"], row["aligned_rt"]))
    return {run: Warp(pairs) for run, pairs in knots.items()}
