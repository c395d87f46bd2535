"""What report.html says: its verdict and its figures, read without a browser."""

import html
import json
import re

import numpy as np
import pytest

from simulated import simulate
from support import BUILD, ROOT, coelute, data, rows, warps

LANDMARKS = 1  # among a run's errors
TIMES = np.random.default_rng(1).uniform(100, 900, 80)


class Report:
    def __init__(self, folder):
        text = (folder / "report.html").read_text(encoding="utf-8")
        self.grade, verdict = re.findall(r'id="verdict" class="(\w+)">(.*?)</section>', text)[0]
        self.verdict = " ".join(html.unescape(re.sub("<.*?>", " ", verdict)).split())
        self.data = json.loads(re.search(r'application/json">(.*?)</script>', text)[1])
        self.runs = {run["name"]: run for run in self.data["runs"]}
        self.doubtful = [name for name, run in self.runs.items() if run["doubts"]]


def align(folder, files, *options):
    coelute("align", *files, "-o", folder / "out", "--skip", "rewrite", *options)
    return Report(folder / "out")


def peak_list(times, *more, intensity=1000):
    peaks = [(200 + 7 * i, rt, intensity) for i, rt in enumerate(times)] + list(more)
    return "mz,rt,intensity\n" + "".join(f"{mz},{rt},{height}\n" for mz, rt, height in peaks)


def run_lists(folder, lists, step="my-plugin", *options):
    """The default step is the template's aligner: a constant shift, with no anchors or figures."""
    for name, text in lists.items():
        (folder / f"{name}.csv").write_text(text)
    (folder / "pipeline.yaml").write_text(
        f"version: 1\nreference: a\nsteps: [{{use: {step}}}, {{use: report}}]\n")
    coelute("run", folder / "pipeline.yaml", *folder.glob("*.csv"), "-o", folder / "out",
            "--plugin-dir", BUILD / "sdk" / "template", *options)
    return Report(folder / "out")


@pytest.mark.parametrize("count", [2, 3, 4, 5])
def test_landmark_errors_are_distances_to_the_median_of_the_other_runs(tmp_path, count):
    noise = np.random.default_rng(count).normal(0, 3, (count, len(TIMES)))
    times = np.linspace(100, 900, len(TIMES)) + noise  # evenly, so that all become landmarks
    report = run_lists(tmp_path, dict(zip("abcde", map(peak_list, times))), "link")
    for i, run in enumerate(report.runs.values()):
        errors = times[i] - np.median(np.delete(times, i, axis=0), axis=0)
        assert run["errors"][LANDMARKS]["before"] == pytest.approx(np.median(abs(errors)), rel=1e-3)


def test_a_method_without_evidence_is_measured_by_landmarks(tmp_path):
    report = run_lists(tmp_path, {name: peak_list(TIMES + 20 * i) for i, name in enumerate("ab")})
    assert report.grade == "good"
    assert "fell from 20 s to 0." in report.verdict
    assert "did not use" not in report.verdict


def test_nothing_is_claimed_where_nothing_was_measured(tmp_path):
    lists = {name: "mz,rt\n" + "".join(f"{200 + i},{rt + delay}\n" for i, rt in enumerate(TIMES))
             for name, delay in [("a", 0), ("b", 20)]}
    report = run_lists(tmp_path, lists)
    assert report.grade == "unknown"
    assert report.verdict.startswith("Both runs were aligned. Nothing measured")
    assert "time error" not in report.verdict


def test_a_run_that_alignment_harmed_is_doubtful(tmp_path):
    """An intense stray peak pulls the constant shift of `d` 60 s off."""
    lists = {name: peak_list(TIMES, (1000, 500, 1e9)) for name in "abc"}
    report = run_lists(tmp_path, {**lists, "d": peak_list(TIMES, (1100, 560, 1e9))})
    assert (report.grade, report.doubtful) == ("mixed", ["d"])
    assert "but 1 is doubtful" in report.verdict
    assert re.search(r"d is doubtful\. Alignment moved .* from 0 s to (59|60)", report.verdict)


def test_a_run_that_stays_apart_is_doubtful(tmp_path):
    lists = {name: peak_list(TIMES + 0.1 * i) for i, name in enumerate("abcd")}
    scattered = TIMES + np.random.default_rng(2).normal(0, 15, len(TIMES))
    report = run_lists(tmp_path, {**lists, "e": peak_list(scattered)}, "link")
    assert report.doubtful == ["e"]
    assert report.verdict.startswith("No run's times were changed, but")
    assert "in a typical run" in report.verdict


def test_runs_that_all_disagree_are_not_called_good(tmp_path):
    lists = {name: peak_list(TIMES + 100 * i) for i, name in enumerate("abc")}
    report = run_lists(tmp_path, lists, "my-plugin", "-s", "my-plugin.max-shift=5")
    assert report.grade == "poor"
    assert "of a run's length" in report.verdict


def test_a_slight_harm_to_all_runs_is_in_the_headline(tmp_path):
    report = run_lists(tmp_path, {name: peak_list(TIMES, (1000, 500 + i, 1e9))
                                  for i, name in enumerate("ab")})
    assert (report.grade, report.doubtful) == ("mixed", [])
    assert "agrees less well than before" in report.verdict


def test_equal_masses_in_another_order_are_no_landmarks(tmp_path):
    shuffled = np.random.default_rng(3).permutation
    lists = {name: peak_list(shuffled(TIMES)) for name in "abcd"}
    assert run_lists(tmp_path, lists).grade == "unknown"
    report = run_lists(tmp_path, {**lists, "b": lists["a"], "c": lists["a"]})
    assert report.doubtful == ["d"]
    assert "elute in another order" in report.verdict


def test_a_run_with_few_partners_is_doubtful_unless_it_is_a_blank(tmp_path):
    strangers = [(203.3 + 7 * i, rt, 10) for i, rt in enumerate(TIMES)]
    lists = {**{name: peak_list(TIMES) for name in "abc"}, "d": peak_list(TIMES[:10], *strangers)}
    assert "Only 11% of its peaks" in run_lists(tmp_path, lists, "link").runs["d"]["doubts"][0]
    (tmp_path / "sheet.txt").write_text("file,role\na.csv,sample\nb.csv,sample\nc.csv,sample\n"
                                        "d.csv,blank\n")
    assert run_lists(tmp_path, lists, "link", "--samples", tmp_path / "sheet.txt").doubtful == []


def test_unaligned_and_unreadable_runs_are_named(tmp_path):
    lists = {"a": peak_list(TIMES), "b": peak_list(TIMES + 9), "empty": peak_list([]),
             "broken": peak_list(TIMES) + "1,soon,1\n"}
    for name, text in lists.items():
        (tmp_path / f"{name}.csv").write_text(text)
    coelute("align", *tmp_path.glob("*.csv"), "-o", tmp_path / "out", "--keep-going", status=3)
    report = Report(tmp_path / "out")
    assert report.grade == "mixed"
    assert report.verdict.startswith("1 of 3 runs could not be aligned")
    assert report.verdict.count("empty is unaligned") == 1
    assert "broken.csv" in report.verdict


def test_one_run_is_not_called_aligned(tmp_path):
    assert run_lists(tmp_path, {"a": peak_list(TIMES)}).verdict.startswith("There is only one run")


def test_traces_are_judged_by_their_correlation(tmp_path):
    times = np.arange(1000.0)
    curves = {"a": TIMES, "b": TIMES + 15, "c": TIMES - 9, "other": 1000 - TIMES}
    curves = {name: np.exp(-(times[:, None] - apexes) ** 2 / 8).sum(axis=1)
              for name, apexes in curves.items()}
    report = run_lists(tmp_path, {
        name: "time,intensity\n" + "".join(f"{t},{y:.6f}\n" for t, y in zip(times, curve))
        for name, curve in curves.items()})
    assert report.runs["b"]["correlationBefore"] == pytest.approx(
        np.corrcoef(curves["a"], curves["b"])[0, 1], abs=0.002)
    assert report.runs["b"]["correlationAfter"] > 0.99
    assert report.doubtful == ["other"]


@pytest.fixture(scope="module")
def spectra(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("spectra"), "--runs", 3, "--compounds", 200,
                    "--scans", 500, "--noise-points", 20)


@pytest.mark.parametrize("method", sorted(
    path.stem for path in (ROOT / "plugins" / "aligners").glob("*/")
    if path.stem != "anchors" and (ROOT / "pipelines" / f"{path.stem}.yaml").exists()))
def test_every_method_gets_chromatograms_ions_and_residuals(tmp_path, spectra, method):
    report = align(tmp_path, spectra, "-m", method)
    assert len(report.data["ions"]) == 6
    truth = warps(spectra[0].parent / "truth" / "warps.csv")
    found = warps(tmp_path / "out")
    times = np.linspace(50, 1150, 200)
    apart = np.array([found[name](truth[name].inverse()(times)) for name in report.runs])
    for i, run in enumerate(report.runs.values()):
        assert len(run["chromatogram"]["points"]) > 900
        error = np.median(np.abs(apart[i] - np.median(np.delete(apart, i, axis=0), axis=0)))
        assert run["errors"][LANDMARKS]["after"] == pytest.approx(error, abs=1.5, rel=0.4)
        rt, shift = np.reshape(run["warp"], (-1, 2)).T
        assert rt + shift == pytest.approx(found[run["name"]](rt), abs=0.3)


def test_spectra_can_be_left_unread(tmp_path, spectra):
    report = align(tmp_path, spectra, "-s", "report.chromatogram=none")
    assert report.data["ions"] == [] and "landmarks" not in report.verdict


def test_the_page_is_the_same_for_any_threads_and_order(tmp_path, spectra):
    align(tmp_path / "one", spectra, "-j", 1)
    align(tmp_path / "five", spectra[::-1], "-j", 5)
    assert (tmp_path / "one/out/report.html").read_bytes() == (
        tmp_path / "five/out/report.html").read_bytes()


def test_groups_and_probabilities_are_those_of_links_csv(tmp_path):
    links = align(tmp_path, simulate(tmp_path / "in", "--format", "csv")).data["links"]
    table = rows(tmp_path / "out" / "links.csv")
    groups = np.array([int(row["group"]) for row in table])
    assert links["sizes"][1:] == np.bincount(np.bincount(groups))[1:].tolist()
    stated = np.array([float(row["probability"]) for row, size
                       in zip(table, np.bincount(groups)[groups]) if size > 1])
    assert sum(links["probabilities"]) == len(stated)
    assert sum(links["probabilities"][10:]) == pytest.approx(np.sum(stated >= 0.5), abs=2)


def test_kinds_can_be_mixed_and_polarities_switched(tmp_path):
    options = ["--runs", 3, "--compounds", 300, "--scans", 900, "--noise-points", 10]
    raw = simulate(tmp_path / "raw", *options, "--switch-polarity")
    lists = simulate(tmp_path / "lists", *options, "--format", "csv", "--isotopes", 4)
    report = align(tmp_path, [*raw[:2], lists[2]])
    assert [run["errors"][LANDMARKS]["after"] < 2 for run in report.runs.values()] == [True] * 3
    assert len(report.runs["run1"]["chromatogram"]["points"]) == 2 * 450  # of one polarity


def test_an_extended_study_shows_its_earlier_runs(tmp_path):
    files = simulate(tmp_path / "in", "--format", "csv", "--runs", 6)
    align(tmp_path / "first", files[:3])
    report = align(tmp_path, files[3:], "--extend", tmp_path / "first" / "out")
    assert report.grade == "good"
    assert [len(run["peaks"]) > 0 and run["measured"] for run in report.runs.values()] == [1] * 6


def test_a_thousand_raw_runs_fit_in_ten_megabytes(tmp_path):
    report = align(tmp_path, simulate(tmp_path / "in", "--runs", 1000, "--compounds", 40, "--scans",
                                      300, "--duration", 400, "--shift", 10, "--noise-points", 0))
    assert len(report.runs) == 1000
    assert (tmp_path / "out" / "report.html").stat().st_size < 10e6


def test_real_traces_get_their_known_correlation(tmp_path):
    report = align(tmp_path, [data("traces/gaschrom.csv")], "-m", "ptw", "--reference", "gc01")
    others = [run for name, run in report.runs.items() if name != "gc01"]
    assert np.mean([run["correlationBefore"] for run in others]) == pytest.approx(0.68, abs=0.02)
    assert report.grade == "good"
