"""What each stage of the cluster workflow costs, and what that comes to for very large studies."""

import csv
import json
from pathlib import Path

from framework import (COELUTE, ROOT, Bench, Cost, Table, align_command, run_command, section,
                       settings, tool)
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


def measuring(bench: Bench, fitted: Path, runs: list[str], output: Path) -> Cost:
    pipeline = bench.pipeline(quantify={"only": ",".join(runs)}, annotate={"families": "false"})
    return bench.measure([COELUTE, "run", pipeline, "-j", 1, "--extend", fitted, "-o", output])


def study_jobs(bench: Bench, runs: int) -> tuple[Cost, Cost, Cost]:
    """The fit, what a measuring job spends beside its raw files, and the collecting."""
    files = peak_lists(bench, runs, 10000).files
    fitted, parts = bench.folder(), bench.folder()
    fit = bench.measure(run_command(bench.pipeline(auto={}), files, fitted, "--skip", "judge"))
    share = measuring(bench, fitted, [files[0].stem], bench.folder())
    measuring(bench, fitted, [file.stem for file in files], parts)
    (parts / "parts.txt").write_text("quantities-part.csv\n")
    return fit, share, bench.measure(align_command(
        "auto", files, bench.folder(), "--skip", "rewrite",
        *settings("quantify", parts=parts / "parts.txt")))


def file_jobs(bench: Bench, file: Path) -> tuple[Cost, Cost, Cost]:
    pipeline = bench.pipeline(peaks={})
    pick = bench.measure([COELUTE, "run", pipeline, "-j", 1, "-o", bench.folder(), file])
    fitted = bench.align("auto", [file], "--skip", "quantify", "--skip", "annotate")
    warps = bench.folder() / "warps.csv"
    with open(warps, "w", newline="") as stream:
        csv.writer(stream).writerows([("run", "rt", "aligned_rt"), (file.stem, 0, 5),
                                      (file.stem, 4000, 3990)])
    return (pick, measuring(bench, fitted, [file.stem], bench.folder()),
            bench.measure([COELUTE, "apply", warps, "-j", 1, "-o", bench.folder(), file]))


def extended(small: tuple[int, Cost], large: tuple[int, Cost], runs: int) -> list[float]:
    """CPU seconds and megabytes, on the line through two measurements."""
    share = (runs - small[0]) / (large[0] - small[0])
    return [low + share * (high - low) for low, high in (
        (small[1].cpu_seconds, large[1].cpu_seconds), (small[1].megabytes, large[1].megabytes))]


@section("scale", "cluster")
def cluster(bench: Bench) -> list[Table]:
    few, many, listed = (3, 6, 30) if bench.quick else (60, 240, 2000)
    plans = (1, planning(bench, 1)), (listed, planning(bench, listed))
    small, large = study_jobs(bench, few), study_jobs(bench, many)
    pick, measure, retime = file_jobs(bench, large_runs(bench, "mzml", 1).files[0])
    measured = [("pick a large run", pick), ("measure it", measure), ("retime it", retime),
                *((f"{job} {runs:,} lists", costs[stage])
                  for stage, job in enumerate(("fit", "prepare a measuring job for", "collect"))
                  for runs, costs in ((few, small), (many, large))),
                ("start Snakemake, as every job does", plans[0][1]),
                (f"plan the jobs for {listed:,} files", plans[1][1])]

    def estimates(runs: int) -> list[list[str]]:
        start = plans[0][1].cpu_seconds
        fit, share, collect = (extended((few, one), (many, other), runs)
                               for one, other in zip(small, large))
        stages = {
            "planning": extended(*plans, runs),
            f"picking, on {SLOTS} cores": [runs / SLOTS * (pick.cpu_seconds + start),
                                           pick.megabytes],
            "the fit": fit,
            f"measuring, on {SLOTS} cores": [runs / SLOTS * measure.cpu_seconds + share[0] + start,
                                             measure.megabytes + share[1]],
            "collecting": collect,
            f"retiming, on {SLOTS} cores": [runs / SLOTS * (retime.cpu_seconds + start),
                                            retime.megabytes]}
        return [[name, f"{seconds / 60:,.1f}", f"{megabytes / 1000:,.2f}"]
                for name, (seconds, megabytes) in stages.items()]

    return [Table(["measured", "CPU s", "MB"],
                  [[name, f"{cost.cpu_seconds:.2f}", f"{cost.megabytes:,.0f}"]
                   for name, cost in measured]),
            Table(["estimated", *(heading for runs in STUDIES for heading in (
                      f"{runs:,} runs: minutes a core", "GB a job"))],
                  [first + second[1:] for first, second in zip(*map(estimates, STUDIES))])]
