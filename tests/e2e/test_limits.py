"""Jobs that are too large for memory say so, and say what to change."""

import os
import resource

import numpy as np
import pytest
from files import Mixture, Scan, write_mzxml, write_table
from support import SANITIZED, coelute

pytestmark = pytest.mark.skipif(SANITIZED, reason="sanitizers cannot run under a cap on memory")


def capped(megabytes, *arguments, **options):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (megabytes << 20, megabytes << 20))
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    return coelute(*arguments, "-j", 2, preexec_fn=cap, **options)


def test_spectra_that_do_not_fit_can_still_be_counted_and_retimed(tmp_path):
    mz = np.linspace(100, 900, 20000)
    run = write_mzxml(tmp_path / "a.mzXML", [Scan(rt, mz, mz) for rt in range(500)])
    done = capped(100, "align", "-m", "obiwarp", "-o", tmp_path / "out", run, status=1)
    assert "not enough memory" in done.stderr and "centroid or crop" in done.stderr
    assert "10000000 points" in capped(100, "info", run).stdout
    knots = write_table(tmp_path / "warps.csv", ["run", "rt", "aligned_rt"], [["a", 0, 1]])
    capped(100, "apply", knots, "-o", tmp_path / "out", run)


def test_too_many_lists_are_refused_after_the_first_few(tmp_path):
    """The last of them is broken, which only reading all would find."""
    first = write_table(tmp_path / "0.csv", ["mz", "rt"], [[100 + i / 50, i] for i in range(20000)])
    for number in range(1, 2000):
        os.link(first, tmp_path / f"{number}.csv")
    (tmp_path / "z.csv").touch()
    done = capped(500, "align", "-o", tmp_path / "out", *tmp_path.glob("*.csv"), status=1)
    assert "not enough memory" in done.stderr and "fewer runs" in done.stderr
    assert "z.csv" not in done.stderr


def test_a_matrix_that_does_not_fit(tmp_path):
    scans = Mixture(1).scans(noise=0)
    files = [write_mzxml(tmp_path / f"{name}.mzXML", scans) for name in "ab"]
    done = capped(600, "align", "-m", "obiwarp", "-s", "obiwarp.time-step=15ms",
                  "-s", "obiwarp.search=full", "-o", tmp_path / "out", *files, status=1)
    assert "not enough memory" in done.stderr and "time-step" in done.stderr


def test_a_date_is_no_retention_time(tmp_path):
    run = write_table(tmp_path / "a.csv", ["mz", "rt"], [[100, 1], [101, 1.7e9]])
    assert "limit" in capped(100, "info", run, status=1).stderr


@pytest.mark.parametrize("method", ["obiwarp", "mr-dtw"])
def test_dense_spectra_are_multiplied_in_little_address_space(method, tmp_path):
    """A library that reserves a large buffer, and waits for it, would never return."""
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (160 << 20, 160 << 20))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    scans = Mixture(1).scans()
    files = [write_mzxml(tmp_path / f"{name}.mzXML", scans) for name in "ab"]
    coelute("align", "-m", method, "-s", f"{method}.bin-width=4", "-j", 1, "--skip", "report",
            "-o", tmp_path / "out", *files, preexec_fn=cap)


@pytest.mark.parametrize("limit", [resource.RLIMIT_AS, resource.RLIMIT_DATA])
def test_any_cap_ends_in_a_result_or_in_advice(tmp_path, limit):
    mixture = Mixture(1, count=12000)
    files = [mixture.write_peaks(tmp_path / f"{number}.csv") for number in range(6)]
    outcomes = set()
    for megabytes in (10, 14, 18, 22, 26, 30, 36, 44, 52, 64, 400):
        def cap():
            resource.setrlimit(limit, (megabytes << 20, megabytes << 20))

        out = tmp_path / f"out{megabytes}"
        done = coelute("align", "-j", 2, "-o", out, *files, preexec_fn=cap, status=None)
        outcomes.add(done.returncode)
        if done.returncode != 0:
            assert "not enough memory" in done.stderr and not out.exists(), done.stderr
    assert {0, 1} <= outcomes <= {0, 1, 2}
