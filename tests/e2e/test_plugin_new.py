"""`coelute plugin new`, built as its author would, against this checkout's SDK."""

import os

import numpy as np
import pytest

from files import Mixture, write_mzxml
from support import BUILD, coelute, execute, info, rows, summary, warps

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
    assert report.startswith(f"{kind.removeprefix('stream-')} {name}")
    assert report.count("\n  ok") == 5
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


def test_the_new_analyser_adds_a_column_a_figure_and_a_doubt(tmp_path):
    plugin_dir = build(tmp_path, "analyser")
    mixture = Mixture(1, count=60)
    files = [write_mzxml(tmp_path / f"{name}.mzXML", [
        scan.but(rt=scan.rt * stretch) for scan in mixture.scans()])
        for name, stretch in [("a", 1), ("b", 1), ("c", 1.2)]]
    out = tmp_path / "out"
    done = coelute("align", *files, *plugin_dir, "--add", "my-own", "-s", "my-own.max-ratio=1.05",
                   "-o", out)
    runs = summary(out)["runs"]
    assert [run["quality"]["width_ratio"] for run in runs] == pytest.approx(
        np.array([1, 1, 1.2]) * 3 / 3.2, abs=0.03)
    assert "Its peaks are 1.1 times as wide as usual." in runs[2]["doubts"]
    assert "doubt: c: Its peaks are" in done.stderr and "doubt: a: Its peaks" not in done.stderr
    widths = [float(row["mean_width"]) for row in rows(out / "groups.csv")
              if row["detected"] == "3"]
    assert np.median(widths) == pytest.approx(2.355 * 5 * 3.2 / 3, rel=0.15)


@pytest.mark.parametrize("order", [1, -1], ids=["in order", "in disorder"])
def test_the_new_streaming_filter_gets_sorted_scans(tmp_path, order):
    plugin_dir = build(tmp_path, "stream-filter")
    mixture = Mixture(2, count=40)
    files = [write_mzxml(tmp_path / f"{name}.mzXML",
                         mixture.scans(lambda rt: rt + delay, noise=0)[::order])
             for name, delay in [("a", 0), ("b", 12)]]
    coelute("align", "-m", "cow", *files, *plugin_dir, "--add", "my-own", "--reference", "a",
            "-s", "my-own.mz-tolerance=150", "-o", tmp_path / "out")
    assert warps(tmp_path / "out")["b"](412) == pytest.approx(400, abs=2)


def test_a_plugin_that_names_only_the_kit_installs_where_coelute_looks():
    folders = [execute("pkg-config", "--variable=plugindir", name, env=SDK).stdout
               for name in ("coelute", "coelute-kit")]
    assert folders == [f"{BUILD}/plugins\n"] * 2


def test_an_existing_folder_is_left_alone(tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "plugin.c").write_text("my work")
    assert "exists" in coelute("plugin", "new", "filter", tmp_path / "mine", status=1).stderr
    assert [path.read_text() for path in (tmp_path / "mine").iterdir()] == ["my work"]
