"""The csv reader on chromatograms, one or many to a file."""

import numpy as np
import pytest

from support import coelute, info, rows
from text_files import SHIFT, WARP, KNOTS, refusal, retime, save


def seen(*arguments):
    runs = info(*arguments)
    assert {run["kind"] for run in runs} == {"trace"}
    return {run["run"]: (run["count"], run["rt_min"], run["rt_max"]) for run in runs}


def test_one_trace_is_named_after_its_file_and_gets_new_times(tmp_path):
    table = "Sample,QC 1\nTime,12:00\n\nScan,Time (min),Intensity\n1,{},5\n2,{},7\n"
    path = save(tmp_path / "tic.csv", table.format(1, 1.5))
    assert seen(path) == {"tic": (2, 60, 90)}
    assert retime(tmp_path, path, SHIFT).read_text() == table.format(1.1, 1.6)


def test_many_traces_are_named_by_their_headings_and_may_differ_in_length(tmp_path):
    path = save(tmp_path / "a.csv", 'time,"x, ""é""",\'=1+1,note,\n1,5,6,ok,\n2,5,,,\n', "cp1252")
    assert seen(path) == {'x, "é"': (2, 1, 2), "=1+1": (1, 1, 1)}
    assert "columns of text, such as `note`" in coelute("info", path).stderr


def test_an_empty_column_is_an_empty_run(tmp_path):
    path = save(tmp_path / "x.csv", "Traces of mz 500 over time\ntime,a,b\n1,,5\n2,NA,6\n")
    assert seen(path) == {"a": (0, None, None), "b": (2, 1, 2)}
    assert retime(tmp_path, path, SHIFT).read_text().endswith("\n7,,5\n8,NA,6\n")


def test_traces_that_share_their_times_are_resampled_onto_them(tmp_path):
    def signal(times):
        return 1000 * np.exp(-((times - 150) / 20) ** 2) + times
    times = np.arange(0, 300, 0.5)
    path = save(tmp_path / "a.csv", "time,still,moved\n" + "".join(
        f"{time:.2f},{value:.4f},{value:.4f}\n" for time, value in zip(times, signal(times))))
    copy = rows(retime(tmp_path, path, {"still": [(0, 0), (1, 1)], "moved": KNOTS}))
    assert [(row["time"], row["still"]) for row in copy] == [
        (row["time"], row["still"]) for row in rows(path)]
    expected = signal(np.maximum(WARP.inverse()(times), 0))
    assert [float(row["moved"]) for row in copy] == pytest.approx(expected, abs=0.2)


@pytest.mark.parametrize("table", ["time,a,time,b\n{0},5,{2},6\n{1},7,,\n",
                                   "run,time,intensity\na,{0},5\na,{1},7\nb,{2},6\n"])
def test_traces_with_times_of_their_own_get_new_times(tmp_path, table):
    path = save(tmp_path / "x.csv", table.format(1, 2, 3))
    assert seen(path) == {"a": (2, 1, 2), "b": (1, 3, 3)}
    copy = retime(tmp_path, path, {"a": SHIFT, "b": [(0, 10), (1, 11)]})
    assert copy.read_text() == table.format(7, 8, 13)


def test_columns_describes_a_trace_without_a_header(tmp_path):
    path = save(tmp_path / "a.xy", "0.5 10\n1.0 12\n")
    assert seen("-s", "csv.columns=time,intensity", "-s", "csv.rt-unit=min", path) == {
        "a": (2, 30, 60)}


@pytest.mark.parametrize("table, message", [
    ("time,a\n1,5\n2,x\n", "line 3, column `a`: `x` is not a number"),
    ("time,a\n1,x\n2,5\n", "that of line 2 is not"),
    ("time,a\n1,5\nNaN,5\n", "line 3, column `time`"),
    ("time,a,a\n1,5,6\n", "two traces have the heading `a`"),
    ("ion,rt\n100,50\n200,10\n300,40\n400,20\n", "the times go back and forth"),
    ("file,time,y\na,1,5\na,2,5\nb,1,5\nb,2,5\n", "csv.run-column"),
])
def test_what_cannot_be_a_trace_is_refused(tmp_path, table, message):
    assert message in refusal(save(tmp_path / "a.csv", table))
