"""Warps from tables of standards and of identifications."""

import re
from pathlib import Path

import numpy as np
import pytest
from peak_lists import GRID, align, disagreement, drift, ions, observe, run_entry, write
from simulated import warp_score
from support import coelute, data, rows, statuses, summary, warps

SIZES = {"a": 0, "b": 25, "c": -18, "d": 9}
STANDARDS = np.array([[200.1 + 61.3 * row, 120 + 150 * row, 1, 1e6] for row in range(12)])


def spiked(sizes=SIZES):
    """Runs whose first rows are the standards."""
    return {name: observe(np.vstack([STANDARDS, ions(500)]), size, ord(name), jitter=0.2)
            for name, size in sizes.items()}


def table(folder, heading, lines):
    path = folder / "table.txt"
    path.write_text("\n".join([heading, *(",".join(map(str, line)) for line in lines)]) + "\n",
                    encoding="utf-8")
    return path


def standards(folder, targets=True):
    return table(folder, "name,mz,rt", [(f"std{row}", mz, rt if targets else "")
                                        for row, (mz, rt) in enumerate(STANDARDS[:, :2])])


def identifications(folder, lists, spell=str):
    return table(folder, "peptide,run,rt", [(f"pep{row}", spell(name), peaks[row, 1])
                                            for place, (name, peaks) in enumerate(lists.items())
                                            for row in range(100) if (row + place) % 4])


def verdicts(output):
    return {(row["run"], row["name"]): row for row in rows(output / "anchors.csv")}


@pytest.mark.parametrize("targets", [True, False])
def test_standards_that_are_missing_wrong_or_outshone(targets, tmp_path):
    lists = spiked()
    lists["b"][3, 0] = 77
    lists["b"][8, 1] += 130
    lists["c"] = np.vstack([lists["c"], lists["c"][5] * [1, 1, 1, 50] + [0, 70, 0, 0]])
    out = tmp_path / "out"
    align("anchors", write(tmp_path, lists), out, table=standards(tmp_path, targets))
    assert disagreement(out, SIZES).max() < 2.5
    found = verdicts(out)
    assert {key: row["status"] for key, row in found.items() if row["status"] != "fitted"} == {
        ("b", "std3"): "missing", ("b", "std8"): "rejected"}
    assert float(found["b", "std8"]["residual"]) == pytest.approx(130, abs=5)
    assert float(found["c", "std5"]["rt"]) == pytest.approx(lists["c"][5, 1], abs=0.01)
    assert 0.05 < run_entry(out, "d")["quality"]["residual"] < 1.5
    if targets:
        assert warps(out)["b"](drift(GRID, 25)) == pytest.approx(GRID, abs=2)


def test_some_targets_on_another_scale_carry_the_other_standards(tmp_path):
    lines = [(f"std{row}", mz, 2 * rt if row % 2 else "")
             for row, (mz, rt) in enumerate(STANDARDS[:, :2])]
    align("anchors", write(tmp_path, spiked()), tmp_path / "out",
          table=table(tmp_path, "name,mz,rt", lines))
    assert warps(tmp_path / "out")["b"](drift(GRID, 25))[20:] == pytest.approx(2 * GRID[20:], abs=6)


def test_one_standard_gives_a_constant_shift(tmp_path):
    lists = spiked()
    align("anchors", write(tmp_path, lists), tmp_path / "out",
          table=table(tmp_path, "name,mz,rt", [("only", STANDARDS[4, 0], 700)]))
    shift = warps(tmp_path / "out")["c"](GRID) - GRID
    assert shift == pytest.approx(700 - lists["c"][4, 1], abs=0.01)


def test_runs_without_standards_or_with_scrambled_ones_are_unaligned(tmp_path):
    lists = {**spiked(), "blank": ions(500, 4), "mixed": spiked()["a"]}
    lists["mixed"][:12, 1] = np.random.default_rng(2).permutation(STANDARDS[:, 1])
    align("anchors", write(tmp_path, lists), tmp_path / "out", table=standards(tmp_path, False))
    assert "min-anchors" in run_entry(tmp_path / "out", "blank")["reason"]
    assert "no common curve" in run_entry(tmp_path / "out", "mixed")["reason"]
    assert disagreement(tmp_path / "out", SIZES).max() < 2


@pytest.mark.parametrize("names", ["ab", "abcd"])
@pytest.mark.parametrize("spell", [str, lambda name: f"C:\\raw\\{name.upper()}.mzML.gz"])
def test_identifications_with_false_ones(names, spell, tmp_path):
    sizes = {name: SIZES[name] for name in names}
    lists = spiked(sizes)
    files = write(tmp_path, lists)
    lists["b"][::7, 1] = np.random.default_rng(1).uniform(100, 1800, len(lists["b"][::7]))
    align("anchors", files, tmp_path / "out", table=identifications(tmp_path, lists, spell))
    assert np.quantile(disagreement(tmp_path / "out", sizes), 0.9) < 1


def test_identical_runs_stay_and_results_repeat(tmp_path):
    files = write(tmp_path, dict.fromkeys("abc", spiked()["a"]))
    align("anchors", files, tmp_path / "same", table=standards(tmp_path, False))
    assert warps(tmp_path / "same")["b"](GRID) == pytest.approx(GRID, abs=1e-6)
    files = write(tmp_path, spiked())
    align("anchors", files[::-1], tmp_path / "one", "-j", 1, table=standards(tmp_path, False))
    coelute("run", tmp_path / "one/pipeline.yaml", "-j", 4, "-o", tmp_path / "again")
    for name in ("warps.csv", "anchors.csv"):
        assert (tmp_path / "one" / name).read_bytes() == (tmp_path / "again" / name).read_bytes()


@pytest.mark.parametrize("steps", [("anchors", "sima"), ("sima", "anchors")])
def test_chains_with_another_aligner(steps, tmp_path):
    lists = spiked()
    files = write(tmp_path, lists)
    path = identifications(tmp_path, lists)
    uses = "".join(f"  - use: {step}\n" for step in (*steps, "tables"))
    (tmp_path / "p.yaml").write_text(f"version: 1\nsteps:\n{uses}")
    coelute("run", tmp_path / "p.yaml", "-s", f"anchors.table={path}", "-o", tmp_path / "out",
            *files)
    assert np.median(disagreement(tmp_path / "out", SIZES)) < 1
    listed = verdicts(tmp_path / "out")["b", "pep1"]
    assert float(listed["rt"]) == pytest.approx(lists["b"][1, 1], abs=0.01)


@pytest.mark.parametrize("identified", [False, True])
def test_new_runs_are_fitted_to_an_earlier_study(identified, tmp_path):
    lists = spiked()
    files = write(tmp_path, lists)
    path = identifications(tmp_path, lists) if identified else standards(tmp_path, False)
    pipeline = tmp_path / "p.yaml"
    pipeline.write_text(f"version: 1\nsteps: [{{use: anchors, with: {{table: {path.name}}}}}, "
                        "{use: link}, {use: tables}]\n")
    coelute("run", pipeline, "-o", tmp_path / "first", *files[:2])
    coelute("run", pipeline, "-o", tmp_path / "all", "--extend", tmp_path / "first", *files[2:])
    assert np.array_equal(warps(tmp_path / "first")["b"](GRID), warps(tmp_path / "all")["b"](GRID))
    assert np.median(disagreement(tmp_path / "all", SIZES)) < 1


def test_standards_in_traces(tmp_path):
    times = np.arange(0, 1950, 0.5)
    lists = {name: np.column_stack([times, np.exp(
        -0.5 * ((times[:, None] - peaks[:60, 1]) / 2) ** 2) @ peaks[:60, 3]])
        for name, peaks in spiked().items()}
    files = write(tmp_path, lists, ("time", "intensity"))
    align("anchors", files, tmp_path / "out", table=standards(tmp_path))
    assert np.median(disagreement(tmp_path / "out", SIZES)) < 1
    done = align("anchors", files, tmp_path / "out", table=standards(tmp_path, False), status=1)
    assert "need a column `rt`" in done.stderr


def test_a_table_as_a_spreadsheet_saves_it(tmp_path):
    lines = [f'"=α; {row}";{mz:.4f};{rt / 60:.2f}'.replace(".", ",")
             for row, (mz, rt) in enumerate(STANDARDS[:, :2])]
    path = tmp_path / "saved.txt"
    path.write_text("\r\n".join(["Our mix", "", "Compound;M/Z;RT [min]", *lines]), "utf-16")
    files = write(tmp_path, spiked())
    align("anchors", files, tmp_path / "saved", table=path)
    align("anchors", files, tmp_path / "clean", table=standards(tmp_path))
    assert rows(tmp_path / "saved/warps.csv") == rows(tmp_path / "clean/warps.csv")
    assert ("a", "'=α; 0") in verdicts(tmp_path / "saved")


def test_totals_misspelt_headings_and_a_guessed_encoding_are_reported(tmp_path):
    lines = [f"标样{row},{mz:.4f},1" for row, mz in enumerate(STANDARDS[:, 0])]
    path = tmp_path / "saved.txt"
    path.write_text("\n".join(["name,mz,chrage", *lines, "Total,9999,"]), "gbk")
    align("anchors", write(tmp_path, spiked()), tmp_path / "out", table=path)
    warnings = "\n".join(summary(tmp_path / "out")["warnings"])
    assert "taken for totals" in warnings and "not UTF-8" in warnings
    assert "`chrage` has no effect; did you mean `charge`?" in warnings
    assert len({name for _, name in verdicts(tmp_path / "out")}) == len(STANDARDS)


@pytest.mark.parametrize("heading, lines, message", [
    ("name,mz,rt", [("x", 200.1, 2), ("y", 261.4, 4.5)], "may be minutes; set rt-unit"),
    ("name,mz", [("x", 200.1), ("y", "abc")], "line 3, column `mz`"),
    ("name,mz", [("x", -4)], "above 0"),
    ("name,mz", [], "no anchors"),
    ("name,run,mz", [("x", "a", 200.1)], "need a column `rt`"),
    ("name,run,rt", [("x", "elsewhere", 500)], "`elsewhere`"),
    ("name,formula", [("x", "H2O")], "name and mz")])
def test_bad_tables_are_explained(heading, lines, message, tmp_path):
    done = align("anchors", write(tmp_path, spiked()), tmp_path / "out",
                 table=table(tmp_path, heading, lines), status=1)
    assert message in done.stderr and "table.txt" in done.stderr
    assert not (tmp_path / "out").exists()


def test_real_identifications(tmp_path):
    landmarks = data("raw/bsa-landmarks.csv")
    files = sorted(Path("/usr/share/doc/openms/examples/BSA").glob("BSA?.mzML"))
    if not files:
        pytest.skip("openms-doc is not installed")
    pattern = r'<PeptideIdentification[^>]*RT="([^"]*)"[^>]*>\s*<PeptideHit[^>]*sequence="([^"]*)"'
    lines = [(peptide, path.name, rt) for path in files for rt, peptide in
             re.findall(pattern, path.with_name(f"{path.stem}_OMSSA.idXML").read_text())]
    align("anchors", files, tmp_path / "out", table=table(tmp_path, "peptide,file,rt", lines))
    assert set(statuses(tmp_path / "out").values()) == {"aligned"}
    assert not summary(tmp_path / "out")["warnings"]
    assert warp_score(tmp_path / "out", landmarks).median < warp_score(None, landmarks).median
    figures = [run["quality"] for run in summary(tmp_path / "out")["runs"]]
    assert sum(run["residual"] - run["residual_before"] for run in figures) < 0
