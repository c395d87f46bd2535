"""The judge's figures and doubts, on studies whose faults are known."""

import re

import numpy as np
import pytest

from judged_lists import TIMES, peak_list, run_lists
from peak_lists import align, ions, observe, write
from support import coelute, data, summary

WIDE = ["-s", "link.rt-tolerance=5", "-s", "link.mz-tolerance=0.01Da"]


def figures(out, name):
    return {run["name"]: run["quality"].get(name) for run in summary(out)["runs"]}


def doubts(out):
    return {run["name"]: " ".join(run["doubts"]) for run in summary(out)["runs"] if run["doubts"]}


@pytest.mark.parametrize("count", [2, 3, 4, 5])
def test_the_residual_is_the_distance_to_the_median_of_the_other_runs(tmp_path, count):
    times = TIMES + np.random.default_rng(count).normal(0, 3, (count, len(TIMES)))
    out = run_lists(tmp_path, dict(zip("abcde", map(peak_list, times))), "link")
    for i, residual in enumerate(figures(out, "residual").values()):
        errors = times[i] - np.median(np.delete(times, i, axis=0), axis=0)
        assert residual == pytest.approx(np.median(abs(errors)), rel=1e-3)


def test_the_figures_do_not_depend_on_what_was_linked(tmp_path):
    times = TIMES + np.random.default_rng(0).normal(0, 3, (3, len(TIMES)))
    lists = dict(zip("abc", map(peak_list, times)))
    strict, loose = (run_lists(tmp_path / width, lists, "link", "-s", f"link.rt-tolerance={width}")
                     for width in ["3", "30"])
    for name in ["residual", "residual_before", "matched", "similarity"]:
        assert figures(strict, name) == figures(loose, name)
        assert sum(value is not None for value in figures(loose, name).values()) >= 2


def test_matched_leaves_out_what_chance_gives(tmp_path):
    """Whole masses, so crowded that most peaks have some neighbour in the other run."""
    random = np.random.default_rng(5)

    def crowd():
        return np.column_stack([random.integers(100, 400, 6000), random.uniform(0, 1000, 6000),
                                np.ones(6000), random.lognormal(10, 2, 6000)])

    shared = crowd()
    lists = {name: np.vstack([shared, crowd()]) for name in "ab"}
    for peaks in lists.values():
        peaks[:, :2] += random.normal(0, [0.05, 1], (len(peaks), 2))
    align("link", write(tmp_path, lists), tmp_path / "out", mz_tolerance="0.3Da", rt_tolerance=4)
    assert list(figures(tmp_path / "out", "matched").values()) == pytest.approx([0.5] * 2, abs=0.07)
    assert 1 < figures(tmp_path / "out", "residual")["a"] / (0.6745 * 2**0.5) < 2


def test_a_doubt_reaches_the_terminal_and_the_summary(tmp_path):
    """An intense stray peak pulls the constant shift of `d` 60 s off."""
    lists = {name: peak_list(TIMES, (1000, 500, 1e9)) for name in "abc"}
    found = doubts(run_lists(tmp_path, {**lists, "d": peak_list(TIMES, (1100, 560, 1e9))}))
    assert list(found) == ["d"] and re.match("Alignment moved .* from 0 s to (59|60)", found["d"])
    assert "Alignment moved its landmarks" in (tmp_path / "terminal.txt").read_text()


def test_a_run_that_stays_apart_is_doubtful(tmp_path):
    lists = {name: peak_list(TIMES + 0.1 * i) for i, name in enumerate("abcd")}
    scattered = TIMES + np.random.default_rng(2).normal(0, 15, len(TIMES))
    found = doubts(run_lists(tmp_path, {**lists, "e": peak_list(scattered)}, "link"))
    assert list(found) == ["e"] and "in a typical run" in found["e"]


def test_runs_that_all_disagree_are_doubtful(tmp_path):
    lists = {name: peak_list(TIMES + 100 * i) for i, name in enumerate("abc")}
    found = doubts(run_lists(tmp_path, lists, "my-plugin", "-s", "my-plugin.max-shift=5"))
    assert len(found) == 3 and all("of a run's length" in found[name] for name in "ac")


def test_equal_masses_in_another_order_are_doubtful(tmp_path):
    lists = {name: peak_list(TIMES) for name in "abc"}
    shuffled = peak_list(np.random.default_rng(3).permutation(TIMES))
    assert list(doubts(run_lists(tmp_path, {**lists, "d": shuffled}))) == ["d"]


def study(seed, runs=4, count=1200):
    peaks = ions(count, seed)
    return {f"r{i:02}": observe(peaks, 4 * i, 100 * seed + i, missing=0.1) for i in range(runs)}


@pytest.mark.parametrize("seed, runs", [(1, 2), (2, 3), (3, 6), (4, 14)])
def test_a_good_study_raises_no_doubt(tmp_path, seed, runs):
    align("auto", write(tmp_path, study(seed, runs)), tmp_path / "out")
    assert doubts(tmp_path / "out") == {} and summary(tmp_path / "out")["doubts"] == []
    assert all(0.2 < value < 0.7 for value in figures(tmp_path / "out", "residual").values())
    assert min(figures(tmp_path / "out", "matched").values()) > 0.85


@pytest.mark.parametrize("runs", [3, 12])
def test_a_tenth_of_the_peaks_that_moved_shows(tmp_path, runs):
    lists = study(5, runs)
    moved = np.random.default_rng(6).random(len(lists["r01"])) < 0.1
    lists["r01"][moved, 1] += 60
    align("auto", write(tmp_path, lists), tmp_path / "out")
    assert figures(tmp_path / "out", "astray")["r01"] == pytest.approx(0.1, abs=0.03)
    assert list(doubts(tmp_path / "out")) == ["r01"]
    assert re.search(r"typically by (58|59|60)", doubts(tmp_path / "out")["r01"])


def test_peaks_that_are_too_far_off_to_be_linked_count_in_the_residual(tmp_path):
    lists = study(7)
    lists["r01"][:, 1] += np.random.default_rng(8).choice([0, -60, 60], len(lists["r01"]),
                                                          p=[0.4, 0.3, 0.3])
    align("auto", write(tmp_path, lists), tmp_path / "out")
    # The median falls among the nearest of those that were moved.
    assert 54 < figures(tmp_path / "out", "residual")["r01"] < 61
    assert list(doubts(tmp_path / "out")) == ["r01"]


def test_a_stretch_that_is_off_is_named(tmp_path):
    times = np.linspace(100, 900, 150)
    lists = {name: peak_list(times + 0.1 * i) for i, name in enumerate("abc")}
    out = run_lists(tmp_path, {**lists, "d": peak_list(times + 0.3 * (times > 810) * times)},
                    "link", *WIDE)
    assert list(doubts(out)) == ["d"] and re.match(r"From \d+ s to 1170 s", doubts(out)["d"])


def test_replicates_do_not_vouch_for_a_batch_that_is_off(tmp_path):
    times = TIMES + np.random.default_rng(4).normal(0, 0.5, (6, len(TIMES)))
    times[3:] += 20
    out = run_lists(tmp_path, dict(zip("abcdef", map(peak_list, times))), "link", *WIDE)
    [doubt] = summary(out)["doubts"]
    assert re.match("The runs form blocks .* of [abc] and [def] are still (19|20)", doubt)


def test_a_run_with_few_partners_is_doubtful_unless_it_is_a_blank(tmp_path):
    strangers = [(203.3 + 7.1 * i, rt, 10) for i, rt in enumerate(TIMES)]
    lists = {**{name: peak_list(TIMES) for name in "abc"}, "d": peak_list(TIMES[:10], *strangers)}
    assert "Only 11% of its peaks" in doubts(run_lists(tmp_path, lists, "link"))["d"]
    (tmp_path / "sheet.txt").write_text("file,role\na.csv,sample\nb.csv,sample\nc.csv,sample\n"
                                        "d.csv,blank\n")
    assert doubts(run_lists(tmp_path, lists, "link", "--samples", tmp_path / "sheet.txt")) == {}


@pytest.mark.parametrize("kept", [1000, 3])
def test_a_sample_between_qcs_that_matches_nothing_is_doubtful(tmp_path, kept):
    lists = {f"r{i:02}": observe(ions(1000, 9 + (i == 2)), 0, i) + [0, 5 * i, 0, 0]
             for i in range(5)}
    write(tmp_path, {**lists, "r02": lists["r02"][:kept]})
    (tmp_path / "sheet.txt").write_text("file,role,injection_order\n" + "".join(
        f"{name}.csv,{'qc' if i in (0, 4) else 'sample'},{i + 1}\n"
        for i, name in enumerate(lists)))
    coelute("align", "--samples", tmp_path / "sheet.txt", "--fit-on", "qc", "-o", tmp_path / "out")
    assert list(doubts(tmp_path / "out")) == ["r02"]


def test_strong_ions_that_move_on_their_own_are_named(tmp_path):
    def strong_peaks(run):
        return [[1300.25, 500 + 40 * run, 1, 1e7], [1301.25, 500 + 40 * run, 1, 4e6],
                [1400.5, 900 + 300 * (run == 2), 1, 1e7],  # another compound in one run
                [1500.5, 700 + 25 * run, 1, 1e7 if run < 3 else 2e6],  # isomers by turns
                [1500.5, 950, 1, 2e6 if run < 3 else 1e7]]

    lists = {name: np.vstack([peaks, strong_peaks(i)])
             for i, (name, peaks) in enumerate(study(11, 5).items())}
    align("auto", write(tmp_path, lists), tmp_path / "out")
    [doubt] = summary(tmp_path / "out")["doubts"]
    assert re.findall(r"(\d+\.\d+) \(", doubt) == ["1300.25"]
    assert doubts(tmp_path / "out") == {}


def trace(apexes, solvent=None):
    times = np.arange(0, 1000, 0.5)
    heights = np.exp(-(times[:, None] - apexes) ** 2 / 4).sum(axis=1)
    heights += 0 if solvent is None else 3000 * np.exp(-(times - solvent) ** 2 / 18)
    return "time,intensity\n" + "".join(f"{t},{y:.6f}\n" for t, y in zip(times, heights))


def test_traces_get_all_figures(tmp_path):
    apexes = TIMES[:30]
    out = run_lists(tmp_path, {"a": trace(apexes), "b": trace(apexes + 15), "c": trace(apexes - 9),
                               "other": trace(1000 - apexes)})
    assert list(doubts(out)) == ["other"]
    assert figures(out, "residual")["b"] < 0.5 and figures(out, "residual_before")["b"] > 14
    assert figures(out, "matched")["b"] > 0.95
    assert figures(out, "similarity")["c"] > 0.98


def test_a_solvent_front_does_not_vouch_for_the_rest(tmp_path):
    """The shift puts the fronts together, and leaves the ladders apart."""
    rungs = np.arange(150, 900, 40.0)
    lists = {"a": trace(rungs, solvent=60), "b": trace(rungs, solvent=75)}
    out = run_lists(tmp_path, lists)
    assert list(doubts(out)) == ["a", "b"]
    assert list(figures(out, "matched").values()) == pytest.approx([1 / 20] * 2)
    assert min(value for value in figures(out, "similarity").values() if value is not None) < 0.5
    assert doubts(run_lists(tmp_path, {**lists, "b": trace(rungs + 15, solvent=75)})) == {}


def test_faahko_has_ions_that_no_warp_brings_together(tmp_path):
    coelute("align", *data("raw/faahko").glob("*"), "-o", tmp_path, "--skip", "rewrite",
            "--skip", "quantify", "--skip", "report")
    assert {"400.2", "524.2"} <= set(re.findall(r"([\d.]+) \(", summary(tmp_path)["doubts"][0]))
    assert doubts(tmp_path) == {}


def test_real_traces_raise_no_doubt(tmp_path):
    coelute("align", data("traces/gaschrom.csv"), "-m", "ptw", "--reference", "gc01",
            "-o", tmp_path, "--skip", "rewrite")
    assert doubts(tmp_path) == {}
    assert np.median([value for value in figures(tmp_path, "similarity").values() if value]) > 0.9
