"""What the csv reader has to guess, or leaves alone, it tells."""

import numpy as np
import pytest

from support import coelute, info, summary
from text_files import SHIFT, apply, peaks, refusal, save, told


def peak_list(path, header, end, row="{mz},{rt},5"):
    return save(path, header + "\n" + "".join(
        row.format(mz=100 + i, rt=round(rt, 3)) + "\n"
        for i, rt in enumerate(np.linspace(0.31, end, 40))))


@pytest.mark.parametrize("header, end, assumed, doubtful", [
    ("mz,rt,intensity", 1400, "taken for seconds", False),
    ("mz,rt,intensity", 23, "as minutes would", True),
    ("mz,rt,intensity", 150, "as minutes would", True),
    ("mz,rt (s),intensity", 23, "", False),
    ("mz,rt (s),area", 23, "taken from `area`", False),
    ("mzmed,rtmed,intensity", 23, "as minutes would", True),
    ("row m/z,row retention time,a Peak area", 23, "MZmine 2, with times in minutes", False),
    ("row m/z,row retention time,a Peak area", 1400, "over ten hours", True)])
def test_a_guess_is_shown_and_a_doubtful_one_is_a_warning(tmp_path, header, end, assumed, doubtful):
    path = peak_list(tmp_path / "a.csv", header, end)
    shown, warnings = told(path)
    assert assumed in shown and bool(shown) == bool(assumed)
    assert ("csv.rt-unit" in warnings) == doubtful == bool(warnings)
    assert "rt-unit" not in "".join(told(path, "csv.rt-unit=s"))


def test_the_summary_has_the_guesses(tmp_path):
    files = [peak_list(tmp_path / f"{name}.csv", "mz,rt,area", 1400) for name in "ab"]
    coelute("align", "-m", "link", "-o", tmp_path / "out", *files)
    assert "taken for seconds" in str(summary(tmp_path / "out")["runs"][0])


def test_apply_refuses_minutes_only_if_they_were_taken_for_seconds(tmp_path):
    path = peak_list(tmp_path / "a.csv", "mz,rt,intensity", 16)
    assert "csv.rt-unit=min" in apply(tmp_path, path, SHIFT, status=1)[1]
    path = peak_list(path, "row m/z,row retention time,a Peak area", 0.3)
    assert "warning" not in apply(tmp_path, path, SHIFT)[1]


@pytest.mark.parametrize("unit", [1, 60])
def test_biosaurs_unit_follows_from_its_scans(tmp_path, unit):
    path = save(tmp_path / "a.tsv", "mz\trtApex\trtStart\trtEnd\tnScans\tintensityApex\n" + "".join(
        f"100\t{rt / unit}\t{(rt - 3) / unit}\t{(rt + 6) / unit}\t10\t5\n" for rt in (90, 150)))
    assert peaks(path, "rt") == [(90,), (150,)]
    assert peaks(apply(tmp_path, path, SHIFT)[0], "rt") == [(96,), (156,)]


def test_no_single_row_decides_which_columns_of_xcms_are_samples(tmp_path):
    lines = ["200,2900,1,0,1,0,50", "205,2790,1,1,0,90.5,0", "210,2000,2,1,1,1,3"]
    expected = [(50,), (90.5,), (2,)]
    for order in [0, 1, 2], [2, 0, 1], [1, 2, 0]:
        path = save(tmp_path / "a.csv", "\n".join(
            ["mz,rt,npeaks,KO,WT,ko1,wt1", *(lines[i] for i in order)]))
        assert peaks(path, "intensity") == [expected[i] for i in order]
    assert "2 samples, `ko1` to `wt1`" in told(path)[0]


def test_a_table_without_intensities_is_reported(tmp_path):
    path = save(tmp_path / "a.csv", "mz,rt,Sum of Areas\n100,900,5\n")
    assert "csv.intensity-column (`Sum of Areas`)" in told(path)[1]
    assert not told(path, "csv.intensity-column=none")[1]
    assert "no intensities" in told(save(path, "mz,rt,intensity\n100,900,NA\n"))[1]


def test_a_misspelt_heading_is_reported(tmp_path):
    path = save(tmp_path / "a.csv", "mz,rt,intensity,chrage,change\n100,900,5,2,1\n")
    assert "`chrage` has no effect; did you mean `charge`?" in told(path)[1]
    save(path, "mz,rt,intensity,polarity\n100,900,5,ESI+\n100,900,5,postive\n")
    assert "line 3: the polarity is not" in told(path)[1]


@pytest.mark.parametrize("separator", "\t,;")
@pytest.mark.parametrize("header, candidates, settings", [
    ("Theoretical MZ|Peak MZ|RT|Area", ["csv.mz-column (`Theoretical MZ` or `Peak MZ`)"],
     ["csv.mz-column=Peak MZ"]),
    ("Library Retention Time|Mz|Best Retention Time|Total Area",
     ["csv.rt-column (`Library Retention Time` or `Best Retention Time`)", "(`Total Area`)"],
     ["csv.rt-column=Best Retention Time", "csv.intensity-column=Total Area"]),
    ("EG.RTWidth|FG.PrecMz|EG.ApexRT|FG.Quantity",
     ["rt-column (`EG.ApexRT`)", "mz-column (`FG.PrecMz`)", "intensity-column (`FG.Quantity`)"],
     ["csv.rt-column=EG.ApexRT", "csv.mz-column=FG.PrecMz", "csv.intensity-column=FG.Quantity"])])
def test_one_message_has_all_that_reads_an_unknown_table(tmp_path, separator, header, candidates,
                                                         settings):
    path = save(tmp_path / "a.txt", f"{header}\n1|100|2|5\n".replace("|", separator))
    message = refusal(path)
    assert all(part in message for part in [*candidates, "csv.rt-unit=min"])
    assert peaks(path, "mz rt intensity", *settings, "csv.rt-unit=min") == [(100, 120, 5)]


def test_a_report_of_diann_without_masses_is_retimed_but_not_aligned(tmp_path):
    table = "Run\tPrecursor.Id\tRT\na\tPEK2\t{}\nb\tPEK2\t{}\n"
    path = save(tmp_path / "report.tsv", table.format(1, 2))
    assert "--report-lib-info" in refusal(path)
    copy, _ = apply(tmp_path, path, {"a": SHIFT, "b": [(0, 30), (1000, 1030)]})
    assert copy.read_text() == table.format(1.1, 2.5)


def test_times_that_stay_are_named(tmp_path):
    path = save(tmp_path / "a.csv", "mz,rt,intensity,Reference RT,RT error,ms2Time,Library RT\n"
                                    "100,900,5,NA,1,7,\n100,900,5,8,1,7,\n")
    assert "in `ms2Time`, `Reference RT` is left" in apply(tmp_path, path, SHIFT)[1]
    save(path, "time (min),time (s),y\n10,600,5\n")
    assert "in `time (min)` is left" in apply(tmp_path, path, SHIFT)[1]


@pytest.mark.parametrize("table, knots", [("mz,rt\n", SHIFT), ("time,a\n", SHIFT),
                                          ("mz,rt,intensity\n1,2,3\n", [(0, 0), (9, 9)])])
def test_an_unmoved_copy_is_reported(tmp_path, table, knots):
    path = save(tmp_path / "a.csv", table)
    copy, warnings = apply(tmp_path, path, knots)
    assert copy.read_text() == table and ("unchanged" in warnings or "moves nothing" in warnings)


def test_names_in_a_guessed_encoding_are_reported_but_not_other_text(tmp_path):
    path = save(tmp_path / "a.csv", "run,mz,rt,intensity\nпроба,1,900,5\nb,1,900,5\n", "cp1251")
    assert "not UTF-8" in told(path)[1]
    assert "not UTF-8" in told(save(path, "time,проба,b\n900,1,2\n", "cp1251"))[1]
    assert not told(save(path, "mz,rt,intensity,проба\n1,900,5,да\n", "cp1251"))[1]


def test_thousands_of_interleaved_runs(tmp_path):
    path = save(tmp_path / "a.csv", "run,mz,rt\n" + "".join(
        f"r{run},100,{rt}\n" for rt in range(3) for run in range(8000)))
    assert [run["count"] for run in info(path)] == [3] * 8000
