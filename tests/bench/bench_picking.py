"""The peaks of pick-peaks, against the simulator's and against OpenMS's."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from framework import OPENMS_EXAMPLES, Bench, Table, execute, run_command, section
from picking import AREA, CHARGE, RT, partners, read_peaks
from scores import Floats

# The area of a simulated peak of the usual width that is five times as high as the noise.
CLEAR_AREA = 5.5e4
SIMULATED = {
    "high resolution": (0.005, ()),
    "the same in profile": (0.005, ("--profile",)),
    "25 times as many compounds": (0.005, ("--compounds", 15000, "--noise-points", 1500)),
    "2.5 scans to a peak's width": (0.005, ("--scans", 300)),
    "unit resolution": (0.3, ("--resolution", "low", "--max-charge", 1)),
    "TOF, with dense noise": (0.02, ("--resolution", "tof", "--background", 200)),
    "a detector offset of 20 times the noise": (
        0.3, ("--resolution", "low", "--max-charge", 1, "--offset", 20000)),
    "few compounds, 500 background ions, an unsteady spray": (
        0.005, ("--compounds", 20, "--background", 500, "--spray", 0.1)),
    "three FAIMS voltages": (0.005, ("--voltages", 3, "--scans", 2400)),
    "two undeclared scan windows": (0.005, ("--windows", 2, "--scans", 1600)),
}


def pick(bench: Bench, file: Path) -> Floats:
    output = bench.folder()
    execute(run_command(bench.pipeline(pick_peaks={}, peaks={}), [file], output))
    return read_peaks(next(output.glob("peaks/*.csv")))


def charge_cells(picked: Floats, known: Floats) -> list[str]:
    """For pairs of peaks: the share that got a charge, and of those the share that differs."""
    charged = picked[:, CHARGE] > 0
    differing = picked[charged, CHARGE] != known[charged, CHARGE]
    return [f"{charged.mean():.0%}", f"{differing.mean():.1%}" if charged.any() else ""]


@section("accuracy", "simulated-peaks")
def simulated_peaks(bench: Bench) -> Table:
    rows = []
    for name, (mz, options) in SIMULATED.items():
        study = bench.simulate("--runs", 1, *options)
        picked, truth = pick(bench, study.files[0]), read_peaks(study.links)
        partner = partners(picked, truth, mz, 5)
        right, true = picked[partner >= 0], truth[partner[partner >= 0]]
        found = np.isin(np.flatnonzero(truth[:, AREA] > CLEAR_AREA), partner)
        rows.append([name, f"{len(picked):,}", f"{found.mean():.1%}",
                     f"{1 - len(set(partner) - {-1}) / len(picked):.1%}",
                     f"{np.median(np.abs(right[:, RT] - true[:, RT])):.2f}",
                     f"{np.median(np.abs(right[:, AREA] / true[:, AREA] - 1)):.1%}",
                     *charge_cells(right, true)])
    return Table(["simulated", "peaks", "clear peaks found", "false or split", "apex error, s",
                  "area error", "with a charge", "of those, wrong"], rows)


def openms_features(run: str) -> Floats:
    """The features that openms-doc has for a BSA run, in its two halves."""
    fields = ("position[@dim='1']", "position[@dim='0']", "charge", "intensity")
    return np.array([[float(feature.findtext(field, "")) for field in fields]
                     for path in OPENMS_EXAMPLES.glob(f"FRACTIONS/{run}_F?.featureXML")
                     for feature in ElementTree.parse(path).iterfind("featureList/feature")])


@section("accuracy", "bsa-peaks")
def bsa_peaks(bench: Bench) -> Table:
    rows = []
    for file in bench.runs("bsa"):
        picked, features = pick(bench, file), openms_features(file.stem)
        partner = partners(features, picked, 0.01, 15)
        found = partner >= 0
        rows.append([file.stem, f"{len(picked):,}", len(features), f"{found.mean():.0%}",
                     *charge_cells(picked[partner[found]], features[found])])
    return Table(["run", "peaks", "OpenMS's features", "of those, found", "with a charge",
                  "of those, not OpenMS's"], rows)
