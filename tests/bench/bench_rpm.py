"""Table 1 of the RPM paper: the error of the shift for a grid of slope and sign weights."""

from pathlib import Path

import numpy as np

from framework import Bench, Table, section, settings
from scores import Floats, Warps

# The paper's steps of half a decade, on our own scale: its weights are in the units of its data.
SLOPE_WEIGHTS = (0.3, 1, 3, 10, 30)
SIGN_WEIGHTS = (1, 3, 10, 30, 100)
POINTS = 150


def distortion(times: Floats, random: np.random.Generator) -> Floats:
    """A smooth shift through normal draws at random times."""
    span = times[-1] - times[0]
    centres = random.uniform(times[0], times[-1], 8)
    weights = np.exp(-0.5 * ((times[:, None] - centres) / (span / 6)) ** 2)
    shift: Floats = weights @ random.normal(0, span / 50, len(centres)) / weights.sum(axis=1)
    return shift


def write_trace(path: Path, times: Floats, intensities: Floats) -> Path:
    np.savetxt(path, np.column_stack([times, intensities]), fmt="%.8g", delimiter=",",
               header="time,intensity", comments="")
    return path


@section("accuracy", "rpm-weights")
def rpm_weights(bench: Bench) -> Table:
    source = bench.simulate("--format", "traces", "--runs", 1, "--compounds", 60, "--scans", 600)
    times, heights = np.loadtxt(source.files[0], delimiter=",", skiprows=1, ndmin=2).T[:2]
    counts = np.maximum(heights, 0) * 2000 / heights.max()
    random = np.random.default_rng(1)
    folder = bench.folder()
    files = [write_trace(folder / "original.csv", times, counts)]
    shifts = {}
    for number in range(3 if bench.quick else 30):
        shifts[f"copy{number}"] = shift = distortion(times, random)
        noisy = times + shift + random.normal(0, 0.1 * (times[1] - times[0]), len(times))
        files.append(write_trace(folder / f"copy{number}.csv", noisy,
                                 random.poisson(counts).astype(float)))
    inside = slice(len(times) // 10, -len(times) // 10)

    def quartiles(result: Path | None) -> str:
        warps = Warps(result)
        errors = [np.mean((warps.aligned(name, times + shift) - times)[inside] ** 2)
                  for name, shift in shifts.items()]
        return " / ".join(f"{error:.2f}" for error in np.quantile(errors, [0.25, 0.5, 0.75]))

    signs = SIGN_WEIGHTS[2:3] if bench.quick else SIGN_WEIGHTS
    rows = [[slope, *(quartiles(bench.align(
        "rpm", files, "--reference", "original",
        *settings("rpm", slope_weight=slope, sign_weight=sign, max_points=POINTS,
                  sampling="equidistant"))) for sign in signs)] for slope in SLOPE_WEIGHTS]
    return Table(["`slope-weight`", *(f"`sign-weight` {sign}" for sign in signs)], rows,
                 f"Quartiles, over {len(shifts)} distorted copies, of the shift's mean squared "
                 f"error in s². Without alignment: {quartiles(None)}.")
