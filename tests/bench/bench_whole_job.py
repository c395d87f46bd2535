"""The default job, from raw files to the table, against OpenMS's way to the same table."""

import shlex
from pathlib import Path

from framework import (COELUTE, THREADS, Bench, Command, Table, align_command, execute, openms,
                       section, tool)
from workloads import large_runs

# What OpenMS is told of each set: the mass error in ppm, a peak's width in seconds, the noise
# level, and the largest shift in seconds.
REAL_SETS = {
    "nist": (20, 5, 100, 15),
    "qe-dda": (5, 2.5, 10000, 10),
    "qe-dil": (5, 4, 10000, 10),
    "bsa": (5, 15, 1000, 100),
}
LARGE_RUNS = (10, 10, 1000, 60)


def openms_job(bench: Bench, files: list[Path], told: tuple[float, ...]) -> Command:
    ppm, width, noise, shift = told
    folder = bench.folder()
    maps = [folder / f"{file.stem}.featureXML" for file in files]
    steps = [openms("FeatureFinderMetabo", "-in", file, "-out", found, "-force",
                    "-algorithm:mtd:mass_error_ppm", ppm, "-algorithm:common:chrom_fwhm", width,
                    "-algorithm:common:noise_threshold_int", noise,
                    "-algorithm:mtd:min_trace_length", width) for file, found in zip(files, maps)]
    steps.append(openms("FeatureLinkerUnlabeledKD", "-in", *maps,
                        "-out", folder / "table.consensusXML", "-algorithm:link:mz_tol", 2 * ppm,
                        "-algorithm:warp:mz_tol", 2 * ppm, "-algorithm:link:rt_tol", shift))
    return [tool("sh"), "-c", " && ".join(shlex.join(map(str, step)) for step in steps)]


def whole_job_row(bench: Bench, name: str, files: list[Path],
                  told: tuple[float, ...]) -> list[str]:
    job = align_command("auto", files, bench.folder())
    execute(job)  # so that every turn replaces an earlier result, and finds the files in the cache
    ours, reading = bench.race(job, [COELUTE, "info", "-j", THREADS, *files])
    theirs = bench.measure(openms_job(bench, files, told))
    return [name, *ours.cells(), f"{ours.seconds / reading.seconds:.1f}", *theirs.cells(),
            f"{theirs.seconds / ours.seconds:.0f}"]


@section("speed", "whole-job")
def whole_job(bench: Bench) -> Table:
    rows = [whole_job_row(bench, "two large runs", large_runs(bench, "mzml", 2).files, LARGE_RUNS)]
    for name, told in REAL_SETS.items():
        files = bench.runs(name) if name == "bsa" else sorted(
            bench.data(f"raw/instruments/{name}").iterdir())
        rows.append(whole_job_row(bench, f"{name}, {len(files)} runs", files, told))
    return Table(["input", "s", "MB", "times as long as `info`", "OpenMS, s", "MB",
                  "times as fast"], rows)
