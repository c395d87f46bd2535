"""The peaks writer, whose lists the csv reader must turn into the very same peaks."""

import csv

import numpy as np

from simulated import simulate
from support import info, rows
from text_files import write_peaks


def write_table(path, lines):
    with open(path, "w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows(lines)
    return path


def test_no_bit_of_a_peak_is_lost(tmp_path):
    random = np.random.default_rng(1)
    doubles = 10 ** random.uniform([1, -3, -30], [4, 4, 30], (3000, 3))
    floats = (10 ** random.uniform(-30, 30, (3000, 2))).astype(np.float32)
    path = write_table(tmp_path / "a.1.csv", [
        ("mz", "rt", "intensity", "height", "width", "charge", "polarity"),
        *((*doubles[i].tolist(), *floats[i].tolist(), i % 4, ("+", "", "-")[i % 3])
          for i in range(3000))])
    written = write_peaks(tmp_path, [path]) / "a.1.csv"
    cells = np.array([list(row.values()) for row in rows(written)])
    assert np.array_equal(cells[:, [0, 1, 3]].astype(float), doubles)
    assert np.array_equal(cells[:, 4:6].astype(float).astype(np.float32), floats)
    assert cells[:4, [2, 6]].tolist() == [
        ["0", "positive"], ["1", ""], ["2", "negative"], ["3", "positive"]]
    assert (write_peaks(tmp_path, [written]) / "a.1.csv").read_bytes() == written.read_bytes()


def test_every_name_comes_back(tmp_path):
    names = ["a b", 'x,"é"', "<script>", "=1+1", "../up", "</script>", ".hidden", "n" * 300, "a.gz"]
    path = write_table(tmp_path / "all.csv",
                       [("run", "mz", "rt"), *((name, 1, 2) for name in names)])
    written = list(write_peaks(tmp_path, [path]).iterdir())
    assert sorted(run["run"] for run in info(*written)) == sorted(names)


def test_spectra_are_picked_first(tmp_path):
    files = simulate(tmp_path / "study", "--runs", 2)
    runs = info(*sorted(write_peaks(tmp_path, files).iterdir()))
    assert [(run["run"], run["kind"]) for run in runs] == [("run1", "peaks"), ("run2", "peaks")]
    assert min(run["count"] for run in runs) > 100


def test_the_further_columns_of_a_list_come_back(tmp_path):
    head = "mz,rt,charge,intensity,height,width,polarity,rt_start,rt_end,mz_tolerance,product_mz"
    path = tmp_path / "a.csv"
    path.write_text(f"{head},series\n" + "".join(
        f'{100 + i},{i}.5,1,5,2,3,positive,{i},{i + 1}.125,0.0021,,"a, {i % 3}"\n'
        f"{100 + i},{i}.75,1,5,2,3,negative,,,,85.03,\n" for i in range(600)))
    assert (write_peaks(tmp_path, [path]) / "a.csv").read_text() == path.read_text()
    other = write_table(tmp_path / "b.csv", [("rt", "mz", "series"), (1, 2, "x")])
    assert "series" not in rows(write_peaks(tmp_path, [other]) / "b.csv")[0]
