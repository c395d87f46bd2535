"""The simulator's files agree with its truth, and other programs accept them."""

import base64
import hashlib
import re
import zlib
from xml.etree import ElementTree

import numpy as np
import pytest

from simulated import link_score, simulate, warp_score
from support import SIMULATE, execute, info, rows, tool, warps

SMALL = ("--runs", 2, "--compounds", 100, "--scans", 300, "--duration", 300)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}


def test_the_seed_decides_every_byte(tmp_path):
    for name, seed in ("a", 7), ("b", 7), ("c", 8):
        simulate(tmp_path / name, *SMALL, "--seed", seed)
    first, again, other = (contents(tmp_path / name) for name in "abc")
    assert first == again
    assert all(first[name] != other[name] for name in first)


def test_true_warps_undo_shift_and_stretch(tmp_path):
    simulate(tmp_path, "--format", "csv", "--jitter", 0, "--stretch", 3, "--shift", 500)
    truth = tmp_path / "truth"
    assert len(warps(truth)) == 4
    assert warp_score(None, truth / "landmarks.csv").median > 100
    assert warp_score(truth, truth / "landmarks.csv").p90 < 0.002


def test_true_links_point_at_their_rows(tmp_path):
    lists = {file.stem: rows(file) for file in simulate(tmp_path, "--format", "csv", *SMALL)}
    links = rows(tmp_path / "truth" / "links.csv")
    assert len(links) == sum(map(len, lists.values()))
    for link in links:
        assert lists[link["run"]][int(link["index"])].items() <= link.items()
    assert link_score(tmp_path / "truth", tmp_path / "truth" / "links.csv").f == pytest.approx(1)


def test_true_ions_have_the_masses_of_their_adducts(tmp_path):
    simulate(tmp_path, "--runs", 1, "--format", "csv", "--isotopes", 2, "--adducts", 0.5,
             "--max-charge", 1, "--spurious", 0)
    added = {"[M+H]+": 1.00728, "[M+Na]+": 22.98922, "[M+NH4]+": 18.03383, "[M+K]+": 38.96316,
             "[M+H-H2O]+": -17.00329}
    ions = {row["group"]: row for row in rows(tmp_path / "truth" / "ions.csv")}
    peaks = [(ions[row["group"]], row) for row in rows(tmp_path / "truth" / "links.csv")]
    assert {ion["adduct"] for ion, _ in peaks} == set(added)
    for ion, peak in peaks:
        mz = float(ion["neutral_mass"]) + added[ion["adduct"]] + 1.00335 * int(ion["isotope"])
        assert float(peak["mz"]) == pytest.approx(mz, rel=2e-5)


def test_spectra_hold_the_listed_peaks(tmp_path):
    file, _ = simulate(tmp_path, *SMALL, "--isomers", 0, "--precision", 64)
    points = np.array([
        (float(scan.get("retentionTime")[2:-1]), mz, intensity)
        for scan in ElementTree.parse(file).iterfind(".//{*}scan")
        for mz, intensity in np.frombuffer(
            zlib.decompress(base64.b64decode(scan.findtext("{*}peaks"))), ">f8").reshape(-1, 2)])
    strong = [link for link in rows(tmp_path / "truth" / "links.csv") if link["run"] == "run1"
              and float(link["intensity"]) > 1e6 and 30 < float(link["rt"]) < 260]
    assert len(strong) > 5
    for peak in strong:
        times, _, intensities = points[abs(points[:, 1] / float(peak["mz"]) - 1) < 2e-5].T
        top = times[intensities > 0.7 * intensities.max()]
        assert top.mean() == pytest.approx(float(peak["rt"]), abs=1.5)
        assert intensities.sum() == pytest.approx(float(peak["intensity"]), rel=0.06)


@pytest.mark.parametrize("options", [(), ("--profile", "--no-zlib"),
                                     ("--compounds", 0, "--noise-points", 0, "--background", 0)])
def test_both_raw_formats_hold_the_same_run(tmp_path, options):
    seen = []
    for name in ("mzxml", "mzml"):
        file, _ = simulate(tmp_path / name, "--format", name, *SMALL, "--ms2", 2, *options)
        hashed, digest = re.match(rb"(?s)(.*<(?:sha1|fileChecksum)>)(\w+)",
                                  file.read_bytes()).groups()
        assert hashlib.sha1(hashed).hexdigest() == digest.decode()
        seen.append([info(file)[0][key] for key in ("count", "ms1", "points", "rt_max")])
    assert seen[0] == seen[1]
    assert seen[0][:2] == [900, 300]


def test_stretched_traces_differ_in_length(tmp_path):
    file, = simulate(tmp_path, "--format", "traces", *SMALL, "--stretch", 2)
    assert [(run["run"], run["count"]) for run in info(file)] == [("run1", 300), ("run2", 600)]


@pytest.mark.parametrize("name, check, verdict", [
    ("mzml", "-v", "the file is semantically valid"),
    ("mzml", "-i", "valid indexed mzML XML File with 600 spectra"),
    ("featurexml", "-v", "the file is valid"),
])
def test_openms_accepts_the_files(tmp_path, name, check, verdict):
    file, _ = simulate(tmp_path, "--format", name, *SMALL, "--ms2", 1)
    said = execute(tool("FileInfo"), "-in", file, check).stdout
    assert verdict in said and "Failed" not in said


@pytest.mark.parametrize("option, value", [("--runs", 0), ("--jitter", "nan"), ("--format", "raw"),
                                           ("--precision", 48), ("--mz-max", 100)])
def test_a_wrong_option_is_named(tmp_path, option, value):
    assert option in execute(SIMULATE, "-o", tmp_path, option, value, status=2).stderr
    assert not list(tmp_path.iterdir())
