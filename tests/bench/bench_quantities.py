"""The areas of quantify: among replicates, against a diluted copy, and against the simulator's."""

import base64
import csv
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from framework import Bench, Study, Table, section
from scores import Floats, columns

# Each set's replicates, as a pattern.
REPLICATES = {"nist": "NZ_20200227_*", "qe-dda": "*", "polswitch": "*", "qe-dil": "*", "xevo": "*"}
SIMULATED = {
    "high resolution": (0.005, ()),
    "TOF": (0.02, ("--resolution", "tof")),
    "unit resolution, with an offset": (0.3, ("--resolution", "low", "--offset", 3000)),
    "compounds that wander by a width": (0.005, ("--jitter", 8)),
    "gradients of up to twice the length": (0.005, ("--stretch", 2)),
}
DILUTION = 30
MZML = "{http://psi.hupo.org/ms/mzml}"
Spectrum = tuple[float, Floats, Floats]


def read_table(path: Path, *names: str) -> Floats:
    """Those columns, with NaN for empty cells. A group's number is its row."""
    return np.array([[float(cell or "nan") for cell in row] for row in columns(path, *names)])


def groups_of(result: Path, run: str, peaks: Floats) -> NDArray[np.intp]:
    """For each m/z, time, and the distance allowed in each, the nearest peak's group or -1."""
    links = np.array([row[1:] for row in columns(result / "links.csv", "run", "group", "mz", "rt")
                      if row[0] == run], dtype=float).reshape(-1, 3)
    groups = np.full(len(peaks), -1)
    for index, (mz, rt, mz_distance, rt_distance) in enumerate(peaks):
        near = links[(abs(links[:, 1] - mz) < mz_distance) & (abs(links[:, 2] - rt) < rt_distance)]
        if len(near):
            groups[index] = near[abs(near[:, 2] - rt).argmin(), 0]
    return groups


def steady_share(table: Floats, groups: NDArray[np.intp]) -> float:
    values = table[groups[groups >= 0]]
    whole = values[(values > 0).all(axis=1)]
    scaled = whole / np.median(whole / whole[:, :1], axis=0)
    return float((scaled.std(axis=1, ddof=1) <= 0.2 * scaled.mean(axis=1)).sum() / len(groups))


@section("accuracy", "steady-rows")
def steady_rows(bench: Bench) -> Table:
    rows = []
    for name, pattern in REPLICATES.items():
        folder = bench.data(f"raw/instruments/{name}")
        runs = [file.stem for file in sorted(folder.glob(pattern))]
        result = bench.align("auto", sorted(folder.iterdir()))
        with open(folder.with_name(f"{name}-clear.csv"), newline="", encoding="utf-8") as stream:
            clear = list(csv.DictReader(stream))
        groups = np.concatenate([groups_of(result, run, np.array(
            [[peak[key] for key in ("mz", "rt", "mz_tolerance", "width")]
             for peak in clear if peak["run"] == run], dtype=float)) for run in runs])
        rows.append([name, len(runs), f"{len(groups):,}", *(
            f"{steady_share(read_table(result / table, *runs), groups):.3f}"
            for table in ("features.csv", "quantities.csv"))])
    return Table(["set", "replicates", "clear peaks", "steady in features.csv",
                  "steady in quantities.csv"], rows)


def true_areas(study: Study, result: Path, rows: int, mz_distance: float) -> Floats:
    """Of the ion that most of a row's peaks are; NaN for a row that is no ion's first."""
    runs = [file.stem for file in study.files]
    truth = np.array([(runs.index(run), *rest) for run, *rest in columns(
        study.links, "run", "group", "mz", "rt", "intensity")], dtype=float)
    run_of, ion_of = truth[:, :2].T.astype(int)
    areas = np.zeros((ion_of.max() + 1, len(runs)))
    areas[ion_of, run_of] = truth[:, 4]
    votes: Counter[tuple[int, int]] = Counter()
    for index, run in enumerate(runs):
        own = truth[run_of == index]
        groups = groups_of(result, run, np.c_[own[:, 2:4], [[mz_distance, 4]] * len(own)])
        votes.update(zip(groups[groups >= 0], ion_of[run_of == index][groups >= 0]))
    table = np.full((rows, len(runs)), np.nan)
    taken = set()
    for (group, ion), _ in votes.most_common():
        if ion not in taken and np.isnan(table[group, 0]):
            table[group] = areas[ion]
            taken.add(ion)
    return table


@section("accuracy", "simulated-areas")
def simulated_areas(bench: Bench) -> Table:
    rows = []
    for name, (mz_distance, options) in SIMULATED.items():
        study = bench.simulate("--runs", 4, "--compounds", 300, "--intensity-noise", 1, *options)
        result = bench.align("auto", study.files)
        picked, measured = (read_table(result / table, *(file.stem for file in study.files))
                            for table in ("features.csv", "quantities.csv"))
        true = true_areas(study, result, len(picked), mz_distance)
        filled = (true > 0) & np.isnan(picked)
        kinds = (true > 0) & (picked > 0) & (measured >= 0), filled & (measured > 0)
        errors = (np.median(abs(measured[cells] / true[cells] - 1)) for cells in kinds)
        rows.append([name, f"{filled.sum():,}", f"{(measured[filled] > 0).mean():.0%}",
                     *(f"{error:.1%}" for error in errors),
                     f"{(measured[true == 0] == 0).mean():.1%}"])
    return Table(["simulated", "gaps over an ion", "of those, filled", "area error, picked",
                  "area error, filled", "absent ions with 0"], rows)


def read_spectra(path: Path) -> list[Spectrum]:
    """The MS1 scans of a BSA run, whose arrays are not compressed."""
    spectra = []
    for element in ElementTree.parse(path).iter(f"{MZML}spectrum"):
        terms = {term.get("name"): term.get("value", "") for term in element.iter(f"{MZML}cvParam")}
        if terms["ms level"] == "1":
            mz, intensity = (base64.b64decode(array.text or "")
                             for array in element.iter(f"{MZML}binary"))
            spectra.append((float(terms["scan start time"]), np.frombuffer(mz, "<f8"),
                            np.frombuffer(intensity, "<f4").astype(float)))
    return spectra


def write_spectra(path: Path, spectra: list[Spectrum]) -> Path:
    scans = "".join(
        f'<scan num="{number}" msLevel="1" peaksCount="{len(mz)}" polarity="+" centroided="1" '
        f'retentionTime="PT{rt:.3f}S"><peaks precision="64" byteOrder="network">'
        f'{base64.b64encode(np.c_[mz, intensity].astype(">f8").tobytes()).decode()}'
        '</peaks></scan>\n'
        for number, (rt, mz, intensity) in enumerate(spectra, 1))
    path.write_text(f'<?xml version="1.0"?>\n<mzXML><msRun>\n{scans}</msRun></mzXML>\n')
    return path


def is_removed(mz: Floats, margin: float = 0) -> NDArray[np.bool_]:
    """A band of 2 in every 50."""
    return abs(mz % 50 - 25) < 1 + margin


def dilute(spectra: list[Spectrum]) -> list[Spectrum]:
    floor = min(intensity.min() for _, _, intensity in spectra)
    copy = []
    for rt, mz, intensity in spectra:
        kept = (intensity / DILUTION >= floor) & ~is_removed(mz)
        copy.append((rt + 25 + 12 * np.sin(rt / 200), mz[kept], intensity[kept] / DILUTION))
    return copy


@section("accuracy", "diluted-copy")
def diluted_copy(bench: Bench) -> Table:
    rows = []
    for file in bench.runs("bsa"):
        copy = write_spectra(bench.folder() / "copy.mzXML", dilute(read_spectra(file)))
        result = bench.align("auto", [file, copy])
        for table in ("features.csv", "quantities.csv"):
            mz, full, weak = read_table(result / table, "mz", file.stem, "copy").T
            strongest = [row for row in np.argsort(-full) if not is_removed(mz[row], 0.05)]
            ratios = DILUTION * weak[strongest[:100]] / full[strongest[:100]]
            rows.append([file.stem, table, f"{(weak[strongest[:400]] > 0).mean():.1%}",
                         f"{(abs(ratios - 1) <= 0.25).mean():.0%}",
                         f"{(weak[is_removed(mz, -0.05)] == 0).mean():.0%}"])
    return Table(["run", "table", "400 strongest: with a value", "100 strongest: right ratio",
                  "removed masses: 0"], rows)
