"""The five aligners that warp spectra or traces as images: their options, limits and accuracy."""

import sys
from dataclasses import replace

import numpy as np
import pytest
from files import Mixture, Scan, drift, write_mzxml, write_table
from support import ROOT, coelute, data, rows, statuses, summary, warps

sys.path.append(str(ROOT / "tests" / "bench"))
from distortion import deviation, random_warp, read_image  # noqa: E402
from scores import warp_score  # noqa: E402

TRACE_METHODS = ["dtw-coda", "cow", "ptw"]
METHODS = ["obiwarp", "mr-dtw", *TRACE_METHODS]
SCAN = 1.5
TIMES = np.arange(0, 900, SCAN)
INNER = np.linspace(120, 780, 100)
LATE = drift(25)


def align(method, files, out, settings="", reference="a", **options):
    words = [word for setting in settings.split() for word in ("-s", f"{method}.{setting}")]
    return coelute("align", "-m", method, "-o", out, "--skip", "rewrite", "--skip", "report",
                   "--reference", reference, *words, *files, **options)


def error(out, run="b", warp=LATE, times=INNER):
    return deviation(warps(out)[run](warp(times)), times, SCAN)


def entry(out, name):
    return next(run for run in summary(out)["runs"] if run["name"] == name)


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    folder, mixture = tmp_path_factory.mktemp("pair"), Mixture(1)
    return [write_mzxml(folder / "a.mzXML", mixture.scans()),
            write_mzxml(folder / "b.mzXML", mixture.scans(LATE))]


def chromatogram(mixture, warp=lambda rt: rt, times=TIMES):
    _, rt, height = mixture.peaks(warp).T
    signal = (height * np.exp(-0.5 * ((times[:, None] - rt) / 3) ** 2)).sum(axis=1)
    return np.column_stack([times, signal + mixture.random.normal(0, 300, len(times))])


def write_traces(folder, **traces):
    return [write_table(folder / f"{name}.csv", ["time", "intensity"], trace)
            for name, trace in traces.items()]


@pytest.mark.parametrize("method, settings", [
    ("obiwarp", "score=cov"), ("obiwarp", "score=prod"), ("obiwarp", "score=euc"),
    ("obiwarp", "local=true"), ("obiwarp", "response=5"), ("obiwarp", "max-shift=40"),
    ("obiwarp", "gap-init=3 gap-extend=0.5 diagonal-weight=2.2"), ("obiwarp", "time-step=3"),
    ("obiwarp", "time-step=0.7 bin-width=0.002"), ("mr-dtw", "levels=1"), ("mr-dtw", "levels=10"),
    ("mr-dtw", "constraint=itakura"), ("mr-dtw", "epsilon=1e-6 bin-width=0.005"),
    ("mr-dtw", "gap-penalty=0 local=false smoothing=0 bridge=none"),
    ("dtw-coda", "traces=100 coda-window=4"), ("cow", "segment=60 slack=20 local=false"),
    ("ptw", "degree=5 baseline=false smoothing=6")])
def test_options_still_find_the_warp(method, settings, pair, tmp_path):
    align(method, pair, tmp_path, settings)
    assert error(tmp_path) < 1.5


@pytest.mark.parametrize("method, settings", [("obiwarp", "response=0"), ("ptw", "degree=1")])
def test_the_stiffest_warp_is_a_line(method, settings, tmp_path):
    mixture = Mixture(2)
    mixture.rt = mixture.random.uniform(-20, 920, 300)
    files = [write_mzxml(tmp_path / "a.mzXML", mixture.scans()),
             write_mzxml(tmp_path / "b.mzXML", mixture.scans(lambda rt: 1.1 * rt, 1.1 * TIMES))]
    align(method, files, tmp_path / "out", settings)
    assert np.abs(np.diff(warps(tmp_path / "out")["b"](INNER), 2)).max() < 1e-3
    assert error(tmp_path / "out", warp=lambda rt: 1.1 * rt) < 0.5


def test_a_corridor_is_widened_when_the_path_touches_it(pair, tmp_path):
    align("mr-dtw", pair, tmp_path / "fixed", "levels=1 corridor=8 widen=false")
    align("mr-dtw", pair, tmp_path / "widened", "levels=1 corridor=8")
    assert error(tmp_path / "widened") < 1 < error(tmp_path / "fixed")


def both_searches(files, folder, settings="", reference="a"):
    for search in ("corridor", "full"):
        align("obiwarp", files, folder / search, f"search={search} {settings}", reference)
    return [(folder / search / "warps.csv").read_text() for search in ("corridor", "full")]


@pytest.mark.parametrize("settings", ["", "local=true", "max-shift=30", "time-step=0.2"])
def test_a_corridor_gives_the_path_of_the_full_search(settings, pair, tmp_path):
    corridor, full = both_searches(pair, tmp_path, settings)
    assert corridor == full and statuses(tmp_path / "full")["b"] == "aligned"


@pytest.mark.parametrize("folder", ["faahko", "instruments/gdgt", "instruments/hilic"])
def test_a_corridor_gives_the_path_of_the_full_search_on_real_runs(folder, tmp_path):
    files = sorted(data(f"raw/{folder}").iterdir())
    corridor, full = both_searches(files, tmp_path, reference=files[0].name.split(".")[0])
    assert corridor == full and len(full.splitlines()) > 100


def test_local_ends_follow_a_shift_to_the_very_end(tmp_path):
    mixture = Mixture(3, count=500)
    mixture.rt = mixture.random.uniform(-100, 1000, 500)
    files = [write_mzxml(tmp_path / "a.mzXML", mixture.scans()),
             write_mzxml(tmp_path / "b.mzXML", mixture.scans(lambda rt: rt - 60))]
    align("obiwarp", files, tmp_path / "global")
    align("obiwarp", files, tmp_path / "local", "local=true")
    assert warps(tmp_path / "global")["b"](0) == 0
    assert warps(tmp_path / "local")["b"](TIMES[[0, -1]]) == pytest.approx([60, 958.5], abs=25)


def test_a_chain_reaches_a_run_that_shares_nothing_with_the_reference(tmp_path):
    first, second, both = Mixture(4), Mixture(5), Mixture(6)
    for name in ("mz", "rt", "height"):
        setattr(both, name, np.r_[getattr(first, name), getattr(second, name)])
    files = [write_mzxml(tmp_path / "a.mzXML", first.scans()),
             write_mzxml(tmp_path / "b.mzXML", both.scans(drift(12))),
             write_mzxml(tmp_path / "c.mzXML", second.scans(LATE))]
    align("obiwarp", files, tmp_path / "direct")
    align("obiwarp", files, tmp_path / "chained", "chain=true")
    assert statuses(tmp_path / "direct")["c"] == "unaligned"
    assert error(tmp_path / "chained", "c") < 2.5


def test_the_warps_of_a_long_chain_stay_short_and_right(tmp_path):
    mixture = Mixture(7, count=80)
    sizes = np.r_[0, mixture.random.uniform(-25, 25, 79)]
    files = [write_mzxml(tmp_path / f"r{n}.mzXML", mixture.scans(drift(size), TIMES[::2], noise=0))
             for n, size in enumerate(sizes)]
    align("obiwarp", files, tmp_path / "out", "chain=true", reference="r0")
    found = warps(tmp_path / "out")
    assert max(len(warp.rt) for warp in found.values()) < 1.5 * len(TIMES[::2])
    # The errors of 79 links add up, but stay within a peak's width of 12 s.
    assert error(tmp_path / "out", "r79", drift(sizes[79])) < 8


@pytest.mark.parametrize("method", METHODS)
def test_runs_in_other_times(method, pair, tmp_path):
    mixture = Mixture(1)
    warp = {"later": lambda rt: rt + 5000, "slower": lambda rt: 1.8 * rt,
            "minutes": lambda rt: rt / 60}
    scans = mixture.scans()
    files = [write_mzxml(tmp_path / f"{name}.mzXML", [scan.but(rt=f(scan.rt)) for scan in scans])
             for name, f in warp.items()]
    align(method, [pair[0], *files], tmp_path / "out")
    assert error(tmp_path / "out", "later", warp["later"]) < 1
    assert error(tmp_path / "out", "slower", warp["slower"]) < 1
    assert "rt-unit" in entry(tmp_path / "out", "minutes")["reason"]
    align(method, [pair[0], files[2]], tmp_path / "back", reference="minutes")
    assert statuses(tmp_path / "back")["a"] == "unaligned"


@pytest.mark.parametrize("method", METHODS)
def test_the_same_ions_in_another_order_are_not_aligned(method, pair, tmp_path):
    mixture = Mixture(1)
    mixture.rt = mixture.random.permutation(mixture.rt)
    align(method, [pair[0], write_mzxml(tmp_path / "b.mzXML", mixture.scans())], tmp_path / "out")
    assert "m/z shifted" in entry(tmp_path / "out", "b")["reason"]


@pytest.mark.parametrize("method", METHODS)
def test_a_blank_with_carry_over_is_not_bent_between_its_peaks(method, pair, tmp_path):
    blank = Mixture(1)
    kept = np.argsort(-blank.height)[:12]
    blank.mz, blank.rt, blank.height = blank.mz[kept], blank.rt[kept], blank.height[kept] / 20
    file = write_mzxml(tmp_path / "b.mzXML", blank.scans(LATE, noise=100))
    align(method, [pair[0], file], tmp_path / "out")
    shifts = TIMES - warps(tmp_path / "out")["b"](TIMES)
    assert -20 < shifts.min() and shifts.max() < 50


@pytest.mark.parametrize("method", TRACE_METHODS)
def test_traces(method, tmp_path):
    mixture = Mixture(7, count=40)
    plain = chromatogram(mixture)
    noise = np.column_stack([TIMES, mixture.random.normal(0, 1, len(TIMES))])
    files = write_traces(
        tmp_path, a=plain, copy=plain, noise=noise, flat=noise * [1, 0], short=plain[:5],
        b=chromatogram(mixture, LATE, np.arange(10, 880, 0.4)) * [1, 1e-9] - [0, 5],
        other=chromatogram(Mixture(8, count=40)))
    out = tmp_path / "out"
    align(method, files, out)
    assert error(out) < 1 and entry(out, "b")["quality"]["similarity"] > 0.95
    assert entry(out, "b")["quality"]["residual"] < 1
    assert np.array_equal(warps(out)["copy"](TIMES), TIMES)
    assert {name for name, status in statuses(out).items() if status == "unaligned"} == {
        "noise", "flat", "short", "other"}


@pytest.mark.parametrize("method, settings, words", [
    ("obiwarp", "time-step=1e-9", "limit is 5000000"),
    ("mr-dtw", "bin-width=1e-9", "limit is 500000000"),
    ("obiwarp", "time-step=0.01 search=full", "limit is 4e+09; set a smaller max-shift"),
    ("cow", "time-step=0.1 segment=400 slack=1000 max-shift=1e6", "limit is 1e+12")])
def test_absurd_sizes_name_the_limit(method, settings, words, pair, tmp_path):
    assert words in align(method, pair, tmp_path, settings, status=1).stderr


@pytest.mark.parametrize("method", METHODS)
def test_extreme_settings_and_intensities_give_a_valid_result(method, pair, tmp_path):
    random = np.random.default_rng(9)
    odd = [-1, 0, 3e38, 1e-44]
    scans = [Scan(scan.rt, scan.mz, np.where(random.random(len(scan.mz)) < 1e-3,
                                             random.choice(odd, len(scan.mz)), scan.intensity))
             for scan in Mixture(1).scans(LATE)]
    spoilt = write_mzxml(tmp_path / "b.mzXML", scans)
    for number, (files, settings) in enumerate([
            ([pair[0], spoilt], ""), (pair, "bin-width=1e6"), (pair, "time-step=100 bridge=0"),
            (pair, "time-step=1e6"), (pair, "bridge=0")]):
        align(method, files, tmp_path / str(number), settings)
        assert np.all(np.diff(warps(tmp_path / str(number))["b"](TIMES)) > 0)


def test_obiwarp_agrees_with_the_original_on_faahko(tmp_path):
    align("obiwarp", sorted(data("raw/faahko").iterdir()), tmp_path, reference="ko18")
    assert warp_score(tmp_path, data("raw/faahko-landmarks.csv")).median <= 4.6
    ours = warps(tmp_path)
    for run, theirs in warps(data("raw/faahko-obiwarp-original.csv")).items():
        assert np.median(np.abs(ours[run](theirs.rt) - theirs.aligned_rt)) <= 1.565


@pytest.mark.parametrize("method", TRACE_METHODS)
def test_gas_chromatograms(method, tmp_path):
    path = data("traces/gaschrom.csv")
    align(method, [path], tmp_path, reference="gc01")
    table = rows(path)
    columns = {name: np.array([float(row[name]) for row in table]) for name in table[0]}
    times, reference = columns.pop("time"), columns.pop("gc01")
    found = warps(tmp_path)
    assert np.mean([np.corrcoef(reference, np.interp(times, found[name](times), values))[0, 1]
                    for name, values in columns.items()]) >= 0.97


@pytest.mark.parametrize("method", ["obiwarp", "mr-dtw", "auto"])
def test_a_real_run_with_gaps_polarities_and_empty_scans(method, tmp_path):
    original, random = data("raw/faahko/wt16.mzXML"), np.random.default_rng(10)
    image = read_image(original)
    warp = random_warp(random, image.times, 60)
    warped = image.sampled(image.times, warp).noisy(random)
    uneven = image.times[0] + np.cumsum(random.uniform(0.4, 3, 1170))
    odd = np.arange(len(image.times))[:, None] % 2 == 1
    present = (random.random(odd.shape) > 0.05) & (image.times[:, None] > image.times[10])
    tied = image.times.copy()
    tied[1::20] = tied[:-1:20]
    copies = {
        "gaps": warped.rows(image.times % 30 > 5),
        "uneven": image.sampled(uneven, warp).noisy(random),
        "switching": replace(warped, values=np.where(odd, 5 * image.values[::-1], warped.values),
                             polarities="+-"),
        "untidy": replace(warped, times=tied, values=warped.values * present).rows(
            random.permutation(len(tied)))}
    files = [copy.write(tmp_path / f"{name}.mzXML") for name, copy in copies.items()]
    align(method, [original, *files], tmp_path / "out", reference="wt16")
    found = warps(tmp_path / "out")
    errors = {name: deviation(found[name](copy.times), warp(copy.times), image.spacing)
              for name, copy in copies.items()}
    assert max(errors.values()) < 2.5, errors
