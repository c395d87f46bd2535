"""Whether `auto`'s probabilities can be taken at their word, on simulated and on real lists."""

import sys
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from framework import ROOT, Bench, Skipped, Table, section
from scores import columns

FIGURE = ROOT / "docs" / "methods" / "auto-calibration.svg"
FIFTHS = 5
LEAST_PEAKS = 30  # in a fifth, for its share to be shown
SEEDS = 3
# Crowded on purpose: in an ordinary simulated study hardly any link is in doubt.
CROWDED = ("--format", "csv", "--missing", 0.3, "--spurious", 0.5, "--jitter", 4)
LOW = ("--resolution", "low", "--mz-error", 0.3, "--compounds", 3000)
HIGH = ("--mz-error", 5, "--isomers", 0.2, "--compounds", 6000)
COHORTS = {"low resolution, 3 runs": (*LOW, "--runs", 3),
           "low resolution, 12 runs": (*LOW, "--runs", 12),
           "high resolution, 3 runs": (*HIGH, "--runs", 3),
           "high resolution, 12 runs": (*HIGH, "--runs", 12)}
REAL = {"p1": ("p1-000", "p1-020", "p1-060"), "p2": ("p2-000", "p2-020", "p2-080"),
        "m1": ("m1",), "glycomics": ("glycomics",)}
COLOURS = ("#0072b2", "#56b4e9", "#d55e00", "#e69f00")
SIDE = 260

Verdict = tuple[float, bool]  # a peak's stated probability, and whether it was right


class Point(NamedTuple):
    stated: float
    right: float
    peaks: int


Curves = dict[str, list[Point | None]]


def verdicts(result: Path, truth: Path) -> list[Verdict]:
    """Where the truth is partial, a listed peak is judged by those mates that it can tell apart:
    the listed ones, and those from a run in which the peak's ion is known to be another peak."""
    ion_of = {(run, index): ion for ion, run, index in columns(truth, "group", "run", "index")}
    known = {(ion, run) for (run, _), ion in ion_of.items()}
    groups = defaultdict(list)
    for group, run, index, probability in columns(result / "links.csv", "group", "run", "index",
                                                  "probability"):
        groups[group].append((run, ion_of.get((run, index)), probability))
    found = []
    for members in groups.values():
        sizes = Counter(ion for _, ion, _ in members)
        unlisted = [run for run, ion, _ in members if ion is None]
        for _, ion, probability in members:
            judges = len(members) - 1 - sum((ion, run) not in known for run in unlisted)
            if ion is not None and judges > 0:
                found.append((float(probability), 2 * (sizes[ion] - 1) >= judges))
    return found


def curve(found: list[Verdict]) -> list[Point | None]:
    stated, right = np.array(found).T
    fifths = np.minimum(stated * FIFTHS, FIFTHS - 1).astype(int)
    return [Point(stated[inside].mean(), right[inside].mean(), int(inside.sum()))
            if inside.sum() >= LEAST_PEAKS else None
            for inside in (fifths == fifth for fifth in range(FIFTHS))]


def simulated_curves(bench: Bench) -> Curves:
    curves = {}
    for name, options in list(COHORTS.items())[:1 if bench.quick else None]:
        found = []
        for seed in range(1 if bench.quick else SEEDS):
            study = bench.simulate(*CROWDED, *options, "--seed", seed + 1)
            found += verdicts(bench.align("auto", study.files), study.links)
        curves[name] = curve(found)
    return curves


def real_curves(bench: Bench) -> Curves:
    curves = {}
    for name, sets in list(REAL.items())[:1 if bench.quick else None]:
        found = []
        for one in sets:
            found += verdicts(bench.align("auto", bench.runs(one)),
                              bench.data(f"peaks/truth/{one}.csv"))
        curves[name] = curve(found)
    return curves


def panel(title: str, curves: Curves, left: int) -> list[str]:
    def place(stated: float, right: float) -> str:
        return f"{SIDE * stated:.1f},{SIDE * (1 - right):.1f}"

    band = [(0, 0), (0.1, 0), (1, 0.9), (1, 1), (0.9, 1), (0, 0.1)]
    parts = [f'<g transform="translate({left},34)">',
             f'<text y="-12" font-weight="bold">{title}</text>',
             f'<polygon points="{" ".join(place(*corner) for corner in band)}" fill="#eee"/>',
             f'<path d="M0,{SIDE}L{SIDE},0M0,0V{SIDE}H{SIDE}" fill="none" stroke="#888"/>',
             f'<text x="{SIDE / 2}" y="{SIDE + 36}" text-anchor="middle">stated probability</text>',
             f'<text transform="translate(-36,{SIDE / 2})rotate(-90)" text-anchor="middle">'
             'share that is right</text>']
    for tick in np.linspace(0, 1, FIFTHS + 1):
        parts += [f'<text x="{SIDE * tick:.0f}" y="{SIDE + 16}" text-anchor="middle">'
                  f'{tick:.1f}</text>',
                  f'<text x="-6" y="{SIDE * (1 - tick) + 4:.0f}" text-anchor="end">'
                  f'{tick:.1f}</text>']
    for number, (name, points) in enumerate(curves.items()):
        colour, row = COLOURS[number], SIDE + 58 + 16 * number
        places = [place(point.stated, point.right) for point in points if point]
        parts.append(f'<polyline points="{" ".join(places)}" fill="none" stroke="{colour}" '
                     'stroke-width="2"/>')
        parts += [f'<circle transform="translate({spot})" r="3.5" fill="{colour}"/>'
                  for spot in (*places, f"4,{row - 4}")]
        parts.append(f'<text x="14" y="{row}">{name}</text>')
    return [*parts, "</g>"]


def draw(simulated: Curves, real: Curves) -> str:
    return "\n".join([
        '<svg xmlns="http://www.w3.org/2000/svg" width="690" height="415" '
        'font-family="sans-serif" font-size="12">',
        '<rect width="690" height="415" fill="white"/>',
        *panel("Simulated", simulated, 60), *panel("Real: only the listed peaks", real, 405),
        "</svg>\n"])


@section("accuracy", "calibration")
def calibration(bench: Bench) -> Table:
    simulated = simulated_curves(bench)
    try:
        real = real_curves(bench)
    except Skipped:
        real = {}
    if real and "--write" in sys.argv:
        FIGURE.write_text(draw(simulated, real), encoding="utf-8")
    rows = [[name, *(f"{point.stated:.2f} / {point.right:.2f} ({point.peaks:,})" if point else ""
                     for point in points)] for name, points in (simulated | real).items()]
    gap = max(abs(point.stated - point.right)
              for points in simulated.values() for point in points if point)
    return Table(["set", *(f"{n / FIFTHS:.1f} to {(n + 1) / FIFTHS:.1f}" for n in range(FIFTHS))],
                 rows, "Mean stated probability / share that is right (peaks); empty below "
                 f"{LEAST_PEAKS} peaks. The largest gap on simulated data is {gap:.2f}.")
