"""The csv reader on peak lists: as people save them, as programs export them, and when broken."""

import gzip

import pytest
from pytest import approx

from support import coelute, info, summary
from text_files import SHIFT, WARP, KNOTS, peaks, refusal, retime, samples, save

CLEAN = "mz,rt,charge,intensity\n100.125,30,1,1500\n2000.5,90.75,2,1234567.5\n"
PEAKS = [(100.125, 30, 1, 1500), (2000.5, 90.75, 2, 1234567.5)]
ALL = "mz rt charge intensity"
GERMAN = "mz;rt;charge;intensity\n100,125;30;1;1.500\n2.000,5;90,75;2;1.234.567,5\n"

FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-32 without a mark": CLEAN.encode("utf-32-be"),
    "Windows-1252": ("Größe 5 µm\n" + GERMAN.replace("1.500", "1\xa0500")).encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r").rstrip(),
    "gzip": gzip.compress(CLEAN.encode()),
    "German": GERMAN,
    "declared separator": "sep=;\n" + GERMAN,
    "spaces": CLEAN.replace(",", "   "),
    "titles and blank rows": "Batch 7\nTime,12:00\n\n" + CLEAN.replace("0\n2", "0\n,,,\n#x\n2"),
    "titles that name the columns": "List of mz and rt\n# has: name, mz, rt\n" + CLEAN,
    "totals": CLEAN + "Total,120.75,3,1236067.5\n",
    "header as a comment": "# " + CLEAN,
    "quotes": '"M/Z","RT","Charge","Intensity"\n"100.125","30","1+","1,500"\n'
              '"2,000.5","90.75","+2","1,234,567.5"\n',
    "minutes in the header": "Area,z,Retention Time (min),m/z [Th]\n"
                             "1500,1,0.5,100.125\n1234567.5,2.0,1.5125,2000.5\n",
    "minutes below it": "mz,rt,charge,intensity\n-,min,-,counts\n"
                        "100.125,0.5,1,1500\n2000.5,1.5125,2,1234567.5\n",
    "R's row names": 'mz\trt\tcharge\tintensity\nFT1\t100.125\t30\t1\t1500\n'
                     'FT2\t2000.5\t90.75\t2\t1234567.5\n',
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_however_saved_gives_the_same_peaks_before_and_after_retiming(tmp_path, form):
    path = save(tmp_path / "a.csv", FORMS[form])
    assert peaks(path, ALL) == PEAKS
    assert peaks(retime(tmp_path, path, SHIFT), ALL) == [
        (mz, approx(rt + 6), charge, intensity) for mz, rt, charge, intensity in PEAKS]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_retimed_table_keeps_every_other_byte(tmp_path, encoding):
    table = ('Café\r\nname;mz;RT [min];rt_start (s);Reference RT;RT (library);fwhm\r\n'
             '"a;\nb";1,50E2; {} ;"{}";2,5;2,5;0,10\r\n\r\n# 2,5\nµ;200;{};NA;;;')
    path = save(tmp_path / "a.csv", table.format("2,5", "140,25", "3"), encoding)
    assert retime(tmp_path, path, SHIFT).read_bytes() == table.format(
        "2,6", "146,25", "3,1").encode(encoding)
    assert retime(tmp_path, path, [(0, 0), (1, 1)]).read_bytes() == path.read_bytes()


# A header, a row whose times are {} before and after a shift of 6 s, its unit, and its intensity.
EXPORTS = {
    "MZmine 2": ("row ID,row m/z,row retention time,a Peak RT start,a Peak area,b Peak RT start,"
                 "b Peak area,c Peak area,a Peak duration time,",
                 "1,100,{0},{0},10,0,0,30,2,", 60, 20),
    "MZmine 3": ("id,mz,rt,rt_range:min,rt_range:max,area,datafile:a:rt,datafile:a:rt_range:max,"
                 "datafile:a:fwhm,alignment_scores:rt_absolute_error",
                 "1,100,{0},{0},{0},20,{0},{0},2,2", 60, 20),
    "xcms peaks": ('"","mz","rt","rtmin","rtmax","into","maxo","sample"',
                   '"CP1",100,{0},{0},{0},20,5,1', 1, 20),
    "xcms groups": ("mzmed,rtmed,rtmin,rtmax,npeaks,KO,WT,ko1,wt1,wt2",
                    "100,{0},{0},{0},2,1,1,10,NA,30", 1, 20),
    "MS-DIAL peaks": ("Peak ID\tRT left(min)\tRT (min)\tRT right (min)\tPrecursor m/z\tHeight\t"
                      "Area\tReference RT\tRT similarity",
                      "0\t{0}\t{0}\t{0}\t100\t5\t20\t2\t2", 60, 20),
    "MS-DIAL alignment": ("\t\t\tClass\t1\t1\tNA\tNA\nAlignment ID\tAverage Rt(min)\tAverage Mz\t"
                          "MS/MS spectrum\ta\tb\t1\t1",
                          "0\t{0}\t100\t1:2\t10\t30\t20\t900", 60, 20),
    "Biosaur": ("rtApex\tintensityApex\tintensitySum\tmz\trtStart\trtEnd\tmono_hills_scan_lists",
                "{0}\t5\t20\t100\t{0}\t{0}\t[1, 2, 3, 4, 5, 6, 7, 8, 9]", 60, 20),
    "MaxQuant": ("Raw file\tUncalibrated m/z\tm/z\tRetention length\tRetention time\tIntensities\t"
                 "Intensity", "x\t99\t100\t2\t{0}\t1;2\t20", 60, 20),
    "OpenMS": ("#PEPTIDE\trt\tmz\n#FEATURE\trt\tmz\tintensity\trt_start\trt_end",
               "FEATURE\t{0}\t100\t20\t-1\t{0}\nPEPTIDE\t{0}\t7\t1\t2\t3\t4\nPROTEIN\t2", 1, 20),
    "OpenMS consensus": ("#rt_cf\tmz_cf\tintensity_cf\trt_0\tmz_0\trt_1",
                         "{0}\t100\t20\t{0}\t100\tnan", 1, 20),
    "OpenMS elements": ("#HL\trt\tmz\tintensity\trt_cf\tleftWidth\tmodel_center\tmodel_FWHM",
                        "H\t{0}\t100\t20\t{0}\t{0}\t{0}\t2", 1, 20),
    "MZmine with UV": ("row ID,row m/z,row retention time,a Peak area,a Feature uv area",
                       "1,100,{0},20,7", 60, 20),
    "xcms and CAMERA": ("mzmed,rtmed,npeaks,sample,row ID,my score,a.mzXML,b.CDF",
                        "100,{0},2,2,11,77,10,30", 1, 20),
    "DIA-NN": ("Run\tPrecursor.Id\tPrecursor.Quantity\tRT\tRT.Start\tRT.Stop\tiRT\tPredicted.RT\t"
               "Precursor.Mz", "s\tPEK2\t20\t{0}\t{0}\t{0}\t2\t{0}\t100", 60, 20),
    "Progenesis": (",,,Normalised abundance,,Raw abundance,,Sample retention time (min),\n"
                   ",,,A,B,A,B,A,B\nCompound,m/z,Retention time (min),x,y,x,y,x,y",
                   "c,100,{0},7,8,10,30,{0},{0}", 60, 20),
    "Progenesis, identified": (";;Raw abundance;;;\nm/z;Retention time (min);x;y;Accepted ID;Score",
                               "100;{0};10;30;5;44", 60, 20),
    "asari": ("id_number\tmz\trtime\trtime_left_base\trtime_right_base\tpeak_area",
              "F0\t100\t{0}\t{0}\t{0}\t20", 1, 20),
    "samples named as raw files": ("mz,rt,score,a.mzML,b.raw", "100,{0},3,10,30", 1, 20),
    "coelute's groups": ("group,mz,rt,charge,polarity,series,rt_start,detected",
                         "0,100,{0},1,,,{0},3", 1, ""),
    "coelute": ("group,mz,rt,charge,a,run,rt_start", "0,100,{0},1,10,,30", 1, 20),
}


@pytest.mark.parametrize("export", EXPORTS)
def test_an_export_is_read_in_its_unit_and_all_of_its_times_move(tmp_path, export):
    header, row, unit, intensity = EXPORTS[export]
    path = save(tmp_path / "a.txt", f"{header}\n{row.format(120 // unit)}\n")
    assert [run["run"] for run in info(path)] == ["a"]
    assert peaks(path, "mz rt intensity") == [(100, 120, intensity)]
    moved = f"{126 / unit:g}"
    assert retime(tmp_path, path, SHIFT).read_text() == f"{header}\n{row.format(moved)}\n"


def test_real_exports_are_read_and_retimed(tmp_path):
    for path, expected in samples("tables"):
        span = [float(expected["rt_min"]), float(expected["rt_max"])]
        copy = retime(tmp_path, path, KNOTS)
        for file, times in (path, span), (copy, WARP(span)):
            run, = info(file)
            assert (run["format"], run["kind"]) == ("csv", "peaks")
            assert run["count"] == int(expected["count"]), path
            assert [run["rt_min"], run["rt_max"]] == approx(times, abs=1e-5), path
        original = save(tmp_path / path.name, path.read_bytes())
        others = "mz charge intensity height width"
        assert peaks(copy, others) == peaks(original, others)


def test_each_raw_file_of_maxquant_is_a_run_with_its_own_warp(tmp_path):
    table = "Raw file\tm/z\tRetention time\nb\t100\t{}\n#a 1\t200\t{}\nb\t300\t{}\n"
    path = save(tmp_path / "allPeptides.txt", table.format(1, 2, 3))
    assert {run["run"]: run["count"] for run in info(path)} == {"b": 2, "#a 1": 1}
    copy = retime(tmp_path, path, {"b": SHIFT, "#a 1": [(0, 30), (1, 31)]})
    assert copy.read_text() == table.format(1.1, 2.5, 3.1)
    assert [run["count"] for run in info("-s", "csv.run-column=none", path)] == [3]


def test_parameters_name_the_columns_of_an_unknown_table(tmp_path):
    path = save(tmp_path / "a.csv", "Ion,When,Size (a),Size (b)\n100,2,5,7\n")
    assert "csv.mz-column and csv.rt-column" in refusal(path)
    named = "csv.mz-column=ion", "csv.rt-column=When", "csv.rt-unit=min"
    assert peaks(path, "mz rt intensity", *named, "csv.intensity-column=Size (b)") == [
        (100, 120, 7)]
    assert "no column is headed `Sise`" in refusal(path, *named, "csv.intensity-column=Sise")
    assert peaks(path, "mz rt intensity", "csv.columns=mz,rt (min),-,area") == [(100, 120, 7)]


@pytest.mark.parametrize("rows", ["1,30,100.5\n", "1;30;100,5;x\n", "# list\n1 30  100,5\n"])
def test_columns_describes_a_table_without_a_header(tmp_path, rows):
    path = save(tmp_path / "a.txt", rows)
    assert "csv.columns=" in refusal(path)
    assert peaks(path, "mz rt intensity", "csv.columns=-,rt,mz") == [(100.5, 30, "")]
    copy = retime(tmp_path, path, SHIFT, "csv.columns=-,rt,mz")
    assert copy.read_text() == rows.replace("30", "36")


def test_the_unit_that_is_set_overrides_a_declared_one_with_a_warning(tmp_path):
    path = save(tmp_path / "a.csv", "mz,rt (min)\n100,2\n")
    assert peaks(path, "rt", "csv.rt-unit=s") == [(2,)]
    assert "another unit" in coelute("info", "-s", "csv.rt-unit=s", path).stderr


def test_minutes_among_seconds_are_honoured_if_declared_and_otherwise_suspected(tmp_path):
    def write(name, heading, unit):
        return save(tmp_path / name, f"mz,{heading}\n" + "".join(
            f"{100 + i},{15 * i / unit}\n" for i in range(100)))
    files = write("a.csv", "rt", 1), write("b.csv", "rt (min)", 60), write("c.csv", "rt", 60)
    coelute("align", "-m", "link", "-o", tmp_path / "out", *files)
    suspicions = [text for text in summary(tmp_path / "out")["warnings"] if "rt-unit" in text]
    assert len(suspicions) == 2 and "c.csv: " in suspicions[0] and suspicions[1].startswith("c ")


def test_a_doubtful_decimal_mark_must_be_set(tmp_path):
    path = save(tmp_path / "a.tsv", "mz\trt\n100,125\t30\n")
    assert "line 2, column `mz`" in refusal(path) and "csv.decimal-mark" in refusal(path)
    assert peaks(path, "mz", "csv.decimal-mark=comma") == [(100.125,)]


def test_what_is_missing_is_unknown(tmp_path):
    path = save(tmp_path / "a.csv", "mz,rt,charge,intensity\n100,1,,NA\n200,2,2-,5\n")
    assert peaks(path, "charge intensity polarity") == [(0, 0, ""), (2, 5, "negative")]


def test_a_header_alone_is_an_empty_run(tmp_path):
    path = save(tmp_path / "a.csv", "mz,rt,intensity\n")
    run, = info(path)
    assert (run["kind"], run["count"], run["rt_min"]) == ("peaks", 0, None)
    assert retime(tmp_path, path, SHIFT).read_bytes() == path.read_bytes()


BROKEN = {
    "line 4, column `rt`: `NaN` is not a number": CLEAN + "1,NaN,1,1\n",
    "line 4, column `mz`: the cell is empty": CLEAN + ",1,1,1\n",
    "line 4, column `mz`: `#N/A` is not": CLEAN + "#N/A,1,1,1\n",
    "line 4, column `intensity`: `ca. 5` is not": CLEAN + "1,1,1,ca. 5\n",
    "line 4, column `charge`: `1.5` is not a charge": CLEAN + "1,1,1.5,1\n",
    "line 4, column `intensity`: the row ends": CLEAN + "1,1,500\n",
    "line 4: the file is cut short": CLEAN + "300.2,1",
    "line 4: the row has 5 cells": CLEAN + "300,2,10,1,500\n",
    "line 1, column `rt`: two columns have this heading": "mz,rt,rt\n1,2,3\n",
    "not a unit of time; set csv.rt-unit": "mz,rt (scan)\n1,2\n",
    "name its masses with csv.mz-column": "exact mass,rt,intensity\n1,2,3\n",
    "the time is too large": "mz,rt (h)\n1,1e308\n",
    "line 4: there is a zero byte": CLEAN + "\0" * 4096,
    "the file is empty": "",
}


@pytest.mark.parametrize("message", BROKEN)
def test_a_broken_table_is_refused_with_its_place_and_cause(tmp_path, message):
    text = refusal(save(tmp_path / "bad.csv", BROKEN[message]))
    assert "bad.csv" in text and message in text


def test_an_endless_line_is_refused_with_the_limit(tmp_path):
    bomb = gzip.compress(CLEAN.encode()) + gzip.compress(b"1" * 2**24) * 200
    assert "limit of 32 MiB" in refusal(save(tmp_path / "a.csv.gz", bomb))


def test_a_million_peaks_are_ordinary(tmp_path):
    path = save(tmp_path / "a.csv", CLEAN + "100.5,20,1,5\n" * 10**6)
    assert info(path)[0]["count"] == 10**6 + 2
