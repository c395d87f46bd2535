"""What a command ignores, guesses or cannot do, it says."""

import shutil

import pytest
from files import Mixture, drift, write_mzxml, write_table
from support import coelute, execute, rows, statuses, summary, tool, COELUTE, SANITIZED


@pytest.fixture
def lists(tmp_path):
    mixture = Mixture(1, count=100)
    return [mixture.write_peaks(tmp_path / f"{name}.csv", drift(size))
            for name, size in zip("abc", (0, 10, 20))]


def pipeline(folder, steps):
    (folder / "p.yaml").write_text(f"inputs: [a.csv, b.csv, c.csv]\nsteps: {steps}\noutput: out\n")
    return folder / "p.yaml"


def test_add_puts_each_step_in_its_place(tmp_path, lists):
    done = coelute("check", pipeline(tmp_path, "[rpm, tables]"), "--add", "openms",
                   "--add", "link,annotate", "--add", "crop")
    assert "-> crop -> rpm -> link -> annotate -> judge -> tables -> openms" in done.stderr
    out = tmp_path / "out"
    done = coelute("align", *lists, "--add", "crop", "-s", "crop.rt-min=5min", "--add", "tables",
                   "-o", out)
    assert min(float(row["rt"]) for row in rows(out / "links.csv")) >= 300
    assert "--add tables has no effect" in done.stderr
    assert "did you mean `crop`" in coelute("align", *lists, "--add", "corp", status=2).stderr


def test_a_pipeline_that_does_not_name_the_judge_is_judged(tmp_path, lists):
    def steps(*options):
        coelute("run", pipeline(tmp_path, "[auto, tables]"), *options)
        return [step["plugin"] for step in summary(tmp_path / "out")["steps"]]

    assert steps() == ["auto", "judge", "tables"]
    assert steps("--skip", "judge") == ["auto", "tables"]


def test_all_mistakes_of_a_pipeline_are_named(tmp_path):
    (tmp_path / "p.yaml").write_text("""referense: a
steps:
  - use: obiwrap
  - use: crop
    with: {rt-mim: 3, rt-max: soon}
  - {use: link, when: seldom}
""")
    told = coelute("check", "p.yaml", cwd=tmp_path, status=2).stderr
    assert "5 mistakes" in told
    for line, word in [(1, "referense"), (3, "obiwrap"), (5, "rt-mim"), (5, "soon"), (6, "seldom")]:
        assert any(f"p.yaml:{line}: " in row and word in row for row in told.splitlines())


@pytest.mark.parametrize("value", ["5,30", "10,60s", "5,15"])
def test_a_range_is_not_taken_for_a_decimal_number(tmp_path, lists, value):
    done = coelute("align", *lists, "-s", f"pick-peaks.peak-width={value}", status=2)
    assert "one number" in done.stderr


def test_a_filter_that_leaves_nothing_is_named(tmp_path, lists):
    mixture = Mixture(1, count=20)
    raw = [write_mzxml(tmp_path / f"{name}.mzXML", mixture.scans()) for name in "xy"]
    for files in (lists, raw):
        done = coelute("align", *files, "--add", "crop", "-s", "crop.rt-min=30min",
                       "-o", tmp_path / "out", status=1)
        assert "crop leaves nothing of it" in done.stderr


def test_settings_and_steps_without_effect_are_named(tmp_path, lists):
    told = coelute("run", pipeline(tmp_path, "[auto, {use: crop, with: {rt-min: 300}}, tables]"))
    assert "crop comes after the peaks were linked" in told.stderr
    told = coelute("run", pipeline(tmp_path, "[auto, {use: crop, with: {rt-min: 300}}, link]"))
    assert "comes after" not in told.stderr
    told = coelute("align", *lists, "-o", tmp_path / "out", "-s", "pick-peaks.min-snr=9",
                   "-s", "mgf.rt-unit=min", "--skip", "report", "-s", "report.ions=2").stderr
    for setting in ("pick-peaks.min-snr=9", "mgf.rt-unit=min", "report.ions=2"):
        assert f"-s {setting} has no effect" in told


def test_when_nothing_aligns_there_is_advice(tmp_path):
    files = [Mixture(seed).write_peaks(tmp_path / f"{seed}.csv") for seed in range(3)]
    done = coelute("align", *files, "-o", tmp_path / "out")
    assert "no run could be aligned. They seem to share no compounds" in done.stderr


def test_without_an_aligner_no_run_is_called_unaligned(tmp_path, lists):
    done = coelute("run", pipeline(tmp_path, "[peaks]"))
    assert "aligned" not in done.stderr
    assert set(statuses(tmp_path / "out").values()) == {"unchanged"}


def test_the_closing_table_fits_a_terminal(tmp_path):
    mixture = Mixture(1, count=100)
    files = [write_mzxml(tmp_path / f"2024_06_01_plasma_positive_mode_injection_{n}.mzXML",
                         mixture.scans(drift(10 * n))) for n in range(2)]
    lines = coelute("align", *files, "-o", "out", cwd=tmp_path).stderr.splitlines()
    table = [line for line in lines if not line.startswith("coelute:")]
    assert max(map(len, table)) <= 80 and sum("_1 " in line for line in table) == 1


def test_apply_warns_of_a_file_that_is_already_aligned(tmp_path, lists):
    out = tmp_path / "out"
    coelute("align", *lists, "-o", out)
    (tmp_path / "copy").mkdir()
    copy = shutil.copy(out / "aligned" / "c.csv", tmp_path / "copy")

    def warned(file, *options):
        done = coelute("apply", out, file, "-o", tmp_path / "x", *options)
        return "already aligned" in done.stderr

    assert warned(out / "aligned" / "c.csv") and warned(copy)
    assert not warned(lists[2]) and not warned(copy, "--invert")


def test_apply_refuses_minutes_that_it_would_take_for_seconds(tmp_path, lists):
    coelute("align", *lists, "-o", tmp_path / "out")
    table = write_table(tmp_path / "ids" / "c.csv", ["mz", "rt"],
                        [[row["mz"], float(row["rt"]) / 60] for row in rows(lists[2])])
    apply = ["apply", tmp_path / "out", table, "-o", tmp_path / "x"]
    assert "csv.rt-unit=min" in coelute(*apply, status=1).stderr
    coelute(*apply, "-s", "csv.rt-unit=min")
    assert [60 * float(row["rt"]) for row in rows(tmp_path / "x" / "aligned" / "c.csv")] == (
        pytest.approx([float(row["rt"]) for row in rows(tmp_path / "out" / "aligned" / "c.csv")],
                      abs=0.01))


@pytest.mark.skipif(SANITIZED, reason="LeakSanitizer does not work under a tracer")
def test_all_files_are_on_the_disk_before_the_summary_appears(tmp_path, lists):
    log = tmp_path / "calls"
    out = tmp_path.resolve() / "out"
    execute(tool("strace"), "-f", "-y", "-o", log, "-e", "trace=fsync,rename,renameat,renameat2",
            COELUTE, "align", *lists, "-o", out)
    calls = log.read_text().splitlines()
    moves = [(i, call.split('"')[1]) for i, call in enumerate(calls) if " rename" in call]
    assert len(moves) > 10 and "summary.json" in calls[moves[-1][0]]
    for i, staged in moves:
        assert any(f"<{staged}>" in call for call in calls[:i])
    between = "".join(calls[moves[-2][0]:moves[-1][0]])
    assert f"<{out}>" in between and f"<{out}/aligned>" in between
    assert f"<{out}>" in "".join(calls[moves[-1][0]:])
