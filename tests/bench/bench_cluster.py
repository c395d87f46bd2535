"""What each stage of the cluster workflow costs, and what that comes to for very large studies."""

import csv
import json
from pathlib import Path

from framework import COELUTE, ROOT, Bench, Cost, Table, align_command, section, tool
from workloads import large_runs, peak_lists

STUDIES = (10_000, 100_000)
SLOTS = 200  # jobs at once, as in the Slurm profile


def planning(bench: Bench, files: int) -> Cost:
    """Snakemake working out its jobs for so many files."""
    folder = bench.folder()
    for number in range(files):
        (folder / f"{number}.mzML").touch()
    (folder / "config.json").write_text(json.dumps({"inputs": "*.mzML", "coelute": str(COELUTE)}))
    return bench.measure([tool("snakemake"), "--dry-run", "--quiet", "--directory", folder,
                          "--snakefile", ROOT / "pipelines" / "cluster" / "Snakefile",
                          "--configfile", folder / "config.json"])


def fitting(bench: Bench, runs: int) -> Cost:
    files = peak_lists(bench, runs, 10000).files
    return bench.measure(align_command("auto", files, bench.folder(), "--skip", "rewrite"))


def file_jobs(bench: Bench, file: Path) -> tuple[Cost, Cost]:
    pipeline = bench.pipeline(peaks={})
    pick = bench.measure([COELUTE, "run", pipeline, "-j", 1, "-o", bench.folder(), file])
    warps = bench.folder() / "warps.csv"
    with open(warps, "w", newline="") as stream:
        csv.writer(stream).writerows([("run", "rt", "aligned_rt"), (file.stem, 0, 5),
                                      (file.stem, 4000, 3990)])
    return pick, bench.measure([COELUTE, "apply", warps, "-j", 1, "-o", bench.folder(), file])


def extended(small: tuple[int, Cost], large: tuple[int, Cost], runs: int) -> list[float]:
    """CPU seconds and megabytes, on the line through two measurements."""
    share = (runs - small[0]) / (large[0] - small[0])
    return [low + share * (high - low) for low, high in (
        (small[1].cpu_seconds, large[1].cpu_seconds), (small[1].megabytes, large[1].megabytes))]


@section("scale", "cluster")
def cluster(bench: Bench) -> list[Table]:
    few, many, listed = (3, 6, 30) if bench.quick else (100, 400, 2000)
    plans = (1, planning(bench, 1)), (listed, planning(bench, listed))
    fits = (few, fitting(bench, few)), (many, fitting(bench, many))
    pick, retime = file_jobs(bench, large_runs(bench, "mzml", 1).files[0])
    measured = [("pick a large run", pick), ("retime it", retime),
                *((f"fit {runs:,} lists", cost) for runs, cost in fits),
                ("start Snakemake, as every job does", plans[0][1]),
                (f"plan the jobs for {listed:,} files", plans[1][1])]

    def estimates(runs: int) -> list[str]:
        start = plans[0][1].cpu_seconds
        fit, plan = extended(*fits, runs), extended(*plans, runs)
        minutes = [runs * (cost.cpu_seconds + start) / SLOTS / 60 for cost in (pick, retime)]
        return [f"{runs:,}", *(f"{value:,.0f}" for value in (*minutes, fit[0] / 60)),
                f"{fit[1] / 1000:,.0f}", f"{plan[0] / 60:,.1f}", f"{plan[1] / 1000:,.1f}"]

    return [Table(["measured", "CPU s", "MB"],
                  [[name, f"{cost.cpu_seconds:.2f}", f"{cost.megabytes:,.0f}"]
                   for name, cost in measured]),
            Table(["estimated for runs", f"picking on {SLOTS} cores, min", "retiming, min",
                   "fit, CPU min", "fit, GB", "planning, min", "planning, GB"],
                  [estimates(runs) for runs in STUDIES])]
