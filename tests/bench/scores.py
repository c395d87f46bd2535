"""The measures of accuracy, for the benchmarks and the end-to-end tests.

Each takes a result folder or a CSV file, and a file with the truth.
"""

import csv
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class LinkScore(NamedTuple):
    recall: float
    precision: float
    f: float


class WarpScore(NamedTuple):
    """Seconds."""

    median: float
    mean: float
    p90: float


def columns(path: Path, *names: str) -> Iterator[tuple[str, ...]]:
    """The cells of two or more named columns, row by row."""
    with open(path, newline="", encoding="utf-8-sig") as stream:
        reader = csv.reader(stream)
        heading = next(reader)
        yield from map(itemgetter(*(heading.index(name) for name in names)), reader)


def link_score(result: Path, truth: Path) -> LinkScore:
    """Recall and precision of Lange et al., BMC Bioinformatics 9:375 (2008), and their F.

    A true group is compared with the union of the found groups that hold any of its peaks, and
    its recall is divided by their number. Lone peaks are no groups, on either side. Only the
    truth is held in memory, so a result may have millions of rows.
    """
    members = defaultdict(set)
    for group, run, index in columns(truth, "group", "run", "index"):
        members[group].add((run, index))
    true_groups = [peaks for peaks in members.values() if len(peaks) > 1]
    known = set().union(*true_groups)  # published truths list some peaks in two groups

    sizes: Counter[str] = Counter()
    found: dict[tuple[str, str], str] = {}
    links = result / "links.csv" if result.is_dir() else result
    for group, run, index in columns(links, "group", "run", "index"):
        sizes[group] += 1
        if (run, index) in known and found.setdefault((run, index), group) != group:
            raise ValueError(f"peak {index} of {run} is in two groups")

    recall = precision = 0.0
    for peaks in true_groups:
        hits = [found[peak] for peak in peaks if peak in found and sizes[found[peak]] > 1]
        pieces = set(hits)
        if hits:
            recall += len(hits) / len(peaks) / len(pieces) / len(true_groups)
            precision += len(hits) / sum(sizes[piece] for piece in pieces) / len(true_groups)
    return LinkScore(recall, precision, 2 / (1 / recall + 1 / precision) if recall else 0.0)


def count_pairs(peaks: Iterable[tuple[object, str]], lab: str) -> int:
    """Among peaks with the same key; with `lab`, only between runs named so and others."""
    counts = Counter((key, run.startswith(lab)) for key, run in peaks)
    if lab:
        return sum(count * counts[key, False] for (key, inside), count in counts.items() if inside)
    return sum(count * (count - 1) // 2 for count in counts.values())


def pair_score(result: Path, truth: Path, lab: str = "", least: float = 0) -> LinkScore:
    """Over pairs of peaks that share a group, both with a probability of at least `least`.

    Unlike `link_score`, it sees a link between two peaks that have no partner. So the truth must be
    complete.
    """
    ion_of = {(run, index): ion for ion, run, index in columns(truth, "group", "run", "index")}
    linked = [(group, run, ion_of.get((run, index))) for group, run, index, probability
              in columns(result / "links.csv", "group", "run", "index", "probability")
              if float(probability or 0) >= least]
    true = count_pairs(((ion, run) for (run, _), ion in ion_of.items()), lab)
    found = count_pairs(((group, run) for group, run, _ in linked), lab)
    right = count_pairs((((group, ion), run) for group, run, ion in linked if ion is not None), lab)
    return LinkScore(right / true, right / max(found, 1), 2 * right / (found + true))


class Warps:
    """The warps of a result. Without a result, each is the identity."""

    def __init__(self, result: Path | None) -> None:
        self.knots: dict[str, Floats] | None = None
        if result is not None:
            pairs = defaultdict(list)
            path = result / "warps.csv" if result.is_dir() else result
            for run, rt, aligned_rt in columns(path, "run", "rt", "aligned_rt"):
                pairs[run].append((float(rt), float(aligned_rt)))
            self.knots = {run: np.array(knots).T for run, knots in pairs.items()}

    def aligned(self, run: str, times: Floats) -> Floats:
        if self.knots is None:
            return times
        rt, aligned_rt = self.knots[run]
        return times + np.interp(times, rt, aligned_rt - rt)


def warp_score(result: Path | None, landmarks: Path) -> WarpScore:
    """How far apart each landmark's aligned times are, over all pairs of runs.

    Distances are divided by the warps' mean slope, or shrinking the time axis would pay. With
    None for the result, this is the error before alignment.
    """
    warps = Warps(result)
    by_run: dict[str, dict[str, float]] = defaultdict(dict)
    for landmark, run, rt in columns(landmarks, "landmark", "run", "rt"):
        by_run[run][landmark] = float(rt)
    slopes = []
    by_landmark = defaultdict(list)
    for run, apexes in by_run.items():
        times = np.array(list(apexes.values()))
        aligned = warps.aligned(run, times)
        slopes.append(np.ptp(aligned) / np.ptp(times))
        for landmark, time in zip(apexes, aligned):
            by_landmark[landmark].append(time)
    errors = np.concatenate([
        np.abs(np.subtract.outer(group, group))[np.triu_indices(len(group), 1)]
        for group in by_landmark.values()
    ]) / np.mean(slopes)
    return WarpScore(float(np.median(errors)), float(errors.mean()),
                     float(np.quantile(errors, 0.9)))
