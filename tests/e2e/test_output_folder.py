"""The output folder: whole results or none, and nothing of the user's is touched."""

import gzip
import resource
import signal
import subprocess

import pytest
from files import Mixture, contents, drift, write_table
from support import COELUTE, ROOT, coelute, execute, statuses, summary, tool


@pytest.fixture
def lists(tmp_path):
    mixture = Mixture(1)
    return [mixture.write_peaks(tmp_path / f"{name}.csv", drift(size))
            for name, size in (("a", 0), ("b", 12), ("c", 20))]


@pytest.fixture
def out(tmp_path, lists):
    """An earlier result, with files of the user's beside it."""
    folder = tmp_path / "out"
    coelute("align", "-o", folder, *lists)
    for name in ("notes.txt", "aligned/mine.csv"):
        (folder / name).write_text("mine")
    return folder


def entries(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*")}


def test_a_new_result_leaves_nothing_of_the_old(tmp_path, lists, out):
    for folder in (out, tmp_path / "fresh"):
        coelute("align", "--skip", "report", "-o", folder, *lists[:2])
    assert entries(out) - entries(tmp_path / "fresh") == {"notes.txt", "aligned/mine.csv"}
    newest = max(out.rglob("*.*"), key=lambda path: (path.stat().st_ctime_ns, path.name))
    assert newest.stat().st_ctime_ns == (out / "summary.json").stat().st_ctime_ns


def test_all_bad_files_are_named_and_the_earlier_result_stays(tmp_path, lists, out):
    before = contents(out)
    write_table(tmp_path / "word.csv", ["mz", "rt"], [[100, 1], [101, "soon"]])
    (tmp_path / "cut.csv.gz").write_bytes(gzip.compress(lists[0].read_bytes())[:-200])
    (tmp_path / "void.mzML").touch()
    bad = [tmp_path / name for name in ("word.csv", "cut.csv.gz", "void.mzML", "absent.csv")]
    message = coelute("align", "-o", out, *lists, *bad, status=1).stderr
    for part in ("word.csv: line 3", "cut.csv.gz: the gzip stream is cut short",
                 "void.mzML: the file is empty", "absent.csv: No such file"):
        assert part in message
    assert contents(out) == before

    coelute("align", "--keep-going", "-o", out, *lists, *bad, status=3)
    assert [name for name, status in statuses(out).items() if status == "unreadable"] == [
        "absent", "cut", "void", "word"]
    assert len(summary(out)["warnings"]) == 4
    coelute("run", out / "pipeline.yaml", status=3)


@pytest.mark.parametrize("name, content, advice", [
    ("x.RAW", b"\x01\xa1" + "Finnigan".encode("utf-16-le") + bytes(50), "msconvert"),
    ("x.wiff", b"\xd0\xcf\x11\xe0" + bytes(50), "msconvert"),
    ("x.d", None, "msconvert"),
    ("x.xlsx", b"PK\x03\x04" + bytes(50), "as CSV"),
    ("renamed.csv", b"PK\x03\x04" + bytes(26) + b"xl/workbook.xml", "as CSV"),
    ("x.mzML.xz", b"\xfd7zXZ" + bytes(50), "unpack"),
])
def test_foreign_files_get_advice(name, content, advice, tmp_path):
    path = tmp_path / name
    path.mkdir() if content is None else path.write_bytes(content)
    assert advice in coelute("info", path, status=1).stderr


def test_a_gzip_bomb_is_refused(tmp_path):
    member = gzip.compress(b" " * (64 << 20))
    (tmp_path / "x.mzXML.gz").write_bytes(gzip.compress(b"<mzXML>") + member * 200)
    assert "limit" in coelute("info", tmp_path / "x.mzXML.gz", status=1).stderr


def test_a_file_that_coelute_did_not_write_is_not_overwritten(tmp_path, lists):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "features.csv").write_text("mine")
    done = coelute("align", "-o", tmp_path / "out", *lists, status=1)
    assert "features.csv was not written by coelute" in done.stderr
    assert entries(tmp_path / "out") == {"features.csv"}
    assert (tmp_path / "out" / "features.csv").read_text() == "mine"


def test_inputs_in_the_output_folder_are_neither_overwritten_nor_removed(out):
    inputs = [out / "aligned" / name for name in ("a.csv", "b.csv")]
    before = [path.read_bytes() for path in inputs]
    assert "is one of the inputs" in coelute("align", "-o", out, *inputs, status=1).stderr
    coelute("apply", out / "warps.csv", "-o", out, *inputs, status=1)
    coelute("align", "--skip", "rewrite", "-o", out, *inputs)
    assert [path.read_bytes() for path in inputs] == before


def test_a_write_that_fails(lists, out):
    before = contents(out), entries(out)
    done = coelute("align", "-o", out, *lists, status=1,
                   preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000)))
    assert "cannot write" in done.stderr and "File too large" in done.stderr
    assert (contents(out), entries(out)) == before


def test_a_full_disk(tmp_path, lists, out):
    """On a small file system, mounted in a namespace that ends with the script."""
    isolate = [tool("unshare"), "--map-root-user", "--mount"]
    (tmp_path / "disk").mkdir()
    size = sum(path.stat().st_size + 4096 for path in out.rglob("*")) * 3 // 2
    mount = f"mount -t tmpfs -o size={size} none disk"
    if execute(*isolate, "sh", "-c", mount, status=None, cwd=tmp_path).returncode != 0:
        pytest.skip("this system does not let a test mount a file system of its own")
    script = f'{mount} && cp -r out disk && ! "$@" -o disk/out && cp -r disk/out after'
    done = execute(*isolate, "sh", "-c", script, "sh", COELUTE, "align", *lists, cwd=tmp_path)
    assert "No space left on device" in done.stderr
    assert contents(tmp_path / "after") == contents(out)
    assert entries(tmp_path / "after") == entries(out)


@pytest.fixture
def stalled(tmp_path, lists, out):
    """A process that has written half of a file into `out`, and waits."""
    execute("cc", "-shared", "-fPIC", "-I", ROOT / "sdk" / "include", "-o", tmp_path / "stall.so",
            ROOT / "tests" / "e2e" / "plugins" / "stall.c")
    (tmp_path / "p.yaml").write_text("steps: [auto, tables, rewrite, stall]\n")
    before = contents(out)
    process = subprocess.Popen(
        [COELUTE, "run", tmp_path / "p.yaml", "--plugin-dir", tmp_path, "-o", out, *lists[:2]],
        stdin=subprocess.PIPE, stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    assert process.stdout.read(1) == b"!"
    yield process, before
    process.kill()
    process.communicate()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_leaves_no_trace(number, stalled, out):
    process, before = stalled
    process.send_signal(number)
    assert process.wait() == -number
    assert contents(out) == before and not list(out.glob(".coelute-staging*"))


def test_a_kill_spares_the_result_and_the_next_run_tidies_up(stalled, lists, out):
    process, before = stalled
    process.kill()
    process.wait()
    assert {name: digest for name, digest in contents(out).items()
            if not name.startswith(".coelute-staging")} == before
    coelute("align", "-o", out, *lists)
    assert set(contents(out)) == set(before)


def test_a_second_process_is_turned_away(stalled, lists, out):
    process, _ = stalled
    assert "in use by another coelute" in coelute("align", "-o", out, *lists, status=1).stderr
    process.stdin.write(b"\n")
    process.stdin.flush()
    assert process.wait() == 0
    assert set(statuses(out)) == {"a", "b"}


def test_several_processes_apply_into_one_folder(tmp_path, lists, out):
    processes = [subprocess.Popen([COELUTE, "apply", out, "-q", "-o", tmp_path / "shared", path])
                 for path in lists]
    assert [process.wait() for process in processes] == [0, 0, 0]
    coelute("apply", out, "-o", tmp_path / "shared", *lists)
    assert contents(tmp_path / "shared" / "aligned") == contents(out / "aligned", ["mine.csv"])
