"""`coelute plugin new`, built as its author would, against this checkout's SDK."""

import os

import numpy as np
import pytest

from support import BUILD, coelute, execute, info, rows, warps

SDK = {**os.environ, "PKG_CONFIG_PATH": str(BUILD / "packaging")}


def build(tmp_path, kind, name="my-own"):
    advice = coelute("plugin", "new", kind, name, cwd=tmp_path).stdout
    assert f"{BUILD}/packaging" in advice
    folder = tmp_path / name
    assert not any("my-plugin" in path.read_text() for path in folder.iterdir())
    execute("meson", "setup", "build", "-Dwerror=true", cwd=folder, env=SDK)
    execute("ninja", "-C", "build", cwd=folder)
    sample = ["--sample", folder / "example.txt"] if kind == "reader" else []
    report = coelute("plugin", "check", folder / "build" / f"{name}.so", *sample).stdout
    assert report.startswith(f"{kind} {name}") and report.count("\n  ok") == 5
    return ["--plugin-dir", folder / "build"]


def run(tmp_path, plugin_dir, *steps):
    """A pipeline on two peak lists, of which `b` is 20 s late; every other peak is weak."""
    times = np.random.default_rng(1).uniform(50, 500, 40)
    for name, delay in [("a", 0), ("b", 20)]:
        (tmp_path / f"{name}.csv").write_text("mz,rt,intensity\n" + "".join(
            f"{200 + 5 * i},{rt + delay},{1e6 if i % 2 else 1}\n" for i, rt in enumerate(times)))
    (tmp_path / "pipeline.yaml").write_text(
        "version: 1\ninputs: [a.csv, b.csv]\nreference: a\nsteps:\n"
        + "".join(f"  - use: {step}\n" for step in steps))
    coelute("run", tmp_path / "pipeline.yaml", *plugin_dir, "-o", tmp_path / "out")
    return tmp_path / "out"


def test_the_new_reader_reads_its_example(tmp_path):
    plugin_dir = build(tmp_path, "reader")
    [seen] = info(*plugin_dir, "-s", "my-own.rt-unit=min", tmp_path / "my-own" / "example.txt")
    assert (seen["format"], seen["count"], seen["rt_max"]) == ("my-own", 5, 2400)


def test_the_new_filter_drops_weak_peaks(tmp_path):
    out = run(tmp_path, build(tmp_path, "filter"), "my-own", "link", "tables")
    assert sorted(int(row["index"]) for row in rows(out / "links.csv")) == sorted(
        2 * list(range(1, 40, 2)))


def test_the_new_aligner_finds_a_shift(tmp_path):
    out = run(tmp_path, build(tmp_path, "aligner"), "my-own", "tables")
    assert warps(out)["b"](300) == pytest.approx(280, abs=0.3)


def test_the_new_writer_writes_its_file(tmp_path):
    out = run(tmp_path, build(tmp_path, "writer"), "link", "my-own")
    assert (out / "my-own.txt").read_text() == "a: +0.00 s\nb: +0.00 s\n"


def test_an_existing_folder_is_left_alone(tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "plugin.c").write_text("my work")
    assert "exists" in coelute("plugin", "new", "filter", tmp_path / "mine", status=1).stderr
    assert [path.read_text() for path in (tmp_path / "mine").iterdir()] == ["my work"]
