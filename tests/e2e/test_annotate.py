"""Isotopes, adducts, blanks and QCs in groups.csv, against studies whose chemistry is known."""

import os
from pathlib import Path

import numpy as np
import pytest

from peak_lists import align, ions, observe, write
from simulated import peptide_rows, score_marks, simulate
from support import coelute, rows, summary

C13, PROTON = 1.003355, 1.007276


def study(folder, kinds, runs=8, count=300, polarity=None, charge=0):
    """Compound i has a main ion, and those of kinds[i % len(kinds)]: (Da above it, share of its
    area, seconds later, whether it varies with it). Returns, by compound, each one's row."""
    random = np.random.default_rng(3)
    main = ions(count)
    lists, places = {}, []
    for run in range(runs):
        seen = observe(main, 2 * run, run)
        seen[:, 2] = charge
        seen[:, 3] *= np.exp(0.7 * random.normal(size=count))
        peaks, places = [], []
        for i, (mz, rt, _, area) in enumerate(seen):
            places.append(range(len(peaks), len(peaks) + 1 + len(kinds[i % len(kinds)])))
            peaks.append([mz, rt, charge, area])
            for shift, share, lag, related in kinds[i % len(kinds)]:
                size = area if related else main[i, 3] * np.exp(random.normal())
                peaks.append([(mz + shift) * (1 + 1e-6 * random.normal()),
                              rt + lag + 0.2 * random.normal(), charge,
                              (share or mz / 1700) * size * np.exp(0.05 * random.normal())])
        lists[f"run{run}"] = peaks
    options = ["-s", f"annotate.polarity={polarity}"] if polarity else []
    align("auto", write(folder / "in", lists), folder / "out", *options)
    groups = {row["group"]: row for row in rows(folder / "out" / "groups.csv")}
    row_at = {int(link["index"]): groups[link["group"]]
              for link in rows(folder / "out" / "links.csv") if link["run"] == "run0"}
    return [[row_at[index] for index in indices] for indices in places]


def share(verdicts):
    return np.mean(list(verdicts))


ISOTOPE, SODIUM = (C13, 0, 0, True), (21.981944, 0.4, 0, True)


@pytest.mark.parametrize("runs", [1, 2, 8])
def test_a_family_holds_a_compounds_isotopes_and_adducts(tmp_path, runs):
    chlorine, water = (1.99705, 0.32, 0, True), (-18.010565, 0.2, 0, True)
    found = study(tmp_path, [[ISOTOPE, chlorine, SODIUM, water], []], runs)
    expected = [("0", "[M+H]+"), ("1", "[M+H]+"), ("2", "[M+H]+"), ("", "[M+Na]+"),
                ("", "[M+H-H2O]+")]
    whole = [family for family in found[::2]
             if [(row["isotope"], row["adduct"]) for row in family] == expected]
    assert len(whole) > 0.95 * len(found[::2])
    for family in whole:
        assert {row["family"] for row in family} == {family[0]["group"]}
        assert [float(row["neutral_mass"]) for row in family] == pytest.approx(
            [float(family[0]["mz"]) - PROTON] * 5, abs=1e-5)
    lone = [row["family"] + row["isotope"] + row["adduct"] for row, in found[1::2]]
    assert lone.count("") > 0.98 * len(lone)


def test_the_right_mass_is_not_enough(tmp_path):
    late, unrelated, too_strong = (C13, 0, 6, True), (21.981944, 0.4, 0, False), (C13, 5, 0, True)
    found = study(tmp_path, [[ISOTOPE, SODIUM], [late], [unrelated], [too_strong]], runs=12)
    assert share(family[2]["adduct"] == "[M+Na]+" for family in found[::4]) > 0.95
    for kind in 1, 2, 3:
        assert share(family[1]["family"] == "" for family in found[kind::4]) > 0.95


def test_names_are_given_only_where_the_ions_leave_no_doubt(tmp_path):
    chloride, water = (35.976678, 0.3, 0, True), (-18.010565, 0.2, 0, True)
    cases = [([chloride, water], None, ["[M-H]-", "[M+Cl]-", "[M-H-H2O]-"]),
             ([water], None, ["", ""]),
             ([water], "negative", ["[M-H]-", "[M-H-H2O]-"]),
             ([(17.026549, 3, 0, True)], "positive", ["", ""]),
             ([(-17.026549, 0.3, 0, True), SODIUM], None, ["[M+H]+", "[M+H-NH3]+", "[M+Na]+"])]
    for kind, polarity, names in cases:
        found = study(tmp_path, [kind], runs=3, count=100, polarity=polarity)
        assert share([row["adduct"] for row in family] == names for family in found) > 0.95
        assert share(family[0]["family"] == family[1]["family"] != "" for family in found) > 0.95


@pytest.mark.parametrize("decimals, error", [(5, 0.001), (2, 0.1), (0, 0)])
def test_a_crowd_of_unrelated_ions_has_no_families(tmp_path, decimals, error):
    random = np.random.default_rng(decimals)
    peaks = ions(8000)
    peaks[:, 0] = np.round(peaks[:, 0] / 3) * 1.0005 + random.normal(0, 0.05, len(peaks))
    lists = {f"run{run}": observe(peaks, run, run) for run in range(2)}
    for seen in lists.values():
        seen[:, 0] = np.round(seen[:, 0] + random.normal(0, error, len(seen)), decimals)
    align("link", write(tmp_path, lists), tmp_path / "out")
    assert sum(row["family"] != "" for row in rows(tmp_path / "out" / "groups.csv")) <= 8


def test_simulated_runs_of_both_polarities(tmp_path):
    files = simulate(tmp_path / "raw", "--seed", 11, "--runs", 3, "--adducts", 0.3,
                     "--switch-polarity", "--compounds", 250, "--duration", 400,
                     "--scans", 600, "--shift", 10, "--noise-points", 20)
    align("auto", files, tmp_path / "out")
    marks = score_marks(tmp_path / "out", tmp_path / "raw" / "truth", 0.005)
    assert marks.isotopes_right.value >= 0.98 and marks.isotopes_marked.value >= 0.9
    assert marks.adducts_right.value >= 0.95 and marks.adducts_marked.value >= 0.9
    coelute("run", tmp_path / "out" / "pipeline.yaml", "-j", 1, "-o", tmp_path / "again")
    assert rows(tmp_path / "again" / "groups.csv") == rows(tmp_path / "out" / "groups.csv")
    step, = (step for step in summary(tmp_path / "out")["steps"] if step["plugin"] == "annotate")
    assert set(step["estimates"]) == {"mz-tolerance", "rt-tolerance"}


def test_identified_peptides_are_the_lightest_of_their_series(tmp_path):
    runs = sorted(Path("/usr/share/doc/openms/examples/BSA").glob("BSA?.mzML"))
    if not runs:
        assert not os.environ.get("COELUTE_ALL_TOOLS")
        pytest.skip("openms-doc is not installed")
    align("auto", runs, tmp_path)
    peptides = peptide_rows(tmp_path, runs)
    assert len(peptides) > 40 and {row["isotope"] for row in peptides} <= {"0", ""}
    assert share(row["isotope"] == "0" for row in peptides) > 0.8
    assert share(int(row["ms2"]) > 0 for row in peptides) > 0.85


@pytest.mark.parametrize("kind", ["csv", "mzxml"])
def test_blank_ratio_and_qc_variation_follow_from_the_table(tmp_path, kind):
    files = simulate(tmp_path / "raw", "--format", kind, "--runs", 7, "--missing", 0.3,
                     "--compounds", 120, "--duration", 300, "--scans", 200, "--shift", 5,
                     "--noise-points", 20)
    roles = np.array(["blank", "qc", "sample", "qc", "blank", "sample", "qc"])
    (tmp_path / "sheet.csv").write_text(
        "file,role\n" + "".join(f"{file.name},{role}\n" for file, role in zip(files, roles)))
    align("auto", files, tmp_path / "out", "--samples", tmp_path / "sheet.csv")
    table = rows(tmp_path / "out" / ("features.csv" if kind == "csv" else "quantities.csv"))
    ratios = set()
    for row, group in zip(table, rows(tmp_path / "out" / "groups.csv"), strict=True):
        areas = np.array([float(row[file.stem] or "nan") for file in files])
        blank, sample, qc = (areas[(roles == role) & ~np.isnan(areas)]
                             for role in ("blank", "sample", "qc"))
        if kind == "csv" or len(blank) == len(sample) == 2:
            ratio = blank.sum() / sample.sum() if sample.sum() else 1000 if blank.sum() else np.nan
            assert float(group["blank_ratio"] or "nan") == pytest.approx(
                min(ratio, 1000), rel=1e-3, nan_ok=True)
        cv = qc.std(ddof=1) / qc.mean() if len(qc) > 1 and qc.any() else np.nan
        assert float(group["qc_cv"] or "nan") == pytest.approx(cv, rel=1e-3, nan_ok=True)
        ratios.add(group["blank_ratio"])
    assert {"0", "1000"} < ratios and len(ratios) > 50
