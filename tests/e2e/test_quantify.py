"""quantify, on runs whose every area is known."""

import re
import shutil
from dataclasses import dataclass, field

import numpy as np
import pytest

from spectra_files import Scan, mzxml
from support import coelute, data, rows, summary

SHIFTS = {"a": 0, "b": 6, "c": -5, "d": 11}
# A strict picker leaves gaps over plain signal.
OPTIONS = ("--skip", "rewrite", "--skip", "report", "-s", "pick-peaks.min-snr=40")
SIGMA = 2.5


@dataclass
class Ion:
    mz: float
    rt: float
    heights: object = 2e5  # one for all runs, or by run
    moves: dict = field(default_factory=dict)  # beyond the run's shift
    positive: bool = True

    def height(self, run):
        return self.heights.get(run, 0) if isinstance(self.heights, dict) else self.heights

    def area(self, run):
        return self.height(run) * SIGMA * np.sqrt(2 * np.pi)


def crowd(seed=1, count=80):
    """Ions to align by, all above the masses that the tests look at."""
    random = np.random.default_rng(seed)
    return [Ion(*values) for values in zip(
        np.linspace(400, 800, count) + random.random(count), random.uniform(30, 270, count),
        random.lognormal(12, 0.7, count))]


def write_run(folder, run, ions, times=np.arange(0, 300.0), masses=(100, 900), background=None,
              switching=False):
    random = np.random.default_rng(list(run.encode()))
    distinct, of_ion = np.unique([ion.mz for ion in ions], return_inverse=True)
    apexes = np.array([ion.rt + SHIFTS.get(run, 0) + ion.moves.get(run, 0) for ion in ions])
    heights = np.array([ion.height(run) for ion in ions])
    positives = np.array([ion.positive for ion in ions])
    offsets = np.array([(background or {}).get(mz, 0) for mz in distinct])
    scans = []
    for number, rt in enumerate(times):
        positive = not switching or number % 2 == 0
        signal = heights * (positives == positive) * np.exp(-0.5 * ((rt - apexes) / SIGMA) ** 2)
        summed = (np.bincount(of_ion, signal) + offsets) * random.lognormal(0, 0.02, len(distinct))
        mz = np.r_[distinct * random.normal(1, 1e-6, len(distinct)), random.uniform(100, 900, 25)]
        intensity = np.r_[summed, random.lognormal(6.3, 0.3, 25)]
        low, high = masses(number) if callable(masses) else masses
        kept = np.flatnonzero((intensity > 300) & (mz > low) & (mz < high))
        kept = kept[np.argsort(mz[kept])]
        scans.append(Scan(float(rt), mz[kept], intensity[kept], positive=positive))
    path = folder / f"{run}.mzXML"
    path.write_text(mzxml(scans), encoding="utf-8")
    return path


def align(output, *arguments):
    coelute("align", "-q", "-o", output, *OPTIONS, *arguments)
    return output


def near(table, mz, rt=None, mz_distance=0.01, rt_distance=8):
    return [row for row in table if abs(float(row["mz"]) - mz) < mz_distance
            and (rt is None or abs(float(row["rt"]) - rt - 3) < rt_distance)]


def areas(result, ion, runs=SHIFTS, **distances):
    row, = near(rows(result / "quantities.csv"), ion.mz, ion.rt, **distances)
    return [float(row[run]) for run in runs]


def true_areas(ion, runs=SHIFTS, rel=0.04):
    return pytest.approx([ion.area(run) for run in runs], rel=rel)


FAINT = Ion(210, 80, {"a": 3e5, "b": 2e5, "c": 2500, "d": 1e5})
ABSENT = Ion(220, 100, {"a": 3e5, "c": 2e5})
MAIN = Ion(230, 150, 1e6)
SHOULDER = Ion(230, 141, {"a": 6e5, "b": 5e5, "c": 6e4, "d": 4e4})
ON_BACKGROUND = Ion(250, 120, {"a": 4e5, "b": 4e5, "c": 4e5})
LATE = Ion(260, 278)
LIGHT = Ion(120, 60)
SPECIAL = [FAINT, ABSENT, MAIN, SHOULDER, ON_BACKGROUND, LATE, LIGHT]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    limits = {"b": {"times": np.arange(0, 262.0)}, "d": {"masses": (200, 900)}}
    return [write_run(folder, run, crowd() + SPECIAL, background={250: 2e4}, **limits.get(run, {}))
            for run in SHIFTS]


@pytest.fixture(scope="module")
def result(files, tmp_path_factory):
    return align(tmp_path_factory.mktemp("result"), *files)


def test_areas_are_the_true_ones(result):
    for ion in crowd():
        if ion.rt < 240:
            assert areas(result, ion) == true_areas(ion)


def test_signal_too_faint_to_pick_is_measured(result):
    assert near(rows(result / "features.csv"), FAINT.mz)[0]["c"] == ""
    assert areas(result, FAINT) == true_areas(FAINT, rel=0.15)


def test_nothing_there_is_zero_even_on_a_background(result):
    assert areas(result, ABSENT) == true_areas(ABSENT)
    assert areas(result, ON_BACKGROUND) == true_areas(ON_BACKGROUND)


def test_a_shoulder_is_parted_in_the_runs_that_show_no_valley_too(result):
    assert near(rows(result / "features.csv"), 230, SHOULDER.rt, rt_distance=4)[0]["d"] == ""
    main, shoulder = (np.array(areas(result, ion, rt_distance=4)) for ion in (MAIN, SHOULDER))
    assert main.tolist() == true_areas(MAIN, rel=0.06)
    assert shoulder == pytest.approx([SHOULDER.area(run) for run in SHIFTS], abs=0.06 * main[0])
    assert main + shoulder == pytest.approx(
        [MAIN.area(run) + SHOULDER.area(run) for run in SHIFTS], rel=0.02)


def test_an_ion_is_looked_for_where_its_companion_went(tmp_path):
    wanderer = Ion(240, 200, 1e6, {"z": 18})
    adduct = Ion(261.98, 200, {"x": 1e5, "y": 1e5, "z": 2500}, wanderer.moves)
    paths = [write_run(tmp_path, run, [wanderer, adduct, *crowd()]) for run in "xyz"]
    result = align(tmp_path / "out", "-m", "link", "-s", "link.rt-tolerance=30", *paths)
    assert near(rows(result / "features.csv"), adduct.mz)[0]["z"] == ""
    assert areas(result, adduct, "xyz") == true_areas(adduct, "xyz", rel=0.15)


def test_outside_a_runs_times_or_masses_is_empty(result):
    table = rows(result / "quantities.csv")
    assert [run for run in SHIFTS if near(table, LATE.mz)[0][run] == ""] == ["b"]
    assert [run for run in SHIFTS if near(table, LIGHT.mz)[0][run] == ""] == ["d"]


def test_the_tables_share_their_rows(result):
    tables = [rows(result / f"{name}.csv") for name in ("features", "quantities", "groups")]
    heads = [[[row[key] for key in ("group", "mz", "rt", "charge")] for row in t] for t in tables]
    assert heads[0] == heads[1] == heads[2]
    shoulder, main = sorted(near(tables[2], 230), key=lambda row: float(row["rt"]))
    times = [float(row[key]) for row in (shoulder, main) for key in ("rt_start", "rt", "rt_end")]
    assert times == sorted(times) and times[2] == times[3]


def test_threads_and_order_change_nothing(files, result, tmp_path):
    again = align(tmp_path, "-j", 1, *reversed(files))
    for name in ("quantities.csv", "groups.csv"):
        assert (again / name).read_bytes() == (result / name).read_bytes()


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_however_rows_crowd_each_signal_is_counted_once(tmp_path, seed):
    """Linking with too tight a tolerance makes many groups of each ion, and isomers overlap."""
    random = np.random.default_rng(seed)
    ions = [Ion(mz, rt, {run: 2e5 * random.lognormal(0, 0.5) for run in "xyz"},
                {run: random.normal(0, 1) for run in "xyz"})
            for mz in range(200, 400, 10) for rt in 100 + random.uniform(0, 30, 3)]
    paths = [write_run(tmp_path, run, ions, np.arange(50, 180.0)) for run in "xyz"]
    result = align(tmp_path / "out", "-m", "link", "-s", "link.rt-tolerance=0.5", *paths)
    table = rows(result / "quantities.csv")
    shares = [sum(float(row[run]) for row in near(table, mz))
              / sum(ion.area(run) for ion in ions if ion.mz == mz)
              for mz in range(200, 400, 10) for run in "xyz"]
    assert max(shares) < 1.03 and np.median(shares) > 0.97


def test_an_ion_in_two_groups_fills_one_row(tmp_path):
    ion = Ion(300, 100, moves={"z": 3})
    paths = [write_run(tmp_path, run, [ion, *crowd()]) for run in "xyz"]
    result = align(tmp_path / "out", "-m", "link", "-s", "link.rt-tolerance=1", *paths,
                   "--add", "gnps", "--add", "mztab-m")
    (leader, whole), (duplicate, emptied) = sorted(
        zip(near(rows(result / "groups.csv"), 300), near(rows(result / "quantities.csv"), 300)),
        key=lambda pair: pair[0]["duplicate_of"])
    assert duplicate["duplicate_of"] == leader["group"]
    assert [float(whole[run]) for run in "xyz"] == true_areas(ion, "xyz")
    assert [emptied[run] for run in "xyz"] == ["0"] * 3
    kept = [str(int(row["group"]) + 1) for row in rows(result / "groups.csv")
            if not row["duplicate_of"]]
    assert [row["row ID"] for row in rows(result / "gnps" / "quantification.csv")] == kept
    lines = next(result.glob("*.mzTab")).read_text().splitlines()
    assert [line.split("\t")[1] for line in lines if line.startswith("SMF")] == kept


def test_an_unaligned_blank_is_measured_in_the_shared_rows(files, tmp_path):
    carried = [Ion(ion.mz, ion.rt + 5, 3e4) for ion in (FAINT, ABSENT)]
    own = Ion(333, 180)
    result = align(tmp_path / "out", *files, write_run(tmp_path, "wash", [*carried, own]))
    assert rows(result / "samples.csv")[-1]["status"] == "unaligned"
    table = rows(result / "quantities.csv")
    for ion in carried:
        shared, = (row for row in near(table, ion.mz) if float(row["a"]) > 0)
        assert float(shared["wash"]) == pytest.approx(ion.area("wash"), rel=0.04)
        assert sum(float(row["wash"]) for row in near(table, ion.mz)) == float(shared["wash"])
    assert areas(result, own, ["a", "wash"]) == pytest.approx([0, own.area("wash")], rel=0.04)


def test_polarities_are_measured_apart_and_a_missing_one_is_empty(tmp_path):
    ions = [Ion(300, 100, 1e5), Ion(300, 100, 7e5, positive=False)]
    paths = [write_run(tmp_path, run, ions + crowd(), np.arange(0, 300, 0.5), switching=run != "c")
             for run in "abc"]
    result = align(tmp_path / "out", *paths)
    found = {group["polarity"]: row for group, row in zip(
        near(rows(result / "groups.csv"), 300), near(rows(result / "quantities.csv"), 300))}
    assert [float(found["positive"][run]) for run in "abc"] == true_areas(ions[0], "abc")
    assert [float(found["negative"][run]) for run in "ab"] == true_areas(ions[1], "ab")
    assert found["negative"]["c"] == ""


def declare_windows(path, window_of):
    """Gives each scan of an mzXML file a window, from its number."""
    path.write_text(re.sub(r'<scan num="(\d+)"', lambda scan: '{} startMz="{}" endMz="{}"'.format(
        scan[0], *window_of(int(scan[1]) - 1)), path.read_text(encoding="utf-8")), encoding="utf-8")
    return path


def test_a_peak_is_whole_though_the_method_changes_its_scans_under_it(tmp_path):
    def window_of(scan):
        return (100, 900) if scan < 300 else [(100, 500), (500, 900)][scan % 2]

    ions = [Ion(300, 149), Ion(850, 146), Ion(310, 153)]
    paths = [declare_windows(write_run(tmp_path, run, ions + crowd(), np.arange(0, 300, 0.5),
                                       window_of), window_of) for run in "abc"]
    result = align(tmp_path / "out", *paths)
    for ion in ions:
        assert areas(result, ion, "abc") == true_areas(ion, "abc")


@pytest.mark.parametrize("window_of, cell", [
    (lambda scan: (100, 900) if scan < 50 else (350, 900), ""),
    (lambda scan: (350 + scan / 100, 900), "0")], ids=["a segment", "each scan's extremes"])
def test_only_a_window_that_lasts_is_the_methods(tmp_path, window_of, cell):
    ions = [Ion(300, 100, {"a": 2e5, "b": 2e5}), *crowd()]
    paths = [write_run(tmp_path, run, ions) for run in "abc"]
    declare_windows(paths[2], window_of)
    assert near(rows(align(tmp_path / "out", *paths) / "quantities.csv"), 300)[0]["c"] == cell


def test_a_study_without_rows_to_measure_says_why(files, tmp_path):
    result = align(tmp_path, "-s", "quantify.min-runs=9", *files[:2])
    assert rows(result / "quantities.csv") == []
    assert any("fewer than 9 runs" in warning for warning in summary(result)["warnings"])


def test_a_list_gives_its_own_intensities_and_lists_alone_no_table(files, tmp_path):
    listed = tmp_path / "list.csv"
    listed.write_text("mz,rt,intensity\n" + "".join(
        f"{ion.mz},{ion.rt},{round(ion.area(''))}\n" for ion in crowd()))
    table = rows(align(tmp_path / "mixed", *files, listed) / "quantities.csv")
    assert near(table, FAINT.mz)[0]["list"] == ""
    assert all(near(table, ion.mz)[0]["list"] == str(round(ion.area(""))) for ion in crowd())
    alone = tmp_path / "alone"
    coelute("align", "-o", alone, listed, shutil.copy(listed, tmp_path / "other.csv"))
    assert not (alone / "quantities.csv").exists() and summary(alone)["warnings"] == []


def test_extending_measures_the_earlier_runs_whose_files_are_found(files, tmp_path):
    first = [shutil.copy(file, tmp_path) for file in files[:3]]
    new = Ion(345, 90, {"e": 1e5})
    later = write_run(tmp_path, "e", [FAINT, new, *crowd()])
    align(tmp_path / "first", *first)
    (tmp_path / "b.mzXML").unlink()
    result = align(tmp_path / "later", "--extend", tmp_path / "first", later)
    assert areas(result, new, "ace") == true_areas(new, "ace")
    assert areas(result, FAINT, "ace") == true_areas(FAINT, "ace", rel=0.15)
    assert {row["b"] for row in rows(result / "quantities.csv")} == {""}
    warning, = (warning for warning in summary(result)["warnings"] if "raw file" in warning)
    assert "cells are empty" in warning and "b.mzXML" in warning


def test_parts_give_the_same_table_and_wrong_ones_are_refused(files, result, tmp_path):
    for folder, names in (("1", "a,c"), ("2", "b"), ("3", "d")):
        align(tmp_path / folder, "-s", f"quantify.only={names}", *files)
    listing = tmp_path / "parts.txt"
    listing.write_text("".join(f"{folder}/quantities-part.csv\n" for folder in "123"))
    options = ("-s", f"quantify.parts={listing}")
    joined = align(tmp_path / "joined", *options, *files)
    assert (joined / "quantities.csv").read_bytes() == (result / "quantities.csv").read_bytes()

    def refusal(*arguments):
        return coelute("align", "-o", tmp_path / "bad", *OPTIONS, *arguments, status=1).stderr

    assert "made for another result" in refusal(*options, *files[:3])
    assert "`q`, which is not a run" in refusal("-s", "quantify.only=a,q", *files)
    part = tmp_path / "2" / "quantities-part.csv"
    part.write_text("".join(part.read_text().splitlines(keepends=True)[:-1]))
    assert "ends too soon" in refusal(*options, *files)


def test_a_large_study_leaves_out_lone_peaks_and_says_so(tmp_path):
    runs = [f"r{number:02}" for number in range(51)]
    ions = [Ion(300, 20), Ion(310, 20, {"r07": 1e5}), Ion(320, 20, {"r07": 1e5, "r50": 3e5})]
    paths = [write_run(tmp_path, run, ions, np.arange(0, 40.0)) for run in runs]
    result = align(tmp_path / "out", "-m", "link", "-s", "link.rt-tolerance=3",
                   "-s", "link.mz-tolerance=0.01", *paths)
    assert [round(float(row["mz"])) for row in rows(result / "quantities.csv")] == [300, 320]
    assert areas(result, ions[2], runs) == true_areas(ions[2], runs)
    assert any("leaves out the 1 of 3 groups" in text for text in summary(result)["warnings"])


def test_the_shoulder_in_faahko(tmp_path):
    table = rows(align(tmp_path, *sorted(data("raw/faahko").iterdir())) / "quantities.csv")
    shoulder, main = ([float(cell) for cell in list(row.values())[4:]]
                      for rt in (2757, 2790) for row in near(table, 279, rt, 0.2, 12))
    assert all(0.05 < part / whole < 0.2 for part, whole in zip(shoulder, main))


def test_a_ripple_of_one_run_does_not_take_a_broad_peak_from_all(tmp_path):
    broad = [Ion(270, 150 + offset, 1e5 * np.exp(-0.5 * (offset / 14) ** 2))
             for offset in range(-50, 51, 2)]
    ripple = Ion(270, 134, {"a": 2e5})
    result = align(tmp_path / "out", "-s", "pick-peaks.min-snr=3", *(
        write_run(tmp_path, run, [*crowd(), *broad, ripple]) for run in SHIFTS))
    groups = near(rows(result / "groups.csv"), 270)
    common, = (int(row["group"]) for row in groups if row["detected"] == "4")
    row = rows(result / "quantities.csv")[common]
    assert len(groups) > 1 and [float(row[run]) for run in "bcd"] == pytest.approx(
        [sum(ion.area(run) for ion in broad) for run in "bcd"], rel=0.1)
