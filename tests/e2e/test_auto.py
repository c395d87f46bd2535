"""The default aligner, on peak lists and traces whose truth is known."""

from collections import Counter, defaultdict

import numpy as np
import pytest
import yaml
from files import contents, write_table
from simulated import link_score, simulate, warp_score
from support import coelute, data, rows, statuses, summary, warps

QUICK = ["--skip", "rewrite", "--skip", "report"]
MZ, RT, CHARGE, INTENSITY, ION = range(5)
INNER = np.linspace(150, 1050, 40)


def compounds(seed, count=500):
    """A row for each, with the columns above."""
    random = np.random.default_rng(seed)
    return np.column_stack([random.uniform(150, 900, count), random.uniform(50, 1150, count),
                            random.integers(1, 4, count), random.lognormal(10, 1.5, count),
                            seed * 10**7 + np.arange(count)])


def bend(rt):
    return rt + 20 + 15 * np.sin(rt / 200)


def measure(ions, seed, warp=lambda rt: rt, jitter=1.0, ppm=2.0, missing=0.1):
    random = np.random.default_rng([seed, 1])
    peaks = ions[random.random(len(ions)) >= missing].copy()
    peaks[:, MZ] *= 1 + 1e-6 * ppm * random.normal(size=len(peaks))
    peaks[:, RT] = warp(peaks[:, RT] + jitter * random.normal(size=len(peaks)))
    peaks[:, INTENSITY] *= random.lognormal(0, 0.3, len(peaks))
    return peaks


def trace(ions, warp=lambda rt: rt, seed=0, width=3):
    times = np.arange(0, 1300, 0.5)
    bells = np.exp(-0.5 * ((times[:, None] - warp(ions[:, RT])) / width) ** 2)
    return np.column_stack([times, bells @ ions[:, INTENSITY]
                            + np.random.default_rng(seed).normal(0, 200, len(times))])


def write(folder, name, table):
    if table.shape[1] == 2:
        return write_table(folder / f"{name}.csv", ["rt", name], table.tolist())
    body = [[mz, rt, int(charge), "" if np.isnan(intensity) else intensity]
            for mz, rt, charge, intensity, _ in table.tolist()]
    return write_table(folder / f"{name}.csv", ["mz", "rt", "charge", "intensity"], body)


def align(folder, runs, *options, out="out"):
    files = [write(folder, name, table) for name, table in runs.items()]
    coelute("align", "-o", folder / out, *QUICK, *options, *files)
    return folder / out


def groups(out):
    """The groups of two or more, as lists of run, index and probability."""
    found = defaultdict(list)
    for row in rows(out / "links.csv"):
        found[row["group"]].append((row["run"], int(row["index"]), float(row["probability"] or 0)))
    return [group for group in found.values() if len(group) > 1]


def agreement(out, runs):
    """The share of true pairs that are linked, and of linked pairs that are true."""
    def pairs(counts):
        return sum(count * (count - 1) for count in counts)

    found = groups(out)
    right = sum(pairs(Counter(runs[run][index, ION] for run, index, _ in group).values())
                for group in found)
    true = pairs(Counter(np.concatenate([peaks[:, ION] for peaks in runs.values()])).values())
    return right / true, right / pairs(map(len, found))


def error(out, run, warp=bend, times=INNER):
    found = warps(out)
    return np.sqrt(np.mean((found[run](warp(times)) - found["a"](times)) ** 2))


def three_runs(count=500, **noise):
    ions = compounds(1, count)
    return {"a": measure(ions, 1, **noise), "b": measure(ions, 2, bend, **noise),
            "c": measure(ions, 3, lambda rt: 0.97 * rt, **noise)}


def settings(out):
    steps = yaml.safe_load((out / "pipeline.yaml").read_text())["steps"]
    return next(step["with"] for step in steps if step["use"] == "auto")


@pytest.mark.parametrize("ppm", [0.3, 10, 600])
def test_any_mass_accuracy(ppm, tmp_path):
    runs = three_runs(ppm=ppm)
    out = align(tmp_path, runs)
    assert min(agreement(out, runs)) > 0.96
    assert error(out, "b") < 0.8


def test_a_run_whose_masses_are_off(tmp_path):
    ions = compounds(1)
    runs = {name: measure(ions, seed, ppm=0.5) for seed, name in enumerate("acdefgh")}
    runs["z"] = measure(ions[:400], 9, bend, ppm=0.5)
    runs["z"][:, MZ] *= 1 + 30e-6
    assert min(agreement(align(tmp_path, runs), runs)) > 0.99


@pytest.mark.parametrize("decimals", [0, 1])
def test_rounded_masses_and_times(decimals, tmp_path):
    """Most residuals are exactly zero, and the others must not pass for outliers."""
    ions = compounds(1)
    runs = {name: measure(ions, seed, jitter=0.2, ppm=150 / 10**decimals)
            for seed, name in enumerate("abc")}
    for peaks in runs.values():
        peaks[:, MZ] = peaks[:, MZ].round(decimals)
        peaks[:, RT] = 2 * (peaks[:, RT] / 2).round()
    assert min(agreement(align(tmp_path, runs), runs)) > 0.98


@pytest.mark.parametrize("warp", [lambda rt: 3 * rt, lambda rt: rt / 3 + 40,
                                  lambda rt: rt + 2 * np.clip(rt - 250, 0, 700)])
def test_gradients_of_other_lengths(warp, tmp_path):
    ions = compounds(1)
    runs = {"a": measure(ions, 1), "b": measure(ions, 2, warp)}
    out = align(tmp_path, runs, "--reference", "a")
    assert min(agreement(out, runs)) > 0.98
    assert error(out, "b", warp) < 2


def test_a_run_in_minutes_does_not_move_the_others(tmp_path):
    runs = three_runs()
    runs["minutes"] = measure(compounds(1), 4, lambda rt: rt / 60, missing=0)
    out = align(tmp_path, runs)
    assert error(out, "b") < 0.8
    assert np.abs(warps(out)["a"](INNER) - INNER).max() < 15
    assert min(agreement(out, runs)) > 0.98


def test_runs_that_cover_different_times(tmp_path):
    runs = three_runs(1000)
    runs["b"] = runs["b"][runs["b"][:, RT] < 500]
    runs["c"] = runs["c"][runs["c"][:, RT] > 700]
    assert min(agreement(align(tmp_path, runs), runs)) > 0.98


@pytest.mark.parametrize("without", ["b", "abc"])
def test_missing_intensities(without, tmp_path):
    runs = three_runs(5000)
    for name in without:
        runs[name][:, INTENSITY] = np.nan
    assert min(agreement(align(tmp_path, runs), runs)) > 0.98


def test_precursors_that_are_picked_many_times(tmp_path):
    ions = compounds(1, 200)
    picks = np.repeat(ions, np.random.default_rng(0).integers(1, 12, len(ions)), axis=0)
    out = align(tmp_path, {"a": measure(picks, 1, jitter=6), "b": measure(picks, 2, bend, 6)})
    assert error(out, "b") < 2.5


def test_identical_runs(tmp_path):
    peaks = measure(compounds(1), 1)
    runs = dict.fromkeys("abc", peaks)
    out = align(tmp_path, runs)
    assert agreement(out, runs) == (1, 1)
    assert warps(out)["b"](INNER) == pytest.approx(INNER, abs=1e-4)


def test_a_copy_among_other_runs(tmp_path):
    runs = three_runs()
    runs.update({f"{name}2": peaks for name, peaks in runs.items()})
    assert min(agreement(align(tmp_path, runs), runs)) > 0.99


@pytest.mark.parametrize("ppm", [2, 600])
def test_strangers_are_unaligned_and_unlinked(ppm, tmp_path):
    runs = three_runs(ppm=ppm)
    shuffled = measure(compounds(1), 5, ppm=ppm)
    shuffled[:, RT] = np.random.default_rng(0).permutation(shuffled[:, RT])
    strangers = {"other": compounds(2, 3000), "shuffled": shuffled, "tiny": compounds(3, 2)}
    out = align(tmp_path, runs | strangers)
    assert statuses(out) == dict.fromkeys(runs, "aligned") | dict.fromkeys(strangers, "unaligned")
    assert {run for group in groups(out) for run, _, _ in group} == set(runs)


def test_two_strangers(tmp_path):
    files = [write(tmp_path, name, compounds(seed)) for seed, name in enumerate("ab")]
    done = coelute("align", "-o", tmp_path / "out", *files, status=None)
    assert "chance" in done.stderr
    assert done.returncode == 1 or not groups(tmp_path / "out")


def test_a_blank_is_not_bent(tmp_path):
    runs = three_runs()
    runs["water"] = np.vstack([measure(compounds(1)[:25], 4, lambda rt: rt + 10, jitter=3),
                               compounds(4, 1500)])
    out = align(tmp_path, runs, "--reference", "a")
    assert statuses(out)["water"] == "aligned"
    assert np.abs(warps(out)["water"](INNER) - (INNER - 10)).max() < 5


def test_an_unknown_charge_does_not_bridge_two_known_ones(tmp_path):
    runs = three_runs(missing=0)
    runs["a"][:50, CHARGE], runs["b"][:, CHARGE], runs["c"][:50, CHARGE] = 1, 0, 2
    out = align(tmp_path, runs)
    for group in groups(out):
        assert len({runs[run][index, CHARGE] for run, index, _ in group} - {0}) == 1
    assert sum(len(group) == 3 for group in groups(out)) == 450


def test_close_masses_stay_apart(tmp_path):
    ions = compounds(1)
    ions[:50, MZ] = np.linspace(575, 585, 50)
    ions[50:100, :ION] = ions[:50, :ION] + [0.002, 0, 0, 0]
    runs = {f"r{seed}": measure(ions, seed, ppm=0.3, missing=0.3) for seed in range(6)}
    assert min(agreement(align(tmp_path, runs), runs)) > 0.995


@pytest.mark.parametrize("count", [10, 300])
def test_isomers_keep_their_order_and_rows(count, tmp_path):
    ions = compounds(1, 150)
    ions[30:60, :ION] = ions[:30, :ION] + [0, 6, 0, 0]
    runs = {}
    for seed in range(count):
        wandering = ions.copy()  # isomers wander together, at times into each other's place
        wandering[:, RT] += np.tile(np.random.default_rng(seed).standard_t(3, 30), 5)
        runs[f"r{seed:03}"] = measure(wandering, seed, bend if seed % 2 else abs, 0.3, missing=0)
    out = align(tmp_path, runs)
    assert min(agreement(out, runs)) > 0.997
    assert len(groups(out)) == len(ions)


def test_min_probability_only_removes_links(tmp_path):
    runs = three_runs(2000, ppm=600, jitter=4, missing=0.4)
    everything, sure = (
        {(run, index): probability for group in groups(out) for run, index, probability in group}
        for out in (align(tmp_path, runs),
                    align(tmp_path, runs, "-s", "auto.min-probability=0.9", out="sure")))
    assert min(everything.values()) < 0.5 and min(sure.values()) >= 0.9
    assert len(everything) / 3 < len(sure) and sure.keys() < everything.keys()


def test_probabilities_are_calibrated(tmp_path):
    ions = compounds(1, 5000)
    runs = {f"r{seed}": np.vstack([measure(ions, seed, jitter=3, ppm=500, missing=0.4),
                                   compounds(seed + 2, 2500)]) for seed in range(4)}
    stated, right = [], []
    for group in groups(align(tmp_path, runs)):
        counts = Counter(runs[run][index, ION] for run, index, _ in group)
        for run, index, probability in group:
            stated.append(probability)
            right.append(2 * (counts[runs[run][index, ION]] - 1) >= len(group) - 1)
    stated, right = np.array(stated), np.array(right)
    for fifth in range(5):
        inside = np.minimum(stated * 5, 4).astype(int) == fifth
        assert inside.sum() > 200
        assert right[inside].mean() == pytest.approx(stated[inside].mean(), abs=0.1)


def test_the_figures_measure_the_true_scatter(tmp_path):
    out = align(tmp_path, three_runs(4000, jitter=2, missing=0))
    for run in summary(out)["runs"]:
        figures = run["quality"]
        # Against the mean of two others, and the median of a half-normal distribution.
        assert figures["residual"] == pytest.approx(2 * 1.5**0.5 * 0.6745, rel=0.15)
        assert figures["matched"] > 0.99


def test_the_estimates_reproduce_the_result(tmp_path):
    out = align(tmp_path, three_runs(ppm=300) | {"tic": trace(compounds(1), bend)})
    assert "auto" not in settings(out).values()
    coelute("run", out / "pipeline.yaml", "-o", tmp_path / "again")
    for name in ("warps.csv", "links.csv"):
        assert contents(out)[name] == contents(tmp_path / "again")[name]


def test_each_estimate_can_be_overridden(tmp_path):
    runs = three_runs()
    assert error(align(tmp_path, runs, "-s", "auto.smoothness=20min"), "b") > 4
    for setting in ("mz-tolerance=2ppm", "rt-tolerance=1s"):
        found, right = agreement(align(tmp_path, runs, "-s", f"auto.{setting}"), runs)
        assert 0.1 < found < 0.7 and right > 0.99
    runs["c"][:, RT] += 300
    assert statuses(align(tmp_path, runs, "-s", "auto.max-shift=100s"))["c"] == "unaligned"


def test_traces(tmp_path):
    ions = compounds(1, 60)
    noise = trace(compounds(2, 0), seed=3)
    out = align(tmp_path, {"a": trace(ions), "b": trace(ions, bend, 1), "noise": noise,
                           "other": trace(compounds(2, 60)), "flat": noise * [1, 0]})
    assert error(out, "b") < 0.7
    assert [run for run, status in statuses(out).items() if status == "aligned"] == ["a", "b"]


@pytest.mark.parametrize("lists", [1, 3])
def test_a_trace_among_peak_lists(lists, tmp_path):
    runs = dict(list(three_runs(150).items())[:lists])
    out = align(tmp_path, runs | {"tic": trace(compounds(1, 150), bend)})
    assert error(out, "tic") < 2.5


@pytest.mark.parametrize("column, value", [(MZ, 500), (RT, 60), (INTENSITY, 1), (INTENSITY, 0)])
def test_a_constant_column(column, value, tmp_path):
    runs = three_runs(100)
    for peaks in runs.values():
        peaks[:, column] = value
    out = align(tmp_path, runs)
    assert set(warps(out)) == set(runs)
    assert all(0 <= probability <= 1 for group in groups(out) for _, _, probability in group)


def test_absurd_values_do_not_harm_the_others(tmp_path):
    runs = three_runs()
    runs["b"][:4, :ION] = [[1e8, 100, 1, 1e300], [1e-9, 100, 1, 1e-300], [300, 1e7, 1, -5],
                           [400, -50, 1, 0]]
    assert min(agreement(align(tmp_path, runs), runs)) > 0.98


def test_traces_whose_peaks_run_together(tmp_path):
    def chromatogram(seed, warp, noise):
        return trace(measure(compounds(seed, 400), noise, jitter=2, missing=0), warp, noise, 9)

    out = align(tmp_path, {"a": chromatogram(1, lambda rt: rt, 1), "b": chromatogram(1, bend, 2),
                           "other": chromatogram(2, bend, 3)})
    assert statuses(out) == {"a": "aligned", "b": "aligned", "other": "unaligned"}
    assert error(out, "b") < 4


def test_extending_a_study_that_has_an_unaligned_run(tmp_path):
    runs = three_runs() | {"other": compounds(2)}
    later = {"c": runs["c"]}
    first = align(tmp_path, {name: runs[name] for name in ("a", "b", "other")})
    assert min(agreement(align(tmp_path, later, "--extend", first, out="more"), runs)) > 0.99


def test_a_simulated_study_of_raw_runs(tmp_path):
    files = simulate(tmp_path / "study", "--runs", 3, "--compounds", 200, "--format", "mzxml")
    coelute("align", "-o", tmp_path / "out", *QUICK, *files)
    assert warp_score(tmp_path / "out", tmp_path / "study/truth/landmarks.csv").median < 1.2


@pytest.mark.parametrize("name, least", [("p1-060", 0.95), ("p2-020", 0.83), ("p2-080", 0.65),
                                         ("glycomics", 0.96)])
def test_real_peak_lists(name, least, tmp_path):
    coelute("align", "-o", tmp_path, *QUICK, *sorted(data(f"peaks/{name}").iterdir()))
    assert link_score(tmp_path, data(f"peaks/truth/{name}.csv")).f > least
