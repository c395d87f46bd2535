"""The default aligner, on peak lists that are made to mislead it."""

import sys

import numpy as np
import pytest
from files import Mixture, contents, drift, write_table
from support import ROOT, coelute, data, rows, statuses, summary, warps
from test_auto import (CHARGE, INTENSITY, ION, MZ, QUICK, RT, agreement, align, bend, compounds,
                       error, groups, measure, settings, three_runs, write)

sys.path.append(str(ROOT / "tests" / "bench"))
from distortion import random_warp, read_image  # noqa: E402
from scores import pair_score  # noqa: E402


def drifting(phase):
    return lambda rt: rt + 20 * np.sin(phase) + 15 * np.sin(rt / 200 + phase)


def moved(ions, shifts):
    ions = ions.copy()
    ions[:, RT] += shifts
    return ions


def with_isomers(count, each):
    """So many ions share each mass and intensity, and only time can tell them apart."""
    ions = compounds(1, count)
    ions[:, MZ:ION:3] = np.repeat(ions[::each, MZ:ION:3], each, axis=0)
    ions[:, CHARGE] = 0
    return moved(ions, 300)


def expectation_errors(out):
    return np.array([abs(float(row["expected_rt"]) - float(row["rt"]))
                     for row in rows(out / "links.csv") if row["expected_rt"]])


@pytest.mark.parametrize("seed", [1, 2])
def test_ions_that_respond_to_a_condition_are_linked_and_predicted(seed, tmp_path):
    random = np.random.default_rng(seed)
    ions = with_isomers(900, 4)
    responses = (random.random(900) < 0.3) * random.uniform(0.4, 1.6, 900)
    runs = {f"r{k}": measure(moved(ions, responses * random.normal(0, 35)), k, drifting(k))
            for k in range(10)}
    out = align(tmp_path, runs)
    assert min(agreement(out, runs)) > 0.96
    assert np.quantile(expectation_errors(out), 0.9) < 3  # the noise alone gives 1.75


def test_a_peak_has_no_say_in_its_expected_time(tmp_path):
    runs = {f"r{k}": measure(compounds(1), k, missing=0) for k in range(5)}
    true = runs["r0"][:20, RT].copy()
    runs["r0"][:20, RT] += 6
    expected = {int(row["index"]): float(row["expected_rt"] or "nan")
                for row in rows(align(tmp_path, runs) / "links.csv") if row["run"] == "r0"}
    assert np.mean([expected[i] for i in range(20)] - true) == pytest.approx(0, abs=0.7)


def test_a_charge_that_is_shifted_against_the_others(tmp_path):
    ions = with_isomers(1200, 3)
    ions[:, CHARGE] = np.where(np.arange(1200) // 3 % 4 == 0, 3, 2)
    runs = {"a": measure(ions, 1, jitter=4),
            "b": measure(moved(ions, 25 * (ions[:, CHARGE] == 3)), 2, jitter=4)}
    assert np.quantile(expectation_errors(align(tmp_path, runs)), 0.9) < 12  # noise: 9.3


def two_laboratories(replicates):
    """They share a third of their ions, and each ion elutes differently in the two."""
    ions = with_isomers(2400, 2)
    ions[:, INTENSITY] = compounds(2, 2400)[:, INTENSITY]
    random = np.random.default_rng(3)
    side = random.integers(0, 3, len(ions))
    other = moved(ions, random.normal(0, 25, len(ions)))
    other[:, INTENSITY] *= random.lognormal(0, 1, len(ions))
    return ({f"a{k}": measure(ions[side != 1], k, drifting(k)) for k in range(4)},
            {f"b{k}": measure(other[side != 2], 9 + k, lambda rt: 1.5 * rt)
             for k in range(replicates)})


def test_replicates_do_not_vouch_for_a_link_between_laboratories(tmp_path):
    first, second = two_laboratories(4)
    runs = first | second
    out = align(tmp_path, runs)
    stated, right = np.array([
        (min(p, q), runs[a][i, ION] == runs[b][k, ION]) for group in groups(out)
        for a, i, p in group if a in first for b, k, q in group if b in second]).T
    assert right.mean() > 0.85 and stated.mean() == pytest.approx(right.mean(), abs=0.05)
    assert (stated > 0.95).sum() > 500 and right[stated > 0.95].mean() > 0.95
    coelute("run", out / "pipeline.yaml", "-o", tmp_path / "again", "--threads", 1)
    assert contents(out)["links.csv"] == contents(tmp_path / "again")["links.csv"]


def test_an_odd_run_leaves_the_links_of_the_others(tmp_path):
    first, odd = two_laboratories(1)

    def links(runs, out):
        found = groups(align(tmp_path, runs, "-s", "auto.mz-tolerance=40ppm", out=out))
        own = (frozenset(peak[:2] for peak in group if peak[0] in first) for group in found)
        return {group for group in own if len(group) > 1}

    assert links(first, "alone") == links(first | odd, "together")


def test_another_laboratory_extends_a_study(tmp_path):
    first, second = two_laboratories(3)
    out = align(tmp_path, second, "--extend", align(tmp_path, first), out="more")
    assert min(agreement(out, first | second)) > 0.93


def test_a_stray_row_has_no_effect(tmp_path):
    runs = three_runs()
    clean = warps(align(tmp_path, runs, out="clean"))
    runs["a"] = np.vstack([runs["a"], [300, 20000, 1, 100, -1]])
    found = warps(align(tmp_path, runs))
    times = np.linspace(60, 1140, 50)
    assert max(np.abs(found[run](times) - clean[run](times)).max() for run in runs) < 0.3


@pytest.mark.parametrize("related", [False, True])
def test_the_longest_lists_are_strangers(related, tmp_path):
    runs = {f"r{k}": measure(compounds(1, 200), k, drifting(k)) for k in range(7)}
    strangers = {f"x{k}": measure(compounds(2 if related else 2 + k, 300), k) for k in range(5)}
    assert statuses(align(tmp_path, runs | strangers)) == (
        dict.fromkeys(runs, "aligned") | dict.fromkeys(strangers, "unaligned"))


def test_fractions_join_through_their_neighbours(tmp_path):
    ions = compounds(1, 1600)
    home = np.random.default_rng(0).uniform(0, 8, len(ions))
    runs = {f"r{k}": measure(ions[abs(home - k - 0.5) < 0.9], k, drifting(k)) for k in range(8)}
    assert min(agreement(align(tmp_path, runs), runs)) > 0.99


def test_one_homologous_series_does_not_relate_two_runs(tmp_path):
    runs = {"a": compounds(1, 300), "b": compounds(2, 300)}
    for peaks, start, delay in ((runs["a"], 200, 12), (runs["b"], 500, 20)):
        peaks[:16, :ION] = [[250.1 + 37.3 * k, start + delay * k, 1, 1e6] for k in range(16)]
    coelute("align", "-o", tmp_path / "out", *QUICK,
            *(write(tmp_path, name, peaks) for name, peaks in runs.items()), status=None)
    assert set(statuses(tmp_path / "out").values()) == {"unaligned"}


def fragments(seed, count, runs):
    """Compounds of 20 fragments at nominal masses, which share their error in time."""
    random = np.random.default_rng(seed)
    ions = compounds(seed, 20 * count)
    ions[:, MZ] = np.concatenate([random.choice(120, 20, replace=False) + 50 for _ in range(count)])
    ions[:, RT] = np.repeat(np.linspace(100, 1100, count) + random.uniform(-8, 8, count), 20)
    ions[:, CHARGE] = 0
    return {f"r{k}": measure(moved(ions, np.repeat(random.normal(0, 0.8, count), 20)), k, bend,
                             jitter=0.05, ppm=0) for k in range(runs)}


def test_fragments_are_one_witness_and_nominal_masses_stay_apart(tmp_path):
    runs = fragments(1, 20, 3)
    out = align(tmp_path, runs)
    assert min(agreement(out, runs)) > 0.995
    assert settings(out)["mz-tolerance"] == "0.4Da"


def test_fragments_tell_which_of_two_close_peaks_is_theirs(tmp_path):
    """In `r1` one fragment of each compound has a twin, which is where `r0` has the fragment."""
    runs = fragments(2, 60, 2)
    shared, in_first, in_second = np.intersect1d(runs["r0"][:, ION], runs["r1"][:, ION],
                                                 return_indices=True)
    apart = abs(runs["r0"][in_first, RT] - runs["r1"][in_second, RT]) > 0.7
    first, second = in_first[apart][::18], in_second[apart][::18]
    twins = runs["r1"][second]
    twins[:, RT], twins[:, ION] = runs["r0"][first, RT], -1 - np.arange(len(first))
    runs["r1"] = np.vstack([runs["r1"], twins])
    partner = {group[0][1]: group[1][1] for group in groups(align(tmp_path, runs))}
    assert len(first) > 20
    assert np.mean([partner.get(a) == b for a, b in zip(first, second)]) > 0.9


def test_transitions_link_only_with_the_same_product(tmp_path):
    """Three transitions of a compound differ in nothing else."""
    ions = np.repeat(compounds(1, 60).round(1), 3, axis=0)
    products = np.tile([184.1, 264.3, 104.1], 60)
    heading = "mz,rt,charge,intensity,height,width,polarity,product_mz"
    files, kept = [], {}
    for k in range(3):
        random = np.random.default_rng(k)
        kept[f"r{k}"] = order = random.permutation(180)[:160]
        times = drifting(k)(ions[:, RT] + np.repeat(random.normal(0, 1, 60), 3))
        body = [[ions[i, MZ], times[i], 0, ions[i, INTENSITY], 0, 0, 1, products[i]] for i in order]
        files.append(write_table(tmp_path / f"r{k}.csv", heading.split(","), body))
    coelute("align", "-o", tmp_path / "out", *QUICK, *files)
    found = [{kept[run][index] for run, index, _ in group} for group in groups(tmp_path / "out")]
    assert {len(group) for group in found} == {1}
    assert len(found) == (np.bincount(np.concatenate(list(kept.values()))) > 1).sum()


def test_a_sparse_run_keeps_its_times_and_its_sure_links(tmp_path):
    runs = three_runs(missing=0)
    runs["few"] = np.vstack([measure(compounds(1)[:4], 5, lambda rt: rt + 5, missing=0),
                             compounds(7, 3)])
    out = align(tmp_path, runs)
    assert statuses(out)["few"] == "unaligned" and error(out, "b") < 0.8
    assert sorted(index for group in groups(out) for run, index, _ in group
                  if run == "few") == [0, 1, 2, 3]
    assert agreement(out, runs)[1] > 0.99


def test_a_warp_from_few_compounds_is_doubted(tmp_path):
    for run in summary(align(tmp_path, fragments(3, 5, 3)))["runs"]:
        assert any("compounds" in doubt for doubt in run["doubts"])


@pytest.mark.parametrize("name, seed, shift", [("wt22", 10, 60), ("ko15", [1, 15], 120)])
def test_faint_signal_guides_the_end_of_a_real_run(name, seed, shift, tmp_path):
    original, random = data(f"raw/faahko/{name}.mzXML"), np.random.default_rng(seed)
    image = read_image(original)
    warp = random_warp(random, image.times, shift)
    copy = image.sampled(image.times, warp).noisy(random).rows(image.times % 30 > 5)
    coelute("align", "-o", tmp_path / "out", *QUICK, "--skip", "quantify", "--reference", name,
            original, copy.write(tmp_path / "copy.mzXML"))
    found = warps(tmp_path / "out")["copy"]
    assert np.abs(found(copy.times) - warp(copy.times)).max() < 2.5 * image.spacing


@pytest.mark.parametrize("name, least", [("hye-orbi", 0.995), ("hye-xlab2", 0.68)])
def test_real_pairs(name, least, tmp_path):
    coelute("align", "-o", tmp_path, *QUICK, *sorted(data(f"peaks/{name}").iterdir()))
    assert pair_score(tmp_path, data(f"peaks/truth/{name}.csv")).f > least


@pytest.mark.parametrize("count", [20, 40])
def test_short_lists_align_if_their_times_agree_and_only_then(tmp_path, count):
    for seed in range(6):
        mixture = Mixture(seed, count=count)
        first = mixture.write_peaks(tmp_path / "a.csv")
        for shuffled in (False, True):
            if shuffled:
                mixture.random.shuffle(mixture.rt)
            second = mixture.write_peaks(tmp_path / "b.csv", drift(10))
            coelute("align", "--skip", "report,rewrite", "-o", tmp_path / "out", first, second)
            assert statuses(tmp_path / "out")["b"] == ("unaligned" if shuffled else "aligned")


def test_a_run_that_starts_long_after_the_others(tmp_path):
    runs = three_runs() | {"late": measure(compounds(1), 4, lambda rt: rt + 5000)}
    assert error(align(tmp_path, runs), "late", lambda rt: rt + 5000, np.arange(60, 300, 20)) < 1.5


@pytest.mark.parametrize("warp, least", [
    (lambda rt: np.interp(rt, [0, 300, 800, 1200], [0, 900, 1100, 2400]), 0.95),
    (lambda rt: rt + 400 * (rt > 800), 0.85)  # a smooth warp rounds the step off
], ids=["steeper", "stalled"])
def test_a_part_of_a_gradient_goes_its_own_way(warp, least, tmp_path):
    runs = {"a": measure(compounds(3), 1), "b": measure(compounds(3), 2, warp)}
    assert min(agreement(align(tmp_path, runs), runs)) > least


def test_fractions_join_though_each_has_replicates(tmp_path):
    ions = compounds(1, 1500)
    home = np.random.default_rng(0).uniform(0, 6, len(ions))
    runs = {f"f{k}_{n}": measure(ions[abs(home - k - 0.5) < 0.7], 9 * k + n, drifting(k + n))
            for k in range(6) for n in range(5)}
    out = align(tmp_path, runs)
    assert set(statuses(out).values()) == {"aligned"} and min(agreement(out, runs)) > 0.99
    assert not any(run["doubts"] for run in summary(out)["runs"])


@pytest.mark.parametrize("ppm", [30, 300])
def test_a_short_list_whose_masses_are_less_accurate(ppm, tmp_path):
    runs = {f"r{k}": measure(compounds(1), k, drifting(k)) for k in range(8)}
    runs["vague"] = measure(compounds(1), 9, bend, ppm=ppm, missing=0.4)
    out = align(tmp_path, runs)
    assert min(agreement(out, runs)) > 0.995
    coelute("run", out / "pipeline.yaml", "-o", tmp_path / "again")
    assert contents(out)["links.csv"] == contents(tmp_path / "again")["links.csv"]
