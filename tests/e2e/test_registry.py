"""Where plugins are found, and why modules are rejected."""

import os

import numpy as np
import pytest
from files import Mixture
from support import ROOT, coelute, execute, warps


def build(folder, *macros):
    folder.mkdir(parents=True, exist_ok=True)
    execute("cc", "-shared", "-fPIC", "-I", ROOT / "sdk" / "include", *macros,
            "-o", folder / "shift.so", ROOT / "tests" / "e2e" / "plugins" / "shift.c")
    return folder


@pytest.fixture
def align(tmp_path):
    files = [Mixture(1, count=20).write_peaks(tmp_path / f"{name}.csv") for name in "ab"]
    return ["align", "-m", "shift", "--reference", "a", "-o", tmp_path / "out", *files]


@pytest.mark.parametrize("macro, reason", [
    ("-DENTRY=coelute_module_v2", "built for ABI version 2, and this program has version 1"),
    ("-DMAJOR=7", "built for ABI version 7.0"),
    ("-DENTRY=something_else", "does not export coelute_module_v1"),
    ('-DPRESET="soon"', "the default of `by`"),
    ("-DFLAGS=64", "a flag that does not exist"),
    (None, "cannot be loaded"),
])
def test_a_rejected_module_is_explained(macro, reason, tmp_path, align):
    if macro:
        build(tmp_path, macro)
    else:
        (tmp_path / "shift.so").write_text("not a library")
    listing = coelute("plugins", "--plugin-dir", tmp_path)
    assert "shift.so" in listing.stderr and reason in listing.stderr and "obiwarp" in listing.stdout
    error = coelute(*align, "--plugin-dir", tmp_path, status=2).stderr.split("error:")[1]
    assert reason in error and not (tmp_path / "out").exists()


def test_search_order_and_never_the_working_folder(tmp_path, align):
    build(tmp_path)
    build(tmp_path / "home" / "coelute" / "plugins", '-DPRESET="1"')
    build(tmp_path / "path", '-DPRESET="2"')
    build(tmp_path / "option", '-DPRESET="3"')
    coelute(*align, status=2, cwd=tmp_path, env={**os.environ, "COELUTE_PLUGIN_PATH": ":"})

    def shift(*options, **variables):
        coelute(*align, *options, env={**os.environ, "XDG_DATA_HOME": str(tmp_path / "home"),
                                       **variables})
        return warps(tmp_path / "out")["b"](500) - 500

    assert shift() == pytest.approx(1)
    assert shift(COELUTE_PLUGIN_PATH=str(tmp_path / "path")) == pytest.approx(2)
    assert shift("--plugin-dir", tmp_path / "option",
                 COELUTE_PLUGIN_PATH=str(tmp_path / "path")) == pytest.approx(3)


@pytest.mark.parametrize("seconds", [-20, -300, -5000])
def test_no_aligner_can_turn_a_time_negative(seconds, tmp_path, align):
    coelute(*align, "--plugin-dir", build(tmp_path), "-s", f"shift.by={seconds}")
    times = np.linspace(0, 840, 85)
    aligned = warps(tmp_path / "out")["b"](times)
    assert aligned[0] == 0 and np.all(np.diff(aligned) > 0)
    possible = times + seconds > 60
    assert aligned[possible] == pytest.approx(times[possible] + seconds, abs=1e-5)


def test_a_crash_names_the_step_and_the_run(tmp_path, align):
    done = coelute(*align, "--plugin-dir", build(tmp_path, "-DCRASH"), status=None)
    assert done.returncode < 0 and "error: shift: b: it crashed" in done.stderr


def test_a_plugin_that_replaces_a_bundled_one_is_announced(tmp_path, align):
    folder = build(tmp_path, '-DNAME="auto"')
    done = coelute(*align, "-m", "auto", "--plugin-dir", folder)
    assert "shift.so takes the place of the bundled plugin `auto`" in done.stderr
