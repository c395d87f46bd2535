"""A study stays consistent as it grows: its settings, its identity and its stored file."""

import shutil
import struct
import zlib

import numpy as np
import pytest
from files import Mixture, contents, drift, write_mzxml, write_table
from support import ROOT, coelute, rows, statuses, summary

HEAD = len(b"coelute study\n") + 8


def raw_runs(folder, names):
    mixture = Mixture(3, count=80)
    return [write_mzxml(folder / f"{name}.mzXML", mixture.scans(drift(5 * i)))
            for i, name in enumerate(names)]


def peak_lists(folder, names):
    mixture = Mixture(8, count=60)
    return [mixture.write_peaks(folder / f"{name}.csv", drift(5 * i))
            for i, name in enumerate(names)]


def sections(stored):
    """The tags and contents of a study.coelute of version 2."""
    found, at = [], HEAD
    while at < len(stored) - 8:
        parts = []
        for _ in range(2):
            [length] = struct.unpack_from("<Q", stored, at)
            parts.append(stored[at + 8:at + 8 + length])
            at += 8 + length
        found.append(parts)
    return found


def sealed(head, parts):
    body = head[:HEAD] + b"".join(struct.pack("<Q", len(part)) + part for pair in parts
                                  for part in pair)
    return body + struct.pack("<Q", zlib.crc32(body))


def test_later_runs_are_picked_and_cropped_like_the_first(tmp_path):
    files = raw_runs(tmp_path, "abcd")
    strict = ["-s", "pick-peaks.min-snr=200", "--add", "crop", "-s", "crop.rt-min=200"]
    coelute("align", *files, *strict, "-o", tmp_path / "whole")
    coelute("align", *files[:2], *strict, "-o", tmp_path / "grown")
    for file in files[2:]:
        done = coelute("align", "--extend", tmp_path / "grown", file, "-o", tmp_path / "grown")
        assert "earlier runs" not in done.stderr
    whole, grown = ({(row["run"], row["mz"], row["rt"])
                     for row in rows(tmp_path / name / "links.csv")}
                    for name in ("whole", "grown"))
    assert whole == grown and 40 < len(whole) < 4 * 70


def test_a_contrary_setting_gets_a_warning(tmp_path):
    files = raw_runs(tmp_path, "abc")
    coelute("align", *files[:2], "-s", "pick-peaks.min-snr=50", "-o", tmp_path / "old")
    told = coelute("align", "--extend", tmp_path / "old", files[2], "-o", tmp_path / "new",
                   "-s", "pick-peaks.min-snr=6", "--add", "crop").stderr
    assert "pick-peaks.min-snr is 6, but was 50 for the earlier runs" in told
    assert "only the new runs pass the step crop" in told


def test_another_method_or_fit_gets_a_warning(tmp_path):
    files = peak_lists(tmp_path, "abc")
    sheet = write_table(tmp_path / "sheet.csv", ["file", "role", "injection order"],
                        [["a.csv", "qc", 1], ["b.csv", "qc", 2], ["c.csv", "qc", 3]])
    method = ["-m", "rpm", "--fit-on", "qc", "--samples", sheet]
    out = tmp_path / "out"
    coelute("align", *files[:2], *method, "-o", out)
    assert "warning" not in coelute("align", "--extend", out, "-o", out).stderr
    extend = ["align", "--extend", out, files[2], "-o", tmp_path / "new"]
    told = coelute(*extend).stderr
    assert "only the earlier runs pass the step rpm" in told and "--fit-on qc" in told
    assert "only the" not in coelute(*extend, *method).stderr


def test_writing_a_study_again_leaves_it_its_settings(tmp_path):
    files = raw_runs(tmp_path, "abc")
    out = tmp_path / "out"
    coelute("align", *files[:2], "-m", "rpm", "-s", "rpm.max-shift=47", "--add", "crop",
            "-s", "crop.rt-min=200", "-s", "pick-peaks.min-snr=50", "-o", out)
    coelute("align", "--extend", out, "--add", "peaks", "-o", out)
    coelute("run", out / "pipeline.yaml")
    coelute("align", "-m", "rpm", "--extend", out, files[2], "-o", out)
    used = (out / "pipeline.yaml").read_text()
    assert all(text in used for text in ("max-shift: 47", "rt-min: 200", "min-snr: 50"))


def test_a_study_without_an_aligned_run_cannot_be_extended(tmp_path):
    files = [Mixture(seed).write_peaks(tmp_path / f"{seed}.csv") for seed in range(3)]
    coelute("align", *files[:2], "-o", tmp_path / "out")
    extend = ["align", "--extend", tmp_path / "out", "-o", tmp_path / "new"]
    assert "none of its runs is aligned" in coelute(*extend, files[2], status=1).stderr


def test_later_tables_are_read_like_the_first(tmp_path):
    mixture = Mixture(1)
    files = [mixture.write_peaks(tmp_path / f"{name}.csv") for name in "abc"]
    coelute("align", *files[:2], "-s", "csv.rt-unit=min", "-o", tmp_path / "out")
    coelute("align", "--extend", tmp_path / "out", files[2], "-o", tmp_path / "out")
    assert statuses(tmp_path / "out")["c"] == "aligned"


def test_a_run_is_known_by_its_content(tmp_path):
    time = np.arange(0, 600, 0.5)
    apexes = np.random.default_rng(1).uniform(30, 560, 25)

    def trace(path, delay):
        signal = sum(np.exp(-0.5 * ((time - apex - delay) / 2) ** 2) for apex in apexes)
        return write_table(path, ["time (s)", "intensity"], np.column_stack([time, signal]))

    first = [trace(tmp_path / "a.csv", 0), trace(tmp_path / "b.csv", 3)]
    coelute("align", *first, "-o", tmp_path / "old")
    extend = ["align", "--extend", tmp_path / "old", "-o", tmp_path / "new"]
    coelute(*extend, trace(tmp_path / "later" / "a.csv", 5))
    assert set(statuses(tmp_path / "new")) == {"a", "b", "later_a"}
    assert "already in" in coelute(*extend, trace(tmp_path / "x" / "a.csv", 0), status=2).stderr
    assert "the same data as the earlier run `b`" in coelute(
        *extend, trace(tmp_path / "renamed.csv", 3)).stderr


def test_the_pipeline_of_a_study_extended_in_place_runs_again(tmp_path):
    files = peak_lists(tmp_path, "adbc")
    out = tmp_path / "out"
    coelute("align", *files[:2], "-o", out)
    for file in files[2:]:
        coelute("align", "--extend", out, file, "-o", out)
        coelute("run", out / "pipeline.yaml", "-o", tmp_path / "again")
        for name in ("links.csv", "warps.csv", "features.csv", "groups.csv"):
            assert (out / name).read_bytes() == (tmp_path / "again" / name).read_bytes()


def test_running_an_extension_again_in_place_changes_no_aligned_file(tmp_path):
    a, b, c, d = peak_lists(tmp_path, ["a", "b", "later/a", "later/d"])
    out = tmp_path / "out"
    coelute("align", a, b, "-o", out)
    coelute("align", "--extend", out, c, d, "-o", out)
    before = contents(out / "aligned")
    coelute("run", out / "pipeline.yaml")
    assert contents(out / "aligned") == before and len(before) == 4


def test_earlier_raw_files_are_found_after_a_move_and_missed_when_gone(tmp_path):
    files = raw_runs(tmp_path / "study" / "raw", "abc")
    coelute("align", *files[:2], "-o", tmp_path / "study" / "out")
    moved = (tmp_path / "study").rename(tmp_path / "moved")
    extend = ["align", "--extend", moved / "out", moved / "raw" / "c.mzXML", "-o", tmp_path / "new"]
    assert "gone" not in coelute(*extend).stderr
    assert all(row["a"] and row["b"] for row in rows(tmp_path / "new" / "quantities.csv"))
    (moved / "raw" / "a.mzXML").unlink()
    assert "a.mzXML" in coelute(*extend).stderr
    table = rows(tmp_path / "new" / "quantities.csv")
    assert all(row["b"] and not row["a"] for row in table)


def test_a_new_file_in_an_earlier_ones_place_is_not_measured_for_it(tmp_path):
    mixture = Mixture(3, count=120)
    scans = mixture.scans()
    first = [write_mzxml(tmp_path / "a.mzXML", scans),
             write_mzxml(tmp_path / "b.mzXML", mixture.scans(drift(5)))]
    coelute("align", *first, "-o", tmp_path / "out")
    write_mzxml(first[0], [scan.but(intensity=2 * scan.intensity) for scan in scans])  # as long
    done = coelute("align", "--extend", tmp_path / "out", first[0], "-o", tmp_path / "out")
    assert "gone or have changed" in done.stderr
    assert all(row["b"] and not row["a"] for row in rows(tmp_path / "out" / "quantities.csv"))


def test_the_sheets_other_columns_outlast_an_extension(tmp_path):
    files = peak_lists(tmp_path, "abc")
    first = write_table(tmp_path / "1.csv", ["file", "diet"],
                        [["a.csv", "lean"], ["b.csv", "=fat"]])
    later = write_table(tmp_path / "2.csv", ["file", "age"], [["c.csv", "007"]])
    coelute("align", *files[:2], "--samples", first, "-o", tmp_path / "out")
    coelute("align", "--extend", tmp_path / "out", "--samples", later, "-o", tmp_path / "out")
    assert [(row["diet"], row["age"]) for row in rows(tmp_path / "out" / "samples.csv")] == [
        ("lean", ""), ("'=fat", ""), ("", "007")]


@pytest.fixture
def stored(tmp_path):
    """Extends a study of two runs whose file has been changed and sealed again."""
    files = peak_lists(tmp_path, "abc")
    coelute("align", *files[:2], "-o", tmp_path / "old")
    path = tmp_path / "old" / "study.coelute"
    original = path.read_bytes()

    def extend(change, **options):
        path.write_bytes(sealed(original, change(sections(original))))
        return coelute("align", "--extend", tmp_path / "old", files[2], "-o", tmp_path / "new",
                       **options)

    return extend


def test_an_unknown_section_is_passed_over(stored, tmp_path):
    stored(lambda parts: parts)
    plain = contents(tmp_path / "new", ["summary.json"])
    stored(lambda parts: [pair for old in parts for pair in (old, [b"future\0", b"anything"])])
    assert contents(tmp_path / "new", ["summary.json"]) == plain


@pytest.mark.parametrize("member, field, value", [
    (1, 0, struct.pack("<I", 0)),  # two peaks of one run in a group
    (1, 0, struct.pack("<I", 2)),
    (1, 4, struct.pack("<I", 60)),
    (0, 8, struct.pack("<f", 1.5)),
    (2, 4, None),  # one peak in two groups
])
def test_impossible_groups_are_refused_despite_a_right_checksum(stored, member, field, value):
    def change(parts):
        tag, content = parts[-1]
        first = 16 + struct.unpack_from("<Q", content)[0]
        at = first + 12 * member + field
        new = value or content[first + field:first + field + 4]
        return parts[:-1] + [[tag, content[:at] + new + content[at + 4:]]]

    assert "damaged" in stored(change, status=1).stderr


def test_the_settings_of_a_first_release_result_are_inherited(tmp_path):
    old = shutil.copytree(ROOT / "tests" / "e2e" / "stored" / "v1", tmp_path / "old")
    text = (old / "pipeline.yaml").read_text()
    (old / "pipeline.yaml").write_text(text.replace("steps:\n", (
        "steps:\n  - use: crop\n    with:\n      rt-min: 300s\n      rt-max: 400s  # estimated\n")))
    run = Mixture(9, count=40).write_peaks(tmp_path / "c.csv", drift(20))
    coelute("align", "--extend", old, "-o", tmp_path / "out", run)
    times = [float(row["rt"]) for row in rows(tmp_path / "out" / "links.csv") if row["run"] == "c"]
    assert 300 <= min(times) and max(times) > 700
    assert "crop" in [step["plugin"] for step in summary(tmp_path / "out")["steps"]]
