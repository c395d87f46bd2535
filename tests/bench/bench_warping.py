"""The experiments of the papers on OBI-Warp and on multi-resolution DTW."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from distortion import Image, TimeMap, deviation, random_warp, read_image
from framework import TABLES_ONLY, Bench, Table, align_command, section, settings
from scores import Warps, warp_score

LARGEST_SHIFT = 150
AS_PUBLISHED = {"gap_penalty": 0, "local": "false", "bridge": "none"}


def distort(image: Image, random: np.random.Generator, count: int,
            folder: Path) -> dict[Path, TimeMap]:
    """Write `count` warped and noisy copies, and return the true warp of each."""
    truths = {}
    for number in range(count):
        warp = random_warp(random, image.times, random.uniform(0.2, 1) * LARGEST_SHIFT)
        copy = image.sampled(image.times, warp).noisy(random)
        truths[copy.write(folder / f"copy{number}.mzXML")] = warp
    return truths


@section("accuracy", "known-warps")
def known_warps(bench: Bench) -> Table:
    """Only the defaults see all the warps; the others see every fourth."""
    variants: list[tuple[str, str, list[str], int]] = [("mr-dtw", "mr-dtw", [], 1)]
    variants += [(f"mr-dtw as published, levels: {levels}", "mr-dtw",
                  settings("mr-dtw", levels=levels, widen="false", **AS_PUBLISHED), 4)
                 for levels in (3, 2, 1)]
    variants += [("mr-dtw, levels: 1", "mr-dtw", settings("mr-dtw", levels=1), 4),
                 ("dtw-coda", "dtw-coda", [], 4), ("obiwarp", "obiwarp", [], 4)]
    errors: dict[str, list[float]] = {label: [] for label, *_ in variants}
    files = bench.runs("faahko")[:1 if bench.quick else None]
    random = np.random.default_rng(1)
    for original, share in zip(files, np.array_split(range(1 if bench.quick else 200), len(files))):
        image, folder = read_image(original), bench.folder()
        truths = distort(image, random, len(share), folder)
        for label, method, options, stride in variants:
            copies = [copy for number, copy in zip(share, truths) if number % stride == 0]
            found = Warps(bench.align(method, [original, *copies], "--reference", original.stem,
                                      *options))
            errors[label] += [deviation(found.aligned(copy.stem, image.times),
                                        truths[copy](image.times), image.spacing)
                              for copy in copies]
        shutil.rmtree(folder)
    return Table(["method", "warps", "successes, %", "median RMSD, scans", "largest RMSD, scans"],
                 [[label, len(values), f"{100 * np.mean(np.array(values) < 1):.1f}",
                   f"{np.median(values):.2f}", f"{max(values):.2f}"]
                  for label, values in errors.items()])


@section("accuracy", "warping-growth")
def warping_growth(bench: Bench) -> Table:
    rows = []
    for scans in (500,) if bench.quick else (2000, 4000, 8000, 16000):
        study = bench.simulate("--runs", 2, "--scans", scans, "--duration", 1.5 * scans,
                               "--compounds", scans, "--shift", 100, "--no-zlib")
        costs = bench.race(*(align_command(method, study.files, bench.folder(), *TABLES_ONLY)
                             for method in ("mr-dtw", "obiwarp")), rounds=1)
        rows.append([scans, *(cell for cost in costs
                              for cell in (f"{cost.cpu_seconds:.2f}", f"{cost.megabytes:.0f}"))])
    return Table(["scans", "mr-dtw, CPU s", "mr-dtw, MB", "obiwarp, CPU s", "obiwarp, MB"], rows)


@section("accuracy", "obiwarp-scores")
def obiwarp_scores(bench: Bench) -> Table:
    def errors(name: str, reference: str, score: str) -> Sequence[str]:
        result = bench.align("obiwarp", bench.runs(name), "--reference", reference,
                             *settings("obiwarp", score=score))
        error = warp_score(result, bench.data(f"raw/{name}-landmarks.csv"))
        return f"{error.median:.2f}", f"{error.mean:.2f}"

    return Table(["score", "faahko, median s", "faahko, mean s", "bsa, median s", "bsa, mean s"],
                 [[score, *errors("faahko", "ko18", score), *errors("bsa", "BSA2", score)]
                  for score in (("corr",) if bench.quick else ("corr", "cov", "prod", "euc"))])


@section("accuracy", "obiwarp-chain")
def obiwarp_chain(bench: Bench) -> Table:
    study = bench.simulate("--runs", 3 if bench.quick else 14, "--resolution", "low", "--shift", 60)
    first = study.files[0].stem
    results = [Warps(None)] + [
        Warps(bench.align("obiwarp", study.files, "--reference", first,
                          *settings("obiwarp", chain=chain))) for chain in ("false", "true")]
    truth, times = Warps(study.warps), np.linspace(120, 1080, 200)

    def error(found: Warps, run: str) -> str:
        return f"{np.mean(np.abs(found.aligned(run, times) - truth.aligned(run, times))):.2f}"

    return Table(["links from the reference", "unaligned, s", "direct, s", "chained, s"],
                 [[links, *(error(found, file.stem) for found in results)]
                  for links, file in enumerate(study.files) if links % 3 == 1])
