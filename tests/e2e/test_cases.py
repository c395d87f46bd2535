"""Runs that break other aligners, put to every aligner that can take them."""

import re

import numpy as np
import pytest
from files import Mixture, Scan, contents, drift, write_mzxml, write_table
from support import coelute, rows, statuses, summary, warps

SPECTRA_METHODS = ["obiwarp", "mr-dtw", "dtw-coda", "cow", "ptw"]
PEAK_METHODS = ["auto", "rpm", "sima"]
METHODS = SPECTRA_METHODS + PEAK_METHODS
SCAN = 1.5
TIMES = np.arange(0, 900, SCAN)
INNER = np.linspace(120, 780, 34)
LATE = drift(25)
QUICK = ["--skip", "rewrite", "--skip", "report"]
every_method = pytest.mark.parametrize("method", METHODS)


def align(method, folder, runs, *options):
    """Write `runs`, a list of scans for each name, and align them."""
    files = [write_mzxml(folder / f"{name}.mzXML", scans) for name, scans in runs.items()]
    coelute("align", "-m", method, "-o", folder / "out", *options, *files)
    return folder / "out"


def error(out, run, warp=LATE, times=INNER):
    """The root mean square distance, in scans, between `run` and run `a` where they belong."""
    found = warps(out)
    return np.sqrt(np.mean((found[run](warp(times)) - found["a"](times)) ** 2)) / SCAN


def rewritten_times(out, run):
    text = (out / "aligned" / f"{run}.mzXML").read_text()
    return np.array(re.findall(r'retentionTime="PT([^S]*)S"', text), dtype=float)


def assert_all_retimed(out, run, scans):
    expected = warps(out)[run]([scan.rt for scan in scans])
    assert rewritten_times(out, run) == pytest.approx(expected, abs=2e-3)


@every_method
def test_gaps_and_uneven_spacing(method, tmp_path):
    mixture = Mixture(1)
    uneven = np.cumsum(np.random.default_rng(1).uniform(0.4, 3, 530))
    out = align(method, tmp_path, {"a": mixture.scans(times=TIMES[TIMES % 30 > 4]),
                                   "b": mixture.scans(LATE, uneven)}, *QUICK)
    assert error(out, "b") < 1.5


@every_method
def test_other_rates_lengths_and_ranges(method, tmp_path):
    mixture = Mixture(2)
    narrow = [scan.but(mz=scan.mz[scan.mz < 560], intensity=scan.intensity[scan.mz < 560])
              for scan in mixture.scans(LATE, np.arange(100, 760, 0.8))]
    out = align(method, tmp_path, {"a": mixture.scans(), "b": narrow}, "--reference", "a", *QUICK)
    assert error(out, "b", times=np.linspace(160, 660, 26)) < 1.5
    assert np.abs(warps(out)["b"](TIMES) - TIMES).max() < 130


@pytest.mark.parametrize("method", SPECTRA_METHODS)
@pytest.mark.parametrize("width", [0.01, 0.37, 7])
def test_any_bin_width(method, width, tmp_path):
    mixture = Mixture(3)
    out = align(method, tmp_path, {"a": mixture.scans(), "b": mixture.scans(LATE)},
                "-s", f"{method}.bin-width={width}", *QUICK)
    assert error(out, "b") < 1.5


@pytest.mark.parametrize("method", SPECTRA_METHODS)
def test_absurd_bin_width_is_refused(method, tmp_path):
    files = [write_mzxml(tmp_path / f"{name}.mzXML", Mixture(3).scans()) for name in "ab"]
    done = coelute("align", "-m", method, "-s", f"{method}.bin-width=1e-13", "-o", tmp_path / "out",
                   *files, status=None)
    assert done.returncode in (1, 2) and "bin-width" in done.stderr


@every_method
def test_polarity_switching(method, tmp_path):
    """The negative ions have the positive ones' masses, and in `b` come first in each cycle."""
    positive, negative = Mixture(4), Mixture(4)
    negative.rt = negative.rt + 12

    def both(warp, offset):
        scans = positive.scans(warp, TIMES + 0.75 - offset) + [
            scan.but(polarity="-") for scan in negative.scans(warp, TIMES + offset)]
        return sorted(scans, key=lambda scan: scan.rt)

    runs = {"a": both(lambda rt: rt, 0.75), "b": both(LATE, 0)}
    out = align(method, tmp_path, runs, "--reference", "a", "--skip", "report")
    assert error(out, "b") < 1.5
    assert_all_retimed(out, "b", runs["b"])


@every_method
def test_opposite_polarities_are_not_compared(method, tmp_path):
    mixture = Mixture(5)
    runs = {"a": mixture.scans(), "b": mixture.scans(LATE),
            "minus": [scan.but(polarity="-") for scan in mixture.scans(LATE)]}
    out = align(method, tmp_path, runs, "--reference", "a", *QUICK)
    assert statuses(out) == {"a": "reference", "b": "aligned", "minus": "unaligned"}


@every_method
def test_untidy_scans_and_fragments(method, tmp_path):
    mixture, random = Mixture(6), np.random.default_rng(6)
    fragments = Mixture(7).scans()
    scans = []
    for number, scan in enumerate(mixture.scans(LATE)):
        order = random.permutation(len(scan.mz))[:0 if number < 5 or number % 17 == 0 else None]
        scans.append(Scan(scan.rt - SCAN * (number % 29 == 1), scan.mz[order],
                          scan.intensity[order]))
        scans += [fragments[number].but(rt=scan.rt + 0.4 * level, level=level) for level in (2, 3)]
    scans[300:420], scans[420:540] = scans[420:540], scans[300:420]
    out = align(method, tmp_path, {"a": mixture.scans(), "b": scans}, "--reference", "a",
                "--skip", "report")
    assert error(out, "b") < 1.5
    assert_all_retimed(out, "b", scans)


@every_method
def test_blank_empty_and_unrelated_runs(method, tmp_path):
    mixture = Mixture(8)
    runs = {"a": mixture.scans(), "b": mixture.scans(LATE), "c": mixture.scans(drift(-10)),
            "Blank": Mixture(9, count=3).scans(noise=60), "Other": Mixture(10).scans(), "Void": []}
    out = align(method, tmp_path, runs, *QUICK)
    assert error(out, "b") < 1.5
    entries = {run["name"]: run for run in summary(out)["runs"]}
    for name in ("Blank", "Other", "Void"):
        assert entries[name]["status"] == "unaligned" and entries[name]["reason"]
        assert np.array_equal(warps(out)[name](TIMES), TIMES)
        assert any(name in warning for warning in summary(out)["warnings"])
    if method in PEAK_METHODS:
        links = rows(out / "links.csv")
        apart = {row["group"] for row in links if row["run"] == "Other"}
        assert {row["run"] for row in links if row["group"] in apart} == {"Other"}


@every_method
def test_sixty_compounds(method, tmp_path):
    mixture = Mixture(11, count=60)
    out = align(method, tmp_path, {"a": mixture.scans(), "b": mixture.scans(LATE)}, *QUICK)
    assert error(out, "b") < 2.5


@every_method
def test_one_run(method, tmp_path):
    out = align(method, tmp_path, {"a": Mixture(12).scans()})
    assert statuses(out) == {"a": "reference"}
    assert np.array_equal(warps(out)["a"](TIMES), TIMES)
    assert "only one run" in summary(out)["warnings"][0]


@every_method
def test_identical_and_aligned_runs_stay(method, tmp_path):
    mixture = Mixture(13)
    scans = mixture.scans()
    out = align(method, tmp_path, {"a": scans, "copy": scans, "again": mixture.scans()},
                "--reference", "a", *QUICK)
    assert np.abs(warps(out)["copy"](TIMES) - TIMES).max() < SCAN / 2
    assert error(out, "again", lambda rt: rt) < 0.5


@every_method
def test_bare_ends_stay_bounded(method, tmp_path):
    mixture = Mixture(14, count=150)
    mixture.rt = 300 + (mixture.rt - 60) * 300 / 780
    out = align(method, tmp_path, {"a": mixture.scans(), "b": mixture.scans(LATE)},
                "--reference", "a", "--skip", "report")
    aligned = warps(out)["b"](TIMES)
    assert error(out, "b", times=np.linspace(320, 580, 14)) < 1.5
    assert np.abs(aligned - TIMES).max() < 60
    assert warps(out)["b"].rt[0] >= 0 and warps(out)["b"].aligned_rt[0] >= 0
    assert aligned.min() >= 0 and np.all(np.diff(rewritten_times(out, "b")) > 0)


@every_method
def test_same_result_for_any_threads_and_order_and_again(method, tmp_path):
    mixture = Mixture(15)
    files = [write_mzxml(tmp_path / f"r{size}.mzXML", mixture.scans(drift(size)))
             for size in (0, 9, 20, 31)]
    coelute("align", "-m", method, "-j", 1, "-o", tmp_path / "one", *files)
    coelute("align", "-m", method, "-j", 5, "-o", tmp_path / "five", *files[::-1])
    coelute("run", tmp_path / "one" / "pipeline.yaml", "-o", tmp_path / "again")
    first = contents(tmp_path / "one", ["summary.json"])
    assert first == contents(tmp_path / "five", ["summary.json"])
    # The others tell which settings were estimated.
    differ = ["summary.json", "pipeline.yaml", "report.html"]
    assert contents(tmp_path / "one", differ) == contents(tmp_path / "again", differ)


@pytest.mark.parametrize("method", PEAK_METHODS + ["link"])
@pytest.mark.parametrize("heading", ["rt", "rt (min)"])
def test_one_run_in_minutes(method, heading, tmp_path):
    mixture = Mixture(16)
    files = [mixture.write_peaks(tmp_path / "a.csv"), mixture.write_peaks(tmp_path / "b.csv", LATE),
             write_table(tmp_path / "brief.csv", ["mz", heading, "intensity"],
                         mixture.peaks(LATE) / [1, 60, 1])]
    out = tmp_path / "out"
    coelute("align", "-m", method, "-o", out, *QUICK, *files)
    warned = [text for text in summary(out)["warnings"] if "brief" in text and "rt-unit" in text]
    assert bool(warned) == (heading == "rt")
    if method != "link":
        assert error(out, "b" if warned else "brief") < 1


@every_method
def test_no_ms1_is_named_as_the_cause(method, tmp_path):
    scans = [scan.but(level=2) for scan in Mixture(17).scans(times=TIMES[:20])]
    files = [write_mzxml(tmp_path / f"{name}.mzXML", scans) for name in "ab"]
    done = coelute("align", "-m", method, "-o", tmp_path / "out", *files, status=1)
    assert "a.mzXML: it has no MS1 scans" in done.stderr
    assert not (tmp_path / "out").exists()


@every_method
def test_quality_is_not_implausibly_good(method, tmp_path):
    """Each compound has its own jitter of 0.3 s in each run, which no warp can remove."""
    mixture = Mixture(18)
    out = align(method, tmp_path, {"a": mixture.scans(), "b": mixture.scans(LATE)},
                "--reference", "a", *QUICK)
    quality = summary(out)["runs"][1]["quality"]
    assert 0.1 < quality["residual"] < 2


@pytest.mark.parametrize("method", PEAK_METHODS)
def test_a_run_with_one_time_does_not_move_the_others(method, tmp_path):
    mixture = Mixture(19)
    files = [mixture.write_peaks(tmp_path / "a.csv"), mixture.write_peaks(tmp_path / "b.csv", LATE)]
    flat = write_table(tmp_path / "Flat.csv", ["mz", "rt"], [[mz, 400] for mz in mixture.mz])
    for out, inputs in (("without", files), ("with", [*files, flat])):
        coelute("align", "-m", method, "-o", tmp_path / out, *QUICK, *inputs)
    assert statuses(tmp_path / "with")["Flat"] == "unaligned"
    assert np.array_equal(warps(tmp_path / "with")["b"](TIMES),
                          warps(tmp_path / "without")["b"](TIMES))


def test_a_run_without_signal_cannot_be_the_reference(tmp_path):
    scans = Mixture(20).scans()
    files = [write_mzxml(tmp_path / "a.mzXML", scans),
             write_mzxml(tmp_path / "zero.mzXML", [s.but(intensity=0 * s.mz) for s in scans])]
    done = coelute("align", "-m", "obiwarp", "--reference", "zero", "-o", tmp_path / "out", *files,
                   status=1)
    assert "zero cannot be the reference" in done.stderr


def test_a_trace_among_spectra_is_named_as_the_cause_of_their_reduction(tmp_path):
    scans = Mixture(21, count=40).scans()
    trace = write_table(tmp_path / "uv.csv", ["time", "intensity"],
                        [[scan.rt, scan.intensity.sum()] for scan in scans])
    out = align("cow", tmp_path, {"a": scans}, *QUICK, trace)
    assert "for the sake of uv all are reduced to traces" in summary(out)["warnings"][0]
