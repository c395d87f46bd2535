"""Inputs that several benchmarks use."""

from framework import Bench, Study

# The time and m/z tolerances that methods and peers get where they are called tuned.
TOLERANCES = {
    "p1": ("125s", "2.1Da"),
    "p2": ("350s", "1.9Da"),
    "m1": ("40s", "0.03Da"),
    "glycomics": ("60s", "0.03Da"),
    "gc-ecoli": ("2s", "0.3Da"),
}


def tolerances(name: str) -> dict[str, object]:
    """Those of a real set, as parameters."""
    family = name if name in TOLERANCES else name.split("-")[0]
    return dict(zip(("rt-tolerance", "mz-tolerance"), TOLERANCES[family]))


def large_runs(bench: Bench, file_format: str, runs: int, times: int = 1) -> Study:
    """Runs of 4,000 scans and 11 million points over 1,500 m/z, or `times` as long."""
    scans = times * (200 if bench.quick else 4000)
    return bench.simulate("--format", file_format, "--runs", runs, "--scans", scans,
                          "--duration", scans, "--mz-min", 200, "--mz-max", 1700,
                          "--compounds", 5 * scans, "--noise-points", 2620)


def peak_lists(bench: Bench, runs: int, peaks: int) -> Study:
    """High-resolution lists from a gradient of an hour, with the truth for 500 compounds."""
    return bench.simulate("--format", "csv", "--runs", runs, "--duration", 3600,
                          "--compounds", peaks, "--truth-compounds", 500)
