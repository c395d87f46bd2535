"""Simulate a few runs, align them with the default method, and show what that gained."""

import argparse
import csv
import os
import shlex
import subprocess
import sys
from bisect import bisect_right
from collections import defaultdict
from itertools import combinations
from pathlib import Path
from statistics import median

BUILD = Path(os.environ.get("COELUTE_BUILD", Path(__file__).parents[1] / "build")).resolve()
RUNS = 5

Knots = list[tuple[float, float]]


def read_rows(path: Path) -> list[dict[str, str]]:
    with open(path, newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def warp_time(knots: Knots, rt: float) -> float:
    after = min(max(bisect_right(knots, (rt, rt)), 1), len(knots) - 1)
    (x0, y0), (x1, y1) = knots[after - 1], knots[after]
    share = min(max((rt - x0) / (x1 - x0), 0), 1)
    return rt + (1 - share) * (y0 - x0) + share * (y1 - x1)


def median_error(landmarks: Path, warps: Path | None) -> float:
    """The median distance between a compound's times in two runs, after `warps` if given."""
    knots: dict[str, Knots] = defaultdict(list)
    for row in read_rows(warps) if warps else []:
        knots[row["run"]].append((float(row["rt"]), float(row["aligned_rt"])))
    times = defaultdict(list)
    for row in read_rows(landmarks):
        rt = float(row["rt"])
        times[row["landmark"]].append(warp_time(knots[row["run"]], rt) if warps else rt)
    return median(abs(a - b) for group in times.values() for a, b in combinations(group, 2))


def execute(*command: object) -> None:
    sys.stdout.flush()
    status = subprocess.run([str(word) for word in command], check=False).returncode
    if status != 0:
        sys.exit(f"{command[0]} ended with status {status}")


def shown(path: Path) -> str:
    """As one would type it here."""
    return shlex.quote(str(path.relative_to(Path.cwd()) if Path.cwd() in path.parents else path))


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run demo", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=BUILD / "demo",
                        help="where to work (default: demo in the build folder)")
    folder = parser.parse_args().folder.resolve()
    runs, result, program = folder / "runs", folder / "result", BUILD / "host" / "coelute"

    print(f"Writing {RUNS} simulated LC-MS runs. They are not real data: their drift is known.\n")
    execute(BUILD / "tools" / "simulate" / "coelute-simulate", "-o", runs, "--runs", RUNS,
            "--compounds", 1500, "--shift", 45, "--ms2", 1)
    print(f"$ {shown(program)} align {shown(runs)}/*.mzXML -o {shown(result)}")
    execute(program, "align", *sorted(runs.glob("*.mzXML")), "-o", result)

    landmarks = runs / "truth" / "landmarks.csv"
    print("\nMedian distance between a compound's retention times in two runs:")
    for label, warps in (("before alignment", None), ("after alignment", result / "warps.csv"),
                         ("with the true warps", runs / "truth" / "warps.csv")):
        print(f"  {label:20}{median_error(landmarks, warps):6.2f} s")
    print("What the true warps leave is each compound's own jitter.\n")
    print(f"Open the report in a browser: {shown(result / 'report.html')}")


if __name__ == "__main__":
    main()
