"""Sample sheets, fitting on the QCs, later batches, and saved warps."""

import gzip
import shutil

import numpy as np
import pytest
from files import Mixture, contents, drift, write_mzxml, write_table
from simulated import link_score
from support import ROOT, coelute, data, rows, statuses, summary, warps

TIMES = np.linspace(120, 780, 23)
HEADER = ["file", "name", "role", "batch", "injection order"]


def write_run(mixture, folder, name, size, method):
    if method == "obiwarp":
        return write_mzxml(folder / f"{name}.mzXML", mixture.scans(drift(size)))
    return mixture.write_peaks(folder / f"{name}.csv", drift(size))


def distance(found, run, size, other, other_size):
    return np.abs(found[run](drift(size)(TIMES)) - found[other](drift(other_size)(TIMES))).mean()


def test_the_sheet_supplies_files_and_names_and_a_blank_is_never_the_reference(tmp_path):
    mixture = Mixture(1)
    for name, size in (("early", 0), ("middle", 10), ("late", 20)):
        mixture.write_peaks(tmp_path / "raw" / f"{name}.csv", drift(size))
    (tmp_path / "sheet.csv").write_bytes(
        "Study 7\r\nFile;Name;Role;Batch;Injection Order\r\nraw\\early.csv;Müller 1;Sample;A;1\r\n"
        "raw/middle.csv;wash;Blank;A;2\r\n\r\nraw/late.csv;;Pooled QC;B;3\r\n".encode("cp1252"))
    out = tmp_path / "out"
    coelute("align", "-m", "rpm", "--samples", tmp_path / "sheet.csv", "-o", out)
    assert [(run["name"], run["role"], run["batch"], run["injection_order"])
            for run in summary(out)["runs"]] == [
        ("Müller 1", "sample", "A", 1), ("late", "qc", "B", 3), ("wash", "blank", "A", 2)]
    assert statuses(out)["wash"] == "aligned"
    coelute("apply", out, "--samples", tmp_path / "sheet.csv", "-o", tmp_path / "applied")
    assert contents(tmp_path / "applied" / "aligned") == contents(out / "aligned")
    coelute("align", "-m", "rpm", "-o", out, *(tmp_path / "raw").iterdir())
    assert statuses(out)["middle"] == "reference"


@pytest.mark.parametrize("body, options, message", [
    ([["a.csv", "", "blanc", "", 1]], [], "line 2: unknown role `blanc`"),
    ([["a.csv", "", "", "", "first"]], [], "line 2"),
    ([["a.csv", "x", "", "", 1], ["b.csv", "x", "", "", 2]], [], "line 3: `x` is listed twice"),
    ([["a.csv", "", "blank", "", 1]], ["--reference", "a"], "is a blank"),
    ([["a.csv", "", "qc", "", ""]], ["--fit-on", "qc"], "injection order"),
    ([["a.csv", "", "sample", "", 1]], ["--fit-on", "qc"], "no run has the role qc"),
])
def test_mistakes_in_a_sheet(body, options, message, tmp_path):
    Mixture(2).write_peaks(tmp_path / "a.csv")
    sheet = write_table(tmp_path / "sheet.csv", HEADER, body)
    done = coelute("align", "--samples", sheet, "-o", tmp_path / "out", *options, status=2)
    assert message in done.stderr


@pytest.mark.parametrize("method", ["auto", "sima", "obiwarp"])
def test_runs_between_the_qcs_are_interpolated(method, tmp_path):
    """The drift grows with each injection, and jumps with the second batch."""
    mixture = Mixture(3)
    plan = [("q1", "qc", "A", 0), ("s2", "sample", "A", 6), ("s3", "sample", "A", 12),
            ("q4", "qc", "A", 18), ("s5", "sample", "B", -10), ("q6", "qc", "B", -10)]
    sheet = write_table(tmp_path / "sheet.csv", HEADER, [
        [write_run(mixture, tmp_path, name, size, method), "", role, batch, name[1]]
        for name, role, batch, size in plan])
    out = tmp_path / "out"
    coelute("align", "-m", method, "--samples", sheet, "--fit-on", "qc", "-o", out)
    assert [name for name, status in statuses(out).items() if status == "interpolated"] == [
        "s2", "s3", "s5"]
    found = warps(out)
    assert found["s2"](TIMES) == pytest.approx((2 * found["q1"](TIMES) + found["q4"](TIMES)) / 3)
    assert max(distance(found, name, size, "q1", 0) for name, _, _, size in plan) < 1
    if method != "obiwarp":
        assert sum(all(row.values()) for row in rows(out / "features.csv")) > 280
    coelute("run", out / "pipeline.yaml", "-o", tmp_path / "again")
    assert (out / "warps.csv").read_text() == (tmp_path / "again" / "warps.csv").read_text()


def test_a_blank_that_cannot_be_fitted_follows_its_neighbours(tmp_path):
    mixture = Mixture(4)
    files = [mixture.write_peaks(tmp_path / "a.csv"),
             Mixture(5, count=30).write_peaks(tmp_path / "wash.csv"),
             mixture.write_peaks(tmp_path / "c.csv", drift(20))]
    sheet = write_table(tmp_path / "sheet.csv", ["file", "role", "order"],
                        [["old/a.raw", "", 1], ["old/wash.raw", "blank", 2], ["old/c.raw", "", 3]])
    coelute("align", "--samples", sheet, "-o", tmp_path / "out", *files)
    assert statuses(tmp_path / "out")["wash"] == "interpolated"
    assert distance(warps(tmp_path / "out"), "wash", 10, "a", 0) < 1


def assert_kept(earlier, later):
    for name in ("warps.csv", "links.csv"):
        if (earlier / name).exists():
            old = rows(earlier / name)  # a later release may have more columns
            assert {tuple(row.values()) for row in old} <= {
                tuple(row[heading] for heading in old[0]) for row in rows(later / name)}


@pytest.mark.parametrize("method", ["auto", "sima", "rpm", "obiwarp"])
def test_later_batches_join_without_the_earlier_files(method, tmp_path):
    mixture = Mixture(6)
    batches = [{"b": 0, "d": 10}, {"a": 25, "c": -8}, {"e": 17}]
    for number, batch in enumerate(batches):
        files = [write_run(mixture, tmp_path / "raw", name, size, method)
                 for name, size in batch.items()]
        options = ["--extend", tmp_path / f"out{number - 1}"] if number else []
        coelute("align", "-m", method, *options, "-o", tmp_path / f"out{number}", *files)
        shutil.rmtree(tmp_path / "raw")
    assert_kept(tmp_path / "out0", tmp_path / "out1")
    assert_kept(tmp_path / "out1", tmp_path / "out2")
    found = warps(tmp_path / "out2")
    assert max(distance(found, name, size, "b", 0)
               for batch in batches for name, size in batch.items()) < 1
    if method != "obiwarp":
        assert sum(all(row.values()) for row in rows(tmp_path / "out2" / "features.csv")) > 280


def test_extending_in_place_keeps_the_aligned_files_and_refuses_repeats(tmp_path):
    mixture = Mixture(7)
    first = [mixture.write_peaks(tmp_path / f"{name}.csv") for name in "ab"]
    namesake = mixture.write_peaks(tmp_path / "later" / "a.csv", drift(9))
    out = tmp_path / "out"
    coelute("align", "-o", out, *first)
    before = contents(out / "aligned")
    repeated = coelute("align", "--extend", out, "-o", out, first[0], status=2)
    assert "is already in" in repeated.stderr
    coelute("align", "--extend", out, "-o", out, namesake)
    assert set(statuses(out)) == {"a", "b", "later_a"}
    assert contents(out / "aligned", ["later_a.csv"]) == before


@pytest.mark.parametrize("change, message", [
    (lambda stored: stored[:-100], "damaged or cut short"),
    (lambda stored: stored[:900] + b"?" + stored[901:], "damaged or cut short"),
    (lambda stored: stored[:14] + b"\x03" + stored[15:], "format version 3"),
    (lambda stored: b"", "not a study"),
])
def test_a_damaged_study_is_refused(change, message, tmp_path):
    mixture = Mixture(8, count=60)
    files = [mixture.write_peaks(tmp_path / f"{name}.csv") for name in "abc"]
    coelute("align", "-o", tmp_path / "old", *files[:2])
    stored = tmp_path / "old" / "study.coelute"
    stored.write_bytes(change(stored.read_bytes()))
    done = coelute("align", "--extend", tmp_path / "old", "-o", tmp_path / "new", files[2],
                   status=1)
    assert message in done.stderr


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_a_result_of_each_release_still_opens(version, tmp_path):
    """Those files must never be written anew: they stand for what users have stored."""
    stored = ROOT / "tests" / "e2e" / "stored" / version
    run = Mixture(9, count=40).write_peaks(tmp_path / "c.csv", drift(20))
    coelute("align", "--extend", stored, "-o", tmp_path / "out", run)
    assert_kept(stored, tmp_path / "out")
    assert sum(all(row.values()) for row in rows(tmp_path / "out" / "features.csv")) > 35
    coelute("apply", stored / "warps.csv", "--run", "b", "-o", tmp_path / "applied", run)
    coelute("check", stored / "pipeline.yaml")
    if version == "v2":
        assert [row["diet"] for row in rows(tmp_path / "out" / "samples.csv")] == [
            "lean", "fat", "", ""]
        assert "rt-min: 100s" in (tmp_path / "out" / "pipeline.yaml").read_text()


def test_a_real_study_in_halves_is_as_good_as_whole(tmp_path):
    files = sorted(data("peaks/m1").iterdir())
    quick = ["align", "--skip", "rewrite", "--skip", "report"]
    coelute(*quick, "-o", tmp_path / "whole", *files)
    coelute(*quick, "-o", tmp_path / "half", *files[:22])
    coelute(*quick, "--extend", tmp_path / "half", "-o", tmp_path / "both", *files[22:])
    whole, both = (link_score(tmp_path / name / "links.csv", data("peaks/truth/m1.csv")).f
                   for name in ("whole", "both"))
    assert both > whole - 0.01


def test_apply_inverts_and_keeps_gzip(tmp_path):
    knots = write_table(tmp_path / "warps.csv", ["run", "rt", "aligned_rt"],
                        [["a", 100, 110], ["a", 200, 230]])
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"mz,rt\n1,50\n2,150\n3,300\n"))
    coelute("apply", knots, "-o", tmp_path / "there", tmp_path / "a.csv.gz")
    coelute("apply", knots, "--invert", "-o", tmp_path / "back",
            tmp_path / "there/aligned/a.csv.gz")
    for folder, times in (("there", [60, 170, 330]), ("back", [50, 150, 300])):
        lines = gzip.decompress((tmp_path / folder / "aligned" / "a.csv.gz").read_bytes()).split()
        assert [float(line.split(b",")[1]) for line in lines[1:]] == times


@pytest.mark.parametrize("body, message", [
    ([["a", 1, 5], ["a", 2, 5]], "line 3: rt and aligned_rt of `a` must both be strictly"),
    ([["a", 1, "NaN"]], "line 2"),
    ([["aa", 1, 5], ["aa", 2, 6]], "no warp for the run `a`"),
    ([], "holds no warps"),
])
def test_apply_refuses_bad_warps(body, message, tmp_path):
    knots = write_table(tmp_path / "warps.csv", ["run", "rt", "aligned_rt"], body)
    run = write_table(tmp_path / "a.csv", ["mz", "rt"], [[1, 2]])
    assert message in coelute("apply", knots, "-o", tmp_path / "out", run, status=1).stderr
    assert not (tmp_path / "out").exists()


def test_accents_match_however_they_are_composed(tmp_path):
    run = write_table(tmp_path / "caf\u00e9.csv", ["mz", "rt"], [[1, 2]])
    knots = write_table(tmp_path / "warps.csv", ["run", "rt", "aligned_rt"], [["e\u0301", 0, 5]])
    sheet = write_table(tmp_path / "sheet.csv", ["file", "name"], [["cafe\u0301.csv", "\u00e9"]])
    coelute("apply", knots, "--samples", sheet, "-o", tmp_path / "out", run)
    assert float(rows(tmp_path / "out" / "aligned" / run.name)[0]["rt"]) == 7


def test_apply_recalls_which_file_had_which_name(tmp_path):
    mixture = Mixture(10)
    files = [mixture.write_peaks(tmp_path / f"{name}.csv", drift(size))
             for name, size in (("a", 0), ("b", 20))]
    sheet = write_table(tmp_path / "sheet.csv", ["file", "name"], [["a.csv", "b"], ["b.csv", "a"]])
    out = tmp_path / "out"
    coelute("align", "--samples", sheet, "-o", out)
    assert coelute("apply", out, "-q", "-o", tmp_path / "applied", *files).stderr == ""
    assert contents(tmp_path / "applied" / "aligned") == contents(out / "aligned")


def test_apply_warns_of_what_it_spoils(tmp_path):
    files = [Mixture(11).write_peaks(tmp_path / f"{name}.csv") for name in "ab"]
    coelute("align", "-o", tmp_path / "out", *files)
    knots = write_table(tmp_path / "warps.csv", ["run", "rt", "aligned_rt"], [["a", 0, -100]])
    warnings = coelute("apply", knots, "-o", tmp_path / "out", files[0]).stderr
    assert "times up to 100 s all become 0" in warnings and "a.csv is replaced" in warnings
