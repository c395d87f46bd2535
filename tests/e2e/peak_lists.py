"""Peak lists under known warps, for the tests of link, sima, rpm and anchors."""

import numpy as np

from support import coelute, rows, summary, warps

GRID = np.arange(200.0, 1700.0, 10)


def ions(count, seed=1):
    """Rows of m/z, time, charge and intensity."""
    random = np.random.default_rng(seed)
    return np.column_stack([random.uniform(150, 1200, count), random.uniform(100, 1800, count),
                            np.ones(count), np.exp(random.normal(10, 1.5, count))])


def drift(times, size):
    """Where a run with a drift of about `size` seconds has what belongs at `times`."""
    return times + size * (0.6 + 0.4 * np.sin(times / 350 + size))


def observe(peaks, size, seed, missing=0.0, jitter=0.5):
    random = np.random.default_rng(seed)
    seen = peaks.copy()
    seen[:, 0] *= 1 + 1e-6 * random.normal(size=len(seen))
    seen[:, 1] = drift(seen[:, 1], size) + jitter * random.normal(size=len(seen))
    seen[:, 3] *= np.exp(0.2 * random.normal(size=len(seen)))
    return seen[random.random(len(seen)) >= missing]


def write(folder, lists, columns=("mz", "rt", "charge", "intensity")):
    """Write each of `lists`, a dictionary by name, and return the files."""
    folder.mkdir(exist_ok=True)
    for name, peaks in lists.items():
        np.savetxt(folder / f"{name}.csv", np.asarray(peaks, dtype=float)[:, :len(columns)],
                   fmt="%.10g", delimiter=",", header=",".join(columns), comments="")
    return [folder / f"{name}.csv" for name in lists]


def align(method, files, output, *options, status=0, **settings):
    """Keywords set the method's own parameters."""
    words = [word for name, value in settings.items()
             for word in ("-s", f"{method}.{name.replace('_', '-')}={value}")]
    return coelute("align", "-m", method, "-o", output, "--skip", "rewrite", "--skip", "report",
                   *options, *words, *files, status=status)


def groups(output):
    """The sets of (run, index) that have two members or more."""
    found = {}
    for row in rows(output / "links.csv"):
        found.setdefault(row["group"], set()).add((row["run"], int(row["index"])))
    return {frozenset(group) for group in found.values() if len(group) > 1}


def disagreement(output, sizes):
    """Along GRID, how far apart the result puts one time in runs of these drifts, by name."""
    found = warps(output)
    return np.ptp([found[name](drift(GRID, size)) for name, size in sizes.items()], axis=0)


def run_entry(output, name):
    return next(run for run in summary(output)["runs"] if run["name"] == name)
