"""`coelute plugin check`: sound plugins pass, and each check can fail."""

import os
import re

import pytest

from simulated import simulate
from support import BUILD, ROOT, coelute, execute

WARPS = "increasing warps, valid links"


@pytest.fixture(scope="module")
def check(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faulty")
    execute("cc", "-shared", "-fPIC", "-I", ROOT / "sdk" / "include",
            ROOT / "tests" / "e2e" / "faulty_plugins.c", "-o", folder / "faulty.so")
    (folder / "sample").write_text("123.5000\n")

    def run(fault, *options, status=1):
        sanitizers = {name: os.environ.get(name, "") + ":handle_segv=0"
                      for name in ["ASAN_OPTIONS", "TSAN_OPTIONS", "UBSAN_OPTIONS"]}
        return coelute("plugin", "check", "faulty.so", "--sample", "sample", *options, cwd=folder,
                       env={**os.environ, **sanitizers, "FAULT": fault}, status=status).stdout

    return run


def test_without_a_fault_every_check_passes(check):
    assert re.findall(r"^  (\w+)", check("", status=0), re.M) == ["ok"] * 20


@pytest.mark.parametrize("fault, name, reason", [
    ("load", "descriptor", "crashed with signal 11"),
    ("size", "descriptor", "size is not set"),
    ("flags", "descriptor", "flag that does not exist"),
    ("summary", "descriptor", "one line"),
    ("any-extension", "descriptor", "must return NULL"),
    ("default", "descriptor", "the default of `shift`"),
    ("range", "parameters", "range of `shift` is empty"),
    ("overlap", "parameters", "overlap"),
    ("help", "parameters", "no help"),
    ("refuses-defaults", "parameters", "contradiction"),
    ("choice", "parameters", "crashed"),
    ("estimate", "parameters", "its own estimates"),
    ("crash", WARPS, "crashed with signal 11"),
    ("exit", WARPS, "ended the process with status 0"),
    ("print", WARPS, "coe_warn: hello"),
    ("no-reason", WARPS, "without a reason"),
    ("refuses", WARPS, "refuses the example's peaks: not today"),
    ("no-warp", WARPS, "neither coe_set_warp"),
    ("falling", WARPS, "not strictly increasing"),
    ("level", WARPS, "not strictly increasing"),
    ("ignored", WARPS, "not strictly increasing"),
    ("nan", WARPS, "not finite"),
    ("one-knot", WARPS, "two or more knots"),
    ("no-such-peak", WARPS, "does not exist"),
    ("one-run", WARPS, "two peaks of one run"),
    ("linked-twice", WARPS, "linked twice"),
    ("probability", WARPS, "probability is 2"),
    ("reader-blind", "reading", "does not recognise"),
    ("reader-no-run", "reading", "without beginning a run"),
    ("reader-retime", "reading", "was to move by 60 s"),
    ("filter-kind", "filtering", "had not begun"),
    ("writer-unfinished", "writing", "never finishes"),
    ("writer-outside", "writing", "within the output folder"),
    ("writer-holds", "writing", "does not release"),
    *[(f"{kind}-varies", "repeatability", "a second call")
      for kind in ["reader", "filter", "aligner", "writer"]],
    ("by-process", "repeatability", "another process"),
    ("by-threads", "repeatability", "4 threads"),
    ("reader-empty", "empty input", "crashed"),
    ("reader-cut", "empty input", "crashed"),
    ("filter-empty", "empty input", "an empty run: peaks: no peaks"),
    ("aligner-empty", "empty input", "crashed"),
    ("writer-empty", "empty input", "crashed"),
])
def test_a_fault_fails_its_check(check, fault, name, reason):
    assert re.search(rf"^  FAILED  {name}: .*{re.escape(reason)}", check(fault), re.M)


def test_a_hang_is_ended_and_the_next_plugin_still_checked(check):
    before, after = check("hang", "--timeout", "1").split("writer faulty-writer")
    assert f"FAILED  {WARPS}: it hung" in before
    assert "ok      descriptor" in after


def test_a_required_parameter_is_asked_for(check):
    assert f"skipped {WARPS}: give -s shift=VALUE" in check("required", status=0)
    assert "skipped" not in check("required", "-s", "faulty-aligner.shift=3", status=0)


def test_a_file_that_is_no_module_fails(tmp_path):
    (tmp_path / "text.so").write_text("not a module")
    for name in ["text.so", "missing.so"]:
        assert "cannot be loaded" in coelute("plugin", "check", tmp_path / name, status=1).stdout


@pytest.mark.parametrize("arguments", [
    [], ["chek"], ["check"], ["check", "x.so", "--timeout", "0"], ["check", "x.so", "-s", "a"],
    ["check", "x.so", "--nonsense"], ["new"], ["new", "aligner"], ["new", "alinger", "mine"],
    ["new", "aligner", "My Aligner"], ["new", "aligner", "test"],
])
def test_wrong_usage_is_refused(tmp_path, arguments):
    assert coelute("plugin", *arguments, cwd=tmp_path, status=2).stderr
    assert list(tmp_path.iterdir()) == []


def options_for(name, folder):
    """What a bundled plugin needs, so that none of its checks is skipped."""
    if name in ["csv", "mzml", "mzxml", "featurexml"]:
        return ["--sample", simulate(folder, "--runs", 1, "--compounds", 40, "--scans", 60,
                                     "--format", name)[0]]
    if name == "mgf":
        (folder / "a.mgf").write_text("BEGIN IONS\nPEPMASS=500\nRTINSECONDS=9\n100 5\nEND IONS\n")
        return ["--sample", folder / "a.mgf"]
    if name == "mztab":
        (folder / "a.mzTab").write_text("MTD\tmzTab-version\t2.0.0-M\nSFH\texp_mass_to_charge\t"
                                        "retention_time_in_seconds\nSMF\t500\t9\n")
        return ["--sample", folder / "a.mzTab"]
    if name == "anchors":
        (folder / "a.csv").write_text("name,mz\n" + "".join(
            f"standard {i},{200 + 2.5 * i}\n" for i in range(20)))
        return ["-s", f"table={folder / 'a.csv'}"]
    return []


@pytest.mark.parametrize("module", sorted(BUILD.glob("plugins/*/*.so")), ids=lambda path: path.stem)
def test_a_bundled_plugin_passes(tmp_path, module):
    report = coelute("plugin", "check", module, *options_for(module.stem, tmp_path)).stdout
    assert report.count("\n  ok") == (3 if module.stem == "netcdf" else 5), report
