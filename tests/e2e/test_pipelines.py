"""Pipeline files and the command line: what they mean, and how mistakes are told."""

import json
import os
import pty
import subprocess

import jsonschema
import numpy as np
import pytest
import yaml
from files import Mixture, contents, drift, write_mzxml, write_table
from support import COELUTE, ROOT, coelute, info, rows, statuses, summary, warps

PLAIN = """version: 1
inputs:
  - lists/*.csv
reference: aé
steps:
  - use: crop
    with: {rt-max: 12.5min}
  - use: link
    with:
      rt-tolerance: 30s
      mz-tolerance: 20ppm
  - use: tables
output: out
"""


@pytest.fixture
def lists(tmp_path):
    mixture = Mixture(1, count=80)
    return [mixture.write_peaks(tmp_path / "lists" / f"{name}.csv", drift(size))
            for name, size in (("aé", 0), ("b", 12))]


def resolved(folder):
    return yaml.safe_load((folder / "pipeline.yaml").read_text(encoding="utf-8"))


def step_settings(folder, plugin):
    return next(step for step in resolved(folder)["steps"] if step["use"] == plugin)["with"]


def test_paths_are_relative_to_the_file_and_units_are_converted(tmp_path, lists):
    (tmp_path / "p.yaml").write_text(PLAIN, encoding="utf-8")
    coelute("run", tmp_path / "p.yaml", cwd="/")
    links = rows(tmp_path / "out" / "links.csv")
    expected = {(path.stem, index) for path in lists for index, row in enumerate(rows(path))
                if float(row["rt"]) <= 750}
    assert {(row["run"], int(row["index"])) for row in links} == expected
    assert step_settings(tmp_path / "out", "crop")["rt-max"] == "750s"
    assert statuses(tmp_path / "out")["aé"] == "reference"


SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "capitals": lambda text: text.replace("use: link", "Use: LINK").replace("ppm", " PPM").encode(),
    "underscores": lambda text: text.replace("-tolerance", "_tolerance").encode(),
    "decimal comma": lambda text: text.replace("12.5min", "'12,5 min'").encode(),
    "tabs": lambda text: text.replace("      ", "\t\t\t").replace("    ", "\t\t")
                             .replace("  - ", "\t- ").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0").encode(),
    "markers": lambda text: f"---\n{text}...\n".encode(),
    "merge": lambda text: text.replace("rt-tolerance: 30s", "<<: {rt-tolerance: 30s}").encode(),
}


@pytest.mark.parametrize("variant", SAVED)
def test_however_it_was_saved(variant, tmp_path, lists):
    (tmp_path / "plain.yaml").write_text(PLAIN, encoding="utf-8")
    (tmp_path / "saved.yaml").write_bytes(SAVED[variant](PLAIN))
    for name in ("plain", "saved"):
        done = coelute("run", tmp_path / f"{name}.yaml", "-o", tmp_path / name)
    assert ("read as Windows-1252" in done.stderr) == (variant == "windows-1252")
    assert contents(tmp_path / "saved", ["summary.json"]) == contents(tmp_path / "plain",
                                                                      ["summary.json"])


LAUGHS = "a0: &a0 [x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 8)}]\n" for n in range(1, 15))


@pytest.mark.parametrize("text, line, message", [
    ("steps:\n  - use: tables\n  - use: obiwrap\n", 3, "did you mean `obiwarp`"),
    ("steps:\n  - use: obiwarp\n    with:\n      bin-widht: 1\n", 4, "did you mean `bin-width`"),
    ("steps:\n  - use: obiwarp\n    with: {score: cor}\n", 3, "did you mean `corr`"),
    ("steps:\n  - use: obiwarp\n    with: {bin-width: -1}\n", 3, "give a number"),
    ("steps:\n  - use: crop\n    with: {rt-min: 3ppm}\n", 3, "in s or min"),
    ("steps:\n  - use: crop\n    with: {rt-min: '1,500'}\n", 3, "with no comma"),
    ("steps:\n  - use: crop\n    with: {rt-min: 9, rt-max: 2}\n", 2, "later than rt-max"),
    ("steps:\n  - tables\n  - obiwarp\n", 3, "writers come last"),
    ("steps:\n  - mzml\n", 2, "is a reader"),
    ("steps:\n  - {use: auto, when: needed}\n", 2, "for filters"),
    ("steps: [tables]\nouptut: x\n", 2, "did you mean `output`"),
    ("steps: [tables]\nsteps: [report]\n", 2, "given twice"),
    ("steps: [tables]\ninputs:\n  - {path: a, with: {rt-units: min}}\n", 3, "`rt-unit`"),
    ("steps: [tables]\ninputs:\n  - {path: a, role: blanc}\n", 3, "did you mean `blank`"),
    ("steps: [tables]\ninputs:\n  - *.mzML\n", 3, "in quotes"),
    ("steps: [tables]\nreaders:\n  cvs: {rt-unit: min}\n", 3, "did you mean `csv`"),
    ("version: 2\nnovelty: 1\n", 1, "reads version 1"),
    ("version: 1\n", 1, "needs `steps`"),
    ("", 1, "empty"),
    ("steps: [tables\noutput: x\n", 2, "not valid YAML"),
    ("steps: " + "[" * 100000, 1, "limit of 16"),
    (LAUGHS, 8, "limit of 5000000"),
], ids=lambda value: str(value)[:30])
def test_a_mistake_gets_its_line_before_any_data_is_read(text, line, message, tmp_path):
    (tmp_path / "p.yaml").write_text(text)
    for command in (["check", "p.yaml"], ["run", "p.yaml", "-o", "out"]):
        done = coelute(*command, status=2, cwd=tmp_path)
        assert f"p.yaml:{line}: " in done.stderr and message in done.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("arguments, message", [
    ([], "name a command"),
    (["algin"], "did you mean `align`"),
    (["align", "-o", "out"], "no input files"),
    (["align", "lists/b.csv"], "-o DIR"),
    (["align", "--refrence", "b"], "did you mean `--reference`"),
    (["align", "-j", "0", "lists/b.csv"], "--threads"),
    (["align", "-m", "obiwrap", "-o", "out", "lists/b.csv"], "did you mean `obiwarp`"),
    (["align", "-s", "auto", "-o", "out", "lists/b.csv"], "STEP.PARAM=VALUE"),
    (["align", "-s", "cow.slack=1", "-o", "out", "lists/b.csv"], "no step or reader `cow`"),
    (["align", "-s", "csv.rt-unti=min", "-o", "out", "lists/b.csv"], "did you mean `rt-unit`"),
    (["align", "--skip", "reprot", "-o", "out", "lists/b.csv"], "did you mean `report`"),
    (["align", "--reference", "bb", "-o", "out", "lists/b.csv"], "did you mean `b`"),
    (["align", "-m", "obiwarp", "-o", "out", "lists/b.csv"], "aligners that fit it: "),
    (["align", "--plugin-dir", "nowhere", "-o", "out", "lists/b.csv"], "no such folder"),
    (["apply", "warps.csv", "lists/b.csv"], "-o DIR"),
])
def test_wrong_usage(arguments, message, tmp_path, lists):
    done = coelute(*arguments, status=2, cwd=tmp_path)
    assert message in done.stderr and done.stdout == ""
    assert not (tmp_path / "out").exists()


def test_the_command_line_wins_over_the_file_and_reaches_readers(tmp_path, lists):
    (tmp_path / "p.yaml").write_text(
        "readers: {csv: {rt-unit: min}}\n"
        "inputs: ['lists/*.csv', {path: lists/b.csv, name: own, with: {rt-unit: s}}]\n"
        "steps: [{use: link, id: join, with: {rt-tolerance: 9}}, tables]\n")

    def ends(*options):
        coelute("run", "p.yaml", "-o", "out", *options, cwd=tmp_path)
        return {run: warp.rt[-1] > 1000 for run, warp in warps(tmp_path / "out").items()}

    assert ends() == {"aé": True, "own": False}
    assert ends("-s", "csv.rt-unit=min", "-s", "join.rt-tolerance=1min") == {
        "aé": True, "own": True}
    assert step_settings(tmp_path / "out", "link")["rt-tolerance"] == "60s"


@pytest.mark.parametrize("threads", [1, 4])
def test_steps_chain_and_conversions_are_recorded(threads, tmp_path):
    """The second crop sees corrected times, whether or not the spectra stayed in memory."""
    mixture = Mixture(2)
    for name, size in (("a", 0), ("b", 40)):
        write_mzxml(tmp_path / f"{name}.mzXML", mixture.scans(drift(size)))
    (tmp_path / "p.yaml").write_text(
        "inputs: '*.mzXML'\nreference: a\nsteps:\n"
        "  - {use: crop, with: {mz-min: 300}}\n  - ptw\n  - {use: crop, with: {rt-max: 600}}\n"
        "  - auto\n  - tables\n")
    coelute("run", "p.yaml", "-j", threads, "-o", "out", cwd=tmp_path)
    times = np.linspace(100, 580, 20)
    assert warps(tmp_path / "out")["b"](drift(40)(times)) == pytest.approx(times, abs=1)
    late = [row for row in rows(tmp_path / "out" / "links.csv") if row["run"] == "b"]
    assert min(float(row["mz"]) for row in late) > 300
    assert 610 < max(float(row["rt"]) for row in late) < drift(40)(603)
    assert [step["use"] for step in resolved(tmp_path / "out")["steps"]] == [
        "pick-peaks", "crop", "ptw", "crop", "auto", "judge", "tables"]


def test_tic_sums_the_scans_of_one_polarity(tmp_path):
    mixture = Mixture(3, count=40)
    for name, size in (("a", 0), ("b", 20)):
        noise = [scan.but(rt=scan.rt + 0.7, polarity="-") for scan in Mixture(size).scans()]
        write_mzxml(tmp_path / f"{name}.mzXML", mixture.scans(drift(size)) + noise)
    (tmp_path / "p.yaml").write_text("inputs: '*.mzXML'\nreference: a\nsteps: [tic, cow, tables]\n")
    coelute("run", "p.yaml", "-o", "out", cwd=tmp_path)
    error = warps(tmp_path / "out")["b"](drift(20)(mixture.rt)) - mixture.rt
    assert np.median(np.abs(error)) < 1.5


def test_names_lose_their_extension_and_colliding_ones_gain_their_folder(tmp_path):
    paths = ["x/a.1.csv", "x/deep/s.csv", "y/deep/s.csv", "x/t.csv", "y/t.csv", "x/u.csv",
             "x/u.txt"]
    for path in paths:
        write_table(tmp_path / path, ["mz", "rt"], [[100, 1]])
    assert [run["run"] for run in info(*[tmp_path / path for path in paths])] == [
        "a.1", "x_deep_s", "y_deep_s", "x_t", "y_t", "u.csv", "u.txt"]


def test_odd_names_stay_text(tmp_path):
    names = ["=1+1", "a, \"b\"", "<script>", "naïve µ", "null", "1e3", "#x: y", "it's [1]*"]
    mixture = Mixture(4, count=80)
    files = [mixture.write_peaks(tmp_path / f"{name}.csv") for name in names]
    out = tmp_path / "out"
    coelute("align", "--reference", "null", "-o", out, *files)
    cells = {"'=1+1", *names[1:]}
    assert set(statuses(out)) == set(names)
    assert set(warps(out)) == cells == set(list(rows(out / "features.csv")[0])[4:])
    assert {entry["path"] for entry in resolved(out)["inputs"]} == {str(path) for path in files}
    assert resolved(out)["reference"] == "null"
    coelute("run", out / "pipeline.yaml", "-o", tmp_path / "again")
    coelute("apply", out / "warps.csv", "-o", tmp_path / "applied", *files)
    assert contents(out / "aligned") == contents(tmp_path / "applied" / "aligned") == contents(
        tmp_path / "again" / "aligned")


def test_a_name_that_is_not_utf8_keeps_its_bytes(tmp_path, lists):
    odd = lists[0].rename(tmp_path / os.fsdecode(b"h\xe9.csv"))
    coelute("align", "-o", tmp_path / "out", odd, lists[1])
    coelute("run", tmp_path / "out" / "pipeline.yaml", "-o", tmp_path / "again")
    assert set(statuses(tmp_path / "again")) == {"hé", "b"}
    assert (tmp_path / "again" / "aligned" / odd.name).exists()


def test_features_hold_what_links_do(tmp_path, lists):
    coelute("align", "-o", tmp_path / "out", "-s", "tables.min-runs=2", *lists)
    groups = {}
    for row in rows(tmp_path / "out" / "links.csv"):
        source = rows(tmp_path / "lists" / f"{row['run']}.csv")[int(row["index"])]
        assert all(float(row[key]) == float(source[key]) for key in ("mz", "rt", "intensity"))
        groups.setdefault(row["group"], {})[row["run"]] = row["intensity"]
    features = {row["group"]: {run: row[run] for run in ("aé", "b")}
                for row in rows(tmp_path / "out" / "features.csv")}
    assert features == {number: group for number, group in groups.items() if len(group) == 2}
    assert len(features) > 70 and summary(tmp_path / "out")["groups"] == len(groups)


def test_progress_is_for_terminals_and_quiet_is_quiet(tmp_path, lists):
    command = ["align", "-o", tmp_path / "out", *lists]
    piped = coelute(*command)
    assert "\r" not in piped.stderr and "aligned" in piped.stderr and piped.stdout == ""
    assert coelute(*command, "-q").stderr == ""
    ours, theirs = pty.openpty()
    subprocess.run([COELUTE, *command], stderr=theirs, env={**os.environ, "TERM": "xterm"},
                   check=True)
    assert b"reading      [" in os.read(ours, 65536)


@pytest.mark.parametrize("option, path", [("--markdown", "docs/parameters.md"),
                                          ("--schema", "pipelines/pipeline.schema.json")])
def test_generated_documents_are_fresh(option, path):
    assert (ROOT / path).read_text(encoding="utf-8") == coelute("plugins", option).stdout, (
        f"run: coelute plugins {option} > {path}")


def test_the_schema_and_the_program_agree(tmp_path, lists):
    schema = json.loads(coelute("plugins", "--schema").stdout)
    coelute("align", "-o", tmp_path / "out", *lists)
    examples = [*ROOT.glob("pipelines/*.yaml"), *ROOT.glob("pipelines/examples/*.yaml"),
                tmp_path / "out" / "pipeline.yaml"]
    for path in examples:
        jsonschema.validate(yaml.safe_load(path.read_text(encoding="utf-8")), schema)
        coelute("check", path, *(["-s", f"anchors.table={lists[0]}"] * (path.stem == "anchors")))
    for step in ({"use": "obiwrap"}, {"use": "obiwarp", "with": {"score": "cor"}},
                 {"use": "obiwarp", "with": {"bin-widht": 1}},
                 {"use": "crop", "with": {"rt-min": "x"}}):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate({"steps": [step]}, schema)
