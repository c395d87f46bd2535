"""What report.html says: its verdict and its figures, read without a browser."""

import html
import json
import re
from dataclasses import replace

import numpy as np
import pytest

import test_targeted as targeted
from judged_lists import TIMES, peak_list, run_lists
from simulated import simulate
from support import ROOT, coelute, rows, summary, warps

DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"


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


def report_on(folder, lists, *options):
    return Report(run_lists(folder, lists, *options))


def figures(run):
    return {name: value for name, value, _ in run["figures"]}


def curve(packed):
    """A curve's times and intensities."""
    first, last, low, high, text = packed
    digits = np.array([DIGITS.index(digit) for digit in text]).reshape(-1, 5)
    return (first + (last - first) * (digits[:, :3] @ [4096, 64, 1]) / (64**3 - 1),
            low + (high - low) * (digits[:, 3:] @ [64, 1]) / (64**2 - 1))


def test_a_method_without_evidence_gets_a_verdict(tmp_path):
    report = report_on(tmp_path, {name: peak_list(TIMES + 20 * i) for i, name in enumerate("ab")})
    assert report.grade == "good"
    assert "fell from 20 s to 0" in report.verdict


def test_nothing_is_claimed_where_nothing_was_measured(tmp_path):
    lists = {"a": peak_list(TIMES), "b": peak_list(TIMES + 20)}
    report = report_on(tmp_path, lists, "my-plugin", "--skip", "judge")
    assert report.grade == "unknown"
    assert report.verdict.startswith("Both runs were aligned. Nothing measured")
    assert "time error" not in report.verdict


def test_the_verdict_carries_a_runs_doubts(tmp_path):
    lists = {name: peak_list(TIMES, (1000, 500, 1e9)) for name in "abc"}
    report = report_on(tmp_path, {**lists, "d": peak_list(TIMES, (1100, 560, 1e9))})
    assert (report.grade, report.doubtful) == ("mixed", ["d"])
    doubt = " ".join(summary(tmp_path / "out")["runs"][3]["doubts"])
    assert "but 1 is doubtful" in report.verdict and f"d is doubtful. {doubt}" in report.verdict


def test_runs_that_all_disagree_are_not_called_good(tmp_path):
    lists = {name: peak_list(TIMES + 100 * i) for i, name in enumerate("abc")}
    assert report_on(tmp_path, lists, "my-plugin", "-s", "my-plugin.max-shift=5").grade == "poor"


def test_a_caveat_on_runs_that_agree_is_no_failure(tmp_path):
    times = np.arange(0, 300, 0.5)
    for name, apex in [("a", 140), ("b", 146), ("c", 150)]:
        np.savetxt(tmp_path / f"{name}.csv", np.c_[times, np.exp(-(times - apex) ** 2 / 50)],
                   "%.6f", ",", header="time (s),intensity", comments="")
    report = align(tmp_path, tmp_path.glob("*.csv"))
    assert (report.grade, report.doubtful) == ("mixed", ["a", "b", "c"])


def test_a_doubt_about_the_study_is_in_the_headline(tmp_path):
    report = report_on(tmp_path, {name: peak_list(TIMES, (1000, 500 + i, 1e9))
                                  for i, name in enumerate("ab")})
    assert (report.grade, report.doubtful) == ("mixed", [])
    assert "a doubt remains" in report.verdict and "agrees less well than before" in report.verdict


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
    assert report_on(tmp_path, {"a": peak_list(TIMES)}).verdict.startswith("There is only one run")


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
        assert len(curve(run["chromatogram"])[0]) > 450 and len(run["landmarks"]) > 4 * 50
        error = np.median(np.abs(apart[i] - np.median(np.delete(apart, i, axis=0), axis=0)))
        assert figures(run)["residual"] == pytest.approx(error, abs=1.5, rel=0.4)
        rt, shift = np.reshape(run["warp"], (-1, 2)).T
        assert rt + shift == pytest.approx(found[run["name"]](rt), abs=0.3)


def test_spectra_can_be_left_unread(tmp_path, spectra):
    report = align(tmp_path, spectra, "-s", "report.chromatogram=none")
    assert report.data["ions"] == []
    assert [run["chromatogram"] for run in report.runs.values()] == [None] * 3
    assert report.data["table"]["drawn"][0]["cells"][5::6] == [None] * 3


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
    assert [figures(run)["residual"] < 2 for run in report.runs.values()] == [True] * 3
    assert 440 < len(curve(report.runs["run1"]["chromatogram"])[0]) <= 450  # of one polarity


def test_an_extended_study_shows_its_earlier_runs(tmp_path):
    files = simulate(tmp_path / "in", "--format", "csv", "--runs", 6)
    align(tmp_path / "first", files[:3])
    report = align(tmp_path, files[3:], "--extend", tmp_path / "first" / "out")
    assert report.grade == "good"
    assert [len(run["peaks"]) > 0 and "residual" in figures(run)
            for run in report.runs.values()] == [True] * 6


def test_a_thousand_raw_runs_fit_in_ten_megabytes(tmp_path):
    report = align(tmp_path, simulate(tmp_path / "in", "--runs", 1000, "--compounds", 40, "--scans",
                                      300, "--duration", 400, "--shift", 10, "--noise-points", 0))
    assert len(report.runs) == 1000
    assert (tmp_path / "out" / "report.html").stat().st_size < 10e6


@pytest.fixture(scope="module")
def measured(tmp_path_factory, spectra):
    folder = tmp_path_factory.mktemp("measured")
    return align(folder, spectra), folder / "out"


def test_the_verdict_says_how_complete_the_table_is(measured):
    report, out = measured
    areas, picked = (np.array([[float(row[name] or "nan") for name in report.runs]
                               for row in rows(out / f"{table}.csv")])
                     for table in ["quantities", "features"])
    filled = (areas > 0) & np.isnan(picked)
    assert filled.any()
    assert f"The table has {len(areas):,} rows, and {np.mean(areas > 0):.0%} of" in \
        report.verdict.replace(" ,", ",")
    assert f"{filled.mean():.0%} filled in" in report.verdict
    assert f"In {np.mean(areas == 0):.0%} there is nothing" in report.verdict


def test_a_rows_picture_holds_the_signal_that_the_table_counts(measured):
    report, out = measured
    table = report.data["table"]
    quantities = {int(row["group"]): row for row in rows(out / "quantities.csv")}
    assert sorted(table["columns"]["group"]) == sorted(quantities)
    ratios = []
    for group, drawn in list(zip(table["columns"]["group"], table["drawn"]))[:100]:
        for i, name in enumerate(report.runs):
            _, _, area, start, end, packed = drawn["cells"][6 * i:6 * i + 6]
            if quantities[group][name] not in ("", "0"):
                assert area == pytest.approx(float(quantities[group][name]), rel=1e-3)
                times = np.linspace(start, end, 200)
                ratios.append(np.interp(times, *curve(packed)).mean() * (end - start) / area)
    assert len(ratios) > 200 and np.quantile(ratios, [0.1, 0.9]) == pytest.approx(1, abs=0.1)


def test_each_transition_is_drawn_with_its_peaks_on_top_of_each_other(tmp_path):
    compounds = targeted.panel(12)
    runs = {run: targeted.measure(compounds, run) for run in "abc"}
    runs["b"] = [replace(trace, precursor=round(trace.precursor, 1),
                         product=round(trace.product, 1)) for trace in runs["b"]]
    out = targeted.align(tmp_path, {run: targeted.with_terms(runs[run]) for run in runs})
    report, found = Report(out), warps(out)
    assert report.grade == "good"
    assert all(figures(run)["residual"] < 0.5 < 0.9 < figures(run)["matched"]
               for run in report.runs.values())
    table = report.data["table"]
    masses = np.array([name.split(">") for name in table["columns"]["series"]], float)
    for precursor, products, _, height in compounds[2:]:
        for product, share in zip(products, (1, 0.4)):
            row = np.argmax(np.all(abs(masses - (precursor, product)) < 0.06, axis=1))
            curves = [curve(packed) for packed in table["drawn"][row]["cells"][5::6]]
            assert [levels.max() for _, levels in curves] == pytest.approx([height * share] * 3,
                                                                           rel=0.15)
            assert np.ptp([found[run](times[levels.argmax()])
                           for run, (times, levels) in zip(runs, curves)]) < targeted.WIDTH / 2


def requested(folder, spectra, words, status=0):
    return coelute("align", *spectra, "-o", folder, "--skip", "rewrite", "-s",
                   f"report.rows={words}", "-s", "report.file=ions.html", status=status)


def test_rows_are_drawn_by_number_mass_or_mass_and_time(tmp_path, spectra, measured):
    report, out = measured
    table = rows(out / "groups.csv")
    a, b, c = table[7], table[50], table[90]
    requested(tmp_path, spectra, f"7,{b['mz']}, {c['mz']}@{float(c['rt']) / 60}min,7")
    text = (tmp_path / "ions.html").read_text(encoding="utf-8")
    drawn = json.loads(re.search(r'application/json">(.*?)</script>', text)[1])["table"]
    shown = drawn["columns"]["group"]
    assert shown[0] == 7 and {50, 90} <= set(shown) and len(set(shown)) == len(shown)
    assert all(min(abs(mz - float(row["mz"])) for row in (a, b, c)) < 0.02
               for mz in drawn["columns"]["mz"])
    whole = report.data["table"]
    same = whole["drawn"][whole["columns"]["group"].index(7)]
    assert drawn["drawn"][0]["cells"][:5] == same["cells"][:5]
    assert not (tmp_path / "report.html").exists()


@pytest.mark.parametrize("words, status, message", [
    ("12,x", 2, "`x` names no row"), ("200.1@soon", 2, "names no row"), ("-3", 2, "names no row"),
    ("999999", 1, "there is no group 999999"), ("5.5", 1, "the nearest is"),
])
def test_a_row_that_is_not_there_is_an_error(tmp_path, spectra, words, status, message):
    assert message in requested(tmp_path / "out", spectra, words, status).stderr
