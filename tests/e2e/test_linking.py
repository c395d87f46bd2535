"""What link and sima share, and rpm where it is followed by link: who is grouped with whom."""

import numpy as np
import pytest
from peak_lists import align, disagreement, groups, ions, observe, run_entry, write
from simulated import link_score, simulate
from support import coelute, data, rows, statuses, summary

linkers = pytest.mark.parametrize("method", ["link", "sima"])
all_three = pytest.mark.parametrize("method", ["link", "sima", "rpm"])
warpers = pytest.mark.parametrize("method", ["sima", "rpm"])


def with_extras(folder, extras):
    """Runs of the same 200 ions, with the rows of `extras` in front."""
    return write(folder, {name: np.vstack([own, observe(ions(200), 0, seed)])
                          for seed, (name, own) in enumerate(extras.items())})


def company(output, run, index):
    return next((group for group in groups(output) if (run, index) in group), {(run, index)})


@all_three
@pytest.mark.parametrize("resolution", ["high", "low"])
def test_links_a_simulated_study_without_settings(method, resolution, tmp_path):
    files = simulate(tmp_path / "in", "--format", "csv", "--resolution", resolution, "--runs", 5,
                     "--shift", 5 if method == "link" else 30)
    align(method, files, tmp_path / "out")
    assert link_score(tmp_path / "out", tmp_path / "in/truth/links.csv").f > 0.98
    assert all(0.8 < run["quality"]["matched"] < 1 for run in summary(tmp_path / "out")["runs"])


@pytest.mark.parametrize("method, settings", [
    ("link", {}), ("sima", {}), ("sima", {"order": "sequential"}),
    ("sima", {"order": "reference"})])
def test_an_unknown_charge_matches_any_but_bridges_none(method, settings, tmp_path):
    files = with_extras(tmp_path, {
        "a": [[90, 500.0, 0, 1e4], [95, 700, 0, 1e4]],
        "b": [[90, 500.1, 2, 1e4], [95, 700, 3, 1e4]],
        "c": [[90, 500.3, 3, 1e4], [95, 700, 3, 1e4]],
        "d": [[90, 500.3, 3, 1e4], [95, 700, 0, 1e4]]})
    align(method, files, tmp_path / "out", "--reference", "a", **settings)
    assert company(tmp_path / "out", "a", 1) == {(run, 1) for run in "abcd"}
    assert len(company(tmp_path / "out", "a", 0)) > 1
    assert not {("c", 0), ("d", 0)} & company(tmp_path / "out", "b", 0)


@all_three
def test_polarities_are_not_linked(method, tmp_path):
    files = write(tmp_path, {name: observe(ions(200), 0, ord(name)) for name in "abc"})
    for path in files:
        heading, *lines = path.read_text().splitlines()
        word = "negative" if path.stem == "c" else "positive"
        path.write_text("\n".join([heading + ",polarity", *(f"{line},{word}" for line in lines)]))
    align(method, files, tmp_path / "out", "--reference", "a")
    assert statuses(tmp_path / "out")["c"] == "unaligned"
    assert {run for group in groups(tmp_path / "out") for run, _ in group} == {"a", "b"}


@all_three
def test_close_masses_stay_apart_even_where_one_is_missing(method, tmp_path):
    light, heavy, other = [580.300, 900, 1, 1e5], [580.302, 900, 1, 1e5], [70, 900, 1, 1e5]
    files = with_extras(tmp_path, {"a": [light, heavy], "b": [light, heavy], "c": [light, other],
                                   "d": [other, heavy]})
    align(method, files, tmp_path / "out")
    assert company(tmp_path / "out", "a", 0) == {("a", 0), ("b", 0), ("c", 0)}
    assert company(tmp_path / "out", "a", 1) == {("a", 1), ("b", 1), ("d", 1)}


@pytest.mark.parametrize("method, runs", [("link", 30), ("link", 300), ("link", 1000),
                                          ("sima", 30), ("sima", 300), ("rpm", 30)])
def test_isomers_keep_their_order_and_their_rows(method, runs, tmp_path):
    """Two isomers 8 s apart; every fifth run lacks one of them."""
    mixture = np.vstack([[[90, 900, 1, 1e5], [90, 908, 1, 1e5]], ions(60)])
    random = np.random.default_rng(1)
    lists = {}
    for run in range(runs):
        seen = observe(mixture, 0 if method == "link" else random.uniform(-5, 5), run)
        if run % 5 == 0:
            seen[run % 2, 0] = 60 + run / 100
        lists[f"r{run:04}"] = seen
    align(method, write(tmp_path, lists), tmp_path / "out")
    for isomer in (0, 1):
        expected = {(name, isomer) for name, seen in lists.items() if seen[isomer, 0] > 89}
        assert company(tmp_path / "out", "r0001", isomer) == expected


@all_three
@pytest.mark.parametrize("kind", ["other masses", "shuffled times"])
def test_a_run_that_shares_only_chance_is_not_linked(method, kind, tmp_path):
    stranger = ions(1500, 2 if kind == "other masses" else 1)
    stranger[:, 1] = np.random.default_rng(3).permutation(stranger[:, 1])
    lists = {name: observe(ions(1500), 2 * seed, seed) for seed, name in enumerate("abc")}
    align(method, write(tmp_path, {**lists, "x": stranger}), tmp_path / "out")
    assert run_entry(tmp_path / "out", "x")["status"] == "unaligned"
    assert "chance" in run_entry(tmp_path / "out", "x")["reason"]
    found = groups(tmp_path / "out")
    assert sum({(run, index) for run in "abc"} in found for index in range(1500)) > 1490
    assert not any(run == "x" for group in found for run, _ in group)


@warpers
def test_a_blank_follows_its_few_real_peaks(method, tmp_path):
    mixture = ions(2000)
    blank = np.vstack([observe(mixture[:60], 8, 9), ions(600, 5)])
    lists = {"a": observe(mixture, 0, 1), "b": observe(mixture, 15, 2), "blank": blank}
    align(method, write(tmp_path, lists), tmp_path / "out")
    assert disagreement(tmp_path / "out", {"a": 0, "b": 15, "blank": 8}).max() < 5


@warpers
@pytest.mark.parametrize("count", [60, 3000])
def test_lists_without_intensities_or_charges(method, count, tmp_path):
    sizes = {"a": 0, "b": 12, "c": -9}
    lists = {name: observe(ions(count), size, size + 9) for name, size in sizes.items()}
    align(method, write(tmp_path, lists, ("mz", "rt")), tmp_path / "out")
    assert np.median(disagreement(tmp_path / "out", sizes)) < (2 if count == 60 else 0.5)
    found = groups(tmp_path / "out")
    assert sum({(run, index) for run in sizes} in found for index in range(count)) > 0.98 * count


@warpers
def test_aligned_runs_with_missing_peaks_stay(method, tmp_path):
    lists = {f"r{seed}": observe(ions(150), 0, seed, missing=0.3, jitter=0.1) for seed in range(6)}
    align(method, write(tmp_path, lists), tmp_path / "out")
    assert max(abs(float(row["aligned_rt"]) - float(row["rt"]))
               for row in rows(tmp_path / "out/warps.csv")) < 0.3


@linkers
def test_a_handful_of_peaks(method, tmp_path):
    files = write(tmp_path, {"a": [[100, 10, 1, 5], [200, 20, 1, 5], [300, 30, 1, 5]],
                             "b": [[200.001, 21, 1, 5], [100.001, 11, 1, 5]],
                             "c": [[300, 31, 1, 5], [400, 41, 1, 5]]})
    align(method, files, tmp_path / "out", rt_tolerance=5, mz_tolerance="0.01Da")
    assert groups(tmp_path / "out") == {frozenset(pair) for pair in (
        [("a", 0), ("b", 1)], [("a", 1), ("b", 0)], [("a", 2), ("c", 0)])}


@linkers
def test_tolerances_bound_an_ellipse(method, tmp_path):
    gaps = [(0.009, 0), (0, 9), (0.008, 8), (0.011, 0), (0, 11)]
    first = np.array([[50 + 5 * row, 900, 1, 1e4] for row in range(len(gaps))])
    files = with_extras(tmp_path, {"a": first, "b": first + [[*gap, 0, 0] for gap in gaps]})
    align(method, files, tmp_path / "out", rt_tolerance=10, mz_tolerance="0.01Da")
    assert [len(company(tmp_path / "out", "a", row)) for row in range(5)] == [2, 2, 1, 1, 1]


@linkers
def test_extending_keeps_the_earlier_groups_and_joins_them(method, tmp_path):
    sizes = dict(zip("abcde", [0] * 5 if method == "link" else [0, 10, -8, 20, -15]))
    files = write(tmp_path, {name: observe(ions(400), size, ord(name))
                             for name, size in sizes.items()})
    align(method, files[:3], tmp_path / "first")
    align(method, files[3:], tmp_path / "all", "--extend", tmp_path / "first")
    later = rows(tmp_path / "all/links.csv")
    assert [row for row in later if row["run"] in "abc"] == rows(tmp_path / "first/links.csv")
    found = groups(tmp_path / "all")
    assert sum({(run, index) for run in sizes} in found for index in range(400)) > 395
    assert np.median(disagreement(tmp_path / "all", sizes)) < 1.5


def test_link_keeps_the_order_of_isomers_under_an_offset(tmp_path):
    """The nearest pair is a's second with b's first, which would cross the other two."""
    files = with_extras(tmp_path, {"a": [[90, 900, 1, 1], [90, 906, 1, 1]],
                                   "b": [[90, 905, 1, 1], [90, 911, 1, 1]]})
    align("link", files, tmp_path / "out", rt_tolerance=20)
    assert company(tmp_path / "out", "a", 0) == {("a", 0), ("b", 0)}


def test_link_follows_an_aligner_of_spectra(tmp_path):
    simulate(tmp_path / "in", "--runs", 3, "--compounds", 200, "--scans", 400, "--duration", 600)
    (tmp_path / "p.yaml").write_text("version: 1\ninputs: [in/*.mzXML]\noutput: out\n"
                                     "steps: [{use: obiwarp}, {use: link}, {use: tables}]\n")
    coelute("run", tmp_path / "p.yaml")
    assert sum(len(group) == 3 for group in groups(tmp_path / "out")) > 200


TOLERANCES = {"p1": (125, "2.1Da"), "p2": (350, "1.9Da"), "m1": (40, "0.03Da"),
              "glycomics": (60, "0.03Da")}


@pytest.mark.parametrize("method, family, least", [
    ("sima", "p1", 0.884 - 0.02), ("sima", "p2", 0.643 - 0.02), ("sima", "glycomics", 0.893 - 0.02),
    ("sima", "m1", 0.815 - 0.01), ("rpm", "p1", 0.90)])
def test_real_lists(method, family, least, tmp_path):
    """sima is held to what its authors' program scores."""
    step = "link" if method == "rpm" else method
    rt, mz = TOLERANCES[family]
    scores = []
    for folder in sorted(data("peaks").glob(f"{family}*")):
        align(method, folder.iterdir(), tmp_path / folder.name,
              "-s", f"{step}.rt-tolerance={rt}", "-s", f"{step}.mz-tolerance={mz}")
        scores.append(link_score(tmp_path / folder.name, data(f"peaks/truth/{folder.name}.csv")).f)
    assert np.mean(scores) >= least
