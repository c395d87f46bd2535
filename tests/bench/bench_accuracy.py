"""Every method on every set that it applies to."""

from pathlib import Path
from statistics import fmean

import numpy as np

from framework import Bench, Table, execute, run_command, section
from scores import Floats, Warps, columns, link_score, pair_score, warp_score
from workloads import tolerances

WARPING_METHODS = ("auto", "obiwarp", "mr-dtw", "dtw-coda", "cow", "ptw", "rpm", "sima")
TRACE_METHODS = ("auto", "rpm", "cow", "ptw", "dtw-coda")
LINKING_CHAINS = (("auto",), ("sima",), ("rpm", "link"), ("link",))

# F of other programs, as recorded with the data; docs/benchmarks.md says how they were run.
PEERS = ("SIMA, original", "OpenMS KD", "OpenMS pose + QT", "OpenMS KD, defaults")
PEER_SCORES = {
    "p1-000": (0.826, 0.830, 0.913, 0.000),
    "p1-020": (0.912, 0.875, 0.225, 0.000),
    "p1-060": (0.914, 0.860, 0.986, 0.000),
    "p2-000": (0.575, 0.543, 0.611, 0.000),
    "p2-020": (0.762, 0.761, 0.801, 0.000),
    "p2-080": (0.591, 0.605, 0.715, 0.000),
    "m1": (0.815, 0.816, 0.446, 0.481),
    "glycomics": (0.893, 0.939, 0.974, 0.967),
}

MODERN_PEER_SCORES = {"hye-orbi": 0.991, "hye-tof": 0.933, "hye-xlab": 0.892, "hye-xlab2": 0.781,
                      "plasma": 0.942, "gc-ecoli": 0.842}

SIMULATED = {
    "high resolution": (),
    "unit resolution": ("--resolution", "low"),
    "half missing, as many spurious": ("--missing", 0.5, "--spurious", 0.5),
    "gradients up to twice as long": ("--stretch", 2),
}
# Without crowding, every method links nearly all simulated peaks rightly.
CROWDED = ("--compounds", 3000, "--mz-min", 300, "--mz-max", 500, "--isomers", 0.3,
           "--jitter", 3, "--no-charges")


def linked(bench: Bench, chain: tuple[str, ...], files: list[Path],
           given: dict[str, object]) -> Path:
    """The result of a chain of aligners, of which the last links and gets `given`."""
    steps = {step: given if step == chain[-1] else {} for step in chain}
    output = bench.folder()
    execute(run_command(bench.pipeline(**steps, tables={}), files, output))
    return output


def score_rows(scores: dict[str, list[float]]) -> list[list[str]]:
    """The rows of a table of F, with each row's best in bold."""
    return [[name, *(f"**{f:.3f}**" if round(f, 3) == round(max(row), 3) else f"{f:.3f}"
                     for f in row)] for name, row in scores.items()]


@section("accuracy", "links")
def real_links(bench: Bench) -> Table:
    variants = [*((chain, False) for chain in LINKING_CHAINS if chain != ("link",)),
                *((chain, True) for chain in LINKING_CHAINS if chain != ("auto",))]
    scores: dict[str, list[float]] = {}
    for name in ("p1-020", "p2-080") if bench.quick else PEER_SCORES:
        truth = bench.data(f"peaks/truth/{name}.csv")
        results = (linked(bench, chain, bench.runs(name), tolerances(name) if tuned else {})
                   for chain, tuned in variants)
        scores[name] = [*(link_score(result, truth).f for result in results), *PEER_SCORES[name]]
    for family in ("p1", "p2"):
        members = [row for name, row in scores.items() if name.startswith(family)]
        scores[f"mean of {family}"] = [fmean(column) for column in zip(*members)]
    names = (" + ".join(chain) + (", tuned" if tuned else "") for chain, tuned in variants)
    return Table(["F", *names, *PEERS], score_rows(scores))


@section("accuracy", "pairs")
def real_pairs(bench: Bench) -> Table:
    rows = []
    for name in ("hye-xlab2",) if bench.quick else MODERN_PEER_SCORES:
        result, truth = bench.align("auto", bench.runs(name)), bench.data(f"peaks/truth/{name}.csv")
        lange = [f"{link_score(result, truth).f:.3f}", f"{MODERN_PEER_SCORES[name]:.3f}"]
        if not name.startswith("hye"):  # the truth is partial
            rows.append([name, "", "", "", "", *lange])
            continue
        for lab in ("", "orbi") if name == "hye-xlab" else ("",):
            pairs, sure = pair_score(result, truth, lab), pair_score(result, truth, lab, 0.99)
            rows.append([name + (", across the labs" if lab else ""),
                         *(f"{value:.3f}" for value in (pairs.precision, pairs.recall, pairs.f)),
                         f"{sure.precision:.3f}", *(("", "") if lab else lange)])
    return Table(["auto", "precision", "recall", "F1", "precision of sure pairs", "Lange's F",
                  "that of OpenMS KD, tuned"], rows)


@section("accuracy", "simulated-links")
def simulated_links(bench: Bench) -> Table:
    scores = {}
    for name, options in SIMULATED.items():
        study = bench.simulate("--format", "csv", "--runs", 3 if bench.quick else 10,
                               *CROWDED, *options)
        scores[name] = [link_score(linked(bench, chain, study.files, {}), study.links).f
                        for chain in LINKING_CHAINS]
    return Table(["F", *(" + ".join(chain) for chain in LINKING_CHAINS)], score_rows(scores))


def errors(result: Path | None, landmarks: Path) -> str:
    score = warp_score(result, landmarks)
    return f"{score.median:.2f} ({score.p90:.1f})"


def error_rows(bench: Bench, sets: list[tuple[list[Path], Path]]) -> list[list[str]]:
    """For each method, its error on each pair of runs and landmarks."""
    return [["unaligned", *(errors(None, landmarks) for _, landmarks in sets)],
            *([method, *(errors(bench.align(method, files), landmarks)
                         for files, landmarks in sets)] for method in WARPING_METHODS)]


@section("accuracy", "warps")
def real_warps(bench: Bench) -> Table:
    names = ("faahko", "bsa")
    sets = [(bench.runs(name), bench.data(f"raw/{name}-landmarks.csv")) for name in names]
    rows = [*error_rows(bench, sets),
            ["OBI-Warp, original", "4.25", "20.9"],
            ["OpenMS pose clustering", "", "40.2"],
            ["a smooth fit to the other landmarks", "2.4", "16.7"]]

    result = bench.align("obiwarp", bench.runs("faahko"), "--reference", "ko18")
    ours, original = Warps(result), Warps(bench.data("raw/faahko-obiwarp-original.csv"))
    distances = [np.abs(ours.aligned(run, knots[0]) - knots[1])
                 for run, knots in (original.knots or {}).items() if run != "ko18"]
    return Table(["error, s", *names], rows,
                 f"With the original's reference, ko18, obiwarp's error on faahko is "
                 f"{errors(result, sets[0][1])} s, and its warps lie a median of "
                 f"{np.median(np.concatenate(distances)):.2f} s from the original's.")


@section("accuracy", "simulated-warps")
def simulated_warps(bench: Bench) -> Table:
    studies = [bench.simulate("--runs", 2 if bench.quick else 6, *options)
               for options in SIMULATED.values()]
    rows = error_rows(bench, [(study.files, study.landmarks) for study in studies])
    rows.append(["the true warps", *(errors(study.warps, study.landmarks) for study in studies)])
    return Table(["error, s", *SIMULATED], rows)


def mean_correlation(traces: dict[str, Floats], times: Floats, warps: Warps, target: str) -> float:
    """Of every other trace with `target`, once warped."""
    def warped(run: str) -> Floats:
        return np.interp(times, warps.aligned(run, times), traces[run])

    return fmean(np.corrcoef(warped(run), warped(target))[0, 1] for run in traces if run != target)


@section("accuracy", "traces")
def real_traces(bench: Bench) -> Table:
    path = bench.data("traces/gaschrom.csv")
    names = [f"gc{number:02}" for number in range(1, 17)]
    times, *values = np.array(list(columns(path, "time", *names)), dtype=float).T
    traces = dict(zip(names, values))
    results: dict[str, Path | None] = {"unaligned": None}
    for method in TRACE_METHODS:
        results[method] = bench.align(method, [path], "--reference", "gc01")
    rows = [[name, f"{mean_correlation(traces, times, Warps(result), 'gc01'):.3f}"]
            for name, result in results.items()]
    return Table(["gaschrom", "mean correlation with gc01"],
                 [*rows, ["the best quadratic warps", "0.984"]])
