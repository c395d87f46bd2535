"""Compares picked peaks with known ones, for the benchmarks and the end-to-end tests."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from scores import Floats, columns

MZ, RT, CHARGE, AREA = range(4)


def read_peaks(path: Path) -> Floats:
    """A row for each peak of a peak list or of a links.csv."""
    cells = columns(path, "mz", "rt", "charge", "intensity")
    return np.array([[float(cell or 0) for cell in row] for row in cells]).reshape(-1, 4)


def partners(peaks: Floats, others: Floats, mz: float, rt: float) -> NDArray[np.intp]:
    """For each peak, the row of `others` within both distances that is nearest in time, or -1."""
    found = np.full(len(peaks), -1)
    order = np.argsort(others[:, MZ])
    windows = np.searchsorted(others[order, MZ], peaks[:, [MZ]] + [-mz, mz])
    for row, (first, end) in enumerate(windows):
        distances = np.abs(others[order[first:end], RT] - peaks[row, RT])
        if len(distances) and distances.min() < rt:
            found[row] = order[first + distances.argmin()]
    return found


def clear_peaks(path: Path) -> dict[str, Floats]:
    """For each run, a row for each undisputed peak: m/z, time, width and m/z tolerance."""
    runs: dict[str, list[list[float]]] = {}
    for run, *cells in columns(path, "run", "mz", "rt", "width", "mz_tolerance"):
        runs.setdefault(run, []).append([float(cell) for cell in cells])
    return {run: np.array(rows) for run, rows in runs.items()}


def count_found(clear: Floats, peaks: Floats) -> int:
    """How many clear peaks have one of `peaks` within their tolerance and their width."""
    return sum(bool(np.any((abs(peaks[:, MZ] - mz) < tolerance) & (abs(peaks[:, RT] - rt) < width)))
               for mz, rt, width, tolerance in clear)
