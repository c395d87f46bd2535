"""Traces as chromatographs export them: read in minutes, and retimed in their own layout."""

import os
import re

import pytest
from pytest import approx

from support import COELUTE, ROOT, coelute, data, execute, info, rows, statuses
from text_files import SHIFT, apply, refusal, retime, save, told

# <1.5> is a time in minutes, <<1.5>> one of the second detector, and | the separator.
CHROMELEON = """File Path|chrom://x
Channel|UV_VIS_1

Injection Information:
Inject Time|12:00:01

Chromatogram Data Information:
Time Min. (min)|<0.5>
Time Max. (min)|<1.5>
Data Points|3
Signal Unit|µV

Chromatogram Data:
Time (min)|Step (s)|Value (µV)
<0.5>|n.a.|0.125
<1.0>|30|1.250
<1.5>|30|-2.5
"""
LABSOLUTIONS = """[Header]
Application Name|LabSolutions
Version|5.82

[Peak Table(Detector B-Ch1)]
# of Peaks|1
Peak#|R.Time|I.Time|F.Time|Area|A/H
1|<<1.0>>|<<0.5>>|<<1.5>>|7520|1.5

[Compound Results(Detector A)]
ID#|Name|R.Time|Area
1|found|<1.0>|5
2|absent|0.000|0

[LC Chromatogram(Detector A-Ch1)]
Interval(msec)|30000
# of Points|3
Start Time(min)|<0.5>
End Time(min)|<1.5>
Intensity Multiplier|0.001
R.Time (min)|Intensity
<0.5>|125
<1.0>|1250
<1.5>|-2500

[LC Chromatogram(Detector B-Ch1)]
R.Time (min)|Intensity
<<0.5>>|1
<<1.0>>|2

[LC Status Trace(Pump A Pressure)]
R.Time (min)|Intensity
<0.5>|120
"""
POINTS = "<0.5>|0.125\n<1.0>|1.250\n<1.5>|-2.5\n"
EXPORTS = {
    "Chromeleon 7": ("a.txt", CHROMELEON),
    "Chromeleon 6": ("a.txt", "Raw Data:\nTime(min)|Step(sec)|Value(mAU)\n"
                              "<0.5>|0.00|0.125|\n<1.0>|30|1.250|\n<1.5>|30|-2.5|\n"),
    "GCsolution": ("a.txt", "[Header]\nData File Name|a.gcd\n\n[Chromatogram (Ch1)]\n"
                            "R.Time|Intensity\n" + POINTS),
    "Empower": ("a.arw", '"SampleName"|"Channel"\n"mix 1"|"2998 Ch1 254nm"\n' + POINTS),
    "Empower, numbers as fields": ("a.arw", "SampleName|Injection\n12|3\n" + POINTS),
    "Empower, fields in rows": ("a.arw", '"SampleName"|"x"\n"Vial"|7\n"Run Time"|9\n' + POINTS),
    "Empower, no fields": ("a.ARW", POINTS),
    "Empower, diode array": ("a.arw", '"SampleName"\n"x"\nWavelength|  210.1|211.3\nTime\n'
                                      "<0.5>|  0.1|0.025\n<1.0>|1|0.25\n<1.5>|-2|-0.5\n"),
    "MassHunter": ("a.csv", '#"+ESI TIC Scan a.d"\n#Point|X(Minutes)|Y(Counts)\n' + "".join(
        f"{i}|{line}\n" for i, line in enumerate(POINTS.splitlines()))),
}
STYLES = [("\t", ".", "\r\n", "utf-8-sig"), ("\t", ",", "\r", "cp1252"), (",", ".", "\n", "utf-16"),
          (";", ",", "\r\n", "utf-8")]


def render(layout, style=STYLES[0], shift=0.0, second_shift=0.0):
    separator, mark, line_end, encoding = style
    text = re.sub(r"<<(.*?)>>", lambda time: f"{float(time[1]) + second_shift:.1f}", layout)
    text = re.sub(r"<(.*?)>", lambda time: f"{float(time[1]) + shift:.1f}", text)
    text = re.sub(r"(?<=\d)\.(?=\d)", mark, text)
    return text.replace("|", separator).replace("\n", line_end).encode(encoding)


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("export", EXPORTS)
def test_an_export_is_one_trace_and_all_of_its_times_move(tmp_path, export, style):
    name, layout = EXPORTS[export]
    path = save(tmp_path / name, render(layout, style))
    assert [(run["run"], run["kind"], run["count"], run["rt_min"], run["rt_max"])
            for run in info(path)] == [("a", "trace", 3, 30, 90)]
    copy, warnings = apply(tmp_path, path, {"a": SHIFT})
    assert copy.read_bytes() == render(layout, style, 0.1) and "warning" not in warnings


def test_every_export_gives_the_plain_tables_intensities(tmp_path):
    """The host knows runs with the same data by their checksum."""
    plain = save(tmp_path / "plain.csv", "time,y\n30,0.125\n60,1.25\n90,-2.5\n")
    coelute("align", "-o", tmp_path / "out", plain, save(tmp_path / "z.csv", "time,y\n1,1\n2,3\n"))
    layouts = [*EXPORTS.values(), ("a.txt", LABSOLUTIONS.split("[LC Chromatogram(Detector B")[0])]
    files = [save(tmp_path / f"{i}{name}", render(layout, STYLES[1]))
             for i, (name, layout) in enumerate(layouts)]
    done = coelute("align", "--extend", tmp_path / "out", "-o", tmp_path / "more", *files,
                   status=None)
    assert done.stderr.count("the same data as the earlier run `plain`") == len(files)


@pytest.mark.parametrize("style", STYLES)
def test_each_detector_of_labsolutions_is_a_run_and_moves_its_own_peaks(tmp_path, style):
    path = save(tmp_path / "a.txt", render(LABSOLUTIONS, style))
    assert {run["run"]: run["count"] for run in info(path)} == {
        "Detector A-Ch1": 3, "Detector B-Ch1": 2}
    copy = retime(tmp_path, path, {"Detector A-Ch1": SHIFT, "Detector B-Ch1": [(0, 12), (1, 13)]})
    assert copy.read_bytes() == render(LABSOLUTIONS, style, 0.1, 0.2)


def test_a_batch_of_labsolutions_is_a_run_for_each_injection(tmp_path):
    record = ("[Header]\n[Sample Information]\nSample Name|{}\n[Peak Table(PDA-Ch1)]\n"
              "Peak#|R.Time\n1|<1.0>\n[PDA Multi Chromatogram(Ch1)]\nR.Time (min)|Intensity\n"
              + POINTS)
    layout = record.format("Water") + record.format("Cal 1").replace("<", "<<").replace(">", ">>")
    path = save(tmp_path / "a.txt", render(layout))
    assert [run["run"] for run in info(path)] == ["Water", "Cal 1"]
    copy = retime(tmp_path, path, {"Water": SHIFT, "Cal 1": [(0, 12), (1, 13)]})
    assert copy.read_bytes() == render(layout, STYLES[0], 0.1, 0.2)


def test_one_channel_can_carry_the_others(tmp_path):
    path = save(tmp_path / "a.txt", render(LABSOLUTIONS))
    assert "csv.intensity-column" in told(path)[0]
    copy = retime(tmp_path, path, {"a": SHIFT}, "csv.intensity-column=Detector B-Ch1")
    assert copy.read_bytes() == render(LABSOLUTIONS, STYLES[0], 0.1, 0.1)
    assert "`Detector A-Ch1`, `Detector B-Ch1`" in refusal(path, "csv.intensity-column=C")


def test_chromeleons_steps_follow_the_new_times(tmp_path):
    path = save(tmp_path / "a.txt", "Time (min),Step (s),Value (mAU)\n1,n.a.,5\n1.5,30,6\n")
    copy = retime(tmp_path, path, [(0, 0), (1000, 1100)])
    assert [row["Step (s)"] for row in rows(copy)] == ["n.a.", "33"]


def test_a_damaged_export_is_reported(tmp_path):
    path = tmp_path / "a.txt"
    assert "2 of the 3 points" in told(save(path, render(CHROMELEON.rsplit("<", 1)[0])))[1]
    assert "line 16, column 3: `x`" in refusal(save(path, render(CHROMELEON.replace("1.250", "x"))))
    assert "no chromatogram" in refusal(save(path, render(LABSOLUTIONS.split("[LC")[0])))


def test_an_export_of_traces_with_the_columns_of_a_peak_list_is_explained(tmp_path):
    table = '#"+ESI TIC Scan a.d"\n#Point,X(Minutes),Y(Counts),Area\n0,1.5,20,7\n1,1.6,30,8\n'
    assert "csv.mz-column" in refusal(save(tmp_path / "a.csv", table))


@pytest.mark.parametrize("layout", ["{0}\t5\n{1}\t7\n{2}\t6\n", "# run 7\n{0} 5\n{1}  7\n{2} 6",
                                    "{0},5,\r\n{1},7,\r\n{2},6,\r\n"])
def test_two_columns_without_a_header_are_a_trace(tmp_path, layout):
    path = save(tmp_path / "a.xy", layout.format("5.0E-1", 1.0, 1.5))
    run, = info(path)
    assert (run["kind"], run["count"], run["rt_max"]) == ("trace", 3, approx(1.5))
    assert "no headings" in told(path)[0] and "csv.rt-unit" in told(path)[1]
    assert retime(tmp_path, path, SHIFT, "csv.rt-unit=min").read_bytes() == layout.format(
        0.6, 1.1, 1.6).encode()


def test_a_list_of_masses_and_times_without_a_header_is_no_trace(tmp_path):
    path = save(tmp_path / "a.txt", "".join(
        f"{mz},{300 + i % 3}\n" for i, mz in enumerate([101, 101.5, 130, 132, 133, 190, 205, 206])))
    assert "csv.columns=mz,rt" in refusal(path)


def test_the_worked_example(tmp_path):
    (tmp_path / "gaschrom.csv").symlink_to(data("traces/gaschrom.csv"))
    page = (ROOT / "docs" / "traces.md").read_text(encoding="utf-8")
    execute("bash", "-e", "-c", "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)),
            cwd=tmp_path, env={**os.environ, "PATH": f"{COELUTE.parent}:{os.environ['PATH']}"})
    assert list(statuses(tmp_path / "gc").values()) == ["aligned"] * 16
    assert statuses(tmp_path / "calibrated")["gc01"] == "reference"
