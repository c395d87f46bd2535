"""SIMA's own options."""

import numpy as np
import pytest
from peak_lists import align, disagreement, groups, ions, observe, run_entry, write
from support import warps

SIZES = {"a": 0, "b": 25, "c": -18, "d": 9}


@pytest.fixture(name="files")
def drifting_runs(tmp_path):
    return write(tmp_path, {name: observe(ions(1500), size, ord(name), missing=0.2)
                            for name, size in SIZES.items()})


@pytest.mark.parametrize("settings, most", [
    ({}, 0.6), ({"order": "sequential"}, 0.6), ({"order": "reference"}, 0.6),
    ({"weighting": "completeness"}, 0.6), ({"ridge": "published"}, 4), ({"path_points": 200}, 0.6),
    ({"neighbours": 5}, 0.8), ({"min_step": 0.001}, 0.6)])
def test_recovers_known_warps(settings, most, files, tmp_path):
    align("sima", files, tmp_path / "out", **settings)
    assert np.median(disagreement(tmp_path / "out", SIZES)) < most


def test_the_master_scale_is_the_mean_of_the_runs(files, tmp_path):
    align("sima", files, tmp_path / "out")
    times = np.linspace(300, 1600, 20)
    raw = [warp.inverse()(times) for warp in warps(tmp_path / "out").values()]
    assert np.mean(raw, axis=0) == pytest.approx(times, abs=0.2)
    quality = run_entry(tmp_path / "out", "b")["quality"]
    assert 0.2 < quality["residual"] < 1 < 8 < quality["residual_before"]


def test_the_second_pass_finds_what_the_drift_hid(files, tmp_path):
    counts = {}
    for second in ("true", "false"):
        align("sima", files, tmp_path / second, second_pass=second, rt_tolerance=22)
        counts[second] = sum(len(group) == 4 for group in groups(tmp_path / second))
    assert counts["true"] > 0.9 * 1500 * 0.8**4 > counts["false"]


def test_without_correction_it_only_links(files, tmp_path):
    align("sima", files, tmp_path / "out", correct_times="false")
    assert all(np.array_equal(warp.rt, warp.aligned_rt)
               for warp in warps(tmp_path / "out").values())
    assert len(groups(tmp_path / "out")) > 1400


@pytest.mark.parametrize("settings, linked", [
    ({}, [False, True]), ({"charge_tolerance": 2}, [True, True]),
    ({"intensity_tolerance": 1e8}, [False, False])])
def test_charge_and_intensity_thresholds(settings, linked, tmp_path):
    extras = {"a": [[80, 500, 1, 1e4], [90, 500, 1, 1e4]],
              "b": [[80, 500, 2, 1e4], [90, 500, 1, 2e8]]}
    files = write(tmp_path, {name: np.vstack([own, observe(ions(100), 0, ord(name))])
                             for name, own in extras.items()})
    align("sima", files, tmp_path / "out", **settings)
    assert [{("a", row), ("b", row)} in groups(tmp_path / "out") for row in (0, 1)] == linked


@pytest.mark.parametrize("order, expected", [
    ("hierarchical", "bc"), ("sequential", "ab"), ("reference", "ab")])
def test_the_order_decides_between_rival_partners(order, expected, tmp_path):
    """b's extra peak can join a's or c's, but not both; and otherwise c is most like b."""
    like_b = observe(ions(100), 0, 2)
    lists = {"a": observe(ions(100), 0, 1), "b": like_b, "c": like_b}
    files = write(tmp_path, {name: np.vstack([[90, 500 + 8 * place, 1, 1], peaks])
                             for place, (name, peaks) in enumerate(lists.items())})
    align("sima", files, tmp_path / "out", "--reference", "a", order=order, rt_tolerance=10)
    assert {(run, 0) for run in expected} in groups(tmp_path / "out")


def test_a_run_that_is_given_up_has_no_say_in_the_tolerances(files, tmp_path):
    stranger = write(tmp_path, {"z": ions(1500, 9) * [1, 30, 1, 1]})
    align("sima", files, tmp_path / "alone", "--reference", "a")
    align("sima", files + stranger, tmp_path / "mixed", "--reference", "a")
    assert run_entry(tmp_path / "mixed", "z")["status"] == "unaligned"
    alone, mixed = ([line for line in (tmp_path / name / "pipeline.yaml").read_text().splitlines()
                     if "-tolerance" in line] for name in ("alone", "mixed"))
    assert alone == mixed and groups(tmp_path / "alone") == groups(tmp_path / "mixed")
