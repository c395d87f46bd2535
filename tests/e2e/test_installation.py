"""The installed program, used from outside the checkout: by `meson install`, and from the .deb."""

import os
import re
import shutil

import pytest

from simulated import simulate, warp_score
from support import BUILD, ROOT, SANITIZED, data, execute, rows, summary, tool

pytestmark = pytest.mark.skipif(SANITIZED, reason="a sanitized build is not for installing")
slow = pytest.mark.skipif(not os.environ.get("COELUTE_ALL_TOOLS"),
                          reason="builds all again; set COELUTE_ALL_TOOLS")


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """This build, installed and then moved."""
    folder = tmp_path_factory.mktemp("installation")
    execute("meson", "install", "-C", BUILD, "--no-rebuild", "--destdir", folder / "stage")
    [program] = (folder / "stage").glob("**/bin/coelute")
    return program.parents[1].rename(folder / "moved")


def environment(prefix, home):
    """That of a user who has only the installation."""
    [sdk] = prefix.glob("**/pkgconfig")
    return {"PATH": f"{prefix / 'bin'}:/usr/bin:/bin", "HOME": str(home),
            "PKG_CONFIG_PATH": str(sdk)}


def check_main_job(prefix, folder):
    def installed(*arguments):
        return execute(prefix / "bin" / "coelute", *arguments, cwd=folder,
                       env=environment(prefix, folder)).stdout

    if os.environ.get("COELUTE_DATA"):
        files = sorted(data("raw/faahko").glob("*.mzXML"))
        landmarks = data("raw/faahko-landmarks.csv")
    else:
        files = simulate(folder / "study", "--runs", 3, "--format", "mzml")
        landmarks = folder / "study" / "truth" / "landmarks.csv"
    installed("align", *files, "-o", "out")
    out = folder / "out"
    assert warp_score(out / "warps.csv", landmarks).median < 4
    assert {run["status"] for run in summary(out)["runs"]} <= {"aligned", "reference"}
    assert len(rows(out / "features.csv")) > 100
    assert sorted(path.name for path in (out / "aligned").iterdir()) == [f.name for f in files]
    assert "runs were aligned" in (out / "report.html").read_text(encoding="utf-8")
    assert f"{prefix}/" in installed("plugins", "auto")


def check_contents(prefix):
    def names(folder, pattern):
        return sorted(path.name for path in folder.glob(pattern))

    assert names(prefix, "**/coelute/plugins/*/*.so") == names(BUILD, "plugins/*/*.so")
    assert names(prefix, "share/coelute/pipelines/*.yaml") == names(ROOT, "pipelines/*.yaml")
    assert names(prefix, "include/coelute/**/*.h") == names(ROOT, "sdk/**/include/coelute/**/*.h")
    assert names(prefix, "**/pkgconfig/*") == ["coelute-kit.pc", "coelute.pc"]
    assert names(prefix, "share/man/man1/coelute.1*")
    assert names(prefix, "share/bash-completion/completions/coelute")


def test_a_moved_installation_does_the_main_job(prefix, tmp_path):
    check_contents(prefix)
    check_main_job(prefix, tmp_path)


def test_the_installed_kit_links_into_a_plugin(prefix, tmp_path):
    source = "".join(f"#include <coelute/kit/{header.name}>\n"
                     for header in sorted(prefix.glob("include/coelute/kit/*.h")))
    flags = execute("pkg-config", "--cflags", "--libs", "coelute-kit",
                    env=environment(prefix, tmp_path)).stdout.split()
    assert not any(str(ROOT / "sdk") in flag for flag in flags)
    (tmp_path / "kit.c").write_text(source)
    execute("cc", "-shared", "-fPIC", "-Wl,--no-undefined", tmp_path / "kit.c",
            "-Wl,--whole-archive", *prefix.glob("**/libcoelute-kit.a"), "-Wl,--no-whole-archive",
            *flags, "-o", tmp_path / "kit.so")


def tutorial():
    """The language and text of each block of code."""
    text = (ROOT / "docs" / "developers" / "plugins.md").read_text(encoding="utf-8")
    return re.findall(r"^```(\w+)\n(.*?)^```", text, re.M | re.S)


def test_the_tutorial_works_as_written(prefix, tmp_path):
    script = "set -euo pipefail\nexport CFLAGS=-Werror\n"
    for language, block in tutorial():
        if language == "sh":
            script += block
        elif language != "text":
            name = {"c": "plugin.c", "yaml": "pipeline.yaml"}[language]
            script += f"cat >{name} <<'END'\n{block}END\n"
    done = execute("bash", "-c", script, cwd=tmp_path, env=environment(prefix, tmp_path))
    assert dict(tutorial())["text"] in done.stdout
    assert "Fits a straight line" in done.stdout


def test_the_tutorial_passes_the_linters(tmp_path):
    source = tmp_path / "plugin.c"
    source.write_text(dict(tutorial())["c"])
    execute(tool("clang-format"), f"--style=file:{ROOT / '.clang-format'}", "--dry-run", "--Werror",
            source)
    execute(tool("clang-tidy"), f"--config-file={ROOT / '.clang-tidy'}", source, "--", "-I",
            ROOT / "sdk" / "include")
    execute(tool("shellcheck"), "--shell=bash", "-",
            input="set -e\n" + "".join(block for kind, block in tutorial() if kind == "sh"))


@slow
def test_a_fresh_clone_installs_to_any_prefix(tmp_path):
    clone = tmp_path / "clone"
    prefix = tmp_path / "any prefix"
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a Git checkout")
    execute(tool("git"), "clone", "--quiet", ROOT, clone)
    execute("meson", "setup", "build", f"--prefix={prefix}", "-Dtests=disabled", cwd=clone)
    execute("meson", "install", "-C", "build", cwd=clone)
    shutil.rmtree(clone)
    check_contents(prefix)
    check_main_job(prefix, tmp_path)


@slow
def test_the_debian_package_does_the_main_job(tmp_path):
    tool("dpkg-shlibdeps")
    package = execute(ROOT / "packaging" / "build-deb.sh", tmp_path).stdout.strip()
    execute("dpkg-deb", "--extract", package, tmp_path / "root")
    check_contents(tmp_path / "root" / "usr")
    check_main_job(tmp_path / "root" / "usr", tmp_path)
    depends = execute("dpkg-deb", "--field", package, "Depends").stdout
    for library in ["glib", "yaml", "expat", "deflate", "nettle", "netcdf"]:
        assert f"lib{library}" in depends
    listing = execute("dpkg-deb", "--contents", package).stdout.splitlines()
    assert all(" root/root " in line for line in listing)
