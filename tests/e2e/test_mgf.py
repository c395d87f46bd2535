"""The mgf reader: precursors as peaks, and copies with new times."""

import re

import pytest
from pytest import approx

from support import coelute, info
from text_files import KNOTS, SHIFT, WARP, apply, peaks, refusal, retime, samples, save, told


def entry(*lines):
    return "".join(f"{line}\n" for line in ("BEGIN IONS", *lines, "END IONS"))


def test_real_files_are_read_and_retimed(tmp_path):
    def without_times(path):
        return re.sub(rb"(?im)^RTINSECONDS=.*\n", b"", path.read_bytes())
    for path, expected in samples("mgf"):
        copy = retime(tmp_path, path, KNOTS)
        assert without_times(copy) == without_times(path)
        for file, warp in (path, float), (copy, WARP):
            run, = info(file)
            assert (run["format"], run["count"], run["points"]) == (
                "mgf", int(expected["count"]), int(expected["points"])), path
            for end in "rt_min", "rt_max":
                time = approx(warp(float(expected[end])), abs=1e-5) if expected[end] else None
                assert run[end] == time, path


@pytest.mark.parametrize("before, time, after", [
    ("RTINSECONDS=30", 30, "RTINSECONDS=36"),
    ("rtinseconds = 3.0e+1 ", 30, "rtinseconds = 36 "),
    ("RTINSECONDS=20-40", 30, "RTINSECONDS=26-46"),
    ("RTINSECONDS=20-22,40", 30, "RTINSECONDS=26-28,46"),
    ("RTINSECONDS=30,5\nPEPMASS=500,25", 30.5, "RTINSECONDS=36,5\nPEPMASS=500,25"),
    ("SCANS[0]=7\nRTINSECONDS[0]=30", 30, "SCANS[0]=7\nRTINSECONDS[0]=36"),
    ("RTINMINUTES=0.5\nNum Peaks: 1", 30, "RTINMINUTES=0.6\nNum Peaks: 1"),
    ("RETENTIONTIME: 30", 30, "RETENTIONTIME: 36"),
    ("RTINMINUTES=0.5", 30, "RTINMINUTES=0.6"),
    ("RETENTION_TIME=30", 30, "RETENTION_TIME=36"),
    ("RT=0.5 min", 30, "RT=0.6 min"),
    ("TITLE=at 9 min\nRTINSECONDS=30\nRTINMINUTES=0.5", 30,
     "TITLE=at 9 min\nRTINSECONDS=36\nRTINMINUTES=0.6"),
    ("TITLE=Cmpd 6, +MSn(730.39), 0.5 min", 30,
     "TITLE=Cmpd 6, +MSn(730.39), 0.5 min\nRTINSECONDS=36"),
    ("TITLE=Elution: 0.4 to 0.6 min", 30, "TITLE=Elution: 0.4 to 0.6 min\nRTINSECONDS=36"),
    ("RTINSECONDS=-1.0\nTITLE=x at 0.5 mins", 30, "RTINSECONDS=36\nTITLE=x at 0.5 mins"),
    ("RTINSECONDS=-1.0", None, "RTINSECONDS=-1.0"),
    ("TITLE=HeLa 60 min, qc_1.5min.raw", None, "TITLE=HeLa 60 min, qc_1.5min.raw"),
])
def test_each_way_to_give_a_time_is_read_and_moved(tmp_path, before, time, after):
    path = save(tmp_path / "a.mgf", entry("PEPMASS=500.25", before, "100 5"))
    assert info(path)[0]["rt_min"] == time
    assert retime(tmp_path, path, SHIFT).read_text() == entry("PEPMASS=500.25", after, "100 5")


def test_a_guessed_unit_or_source_of_the_times_is_told(tmp_path):
    path = save(tmp_path / "a.mgf", entry("PEPMASS=1", "RT=2.5"))
    assert "mgf.rt-unit" in told(path)[1] and told(path, "mgf.rt-unit=s") == ("", "")
    assert "may be minutes" in apply(tmp_path, path, SHIFT, status=1)[1]
    assumed, warnings = told(save(path, entry("PEPMASS=1", "TITLE=at 2.5 min")))
    assert "TITLE" in assumed and not warnings
    assert told(save(path, entry("PEPMASS=1", "RT=2.5", "RTINSECONDS=150"))) == ("", "")
    assert "several raw files" in told(save(path, entry("PEPMASS=1", "RTINSECONDS[1]=9")))[1]


@pytest.mark.parametrize("entries, message", [
    ([["TITLE=x"]], "its copy is unchanged"),
    ([["TITLE=x"], ["RTINSECONDS=9"]], "1 of its 2 entries have no time"),
    ([["RTINSECONDS=9", "RT_END=12", "RT_WIDTH=3", "TITLE=(rt=9)"]], "in `RT_END`, `TITLE` is"),
    ([["RTINSECONDS=9", "SCANS=4", "TITLE=a.4.4.2"]], None)])
def test_times_that_stay_are_named(tmp_path, entries, message):
    path = save(tmp_path / "a.mgf", "".join(entry("PEPMASS=1", *lines) for lines in entries))
    warnings = apply(tmp_path, path, SHIFT)[1]
    assert message in warnings if message else "warning" not in warnings


def test_a_time_without_a_unit_can_be_in_minutes(tmp_path):
    path = save(tmp_path / "a.mgf",
                entry("PEPMASS=1", "RT=2") + entry("PEPMASS=1", "RTINSECONDS=2"))
    assert peaks(path, "rt", "mgf.rt-unit=min") == [(120,), (2,)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32-le", "cp1252"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_a_copy_keeps_its_encoding_and_line_ends(tmp_path, encoding, end):
    def content(*added):
        return entry("TITLE=é at 0.5 min", *added, "PEPMASS=5", "1\t2\t1+").replace("\n", end)
    path = save(tmp_path / "a.txt", content(), encoding)
    assert retime(tmp_path, path, SHIFT).read_bytes() == content("RTINSECONDS=36").encode(encoding)


def test_precursors_have_charges_intensities_and_polarities(tmp_path):
    entries = [("PEPMASS=100 7", "PEPMASSINT=9"), ("PEPMASS=200", "CHARGE=1-", "1 2", "2 3E1"),
               ("PEPMASS=300 7", "CHARGE=2+,3+"), ("PEPMASS=400 7 4+",),
               ("PEPMASS=500 7", "CHARGE=1+", "IONMODE=Negative")]
    path = save(tmp_path / "a.mgf", "! note\nCHARGE=2+\n" + "".join(
        entry("RTINSECONDS=1", *lines) for lines in entries))
    assert peaks(path, "mz charge intensity polarity") == [
        (100, 2, 7, ""), (200, 1, 32, "negative"), (300, 0, 7, ""), (400, 4, 7, ""),
        (500, 1, 7, "negative")]


def test_a_library_without_times_can_be_seen_but_not_aligned(tmp_path):
    paths = [save(tmp_path / name, entry("PEPMASS=100", "1 2") * 3) for name in ("a.mgf", "b.mgf")]
    run, = info(paths[0])
    assert (run["count"], run["points"], run["rt_max"]) == (3, 3, None)
    assert "time" in coelute("align", "-m", "link", "-o", tmp_path / "out", *paths, status=1).stderr


def test_an_entry_without_a_mass_is_counted_and_mentioned(tmp_path):
    path = save(tmp_path / "a.mgf", entry("RTINSECONDS=1") + entry("RTINSECONDS=2", "PEPMASS=5"))
    assert info(path)[0]["count"] == 2
    assert "no PEPMASS" in coelute("info", path).stderr


def test_parameters_alone_are_an_empty_run(tmp_path):
    run, = info(save(tmp_path / "a.MGF", "COM=nothing was found\n"))
    assert (run["format"], run["count"], run["points"]) == ("mgf", 0, 0)


@pytest.mark.parametrize("rest, message", [
    ("BEGIN IONS\nPEPMASS=5\n1 2\n", "line 4: the entry that begins here has no END IONS"),
    ("BEGIN IO", "cut short"),
    ("BEGIN IONS\nBEGIN IONS\n", "line 5: `BEGIN IONS` comes before the END IONS"),
    ("PEPMASS=5\nEND IONS\n", "line 5: `END IONS` has no BEGIN IONS"),
    (entry("PEPMASS=5", "RTINSECONDS=NaN"), "line 6: `NaN` is not a time"),
    (entry("PEPMASS=five"), "line 5: `five` is not a precursor's m/z"),
    (entry("PEPMASS=5", "100 inf"), "line 6: `100 inf` is not a fragment"),
    (entry("PEPMASS 5"), "line 5: `PEPMASS 5` is neither"),
    (entry("RTINSECONDS=" + "1," * 1000 + "1"), "limit of 1000 times"),
], ids=lambda value: value[:20])
def test_a_broken_file_is_refused_with_its_place_and_cause(tmp_path, rest, message):
    text = refusal(save(tmp_path / "bad.mgf", entry("PEPMASS=5") + rest))
    assert "bad.mgf" in text and message in text
