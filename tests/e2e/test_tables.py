"""groups.csv and samples.csv, what the tables writer warns of, and the way on to statistics."""

import os
import re
import statistics
import sys

import pytest

from simulated import simulate
from support import ROOT, coelute, execute, rows, summary, tool

LINK = ("-m", "link", "-s", "link.rt-tolerance=10", "-s", "link.mz-tolerance=0.01",
        "--skip", "rewrite", "--skip", "report")


def write_lists(folder, names):
    for number, name in enumerate(names):
        (folder / f"{name}.csv").write_text(
            f"mz,rt,charge,intensity,polarity\n200.00{number},{100 + number ** 2},2,5,-\n"
            f"{300 + number},200,0,7,\n")
    return [folder / f"{name}.csv" for name in names]


def test_groups_say_what_is_known_and_leave_the_rest_empty(tmp_path):
    coelute("align", *LINK, "-o", tmp_path / "out", *write_lists(tmp_path, "abc"))
    shared, lone, *_ = rows(tmp_path / "out" / "groups.csv")
    assert ",".join(shared).startswith(
        "group,mz,rt,charge,polarity,series,rt_start,rt_end,detected,probability,rt_spread,family,"
        "isotope,adduct,neutral_mass,blank_ratio,qc_cv,ms2")
    assert [shared[key] for key in ("mz", "rt", "charge", "polarity", "detected", "rt_start")] == [
        "200.001", "101", "2", "negative", "3", ""]
    assert float(shared["rt_spread"]) == pytest.approx(statistics.stdev([100, 101, 104]), abs=1e-3)
    assert [lone[key] for key in ("detected", "polarity", "probability", "rt_spread")] == [
        "1", "", "", ""]
    links = rows(tmp_path / "out" / "links.csv")
    assert list(links[0].items())[-2:] == [("polarity", "negative"), ("expected_rt", "")]


def test_a_groups_probability_is_its_weakest_links(tmp_path):
    files = simulate(tmp_path / "study", "--format", "csv", "--runs", 4)
    coelute("align", "--skip", "rewrite", "--skip", "report", "-o", tmp_path / "out", *files)
    weakest = {}
    for link in rows(tmp_path / "out" / "links.csv"):
        if link["probability"]:
            weakest[link["group"]] = min(weakest.get(link["group"], 1), float(link["probability"]))
    assert len(weakest) > 100 and weakest == {
        row["group"]: float(row["probability"])
        for row in rows(tmp_path / "out" / "groups.csv") if row["probability"]}


def test_samples_keep_the_sheets_other_columns(tmp_path):
    write_lists(tmp_path, "ab")
    sheet = tmp_path / "sheet.csv"
    sheet.write_text('file,role,batch,injection order,status,"Dose, mg",note\n'
                     "b.csv,blank,B,2,ill,-1.5,=1+1\na.csv,qc,,1,well,,é\n", encoding="utf-8")
    coelute("align", *LINK, "--samples", sheet, "-o", tmp_path / "out")
    assert (tmp_path / "out" / "samples.csv").read_text(encoding="utf-8").splitlines() == [
        'name,status,role,batch,injection_order,status_2,"Dose, mg",note',
        "a,aligned,qc,,1,well,,é", "b,aligned,blank,B,2,ill,-1.5,'=1+1"]


@pytest.mark.parametrize("names, min_runs, cause", [
    (["a", "mz"], 1, "two columns `mz`"),
    ("abc", 5, "min-runs is 5 and the study has only 3 runs")])
def test_a_misleading_table_gets_a_warning(tmp_path, names, min_runs, cause):
    coelute("align", *LINK, "-s", f"tables.min-runs={min_runs}", "-o", tmp_path / "out",
            *write_lists(tmp_path, names))
    assert any(cause in warning for warning in summary(tmp_path / "out")["warnings"])


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """With names that R and pandas would take for numbers or for missing, if let."""
    folder = tmp_path_factory.mktemp("statistics")
    files = simulate(folder / "raw", "--runs", 6, "--compounds", 100, "--scans", 600)
    files += simulate(folder / "blank", "--runs", 1, "--compounds", 20, "--scans", 600, "--seed", 9)
    labels = zip(files, ["001", "02", "1e3", "NA", "7", "8", "wash"],
                 ["sample"] * 4 + ["qc"] * 2 + ["blank"], ["treated", "control"] * 2 + [""] * 3)
    (folder / "sheet.csv").write_text("file,name,role,treatment\n" + "".join(
        f"{file},{name},{role},{treatment}\n" for file, name, role, treatment in labels))
    coelute("align", "--samples", folder / "sheet.csv", "--skip", "rewrite", "--skip", "report",
            "-o", folder / "out")
    return folder


def run_example(study, language, program, epilogue):
    page = (ROOT / "docs" / "statistics.md").read_text(encoding="utf-8")
    script = study / f"example.{language}"
    script.write_text("".join(re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)) + epilogue)
    return execute(program, script, cwd=study).stdout.splitlines()[-1].split()


def expected_rows(study):
    """What the page says that its filter keeps."""
    kept = [row["group"] for row in rows(study / "out" / "groups.csv")
            if row["duplicate_of"] == "" and row["isotope"] in ("", "0")
            and int(row["detected"]) >= 2 and float(row["qc_cv"] or 0) <= 0.3
            and float(row["blank_ratio"] or 0) <= 0.3]
    measured = [row for row in rows(study / "out" / "groups.csv") if row["blank_ratio"] != ""]
    assert len(kept) > 20 and len(measured) > 20  # the blank shares nothing with the samples
    return [row for row in rows(study / "out" / "quantities.csv") if row["group"] in kept]


def check_example(study, said):
    table = expected_rows(study)
    assert said[:3] == [str(len(table)), "4", "control"]
    assert float(said[3]) == pytest.approx(sum(float(row["NA"] or 0) for row in table), rel=1e-6)


def test_the_r_example(study):
    rscript = tool("Rscript")
    if not os.environ.get("COELUTE_ALL_TOOLS") and not execute(
            rscript, "-e", 'cat(system.file(package="SummarizedExperiment"))').stdout:
        pytest.skip("SummarizedExperiment is not installed")
    check_example(study, run_example(study, "r", rscript, (
        'cat("\\n", dim(se), se[, "NA"]$treatment, sum(assay(se)[, "NA"], na.rm = TRUE), "\\n")')))


def test_the_pandas_example_and_its_table_for_metaboanalyst(study):
    if not os.environ.get("COELUTE_ALL_TOOLS"):
        pytest.importorskip("pandas")
    check_example(study, run_example(study, "python", sys.executable, (
        'print(*areas.shape, samples.loc["NA", "treatment"], areas["NA"].sum())')))
    labels, *ions = rows(study / "metaboanalyst.csv")
    assert labels == {"Sample": "Label", "001": "treated", "02": "control", "1e3": "treated",
                      "NA": "control"}
    assert len({ion["Sample"] for ion in ions}) == len(expected_rows(study))
    assert all(re.fullmatch(r"\w+", ion["Sample"]) and float(ion["001"] or 1) > 0 for ion in ions)


def test_the_closing_table_gives_no_sign_to_a_zero(tmp_path):
    for name, shift in ("a", 0), ("b", 0.02):
        (tmp_path / f"{name}.csv").write_text("mz,rt,intensity\n" + "".join(
            f"{100 + i ** 1.5},{20 + 37 * i % 500 + shift + shift * (i % 7 - 3) / 9},{1000 + i}\n"
            for i in range(100)))
    printed = coelute("align", "--reference", "a", "-o", "out", "a.csv", "b.csv", cwd=tmp_path)
    line, = (line for line in (printed.stdout + printed.stderr).splitlines() if line[:2] == "b ")
    assert line.split()[1:3] == ["aligned", "0.0"]
