"""The Snakemake workflow, run locally, against the single command."""

import json
import re

from simulated import simulate
from support import COELUTE, ROOT, coelute, execute, rows, statuses, tool

ODD_NAMES = ["a b, 'c' \"é\" \U0001F9EA", "$(touch hacked);`touch hacked`",
             "{x} [1] <script>\n", "=-1"]


def workflow(folder, *arguments, status=0, **config):
    (folder / "config.json").write_text(json.dumps({"coelute": str(COELUTE), **config}))
    done = execute(tool("snakemake"), "--snakefile", ROOT / "pipelines" / "cluster" / "Snakefile",
                   "--configfile", "config.json", "--cores", 2, "--keep-going", *arguments,
                   cwd=folder, status=status)
    return done.stdout + done.stderr


def jobs_run(log):
    return sorted(re.findall(r"^rule (pick|fit|quantify|collect|retime):", log, re.MULTILINE))


def result(folder):
    files = [*folder.glob("*.csv"), *folder.glob("aligned/*")]
    return {file.name: file.read_bytes() for file in files}


def test_it_resumes_after_a_failure_and_equals_the_single_command(tmp_path):
    files = simulate(tmp_path / "raw", "--runs", 4, "--scans", 400, "--compounds", 300, "--ms2", 1,
                     "--adducts", 0.2)
    files = [file.rename(file.with_name(name + ".mzXML")) for file, name in zip(files, ODD_NAMES)]
    whole = files[1].read_bytes()
    files[1].write_bytes(whole[:len(whole) // 2])
    log = workflow(tmp_path, status=1, inputs="raw/*.mzXML")
    assert jobs_run(log) == ["pick"] * 4 and files[1].name in log
    assert not (tmp_path / "results" / "warps.csv").exists()

    files[1].write_bytes(whole)
    assert jobs_run(workflow(tmp_path, inputs="raw/*.mzXML")) == [
        "collect", "fit", "pick", *["quantify"] * 4, *["retime"] * 4]
    coelute("align", "-o", tmp_path / "single", *files)
    assert result(tmp_path / "results") == result(tmp_path / "single")
    assert sum(int(row["ms2"]) for row in rows(tmp_path / "results" / "groups.csv")) > 100
    assert set(statuses(tmp_path / "results")) == set(ODD_NAMES)
    assert "unaligned" not in statuses(tmp_path / "results").values()
    assert not list(tmp_path.rglob("hacked"))

    (tmp_path / "results" / "aligned" / files[0].name).unlink()
    assert jobs_run(workflow(tmp_path, inputs="raw/*.mzXML")) == ["retime"]
    assert result(tmp_path / "results") == result(tmp_path / "single")


def test_sheets_settings_and_shared_names_act_as_in_the_single_command(tmp_path):
    files = simulate(tmp_path / "raw", "--runs", 4, "--format", "csv")
    for folder, file in ("day1", files[0]), ("day2", files[1]):
        (tmp_path / "raw" / folder).mkdir()
        file.rename(tmp_path / "raw" / folder / "x.csv")
    (tmp_path / "raw" / "empty.csv").write_text("mz,rt\n")
    (tmp_path / "sheet.csv").write_text(
        "file;name;role;dose\nrun3.csv;QC 1/2;qc;=1\nrun4.csv;;blank;0,5\n")
    files = [*tmp_path.glob("raw/*.csv"), *tmp_path.glob("raw/day*/*.csv")]
    config = {"inputs": ["raw/*.csv", "raw/day*/*.csv"], "samples": "sheet.csv",
              "reference": "QC 1/2", "output": "my results"}
    for tolerance, jobs in ("20ppm", 5), ("4ppm", 0):
        settings = [f"auto.mz-tolerance={tolerance}", "csv.charge-column=none"]
        assert jobs_run(workflow(tmp_path, set=settings, **config)).count("pick") == jobs
        coelute("align", "--samples", "sheet.csv", "--reference", "QC 1/2", "-s", settings[0],
                "-s", settings[1], "-o", "single", *files, cwd=tmp_path)
        assert result(tmp_path / "my results") == result(tmp_path / "single")
    assert set(statuses(tmp_path / "my results")) == {"day1_x", "day2_x", "QC 1/2", "run4", "empty"}


def test_filters_hold_on_the_nodes_and_values_stay_as_typed(tmp_path):
    files = simulate(tmp_path / "raw", "--runs", 2, "--scans", 200, "--compounds", 150,
                     "--duration", 400, "--shift", 5)
    files[1] = files[1].rename(files[1].with_name("20240101_01.mzXML"))
    (tmp_path / "more.yaml").write_text("output: 2024_06\nretime: no\n")
    settings = ["crop.rt-min=100", "quantify.min-runs=2"]
    workflow(tmp_path, "--configfile", "config.json", "more.yaml", "--config",
             "reference=20240101_01", inputs="raw/*.mzXML", filters=["crop"], set=settings)
    coelute("align", "--add", "crop", "-s", settings[0], "-s", settings[1], "--skip", "rewrite",
            "--reference", "20240101_01", "-o", tmp_path / "single", *files)
    assert statuses(tmp_path / "2024_06")["20240101_01"] == "reference"
    assert result(tmp_path / "2024_06") == result(tmp_path / "single")


def test_a_wrong_setting_is_named(tmp_path):
    assert "unknown setting `input`" in workflow(tmp_path, status=1, input="*.mzML")
