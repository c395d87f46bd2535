"""What files declare of their scans reaches the tables, the chromatogram and the aligners."""

import numpy as np
import pytest

from spectra_files import (INTENSITY_ARRAY, MZ_ARRAY, Scan, andi_variables, encode, mzml_array,
                           netcdf, term)
from support import Warp, coelute, info, rows

RNG = np.random.default_rng(8)
MZ, RT = np.sort(RNG.uniform(110, 890, 60)), RNG.uniform(15, 135, 60)
HEIGHT = RNG.lognormal(12, 0.5, 60)
SHIFTS = {"a": 0, "b": 4}
WINDOWS = [(100, 500), (500, 900)]


def scans(shift):
    """Each scan with its turn, 0 or 1, which shows the ions below or above m/z 500."""
    rng = np.random.default_rng(shift)
    for step, rt in enumerate(np.arange(1, 155, 0.5)):
        heights = HEIGHT * np.exp(-0.5 * ((rt - RT - shift) / 2.5) ** 2) * rng.normal(1, 0.02, 60)
        kept = (heights > 200) & ((MZ > 500) == step % 2)
        yield step % 2, Scan(rt, MZ[kept] * rng.normal(1, 1e-6, kept.sum()), heights[kept])


def spectrum(scan, name="scan=1", terms="", arrays=""):
    return (f'<spectrum id="{name}" defaultArrayLength="{len(scan.mz)}">'
            f'{term(1000511, "ms level", 1)}{term(1000127, "centroid spectrum")}<scanList><scan>'
            f'{term(1000016, "scan start time", scan.rt, "second")}{terms}</scan></scanList>'
            f"{mzml_array(MZ_ARRAY, scan.mz)}{mzml_array(INTENSITY_ARRAY, scan.intensity)}{arrays}"
            "</spectrum>\n")


def mzml_with(describe):
    return lambda run: ("<mzML><run><spectrumList>" + "".join(describe(*pair) for pair in run)
                        + "</spectrumList></run></mzML>").encode()


def mzxml_with(describe):
    return lambda run: ("<mzXML><msRun>" + "".join(
        f'<scan msLevel="1" centroided="1" peaksCount="{len(scan.mz)}" {describe(turn)} '
        f'retentionTime="PT{scan.rt}S"><peaks precision="64">'
        f'{encode(np.column_stack([scan.mz, scan.intensity]), ">f8", False)}</peaks></scan>'
        for turn, scan in run) + "</msRun></mzXML>").encode()


def andi(run):
    turns, spectra = zip(*run)
    low, high = np.array(WINDOWS, "f8")[list(turns)].T
    return netcdf(andi_variables(spectra) | {"mass_range_min": low, "mass_range_max": high})


def window(turn):
    return (term(1000501, "scan window lower limit", WINDOWS[turn][0])
            + term(1000500, "scan window upper limit", WINDOWS[turn][1]))


def thermo_filter(turn):
    return f"FTMS + c NSI cv=-{40 + 20 * turn}.00 Full ms [100.0000-900.0000]"


BY_WINDOW, BY_VOLTAGE = ["m/z 100-500", "m/z 500-900"], ["FAIMS -40 V", "FAIMS -60 V"]
WAYS = {
    "window": (mzml_with(lambda turn, scan: spectrum(scan, terms=window(turn))), BY_WINDOW),
    "voltage": (mzml_with(lambda turn, scan: spectrum(
        scan, terms=term(1001581, "FAIMS compensation voltage", -40 - 20 * turn))), BY_VOLTAGE),
    "filter": (mzml_with(lambda turn, scan: spectrum(
        scan, terms=term(1000512, "filter string", thermo_filter(turn)))), BY_VOLTAGE),
    "function": (mzml_with(lambda turn, scan: spectrum(
        scan, f"function={turn + 1} process=0 scan=1")), ["", "function 2"]),
    "preset": (mzml_with(lambda turn, scan: spectrum(
        scan, terms=term(1000616, "preset scan configuration", turn + 1))), ["", "function 2"]),
    "mzxml-window": (mzxml_with(lambda turn: 'startMz="{}" endMz="{}"'.format(*WINDOWS[turn])),
                     BY_WINDOW),
    "mzxml-voltage": (mzxml_with(lambda turn: f'compensationVoltage="{-40 - 20 * turn}"'),
                      BY_VOLTAGE),
    "mzxml-filter": (mzxml_with(lambda turn: 'filterLine="FTMS + c ESI Full ms [{}.00-{}.00]"'
                                .format(*WINDOWS[turn])), BY_WINDOW),
    "netcdf": (andi, BY_WINDOW),
    "undeclared": (mzml_with(lambda turn, scan: spectrum(scan)), ["cycle step 1", "cycle step 2"]),
}


def write(folder, way):
    for run, shift in SHIFTS.items():
        (folder / f"{run}.raw").write_bytes(way(scans(shift)))
    return sorted(folder.glob("*.raw"))


@pytest.mark.parametrize("way", WAYS)
def test_each_ion_is_linked_in_its_series(way, tmp_path):
    writer, names = WAYS[way]
    coelute("align", *write(tmp_path, writer), "--skip", "report", "--skip", "rewrite",
            "-o", tmp_path / "out")
    groups = sorted(rows(tmp_path / "out/groups.csv"), key=lambda group: float(group["mz"]))
    assert [(group["series"], group["detected"]) for group in groups] == [
        (names[int(mz > 500)], "2") for mz in MZ]


def as_bins(turn, scan):
    return "".join(spectrum(Scan(scan.rt, scan.mz[part::3], scan.intensity[part::3]),
                            terms=window(turn)) for part in range(3))


def as_mobility_array(turn, scan):
    frame = Scan(scan.rt, np.r_[scan.mz, scan.mz * (1 + 4e-6)], np.tile(scan.intensity / 2, 2))
    return spectrum(frame, terms=window(turn), arrays=mzml_array(
        term(1003006, "mean inverse reduced ion mobility array"), np.ones(len(frame.mz))))


def test_mobility_is_summed_however_it_is_stored(tmp_path):
    areas, points = [], []
    for number, writer in enumerate([WAYS["window"][0], mzml_with(as_bins),
                                     mzml_with(as_mobility_array)]):
        paths = write(tmp_path, writer)
        points.append(info(paths[0])[0]["points"])
        coelute("align", *paths, "--skip", "report", "--skip", "rewrite",
                "-o", tmp_path / str(number))
        areas.append([float(row["a"]) for row in rows(tmp_path / str(number) / "quantities.csv")])
    np.testing.assert_allclose(areas[1:], [areas[0]] * 2, rtol=1e-3)
    assert points == [points[0], points[0], 2 * points[0]]


@pytest.mark.parametrize("method", ["obiwarp", "mr-dtw", "ptw"])
def test_the_aligners_for_spectra_and_traces_see_no_saw(method, tmp_path):
    """The second run begins with the other window, so scan by scan the two would not match."""
    paths = write(tmp_path, WAYS["window"][0])
    paths[1].write_bytes(WAYS["window"][0](list(scans(SHIFTS["b"]))[1:]))
    coelute("align", "-m", method, "--reference", "a", *paths, "-o", tmp_path / "out")
    warp = Warp([(row["rt"], row["aligned_rt"]) for row in rows(tmp_path / "out/warps.csv")
                 if row["run"] == "b"])
    assert np.median(np.abs(warp(RT + SHIFTS["b"]) - RT)) < 0.4
