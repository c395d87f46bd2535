"""pick-peaks, on simulated runs, on runs built from exact peaks, and on real ones."""

import base64
import json
import re

import numpy as np
import pytest
import yaml

from simulated import AREA, CHARGE, MZ, RT, clear_peaks, count_found, partners, read_peaks, simulate
from support import coelute, data, rows

TIMES = np.arange(0, 300, 1.0)
# m/z, apex, height, and width at half height
PEAKS = [(200 + 37.3 * i, 31.3 + 21.7 * i, 1e5 * (1 + i), 10) for i in range(12)]
GAUSSIAN_AREA = 1.0645  # of a peak with height and width 1


def scans_of(peaks, times=TIMES, flicker=0.03, polarity="+"):
    """Gaussian peaks with an m/z scatter of 0.3 ppm, among random signals of about 1,000."""
    random = np.random.default_rng(1)
    mz, apex, height, width = np.array(peaks, dtype=float).T
    scans = []
    for time in times:
        signal = height * 0.5 ** ((2 * (time - apex) / width) ** 2)
        signal *= random.lognormal(0, flicker, len(mz))
        ions = np.c_[mz * random.normal(1, 3e-7, len(mz)), signal][signal > 1000]
        noise = np.c_[random.uniform(100, 900, 20), random.uniform(1000, 1500, 20)]
        scans.append((time, polarity, np.r_[ions, noise]))
    return scans


def write(folder, scans, attributes=""):
    path = folder / "run.mzXML"
    path.write_text("<mzXML><msRun>" + "".join(
        f'<scan num="{number}" msLevel="1" peaksCount="{len(points)}" polarity="{polarity}" '
        f'{attributes} retentionTime="PT{time:f}S"><peaks precision="64" byteOrder="network">'
        f'{base64.b64encode(np.array(points, ">f8").tobytes()).decode()}</peaks></scan>'
        for number, (time, polarity, points) in enumerate(scans, 1)) + "</msRun></mzXML>")
    return path


def pick_list(folder, file, *options, **parameters):
    """The path of the picked list."""
    values = {name.replace("_", "-"): value for name, value in parameters.items()}
    (folder / "pick.yaml").write_text(json.dumps(
        {"version": 1, "steps": [{"use": "pick-peaks", "with": values}, {"use": "peaks"}]}))
    coelute("run", folder / "pick.yaml", "-o", folder / "out", *options, file)
    return next((folder / "out").rglob(f"{file.stem}*.csv"))


def pick(folder, file, **parameters):
    return read_peaks(pick_list(folder, file, **parameters))


def warnings_of(folder, scans, *options):
    pick_list(folder, write(folder, scans), *options)
    return "".join(map(str, json.loads((folder / "out" / "summary.json").read_text())["warnings"]))


def assert_finds(picked, peaks, seconds=0.4, area=0.06):
    mz, apex, height, width = np.array(sorted(peaks), dtype=float).T
    picked = picked[np.lexsort((picked[:, RT], picked[:, MZ].round(3)))]
    assert picked[:, MZ] == pytest.approx(mz, rel=1e-6)
    assert picked[:, RT] == pytest.approx(apex, abs=seconds)
    assert picked[:, AREA] == pytest.approx(GAUSSIAN_AREA * height * width, rel=area)


def test_measures_apex_area_height_and_width(tmp_path):
    path = pick_list(tmp_path, write(tmp_path, scans_of(PEAKS, flicker=0)))
    assert_finds(read_peaks(path), PEAKS, seconds=0.1, area=0.02)
    for row, (_, _, height, width) in zip(rows(path), PEAKS):
        assert max(len(row[name]) for name in ("mz", "rt", "intensity")) <= 10
        assert float(row["height"]) == pytest.approx(height, rel=0.02)
        assert float(row["width"]) == pytest.approx(width, rel=0.02)


@pytest.mark.parametrize("times", [
    TIMES[TIMES % 30 > 2],
    np.cumsum(np.random.default_rng(2).uniform(0.4, 3, 180)),
    np.random.default_rng(3).permutation(TIMES),
    np.arange(0, 300, 0.1),
    np.r_[TIMES, 1e7],
], ids=["gaps", "uneven", "unordered", "fast", "one far away"])
def test_scan_times_do_not_matter(tmp_path, times):
    assert_finds(pick(tmp_path, write(tmp_path, scans_of(PEAKS, times))), PEAKS, 0.7, 0.08)


def test_spectra_of_one_time_are_summed(tmp_path):
    doubled = [(mz, apex, 2 * height, width) for mz, apex, height, width in PEAKS]
    assert_finds(pick(tmp_path, write(tmp_path, scans_of(PEAKS, np.repeat(TIMES, 2)))), doubled)


def test_empty_scans_and_dropouts_split_no_peak(tmp_path):
    scans = [(time, sign, [] if time < 5 or time % 7 == 0 else
              points[points[:, 1] < 1500] if time % 11 == 0 else points)
             for time, sign, points in scans_of(PEAKS)]
    assert_finds(pick(tmp_path, write(tmp_path, scans)), PEAKS, 0.6)


@pytest.mark.parametrize("scans", [
    scans_of(PEAKS, [31.3]),
    scans_of(PEAKS, [31.3] * 20),
    [(time, "+", [(300, 0), (400, -5)]) for time in TIMES],
    [(time, "+", [(300, 3e38), (0, 1e-40)]) for time in TIMES],
], ids=["one scan", "one time", "no signal", "extreme and constant"])
def test_a_run_without_chromatography_has_no_peaks(tmp_path, scans):
    assert len(pick(tmp_path, write(tmp_path, scans))) == 0


@pytest.mark.parametrize("extra", [
    [(500.5, 100, 1e6, 10), (500.5, 116, 1e6, 10)],
    [(580.3, 100, 1e6, 10), (580.302, 102, 5e5, 10)],
    [(500.5, 100, 1e6, 4), (600.6, 150, 1e6, 50)],
], ids=["isomers", "0.002 apart", "narrow and wide"])
def test_tells_unusual_peaks_apart(tmp_path, extra):
    picked = pick(tmp_path, write(tmp_path, scans_of(PEAKS + extra)))
    assert_finds(picked, PEAKS + extra, seconds=0.8)


def test_a_shoulder_without_a_valley_is_a_peak_of_its_own(tmp_path):
    pair = [(500.5, 100, 1e6, 10), (500.5, 111, 4e5, 10)]
    fine = np.arange(100, 111, 0.1)
    flank = sum(h * 0.5 ** ((2 * (fine - t) / w) ** 2) for _, t, h, w in pair)[5:]
    assert (np.diff(flank) < 0).all()
    picked = pick(tmp_path, write(tmp_path, scans_of(PEAKS + pair, flicker=0.01)))
    assert_finds(picked, PEAKS + pair, seconds=2, area=0.2)


def test_bounds_hold_the_peak_and_meet_at_a_valley(tmp_path):
    pair = [(900.5, 100, 1e6, 10), (900.5, 118, 1e6, 10)]
    found = rows(pick_list(tmp_path, write(tmp_path, scans_of(PEAKS + pair))))
    for row in found[:-2]:
        assert 10 < float(row["rt"]) - float(row["rt_start"]) < 18
        assert 10 < float(row["rt_end"]) - float(row["rt"]) < 18
        assert 1.5e-6 < float(row["mz_tolerance"]) / float(row["mz"]) < 1e-5
    first, second = sorted(found[-2:], key=lambda row: float(row["rt"]))
    assert float(first["rt_end"]) == float(second["rt_start"]) == pytest.approx(109, abs=1)


@pytest.mark.parametrize("widths", [(2.5,), (3, 8, 20, 50)], ids=["few scans", "growing"])
def test_peaks_on_a_lasting_ion_are_found_once_each(tmp_path, widths):
    """Such a trace is picked in pieces."""
    peaks = [(500.5, 100 + 187.0 * i, 1e6, widths[i * len(widths) // 20]) for i in range(20)]
    scans = scans_of(peaks + [(500.5, 0, 5e4, 1e9)], np.arange(0, 3900, 1.0))
    summed = [(time, sign, np.r_[[[500.5, points[:-20, 1].sum()]], points[-20:]])
              for time, sign, points in scans]
    assert_finds(pick(tmp_path, write(tmp_path, summed)), peaks, seconds=1, area=0.1)


def test_a_very_wide_peak_is_not_cut_with_its_trace(tmp_path):
    peaks = [(200 + 37.3 * i, 700 + 60.0 * i, 1e6, 200) for i in range(8)]
    file = write(tmp_path, scans_of(peaks, np.arange(0, 1800, 0.7)))
    assert_finds(pick(tmp_path, file), peaks, seconds=3)


@pytest.mark.parametrize("smoothing", [1, 5], ids=["white", "smoothed by the instrument"])
def test_noise_is_a_traces_scatter_and_not_its_offset(tmp_path, smoothing):
    random = np.random.default_rng(1)
    times = np.arange(0, 1200, 1.0)
    peaks = [(300.0 + i, 100 + 90.0 * i, 3000, 15) for i in range(12)]
    traces = [1e5 + height * 0.5 ** ((2 * (times - apex) / width) ** 2)
              + np.convolve(random.normal(0, 100, len(times)), np.ones(smoothing), "same")
              / smoothing ** 0.5 for _, apex, height, width in peaks]
    scans = [(time, "+", [(peak[0], value) for peak, value in zip(peaks, values)])
             for time, *values in zip(times, *traces)]
    assert_finds(pick(tmp_path, write(tmp_path, scans)), peaks, seconds=1.5, area=0.2)


def test_a_saturating_detector_splits_no_peak(tmp_path):
    scans = [(time, sign, np.c_[points[:, 0] * (1 - 5e-11 * points[:, 1]), points[:, 1]])
             for time, sign, points in scans_of([(mz, t, h, 5) for mz, t, h, _ in PEAKS])]
    picked = pick(tmp_path, write(tmp_path, scans))
    assert picked[:, AREA] == pytest.approx([GAUSSIAN_AREA * 5 * p[2] for p in PEAKS], rel=0.06)


def test_a_flat_top_has_no_shoulder(tmp_path):
    peaks = [(200 + 17.3 * i, 31.3 + 5.7 * i, 1e5 * 1.1 ** i, 10) for i in range(40)]
    scans = [(time, sign, np.minimum(points, 1e5)) for time, sign, points in scans_of(peaks)]
    picked = pick(tmp_path, write(tmp_path, scans))
    assert np.sort(picked[:, MZ]) == pytest.approx([peak[0] for peak in peaks], rel=1e-6)


@pytest.mark.parametrize("flicker", [0.1, 0.3])
def test_noise_does_not_shatter_a_peak_of_many_scans(tmp_path, flicker):
    peaks = [(200 + 17.3 * i, 25 + 0.5 * i, 1e6, 8) for i in range(40)]
    scans = scans_of(peaks, np.arange(0, 70, 0.05), flicker)
    assert_finds(pick(tmp_path, write(tmp_path, scans)), peaks, seconds=0.7, area=0.12)


def test_heavy_ions_of_a_tof_are_not_taken_for_unit_resolution(tmp_path):
    random = np.random.default_rng(2)
    peaks = [(3000 + 37.3 * i + apart, 40 + 20 * i + 30 * apart, 1e6, 10)
             for i in range(12) for apart in (0, 0.35)]
    scans = [(time, sign, points * random.normal(1, 7e-6, points.shape))
             for time, sign, points in scans_of(peaks)]
    pick(tmp_path, write(tmp_path, scans))
    steps = json.loads((tmp_path / "out" / "summary.json").read_text())["steps"]
    assert 30 < float(steps[0]["estimates"]["mz-tolerance"].removesuffix("ppm")) < 70


def test_a_run_of_three_scans_is_not_advised_to_change_a_setting(tmp_path):
    scans = scans_of([(mz, 1, height, 10) for mz, _, height, _ in PEAKS], TIMES[:3])
    said = warnings_of(tmp_path, scans)
    assert "the run has only 3" in said and "mz-tolerance" not in said


def test_a_weak_polarity_has_its_own_noise_level(tmp_path):
    weak = [(time, sign, points * [1, 0.003])
            for time, sign, points in scans_of(PEAKS, TIMES + 0.5, polarity="-")]
    first = pick_list(tmp_path, write(tmp_path, scans_of(PEAKS) + weak))
    assert len(read_peaks(first)) == 2 * len(PEAKS)
    coelute("run", tmp_path / "out" / "pipeline.yaml", "-o", tmp_path / "again")
    assert (tmp_path / "again" / "peaks" / first.name).read_bytes() == first.read_bytes()


@pytest.mark.parametrize("resolution", ["high", "tof"])
def test_shuffled_scans_have_next_to_no_peaks(tmp_path, resolution):
    file, = simulate(tmp_path / "runs", "--runs", 1, "--scans", 150, "--duration", 150,
                     "--resolution", resolution, "--background", 100)
    count = len(pick(tmp_path, file))
    times = iter(np.random.default_rng(1).permutation(150))
    file.write_text(re.sub(r'retentionTime="[^"]*"', lambda _: f'retentionTime="PT{next(times)}S"',
                           file.read_text()))
    assert count > 800 and len(pick(tmp_path, file)) <= 0.005 * count


def test_background_ions_spikes_and_cut_off_peaks_are_left_out(tmp_path):
    others = [(450.5, 150, 5e4, 1e6), (451.7, 150, 1100, 1e6), (450.5, 80, 1e6, 0.3),
              (460.5, -3, 1e6, 10), (470.5, 303, 1e6, 10)]
    file = write(tmp_path, scans_of(PEAKS + others, flicker=0.05))
    assert_finds(pick(tmp_path, file), PEAKS, 0.6)


def test_centroids_that_are_written_twice_give_one_peak(tmp_path):
    scans = [(time, sign, np.r_[points, points]) for time, sign, points in scans_of(PEAKS)]
    assert_finds(pick(tmp_path, write(tmp_path, scans)), PEAKS)


def test_polarities_are_picked_apart(tmp_path):
    later = [(mz, apex + 4, height / 2, width) for mz, apex, height, width in PEAKS]
    scans = scans_of(PEAKS) + scans_of(later, TIMES + 0.5, polarity="-")
    path = pick_list(tmp_path, write(tmp_path, scans))
    negative = np.array([row["polarity"].startswith(("-", "neg")) for row in rows(path)])
    assert_finds(read_peaks(path)[~negative], PEAKS)
    assert_finds(read_peaks(path)[negative], later)


def test_centroids_that_are_labelled_as_a_profile_stay_as_they_are(tmp_path):
    close = PEAKS + [(500.5, 100, 1e6, 10), (500.51, 100, 7e5, 10)]
    assert_finds(pick(tmp_path, write(tmp_path, scans_of(close), 'centroided="0"')), close)


def test_an_unlabelled_profile_is_recognised(tmp_path):
    file, = simulate(tmp_path / "runs", "--runs", 1, "--compounds", 100, "--profile")
    labelled = pick(tmp_path, file)
    file.write_text(file.read_text().replace('centroided="0"', ""))
    assert len(labelled) > 150 and np.array_equal(pick(tmp_path, file), labelled)


def isotopes(mz, charge, apexes=(150, 150, 150)):
    mean = mz * charge / 1800
    return [(mz + k * 1.00335 / charge, apex, 1e6 * mean**k / max(k, 1), 10)
            for k, apex in enumerate(apexes)]


def test_charges_come_only_from_isotopes_that_elute_together(tmp_path):
    series = [peak for charge in (1, 2, 3, 5) for peak in isotopes(600.3 + 10 * charge, charge)]
    file = write(tmp_path, scans_of(series + isotopes(800.4, 2, (150, 160, 170))))
    assert list(pick(tmp_path, file)[:, CHARGE]) == list(np.repeat([1, 2, 3, 5, 0], 3))
    assert list(pick(tmp_path, file, monoisotopic=True)[:, CHARGE]) == [1, 2, 3, 5, 0, 0, 0]
    assert not pick(tmp_path, file, max_charge=0)[:, CHARGE].any()


def test_a_hidden_isotope_gives_no_wrong_charge(tmp_path):
    first, (mz, _, _, _), third = isotopes(800.4, 2)
    picked = pick(tmp_path, write(tmp_path, scans_of([first, (mz, 150, 3e6, 1e6), third])))
    assert list(picked[:, CHARGE]) == [0, 0]


@pytest.mark.parametrize("mz, options", [
    (0.005, ()),
    (0.005, ("--profile", "--ms2", 1)),
    (0.005, ("--switch-polarity", "--scans", 1600)),
    (0.02, ("--mz-error", 10, "--tailing", 2)),
    (0.02, ("--resolution", "tof", "--noise-points", 1000)),
    (0.005, ("--background", 200, "--spray", 0.08)),
    (0.005, ("--windows", 2, "--scans", 1600)),
    (0.3, ("--resolution", "low", "--max-charge", 1)),
    (0.3, ("--resolution", "low", "--max-charge", 1, "--profile")),
])
def test_agrees_with_the_simulators_truth(tmp_path, mz, options):
    file, = simulate(tmp_path / "runs", "--runs", 1, "--compounds", 300, "--seed", 5, *options)
    picked, truth = pick(tmp_path, file), read_peaks(tmp_path / "runs" / "truth" / "links.csv")
    partner = partners(picked, truth, mz, 5)
    assert np.isin(np.flatnonzero(truth[:, AREA] > 1e5), partner).mean() > 0.95
    assert len(set(partner) - {-1}) > 0.98 * len(picked)
    right, true = picked[partner >= 0], truth[partner[partner >= 0]]
    lag = right[:, RT] - true[:, RT]
    assert np.median(abs(lag - np.median(lag))) < (0.5 if {"tof", "--spray"} & {*options} else 0.3)
    assert np.median(right[:, AREA] / true[:, AREA]) == pytest.approx(1, abs=0.06)
    charged = right[:, CHARGE] > 0
    assert np.sum(right[charged, CHARGE] != true[charged, CHARGE]) <= 2  # where two ions fuse
    assert not charged.any() if "low" in options else charged.mean() > 0.8


def test_a_long_stretch_of_noise_at_the_start_misleads_no_estimate(tmp_path):
    random = np.random.default_rng(1)
    noise = [(time, "+", np.c_[random.uniform(100, 900, 1500), random.uniform(1000, 1500, 1500)])
             for time in np.arange(0, 250, 1.0)]
    peaks = PEAKS + [(500.5, 100, 1e6, 10), (500.55, 102, 1e6, 10)]
    later = [(time + 250, sign, np.r_[points, crowd])
             for (time, sign, points), (_, _, crowd) in zip(scans_of(peaks), 2 * noise)]
    assert_finds(pick(tmp_path, write(tmp_path, noise + later)),
                 [(mz, apex + 250, height, width) for mz, apex, height, width in peaks])


def test_an_ion_that_passes_at_two_voltages_is_one_peak(tmp_path):
    file, = simulate(tmp_path / "runs", "--runs", 1, "--compounds", 200, "--voltages", 3,
                     "--scans", 2400, "--noise-points", 30)
    path = pick_list(tmp_path, file)
    truth = read_peaks(tmp_path / "runs" / "truth" / "links.csv")
    partner = partners(read_peaks(path), truth, 0.005, 5)
    assert len(set(partner) - {-1}) > 0.99 * len(partner)
    assert np.isin(np.flatnonzero(truth[:, AREA] > 1e5), partner).mean() > 0.97
    assert len({row["series"] for row in rows(path)}) == 3


@pytest.mark.parametrize("resolution", ["high", "tof", "low"])
def test_a_blank_has_next_to_no_peaks(tmp_path, resolution):
    file, = simulate(tmp_path / "runs", "--runs", 1, "--compounds", 0, "--background", 100,
                     "--resolution", resolution)
    assert len(pick(tmp_path, file)) <= 2


def test_the_reported_estimates_reproduce_the_list_on_any_number_of_threads(tmp_path):
    file, = simulate(tmp_path / "runs", "--runs", 1, "--peak-width", 20)
    first = pick_list(tmp_path, file, "-j", 1).read_bytes()
    estimates = yaml.safe_load((tmp_path / "out" / "pipeline.yaml").read_text())["steps"][0]["with"]
    assert float(str(estimates["peak-width"]).rstrip("s")) == pytest.approx(20, rel=0.15)
    assert float(estimates["noise-level"]) == pytest.approx(1000, rel=0.25)
    assert 5 < float(estimates["mz-tolerance"].removesuffix("ppm")) < 20
    assert pick_list(tmp_path, file, "-j", 4, **estimates).read_bytes() == first


@pytest.mark.parametrize("parameter", [{"min_snr": 1e4}, {"noise_level": 1e7},
                                       {"mz_tolerance": "0.001ppm"}, {"peak_width": "1h"}])
def test_a_setting_overrides_its_estimate(tmp_path, parameter):
    assert len(pick(tmp_path, write(tmp_path, scans_of(PEAKS)), **parameter)) == 0


@pytest.mark.parametrize("setting, advice", [
    (None, None),
    ("mz-tolerance=10ppm", None),
    ("mz-tolerance=5", "different ions are taken for one; leave it unset, or set it to 8ppm"),
    ("mz-tolerance=0.1ppm", "peaks are lost; leave it unset, or set it to 8ppm"),
    ("peak-width=1h", "12 of 12 strong peaks are left out for being far from a peak-width of 3600"),
    ("noise-level=1e7", "12 of 12 strong peaks are left out for a noise-level of 1e+07"),
])
def test_a_doubtful_setting_gets_advice(tmp_path, setting, advice):
    options = ["-s", f"pick-peaks.{setting}"] if setting else []
    said = warnings_of(tmp_path, scans_of(PEAKS), *options)
    assert advice in said if advice else said == ""


@pytest.mark.parametrize("width", [0.4, 0.9])
def test_peaks_that_fall_between_the_scans_get_a_warning(tmp_path, width):
    narrow = [(mz, apex, 10 * height, width) for mz, apex, height, _ in PEAKS]
    assert "the scans are too far apart" in warnings_of(tmp_path, scans_of(narrow))


@pytest.mark.parametrize("name, least", [("xevo", 0.95), ("dom", 0.97), ("mm14", 0.97),
                                         ("gdgt", 0.9)])
def test_finds_the_clear_peaks_of_real_instruments(tmp_path, name, least):
    clear = clear_peaks(data(f"raw/instruments/{name}-clear.csv"))
    found = sum(count_found(clear[file.stem], pick(tmp_path, file))
                for file in data(f"raw/instruments/{name}").iterdir())
    assert found >= least * sum(map(len, clear.values()))


def test_finds_the_landmarks_of_a_real_run(tmp_path):
    picked = pick(tmp_path, data("raw/faahko/ko15.mzXML"))
    landmarks = np.array([(row["mz"], row["rt"]) for row in rows(data("raw/faahko-landmarks.csv"))
                          if row["run"] == "ko15"], dtype=float)
    partner = partners(landmarks, picked, 0.35, 10)
    assert (partner >= 0).all()
    assert np.median(abs(picked[partner, RT] - landmarks[:, RT])) < 0.8  # half a scan
