"""How time, memory and accuracy change with the number and the size of the runs."""

import shutil
from collections.abc import Callable
from pathlib import Path

from framework import (COELUTE, TABLES_ONLY, THREADS, Bench, Command, Cost, Study, Table,
                       align_command, section)
from scores import columns, link_score, warp_score
from workloads import large_runs, peak_lists

# Scans, points and m/z range as in a run of faahko.
FAAHKO_SIZE = ("--resolution", "low", "--max-charge", 1, "--scans", 1278, "--duration", 2000,
               "--peak-width", 25, "--mz-min", 200, "--mz-max", 600, "--noise-points", 690)


def aligned(bench: Bench, method: str, files: list[Path], *options: str) -> tuple[Cost, Path]:
    output = bench.folder()
    return bench.measure(align_command(method, files, output, *TABLES_ONLY, *options)), output


def median_error(result: Path, study: Study) -> str:
    """Among at most a hundred runs, spread over the study: there are too many pairs of all."""
    chosen = {file.stem for file in study.files[::max(len(study.files) // 100, 1)]}
    names = ("landmark", "run", "rt")
    rows = (row for row in columns(study.landmarks, *names) if row[1] in chosen)
    landmarks = result.with_suffix(".csv")
    landmarks.write_text("".join(",".join(row) + "\n" for row in (names, *rows)))
    return f"{warp_score(result, landmarks).median:.2f}"


@section("scale", "many-runs")
def many_runs(bench: Bench) -> Table:
    jobs: list[tuple[str, str, Callable[[int], Study]]] = [
        ("auto", "lists of 10,000 peaks", lambda runs: peak_lists(bench, runs, 10000)),
        ("sima", "lists of 500 peaks", lambda runs: peak_lists(bench, runs, 500)),
        ("obiwarp", "runs of 800 scans", lambda runs: bench.simulate("--runs", runs)),
    ]
    rows = []
    for method, inputs, simulate in jobs:
        seconds = []
        for runs in (3, 30) if bench.quick else (100, 1000):
            study = simulate(runs)
            cost, result = aligned(bench, method, study.files)
            seconds.append(cost.seconds)
            rows.append([f"`{method}`", f"{runs:,} {inputs}", *cost.cells(),
                         f"{seconds[-1] / seconds[0]:.1f}", median_error(result, study),
                         "" if method == "obiwarp" else f"{link_score(result, study.links).f:.3f}"])
            shutil.rmtree(result)
            shutil.rmtree(study.files[0].parent)
    return Table(["method", "input", "s", "MB", "times as long", "median error, s", "F"], rows)


@section("scale", "ten-thousand")
def ten_thousand(bench: Bench) -> Table:
    files = peak_lists(bench, 100 if bench.quick else 10000, 5000).files
    rows = []
    seconds = []
    for some in files[:len(files) // 10], files:
        cost, result = aligned(bench, "auto", some, "-s", "tables.min-runs=2")
        seconds.append(cost.seconds)
        sizes = [f"{(result / name).stat().st_size / 1e6:,.0f}"
                 for name in ("groups.csv", "links.csv", "features.csv")]
        rows.append([f"{len(some):,}", *cost.cells(), f"{seconds[-1] / seconds[0]:.1f}", *sizes])
        shutil.rmtree(result)
    return Table(["lists of 5,000 peaks", "s", "MB", "times as long", "groups.csv, MB",
                  "links.csv, MB", "features.csv, MB"], rows)


@section("scale", "raw-memory")
def raw_memory(bench: Bench) -> Table:
    runs = 10 if bench.quick else 300
    study = bench.simulate("--runs", runs, *FAAHKO_SIZE)
    rows = []
    for method in ("auto", "obiwarp"):
        cost, result = aligned(bench, method, study.files)
        rows.append([f"`{method}`", *cost.cells(), median_error(result, study)])
    size = sum(file.stat().st_size for file in study.files) / 1e6
    return Table([f"{runs} runs, {size:,.0f} MB", "s", "MB", "median error, s"], rows)


@section("scale", "extend")
def extend(bench: Bench) -> Table:
    files, truth = bench.runs("m1"), bench.data("peaks/truth/m1.csv")
    half = len(files) // 2
    cost, whole = aligned(bench, "auto", files)
    extended = bench.folder()
    added = bench.measure(align_command("auto", files[half:], extended, *TABLES_ONLY,
                                        "--extend", bench.align("auto", files[:half])))
    return Table(["m1", "s", "MB", "F"], [
        ["all runs at once", *cost.cells(), f"{link_score(whole, truth).f:.3f}"],
        ["the second half added to the first", *added.cells(),
         f"{link_score(extended, truth).f:.3f}"]])


def sized_jobs(bench: Bench, times: int) -> dict[str, Command]:
    raw = large_runs(bench, "mzml", 2, times)
    lists = peak_lists(bench, 10, times * (1000 if bench.quick else 10000)).files
    run = raw.files[1]

    def align(method: str, files: list[Path]) -> Command:
        return align_command(method, files, bench.folder(), *TABLES_ONLY)

    return {
        "`info` on a run": [COELUTE, "info", "-j", THREADS, run],
        "`apply` to a run": [COELUTE, "apply", raw.warps, "-q", "-j", THREADS,
                             "-o", bench.folder(), run],
        **{f"`{method}` on two runs": align(method, raw.files)
           for method in ("auto", "obiwarp", "mr-dtw")},
        "`auto` on ten lists": align("auto", lists),
    }


@section("scale", "ten-times")
def ten_times(bench: Bench) -> Table:
    usual, tenfold = ({job: bench.measure(command) for job, command
                       in sized_jobs(bench, times).items()} for times in (1, 10))
    return Table(["job", "usual size, s", "MB", "ten times that, s", "MB", "times as long"],
                 [[job, *cost.cells(), *tenfold[job].cells(),
                   f"{tenfold[job].seconds / cost.seconds:.1f}"] for job, cost in usual.items()])
