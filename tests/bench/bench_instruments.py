"""pick-peaks on real runs of many instruments, beside OpenMS's FeatureFinderMetabo."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from bench_picking import pick
from framework import Bench, Table, execute, openms, section
from picking import MZ, RT, clear_peaks, count_found
from real_runs import Scan, by_polarity, read_scans, shuffled, write_scans
from scores import Floats

SETS = {
    "xevo": "Waters Xevo Q-TOF", "nist": "Waters TOF", "mm14": "Bruker micrOTOF-Q",
    "dom": "Q Exactive", "qe-dda": "Orbitrap, DDA", "polswitch": "Q Exactive, both polarities",
    "qe-dil": "Q Exactive, DDA", "qe-prot": "Q Exactive, peptides",
    "gdgt": "Agilent quadrupole, SIM", "gc-oil": "Agilent GC-MS", "amazon": "Bruker ion trap",
}


def feature_finder(bench: Bench, scans: list[Scan], clear: Floats) -> Floats:
    """Its mass traces' m/z and times, with the tolerance and width of the clear peaks."""
    mz, _, width, tolerance = clear.T
    options = {"common:noise_threshold_int": 0, "common:chrom_fwhm": np.median(width),
               "mtd:mass_error_ppm": np.median(tolerance / mz) * 1e6,
               "mtd:min_trace_length": np.median(width), "epd:width_filtering": "off",
               "ffm:local_mz_range": 0}  # so that every isotope is a feature
    words = [word for name, value in options.items() for word in (f"-algorithm:{name}", value)]
    found = []
    for part in by_polarity(scans):
        folder = bench.folder()
        run, features = folder / "run.mzML", folder / "run.featureXML"
        written = write_scans(folder / "run.mzXML", part)
        execute(openms("FileConverter", "-in", written, "-out", run))
        execute(openms("FeatureFinderMetabo", "-force", "-in", run, "-out", features, *words))
        found += [[float(feature.findtext(f"position[@dim='{axis}']", "")) for axis in (1, 0)]
                  for feature in ElementTree.parse(features).iterfind("featureList/feature")]
    return np.array(found).reshape(-1, 2)


def compare(bench: Bench, file: Path, picked: Floats, clear: Floats) -> list[str]:
    scans = read_scans(file, bench.folder())
    mixed = pick(bench, write_scans(bench.folder() / "mixed.mzXML", shuffled(scans)))
    peer = feature_finder(bench, scans, clear)
    return [f"{count_found(clear, picked) / len(clear):.1%}", f"{len(picked):,}", str(len(mixed)),
            f"{count_found(clear, peer) / len(clear):.1%}", f"{len(peer):,}"]


@section("accuracy", "instrument-peaks")
def instrument_peaks(bench: Bench) -> Table:
    rows = []
    totals = np.zeros(2, dtype=int)
    for name in list(SETS)[:1 if bench.quick else None]:
        clear = clear_peaks(bench.data(f"raw/instruments/{name}-clear.csv"))
        files = {file.name.split(".")[0]: file
                 for file in bench.data(f"raw/instruments/{name}").iterdir()}
        picked = {run: pick(bench, files[run])[:, [MZ, RT]] for run in clear}
        found = sum(count_found(clear[run], picked[run]) for run in clear)
        listed = sum(map(len, clear.values()))
        totals += found, listed
        run = max(clear, key=lambda run: len(clear[run]))
        rows.append([name, SETS[name], f"{listed:,}", f"{found / listed:.1%}",
                     *compare(bench, files[run], picked[run], clear[run])])
    rows.append(["all", "", f"{totals[1]:,}", f"{totals[0] / totals[1]:.1%}", *[""] * 5])
    return Table(["set", "instrument", "clear peaks", "picked", "one run: picked", "its peaks",
                  "when shuffled", "FFM: picked", "FFM's peaks"], rows)
