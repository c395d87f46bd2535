"""pick-peaks, on simulated runs, on runs built from exact peaks, and on real ones."""

import base64
import json

import numpy as np
import pytest
import yaml

from simulated import AREA, CHARGE, MZ, RT, partners, read_peaks, simulate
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
    assert np.median(abs(lag - np.median(lag))) < 0.25
    assert np.median(right[:, AREA] / true[:, AREA]) == pytest.approx(1, abs=0.06)
    charged = right[:, CHARGE] > 0
    assert np.sum(right[charged, CHARGE] != true[charged, CHARGE]) <= 1  # where two ions fuse
    assert not charged.any() if "low" in options else charged.mean() > 0.8


@pytest.mark.parametrize("resolution", ["high", "low"])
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


def test_finds_the_landmarks_of_a_real_run(tmp_path):
    picked = pick(tmp_path, data("raw/faahko/ko15.mzXML"))
    landmarks = np.array([(row["mz"], row["rt"]) for row in rows(data("raw/faahko-landmarks.csv"))
                          if row["run"] == "ko15"], dtype=float)
    partner = partners(landmarks, picked, 0.35, 10)
    assert (partner >= 0).all()
    assert np.median(abs(picked[partner, RT] - landmarks[:, RT])) < 0.8  # half a scan
