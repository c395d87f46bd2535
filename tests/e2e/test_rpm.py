"""Robust point matching, on peaks and on traces."""

import numpy as np
import pytest
from peak_lists import align, disagreement, drift, ions, observe, run_entry, write
from support import data, statuses, warps

TIMES = np.arange(0.0, 1900, 1)


def trace(size, seed, mixture=1):
    _, apexes, _, heights = ions(40, mixture).T
    peaks = np.exp(-0.5 * ((TIMES[:, None] - drift(apexes, size)) / 4) ** 2) @ heights
    noise = np.random.default_rng(seed).normal(0, 200, len(TIMES))
    return np.column_stack([TIMES, peaks + noise + 3000 + 2 * TIMES])


@pytest.mark.parametrize("settings", [
    {}, {"knot_spacing": "points"}, {"max_points": 300}, {"knots": 12, "cooling": 0.5},
    {"max_points": 700, "sampling": "equidistant"}, {"intensity_weight": 0, "max_shift": 600}])
def test_peaks_with_outliers_and_tied_times(settings, tmp_path):
    lists = {name: np.vstack([observe(ions(1000), size, size, missing=0.3), ions(400, size + 2)])
             for name, size in {"a": 0, "b": 90}.items()}
    lists["b"][:, 1] = np.round(lists["b"][:, 1])
    align("rpm", write(tmp_path, lists), tmp_path / "out", "--reference", "a", **settings)
    assert np.median(disagreement(tmp_path / "out", {"a": 0, "b": 90})) < 0.5


def test_a_gradient_of_twice_the_length(tmp_path):
    lists = {"a": observe(ions(800), 0, 1), "b": observe(ions(800), 0, 2) * [1, 2, 1, 1]}
    align("rpm", write(tmp_path, lists), tmp_path / "out", "--reference", "a")
    times = np.linspace(200, 1700, 30)
    assert warps(tmp_path / "out")["b"](2 * times) == pytest.approx(times, abs=1)


def test_the_residual_shows_a_warp_that_is_too_stiff(tmp_path):
    files = write(tmp_path, {"a": observe(ions(800), 0, 1), "b": observe(ions(800), 12, 2)})
    residuals = []
    for smoothness in ("auto", "1h"):
        align("rpm", files, tmp_path / "out", "--reference", "a", smoothness=smoothness)
        residuals.append(run_entry(tmp_path / "out", "b")["quality"]["residual"])
    assert residuals[0] == pytest.approx(0.5 * np.sqrt(2) * 0.674, rel=0.25)
    assert residuals[1] > 1.5 * residuals[0]


@pytest.mark.parametrize("settings", [{}, {"sampling": "equidistant", "max_shift": 60}])
def test_traces_on_a_rising_baseline(settings, tmp_path):
    lists = {"a": trace(0, 1), "b": trace(35, 2), "same": trace(0, 1), "other": trace(0, 3, 7)}
    out = tmp_path / "out"
    align("rpm", write(tmp_path, lists, ("time", "intensity")), out, "--reference", "a", **settings)
    assert np.median(disagreement(out, {"a": 0, "b": 35})) < 1
    assert disagreement(out, {"a": 0, "same": 0}).max() < 0.5
    assert statuses(out)["other"] == "unaligned"


def test_real_traces(tmp_path):
    table = np.loadtxt(data("traces/gaschrom.csv"), delimiter=",", skiprows=1)
    align("rpm", [data("traces/gaschrom.csv")], tmp_path, "--reference", "gc01")
    times, found = table[:, 0], warps(tmp_path)
    moved = [np.interp(times, found[f"gc{run:02}"](times), table[:, run]) for run in range(1, 17)]
    assert np.corrcoef(moved)[0, 1:].mean() >= 0.95
