"""Each group's fragment scans, and the files for GNPS."""

import csv
import re

import numpy as np
import pytest

from peak_lists import align, ions, observe, write
from spectra_files import Scan, mzxml
from support import coelute, info, rows

# Two isomers, and many more ions to align by.
IONS = [(300.1, 50), (300.1, 110), *((150.07 + 7.31 * i, 20 + 37 * i % 130) for i in range(200))]
FLANKS = np.arange(-6, 7)


def raw_run(path, shift, fragments):
    """`fragments` are (precursor, time, size of the spectrum, other members of the scan)."""
    masses = sorted({mz for mz, _ in IONS})
    scans = [Scan(rt + shift, masses, [50 + sum(1e6 * np.exp(-((rt - apex) / 4) ** 2)
                                                for mz, apex in IONS if mz == mass)
                                       for mass in masses]) for rt in range(170)]
    precursors = {}
    for precursor, rt, size, others in fragments:
        scans.append(Scan(rt + shift, **{"mz": [60.5, 80 + size / 100], "intensity": [size, 7],
                                         "level": 2, **others}))
        precursors[rt + shift] = precursor

    def add_precursor(match):
        return f'{match[0]}<precursorMz precursorIntensity="1">{precursors[float(match[1])]}' \
               '</precursorMz>'
    text = mzxml(sorted(scans, key=lambda scan: scan.rt))
    path.write_text(re.sub(r'msLevel="[23]"[^>]*"PT([\d.]+)S">', add_precursor, text))
    return path


def spectra(path):
    entries = {}
    for body in re.findall(r"BEGIN IONS\n(.*?)END IONS\n", path.read_text(), re.DOTALL):
        keys = dict(re.findall(r"(\w+)=(.*)", body))
        assert keys["FEATURE_ID"] == keys["SCANS"] not in entries and keys["MSLEVEL"] == "2"
        entries[keys["SCANS"]] = keys, [tuple(map(float, line.split()))
                                        for line in body.splitlines() if "=" not in line]
    return entries


@pytest.mark.parametrize("options", [(), ("--skip", "quantify")])
def test_fragment_scans_go_to_the_ion_that_was_eluting(tmp_path, options):
    first = [(300.1, 48.5, 100, {}), (300.104, 51.5, 300, {}), (300.1, 109.5, 50, {}),
             (300.1, 80.5, 900, {}), (300.3, 50.5, 900, {}), (150.07, 20.5, 10, {}),
             (300.1, 49.5, 900, {"positive": False}), (300.1, 48.75, 900, {"level": 3})]
    second = [(300.1, 50.5, 200, {}), (300.1, 111.5, 60, {})]
    files = [raw_run(tmp_path / "a.mzXML", 0, first), raw_run(tmp_path / "b c.mzXML", 12, second)]
    (tmp_path / "sheet.csv").write_text('file,role,dose\na.mzXML,qc,"1,5"\nb c.mzXML,,=2\n')
    out = tmp_path / "out"
    align("auto", files, out, "--add", "gnps", "--samples", tmp_path / "sheet.csv", *options)
    groups = rows(out / "groups.csv")
    lightest, early, late = (row for row in groups if row["ms2"] != "0")
    assert [(row["mz"], row["ms2"]) for row in (lightest, early, late)] == [
        ("150.07", "1"), ("300.1", "3"), ("300.1", "2")]

    entries = spectra(out / "gnps" / "spectra.mgf")
    assert {int(number) - 1: peaks for number, (_, peaks) in entries.items()} == {
        0: [(60.5, 10), (80.1, 7)], int(early["group"]): [(60.5, 300), (83, 7)],
        int(late["group"]): [(60.5, 60), (80.6, 7)]}
    assert info(out / "gnps" / "spectra.mgf")[0]["count"] == 3

    table = rows(out / "gnps" / "quantification.csv")
    assert list(table[0]) == ["row ID", "row m/z", "row retention time", "a.mzXML Peak area",
                              "b c.mzXML Peak area"]
    areas = rows(out / ("features.csv" if options else "quantities.csv"))
    for row, own in zip(table, areas, strict=True):
        assert [float(cell) for cell in row.values()] == pytest.approx([
            int(own["group"]) + 1, float(own["mz"]), float(own["rt"]) / 60, float(own["a"] or 0),
            float(own["b c"] or 0)])
        if row["row ID"] in entries:
            keys = entries[row["row ID"]][0]
            assert keys["PEPMASS"] == row["row m/z"]
            assert float(keys["RTINSECONDS"]) == pytest.approx(float(own["rt"]), abs=1e-3)
    with open(out / "gnps" / "metadata.tsv", newline="") as stream:
        assert list(csv.reader(stream, delimiter="\t", quoting=csv.QUOTE_NONE)) == [
            ["filename", "ATTRIBUTE_name", "ATTRIBUTE_role", "ATTRIBUTE_batch", "ATTRIBUTE_dose"],
            ["a.mzXML", "a", "qc", "", "1,5"], ["b c.mzXML", "b c", "sample", "", "'=2"]]


def test_a_profile_spectrum_is_written_as_centroids(tmp_path):
    profile = {"mz": np.concatenate([70 + 0.002 * FLANKS, 95.5 + 0.002 * FLANKS]),
               "intensity": np.tile(1000 * np.exp(-(FLANKS / 2) ** 2), 2)}
    file = raw_run(tmp_path / "a.mzXML", 0, [(300.1, 50.5, 0, profile)])
    file.write_text(file.read_text().replace('msLevel="2"', 'centroided="0" msLevel="2"'))
    align("auto", [file], tmp_path / "out", "--add", "gnps")
    (_, peaks), = spectra(tmp_path / "out" / "gnps" / "spectra.mgf").values()
    assert [mz for mz, _ in peaks] == pytest.approx([70, 95.5], abs=1e-4)


def test_lists_give_a_table_and_a_warning(tmp_path):
    files = [file for day in (1, 2) for file in write(
        tmp_path / f"day{day}", {"x": observe(ions(200), day, day, missing=0.2)})]
    done = align("auto", files, tmp_path / "out", "--add", "gnps")
    assert "no row has a fragment scan" in done.stderr
    table = rows(tmp_path / "out" / "gnps" / "quantification.csv")
    assert list(table[0])[3:] == ["day1_x Peak area", "day2_x Peak area"]
    assert 0 < sum(row["day1_x Peak area"] == "0" for row in table) < len(table) / 3
    assert {row["ms2"] for row in rows(tmp_path / "out" / "groups.csv")} == {""}


def test_metadata_keeps_negative_numbers_and_has_no_heading_twice(tmp_path):
    files = write(tmp_path / "lists", {"a": observe(ions(50), 1, 1), "b": observe(ions(50), 2, 2)})
    sheet = tmp_path / "sheet.csv"
    sheet.write_text("file,ATTRIBUTE_batch,cold,ATTRIBUTE_cold\na.csv,x,-80,y\nb.csv,x,-1-1,y\n")
    align("auto", files, tmp_path / "out", "--add", "gnps", "--samples", sheet)
    lines = (tmp_path / "out" / "gnps" / "metadata.tsv").read_text().splitlines()
    assert [line.split("\t")[3:] for line in lines] == [
        ["ATTRIBUTE_batch", "ATTRIBUTE_batch_2", "ATTRIBUTE_cold", "ATTRIBUTE_cold_2"],
        ["", "x", "-80", "y"], ["", "x", "'-1-1", "y"]]


@pytest.mark.parametrize("writer", ["gnps", "mztab-m"])
def test_linking_is_advised_only_where_it_can_help(tmp_path, writer):
    traces = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for shift, file in enumerate(traces):
        file.write_text("time,intensity\n" + "".join(
            f"{rt},{np.exp(-((rt - 100 - shift) / 5) ** 2):.6f}\n" for rt in range(300)))
    options = ("align", "--add", writer, "-o", tmp_path / "out")
    refusal = coelute(*options, *traces, status=1).stderr
    assert "`a` is a trace" in refusal and "--add link" not in refusal
    raw = [raw_run(tmp_path / f"{shift}.mzXML", shift, []) for shift in (0, 1)]
    assert "--add link" in coelute(*options, "-m", "obiwarp", *raw, status=1).stderr
