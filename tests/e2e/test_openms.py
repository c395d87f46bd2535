"""The openms writer, judged by OpenMS's own tools."""

import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from simulated import simulate
from spectra_files import Scan, featurexml
from support import coelute, execute, rows, tool, warps

NAMES = ["plain", "=a, \"b\" <script>&é", "../a/b", "_._a_b"]


def run_pipeline(folder, files, steps):
    inputs = [{"path": str(path), "name": name} for path, name in zip(files, NAMES)]
    pipeline = folder / "pipeline.yaml"
    pipeline.write_text(json.dumps({"version": 1, "inputs": inputs, "steps": [
        {"use": step} for step in [*steps, "tables", "openms"]]}))
    coelute("run", pipeline, "-o", folder / "out")
    return folder / "out"


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("openms")
    files = simulate(folder / "runs", "--format", "featurexml", "--compounds", 300)
    return run_pipeline(folder, files, ["auto"])


def test_each_run_has_a_trafo_inside_the_folder_whatever_its_name(result):
    assert {path.name for path in (result / "openms").iterdir()} == {
        "plain.trafoXML", f"{NAMES[1]}.trafoXML", "_._a_b.trafoXML", "_._a_b_2.trafoXML",
        "links.consensusXML"}


@pytest.mark.parametrize("name", ["plain.trafoXML", "links.consensusXML"])
def test_openms_finds_the_files_valid(result, name):
    assert "Success" in execute(tool("FileInfo"), "-in", result / "openms" / name, "-v").stdout


@pytest.mark.parametrize("invert", [False, True])
def test_openms_applies_a_trafo_as_we_do_even_beyond_its_ends(result, invert, tmp_path):
    warp = warps(result)["../a/b"]
    warp = warp.inverse() if invert else warp
    times = np.concatenate([[-5000, 0, 1e5], np.linspace(warp.rt[0] - 50, warp.rt[-1] + 50, 200)])
    (tmp_path / "in.featureXML").write_text(featurexml([Scan(time) for time in times]), "utf-8")
    execute(tool("MapRTTransformer"), "-in", tmp_path / "in.featureXML",
            "-out", tmp_path / "out.featureXML", "-trafo_in", result / "openms/_._a_b_2.trafoXML",
            *(["-invert"] if invert else []))
    features = ElementTree.parse(tmp_path / "out.featureXML").findall("featureList/feature")
    assert np.ptp(warp(times) - times) > 5
    np.testing.assert_allclose([float(feature[0].text) for feature in features], warp(times),
                               atol=1e-5)


def test_openms_reads_our_links_from_the_consensus(result, tmp_path):
    execute(tool("FileConverter"), "-in", result / "openms/links.consensusXML",
            "-out", tmp_path / "again.consensusXML")
    ours = ElementTree.parse(result / "openms/links.consensusXML")
    labels = {entry.get("id"): entry.get("label") for entry in ours.iter("map")}
    assert sorted(labels.values()) == sorted(NAMES)
    # OpenMS writes labels back without escaping them.
    theirs = ElementTree.fromstring(
        re.sub(b"label=.* size=", b"size=", (tmp_path / "again.consensusXML").read_bytes()))
    found = {(int(group.get("id")[2:]) - 1, labels[member.get("map")], int(member.get("id")) - 1):
             [float(member.get(key)) for key in ("rt", "mz", "it")]
             for group in theirs.iter("consensusElement") for member in group.iter("element")}
    links = rows(result / "links.csv")
    assert len(found) == len(links) > 1000
    for link in links:
        expected = [max(float(link[key]), 0) for key in ("aligned_rt", "mz", "intensity")]
        key = (int(link["group"]), link["run"].removeprefix("'"), int(link["index"]))
        assert found[key] == pytest.approx(expected, rel=1e-5, abs=1e-3)


def test_without_links_there_are_only_trafos(tmp_path):
    files = simulate(tmp_path / "runs", "--runs", 2, "--scans", 100, "--compounds", 100)
    result = run_pipeline(tmp_path, files, ["obiwarp"])
    assert [path.suffix for path in (result / "openms").iterdir()] == [".trafoXML"] * 2
