"""The demo, as `./run demo` starts it."""

import os
import re
import sys

import pytest

from simulated import warp_score
from support import BUILD, ROOT, execute


def test_demo_aligns_simulated_runs_and_reports_the_errors_truly(tmp_path):
    folder = tmp_path / "my demo"
    # -S: without site-packages, as on a new machine.
    said = execute(sys.executable, "-S", ROOT / "tools" / "demo.py", folder,
                   env={**os.environ, "COELUTE_BUILD": str(BUILD)}).stdout
    before, after, best = map(float, re.findall(r"([\d.]+) s$", said, re.MULTILINE))
    landmarks = folder / "runs" / "truth" / "landmarks.csv"
    assert before == pytest.approx(warp_score(None, landmarks).median, abs=0.01)
    assert after == pytest.approx(warp_score(folder / "result", landmarks).median, rel=0.03)
    assert after < 1.3 * best < before / 5
    assert "simulated" in said
    assert str(folder / "result" / "report.html") in said
    assert (folder / "result" / "report.html").exists()
