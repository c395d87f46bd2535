"""Targeted runs, as several vendors' converters write them, from the reader to the tables."""

import os
import re
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
import pytest

from spectra_files import (INTENSITY_ARRAY, MZ_ARRAY, Scan, apply, check_retimed, encode, mzml,
                           mzml_array, term)
from support import COELUTE, ROOT, Warp, coelute, data, execute, info, rows, statuses

WIDTH = 6
SHIFTS = {"a": lambda rt: 0 * rt, "b": lambda rt: 7 + 4 * np.sin(rt / 120),
          "c": lambda rt: -3 - 0.02 * rt, "d": lambda rt: 0.03 * rt}


@dataclass
class Trace:
    precursor: float
    product: float
    rt: object
    intensity: object
    positive: bool = True
    energy: float = 20


def target(name, mz):
    return (f"<{name}><isolationWindow>{term(1000827, 'isolation window target m/z', mz, 'm/z')}"
            f"</isolationWindow></{name}>")


def polarity(trace):
    return term(1000130, "positive scan") if trace.positive else term(1000129, "negative scan")


def document(kind, items):
    return (f'<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0"><run><{kind}List>\n'
            + "\n".join(items) + f"</{kind}List></run></mzML>\n")


def chromatogram(trace, name, terms, unit="minute"):
    times = np.divide(trace.rt, 60 if unit == "minute" else 1)
    return (f'<chromatogram id="{name}" defaultArrayLength="{len(times)}">{terms}'
            f"<binaryDataArrayList>{mzml_array(term(1000595, 'time array', unit=unit), times)}"
            f"{mzml_array(INTENSITY_ARRAY, trace.intensity, 32)}</binaryDataArrayList>"
            "</chromatogram>")


def with_terms(traces, unit="minute"):
    return document("chromatogram", [chromatogram(
        trace, f"SRM SIC {number} start={trace.rt[0] / 60}",
        term(1001473, "selected reaction monitoring chromatogram") + polarity(trace)
        + term(1000045, "collision energy", trace.energy) + target("precursor", trace.precursor)
        + target("product", trace.product), unit) for number, trace in enumerate(traces)])


def with_ids(traces):
    forms = ["SRM SIC Q1={} Q3={} function=1 offset=0", "SRM SIC {},{}"]
    return document("chromatogram", [chromatogram(
        trace, "- " * (not trace.positive)
        + forms[number % 2].format(trace.precursor, trace.product),
        polarity(trace) * trace.positive, "second") for number, trace in enumerate(traces)])


def reaction_scans(traces):
    """The time, a trace, and the products and intensities of each precursor's scans."""
    points = sorted((rt, trace.precursor, trace.product, height, number)
                    for number, trace in enumerate(traces)
                    for rt, height in zip(trace.rt, trace.intensity))
    for (rt, _), members in groupby(points, lambda point: point[:2]):
        _, _, products, heights, numbers = zip(*members)
        yield rt, traces[numbers[0]], products, heights


def as_spectra(traces):
    return document("spectrum", [
        f'<spectrum id="scan={number}" defaultArrayLength="{len(mz)}">{polarity(trace)}'
        f'{term(1000511, "ms level", 2)}{term(1000583, "SRM spectrum")}<scanList><scan>'
        f'{term(1000016, "scan start time", rt, "second")}</scan></scanList>'
        f'{target("precursor", trace.precursor)}{mzml_array(MZ_ARRAY, mz, 32, False)}'
        f"{mzml_array(INTENSITY_ARRAY, heights, 32, False)}</spectrum>"
        for number, (rt, trace, mz, heights) in enumerate(reaction_scans(traces))])


def as_mzxml(traces):
    return "<mzXML><msRun>" + "\n".join(
        f'<scan num="{number}" msLevel="2" scanType="MRM" peaksCount="{len(mz)}" '
        f'polarity="{"+" if trace.positive else "-"}" retentionTime="PT{rt}S">'
        f'<precursorMz>{trace.precursor}</precursorMz><peaks precision="32">'
        f'{encode(np.column_stack([mz, heights]), ">f4", False)}</peaks></scan>'
        for number, (rt, trace, mz, heights) in enumerate(reaction_scans(traces))
    ) + "</msRun></mzXML>"


def panel(count):
    """Compounds with two products each. The first two are isomers, and the third is negative."""
    rng = np.random.default_rng(4)
    compounds = [(round(rng.uniform(200, 800), 3), rng.uniform(60, 190, 2).round(3), rt,
                  rng.lognormal(9, 0.7)) for rt in np.linspace(50, 450, count)]
    compounds[1] = (*compounds[0][:2], *compounds[1][2:])
    return compounds


def measure(compounds, run):
    """Counted ions on a baseline of nearly nothing, in scheduled windows."""
    rng = np.random.default_rng(ord(run))
    traces = []
    for number, (precursor, products, rt, height) in enumerate(compounds):
        times = np.arange(rt - 35, rt + 35, 0.7).round(3)
        shapes = [np.exp(-0.5 * ((times - other - SHIFTS[run](other)) * 2.355 / WIDTH) ** 2) * size
                  for mz, _, other, size in compounds if mz == precursor]
        traces += [Trace(precursor, product, times, rng.poisson(share * sum(shapes) + 0.5),
                         number != 2) for product, share in zip(products, (1, 0.4))]
    return traces


def align(folder, texts):
    for run, text in texts.items():
        (folder / f"{run}.xml").write_text(text)
    coelute("align", *sorted(folder.glob("*.xml")), "-o", folder / "out")
    assert set(statuses(folder / "out").values()) == {"aligned"}
    return folder / "out"


def warp_of(out, run):
    return Warp([(row["rt"], row["aligned_rt"]) for row in rows(out / "warps.csv")
                 if row["run"] == run])


def check_compounds(out, compounds):
    """Each transition has one row with a peak in every run, at one aligned time and its area."""
    groups, areas = rows(out / "groups.csv"), rows(out / "quantities.csv")
    for number, (precursor, products, rt, height) in enumerate(compounds):
        times = [warp_of(out, run)(rt + shift(rt)) for run, shift in SHIFTS.items()]
        assert np.ptp(times) < WIDTH / 5
        for product, share in zip(products, (1, 0.4)):
            [(group, area)] = [
                (group, area) for group, area in zip(groups, areas)
                if np.allclose(np.array(group["series"].split(">"), float), (precursor, product),
                               atol=0.06) and abs(float(group["rt"]) - times[0]) < WIDTH]
            assert group["detected"] == "4"
            assert group["polarity"] == ("negative" if number == 2 else "positive")
            np.testing.assert_allclose([float(area[run]) for run in SHIFTS],
                                       1.064 * WIDTH * height * share, rtol=0.08)


@pytest.mark.parametrize("count", [8, 20])
def test_runs_of_different_converters_and_methods_meet(count, tmp_path):
    compounds = panel(count)
    rounded = [replace(trace, precursor=round(trace.precursor, 1), product=round(trace.product, 1))
               for trace in measure(compounds, "b")[::-1]]
    out = align(tmp_path, {"a": with_terms(measure(compounds, "a")), "b": with_ids(rounded),
                           "c": as_spectra(measure(compounds, "c")),
                           "d": as_mzxml(measure(compounds, "d"))})
    check_compounds(out, compounds)


@pytest.mark.parametrize("method", ["link", "sima", "rpm"])
def test_the_other_linkers_keep_the_products_of_one_precursor_apart(method, tmp_path):
    """The two products elute 3 s apart, and from run to run they change places."""
    for number, run in enumerate("abc"):
        rng, traces = np.random.default_rng(number), []
        for precursor, products, rt, height in panel(40)[2:]:
            times = np.arange(rt - 35, rt + 35, 0.7).round(3)
            for product, lag in zip(products[0] + np.array([0, 20]), np.roll([0, 3], number)):
                shape = np.exp(-0.5 * ((times - rt - lag) * 2.355 / WIDTH) ** 2)
                traces.append(Trace(precursor, product, times, rng.poisson(height * shape + 0.5)))
        (tmp_path / f"{run}.xml").write_text(with_terms(traces))
    linker = "link" if method == "rpm" else method
    coelute("align", "-m", method, "-s", f"{linker}.rt-tolerance=8", "--skip", "report",
            *tmp_path.glob("*.xml"), "-o", tmp_path / "out")
    whole = [group for group in rows(tmp_path / "out" / "groups.csv") if group["detected"] == "3"]
    assert len({group["series"] for group in whole}) == 76
    if method == "link":
        assert min(float(group["rt_spread"]) for group in whole) > 1


@pytest.mark.parametrize("count", [1, 2, 4])
def test_an_assay_of_a_few_compounds_is_aligned(count, tmp_path):
    compounds = panel(8)[3:3 + count]
    out = align(tmp_path, {run: with_terms(measure(compounds, run)) for run in SHIFTS})
    linked = [group for group in rows(out / "groups.csv") if group["detected"] == "4"]
    assert len(linked) == 2 * count


def test_a_late_batch_with_other_masses_joins_and_a_stranger_does_not(tmp_path):
    """The stranger has the method's transitions, and in each window a peak at a random time."""
    compounds = panel(12)
    rng = np.random.default_rng(2)
    runs = {f"{run}{copy}": measure(compounds, run) for run in "abc" for copy in range(4)}
    runs["d"] = [replace(trace, precursor=trace.precursor + 0.1 * (int(trace.precursor) % 4 - 2),
                         product=trace.product + 0.1 * (int(trace.product) % 4 - 1))
                 for trace in measure(compounds, "d")[:-2]]
    runs["e"] = [replace(trace, intensity=np.roll(trace.intensity, rng.integers(-38, 38)))
                 for trace in measure(compounds, "a")[:-2]]
    for run, traces in runs.items():
        (tmp_path / f"{run}.mzML").write_text(with_terms(traces))
    coelute("align", *tmp_path.glob("*.mzML"), "--skip", "rewrite", "-o", tmp_path / "out")
    assert statuses(tmp_path / "out") == dict.fromkeys(runs, "aligned") | {"e": "unaligned"}
    links = rows(tmp_path / "out/links.csv")
    groups = {run: {link["group"] for link in links if link["run"] == run} for run in ("a0", "d")}
    assert len(groups["a0"] & groups["d"]) == 22


def test_a_compound_astray_is_linked_but_not_two_interferences(tmp_path):
    runs = {run: measure(panel(20), run) for run in SHIFTS}
    for trace in runs["b"][10:12]:
        trace.intensity = np.roll(trace.intensity, 6)
    for run, steps in ("a", 22), ("c", 32):
        trace = runs[run][20]
        trace.intensity = trace.intensity + np.roll(trace.intensity, steps) // 3
    out = align(tmp_path, {run: with_terms(traces) for run, traces in runs.items()})
    for number, expected in (10, ["4"]), (20, ["4", "1", "1"]):
        name = f"{runs['a'][number].precursor}>{runs['a'][number].product}"
        assert [group["detected"] for group in rows(out / "groups.csv")
                if group["series"] == name] == expected


def test_no_peak_is_measured_as_nothing_and_no_transition_as_unknown(tmp_path):
    compounds = panel(20)
    runs = {run: measure(compounds, run) for run in SHIFTS}
    absent, unrecorded = runs["b"][10], runs["c"].pop(14)
    absent.intensity = 0 * absent.intensity
    out = align(tmp_path, {run: with_terms(traces, "second") for run, traces in runs.items()})
    areas = {group["series"]: area for group, area in
             zip(rows(out / "groups.csv"), rows(out / "quantities.csv"))
             if group["detected"] == "3"}
    assert areas[f"{absent.precursor:g}>{absent.product:g}"]["b"] == "0"
    assert areas[f"{unrecorded.precursor:g}>{unrecorded.product:g}"]["c"] == ""


def test_zeros_around_a_scheduled_window_are_not_its_baseline(tmp_path):
    def padded(trace):
        before = np.arange(0, trace.rt[0] - 0.5, 0.7)
        after = np.arange(trace.rt[-1] + 0.7, 520, 0.7)
        return replace(trace, rt=np.r_[before, trace.rt, after],
                       intensity=np.r_[0 * before, trace.intensity + 300, 0 * after])

    compounds = panel(8)
    texts = {run: with_terms(map(padded, measure(compounds, run))) for run in SHIFTS}
    check_compounds(align(tmp_path, texts), compounds)


def test_zeros_around_a_clean_peak_are_kept(tmp_path):
    times = np.arange(200.0)
    peak = Trace(300.1, 100.2, times, (1e4 * np.exp(-0.5 * ((times - 90) / 8) ** 2)).round())
    [run] = info(save(tmp_path, with_terms([peak], "second")))
    assert run["transition_points"] == 200


def save(folder, text):
    (folder / "run.mzML").write_text(text)
    return folder / "run.mzML"


def test_a_transition_that_is_recorded_twice_is_heard_once(tmp_path):
    times = np.arange(100.0)
    first = Trace(300.1, 100.2, times, 5 * (times < 60))
    second = replace(first, rt=times + 0.25, intensity=7 * (times >= 40), energy=35)
    for traces in [first, second], [second, first]:
        [run] = info(save(tmp_path, with_terms(traces, "second")))
        assert (run["count"], run["transitions"], run["transition_points"]) == (0, 1, 101)
        assert "collision energies" in run["assumptions"][0]


def test_what_is_not_used_is_told(tmp_path):
    trace = Trace(300.1, 100.2, [1, 2], [3, 4])
    listed = with_terms([trace]).partition("\n")[2].partition("</chromatogramList")[0]
    both = mzml([Scan(1), Scan(2)]).replace("</chromatogramList>", listed + "</chromatogramList>")
    assert "only the scans are used" in coelute("info", save(tmp_path, both)).stderr
    nameless = with_terms([trace, replace(trace, product=0)])
    done = coelute("info", save(tmp_path, nameless))
    assert "1 transitions, 2 points" in done.stdout and "are left out" in done.stderr


def test_a_broken_transition_is_an_error(tmp_path):
    text = with_terms([Trace(300.1, 100.2, [1, 2], [3, 4])]).replace('Length="2"', 'Length="3"')
    assert "the time array of a chromatogram" in coelute("info", save(tmp_path, text),
                                                         status=1).stderr


def test_every_chromatogram_is_retimed_and_the_ids_are_named(tmp_path):
    path = save(tmp_path, with_terms(measure(panel(4), "a")))
    assert "the chromatograms' ids" in apply(path, tmp_path, status=0).stderr
    check_retimed(path, tmp_path / "out/aligned/run.mzML")


def test_known_warps_of_real_runs_are_recovered(tmp_path):
    paths = sorted(data("raw/instruments/mrm-agilent").glob("*.mzML"))
    times = np.arange(30, 600, 10.0)
    moved = [apply(path, tmp_path / run, list(zip(times, times + shift(times))))
             for path, (run, shift) in zip(paths, SHIFTS.items())]
    coelute("align", *moved, "--skip", "rewrite", "-o", tmp_path / "out")
    inside = np.arange(100, 480, 5.0)
    aligned = [warp_of(tmp_path / "out", path.stem)(inside + shift(inside))
               for path, shift in zip(paths, SHIFTS.values())]
    # The peaks are about 5 s wide, and the runs as they were measured agree within half a second.
    assert np.quantile(np.ptp(aligned, axis=0), 0.9) < 1
    groups = rows(tmp_path / "out/groups.csv")
    assert len({group["series"] for group in groups if group["detected"] == "4"}) > 400


def test_the_worked_example(tmp_path):
    for path in data("raw/instruments/mrm-agilent").glob("*.mzML"):
        (tmp_path / path.name).symlink_to(path)
    page = (ROOT / "docs" / "targeted.md").read_text(encoding="utf-8")
    done = execute("bash", "-e", "-c", "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)),
                   cwd=tmp_path,
                   env={**os.environ, "PATH": f"{COELUTE.parent}:{os.environ['PATH']}"})
    assert "461 transitions" in done.stdout and done.stdout.count("720.6>184") > 1
    assert {group["detected"] for group in rows(tmp_path / "common/groups.csv")} == {"4"}
