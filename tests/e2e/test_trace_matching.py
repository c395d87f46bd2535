"""Detector traces with solvent fronts, few peaks or nothing in common, under every method."""

import numpy as np
import pytest
from support import coelute, data, statuses, summary, warps

METHODS = ["auto", "cow", "ptw", "dtw-coda", "rpm"]
TIMES = np.arange(0, 900, 0.5)


def compounds(seed, count=25):
    random = np.random.default_rng(seed)
    return random.uniform(130, 850, count), random.lognormal(9.5, 0.8, count)


def drift(rt):
    return rt + 8 + rt / 50 + rt**2 / 60000


def trace(apexes, heights, solvent=None, seed=0, width=2.0):
    """The solvent front is a thousand times as high as a peak, and tails."""
    signal = np.exp(-0.5 * ((TIMES[:, None] - apexes) / width) ** 2) @ heights
    if solvent is not None:
        after = TIMES - solvent
        signal += 3e7 * np.exp(-0.5 * (after / 4) ** 2)
        signal += 3e5 * np.exp(-abs(after) / 25) * (after > 0)
    return signal + np.random.default_rng(seed).normal(500, 30, len(TIMES))


def align(method, folder, *options, **traces):
    np.savetxt(folder / "traces.csv", np.column_stack([TIMES, *traces.values()]), fmt="%.8g",
               delimiter=",", header=",".join(["time", *traces]), comments="")
    return align_files(method, folder / "out", folder / "traces.csv", *options)


def align_files(method, out, *arguments):
    coelute("align", "-m", method, "-o", out, "--skip", "rewrite", "--skip", "report", *arguments)
    return out


def doubts(out):
    return {run["name"]: " ".join(run["doubts"]) for run in summary(out)["runs"]}


def unaligned(out):
    return {name for name, status in statuses(out).items() if status == "unaligned"}


@pytest.mark.parametrize("method", METHODS)
def test_a_solvent_front_that_moves_otherwise_does_not_outvote_the_peaks(method, tmp_path):
    apexes, heights = compounds(1)
    out = align(method, tmp_path, "--reference", "a", a=trace(apexes, heights, 70),
                b=trace(drift(apexes), heights, 68, 1))
    assert np.median(np.abs(warps(out)["b"](drift(apexes)) - apexes)) < 1
    assert doubts(out)["b"] == ""


@pytest.mark.parametrize("method", ["auto", "cow"])
@pytest.mark.parametrize("count", [6, 25, 300])
def test_a_solvent_front_does_not_make_traces_related(method, count, tmp_path):
    others = {f"other{seed}": trace(*compounds(seed, count), 70, seed) for seed in range(2, 6)}
    apexes, heights = compounds(1, count)
    out = align(method, tmp_path, "--reference", "a", a=trace(apexes, heights, 70),
                b=trace(drift(apexes), heights, 80, 1), **others)
    assert unaligned(out) == set(others)


@pytest.mark.parametrize("method", METHODS)
def test_one_peak_gives_a_plain_shift_and_a_note(method, tmp_path):
    """The detector rounds to whole counts, which leaves ripples that are no peaks."""
    apexes = {"a": 400, "b": 400, "c": 412.3, "d": 391, "elsewhere": 750}
    traces = {name: np.round(trace([apex], [3e4 * 2**number], seed=number, width=12) / 100
                             + np.sin(TIMES / 9 + number))
              for number, (name, apex) in enumerate(apexes.items())}
    out = align(method, tmp_path, "--reference", "a", **traces)
    assert unaligned(out) == {"elsewhere"}
    for name in "bcd":
        shifts = warps(out)[name](TIMES[100:]) - TIMES[100:]
        assert shifts == pytest.approx(400 - apexes[name], abs=0.3) and np.ptp(shifts) < 1e-3
        assert "rests on one peak" in doubts(out)[name]


def test_a_blank_with_only_its_solvent_front_does_not_decide_for_the_samples(tmp_path):
    apexes, heights = compounds(2)
    out = align("auto", tmp_path, "--reference", "a", a=trace([], [], 70),
                b=trace(apexes, heights, 70, 1), c=trace(drift(apexes), heights, 79, 2))
    found = warps(out)
    assert np.median(np.abs(found["c"](drift(apexes)) - found["b"](apexes))) < 0.5
    assert unaligned(out) == set() and "one peak" not in doubts(out)["c"]


def test_three_peaks_are_aligned_with_a_note(tmp_path):
    apexes, heights = np.array([200.0, 330, 700]), np.array([1e4, 4e4, 2e4])
    out = align("auto", tmp_path, "--reference", "a", a=trace(apexes, heights),
                b=trace(drift(apexes), heights, seed=1))
    assert warps(out)["b"](drift(apexes)) == pytest.approx(apexes, abs=1.5)
    assert "only 3 peaks" in doubts(out)["b"]


def test_a_stretch_that_does_not_fit_is_named(tmp_path):
    (apexes, heights), (others, _) = compounds(3, 45), compounds(4, 45)
    changed = np.where(apexes < 600, apexes, 600 + (others - 130) / 3)
    out = align("auto", tmp_path, "--reference", "a", a=trace(apexes, heights, 70, width=1),
                b=trace(drift(changed), heights, 79, 1, width=1))
    assert "meet no partner" in doubts(out)["b"]


def test_a_warp_that_is_too_stiff_for_the_peaks_is_doubted(tmp_path):
    apexes, heights = compounds(5)
    out = align("ptw", tmp_path, "--reference", "a", "-s", "ptw.degree=1",
                a=trace(apexes, heights, 70),
                b=trace(apexes + 18 * np.sin((apexes - 70) / 150), heights, 70, 1))
    assert "paired peaks" in doubts(out)["b"]


def test_a_ladder_is_doubted_only_if_another_rung_would_do(tmp_path):
    rungs, heights = np.linspace(150, 800, 21), np.full(21, 2e4)
    out = align("auto", tmp_path, "--reference", "a", a=trace(rungs, heights),
                half=trace(rungs[1:] - 16, heights[1:], seed=1))
    assert "evenly spaced" in doubts(out)["half"]
    (tmp_path / "near").mkdir()
    out = align("auto", tmp_path / "near", "--reference", "a", a=trace(rungs, heights, 70),
                near=trace(rungs + 4, heights, 74, 2))
    assert doubts(out)["near"] == ""
    assert warps(out)["near"](rungs + 4) == pytest.approx(rungs, abs=0.3)


@pytest.mark.parametrize("reference", ["slow", "fast"])
def test_the_solvent_front_tells_which_rung_is_which(reference, tmp_path):
    """A faster flow brings each early rung to where the one before it was."""
    slow = 150 + np.cumsum(np.r_[0, 24, 29, np.linspace(33, 24, 19)])
    fast = np.r_[130, slow[:-1] - np.linspace(0, 30, 21)]
    heights = np.full(22, 2e5)
    out = align("auto", tmp_path, "--reference", reference, slow=trace(slow, heights, 120),
                fast=trace(fast, heights, 102, 1))
    assert warps(out)["fast"](fast[3:]) == pytest.approx(warps(out)["slow"](slow[3:]), abs=1)
    assert "evenly spaced" in "".join(doubts(out).values())


@pytest.mark.parametrize("method", ["auto", "cow"])
def test_a_real_dilution_series(method, tmp_path):
    out = align_files(method, tmp_path, "-s", "csv.rt-unit=min", *data("traces/lactose").iterdir())
    for run in summary(out)["runs"]:
        assert run["status"] != "unaligned" and run["quality"]["max_shift"] < 0.5
        assert run["status"] == "reference" or "rests on one peak" in doubts(out)[run["name"]]


def test_real_alkane_ladders_behind_a_solvent_front(tmp_path):
    files, rungs = [], {}
    for source in data("traces/gc-fid").iterdir():
        times, signal = np.loadtxt(source).T * [[60], [1]]
        files.append(tmp_path / f"{source.stem}.csv")
        np.savetxt(files[-1], np.column_stack([times, signal]), delimiter=",",
                   header="time,intensity", comments="")
        around = np.lib.stride_tricks.sliding_window_view(signal, 401)
        tops = (around.argmax(axis=1) == 200) & (np.ptp(around, axis=1) > 5e5)
        rungs[source.stem] = [rt for rt in times[200:-200][tops] if rt > 190]
    out = align_files("auto", tmp_path / "out", *files)
    assert unaligned(out) == {"FKB-FA-060-A1"}
    ours, theirs = (warps(out)[name](rungs[name]) for name in ("FBS-FA-033-RI", "FKB-FA-060-RI"))
    assert len(ours) > 15 and np.abs(ours[1:] - theirs[:len(ours) - 1]).max() < 0.7
    fronts = [warps(out)["FBS-FA-033-RI"](137.5), warps(out)["FKB-FA-060-RI"](123)]
    assert abs(fronts[0] - fronts[1]) < 7


def test_short_runs_of_a_few_ragged_ions_are_related(tmp_path):
    files = data("raw/instruments/xevo").iterdir()
    assert not unaligned(align_files("obiwarp", tmp_path, *files))
