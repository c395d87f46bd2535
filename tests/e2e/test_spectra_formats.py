"""mzXML, mzML and featureXML on generated files: odd ones, broken ones, and their rewriting."""

import gzip
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from simulated import simulate
from spectra_files import (INTENSITY_ARRAY, MZ_ARRAY, WARP, Scan, andi_variables, apply,
                           check_retimed, content, encode, featurexml, msconvert, mzml, mzml_array,
                           mzxml, netcdf, scans_of_mzml, split_xml, term)
from support import coelute, execute, info, rows, tool, warps

WRITERS = {"mzXML": mzxml, "mzML": mzml, "featureXML": featurexml}
SPECTRA = ["mzXML", "mzML"]

# Empty at the start, both polarities, three levels, tied and unordered times, unsorted m/z, an
# encoding that changes from scan to scan, and times beyond both ends of the warp.
AWKWARD = [Scan(3.5, [], []), Scan(20.25, bits=32), Scan(21, level=2, zlib=False),
           Scan(21.5, level=3), Scan(60, positive=False, bits=32, zlib=False), Scan(60),
           Scan(45.125, [300, 100], [1, 2]), Scan(3500)]


def save(folder, extension, text, encoding="utf-8"):
    path = folder / f"run.{extension}"
    path.write_bytes(text.encode(encoding))
    return path


def figures(path):
    [run] = info(path)
    return [run.get(key) for key in ("count", "ms1", "points", "rt_min", "rt_max")]


def changed(text, pattern, replacement):
    text, count = re.subn(pattern, replacement, text, count=1, flags=re.S)
    assert count == 1
    return text


def saved_by_python(text):
    return ElementTree.tostring(ElementTree.fromstring(text), encoding="unicode")


def declaring(encoding):
    return lambda text: text.replace("UTF-8", encoding)


def with_wrapped_base64(text):
    return re.sub(r"(?<=>)[\w+/]{12}(?=[\w+/=]*</peaks)", "\\g<0>&#13;\n ", text)


WAYS_TO_SAVE = {
    "plain": (str, "utf-8"),
    "bom": (str, "utf-8-sig"),
    "utf-16le": (lambda text: "\ufeff" + declaring("UTF-16")(text), "utf-16le"),
    "utf-16be without a bom": (declaring("UTF-16"), "utf-16be"),
    "latin-1": (declaring("ISO-8859-1"), "latin-1"),
    "windows-1252": (lambda text: declaring("windows-1252")(text).replace("ller", "€"), "cp1252"),
    "crlf": (lambda text: text.replace("\n", "\r\n"), "utf-8"),
    "one line": (lambda text: text.replace("\n", ""), "utf-8"),
    "apostrophes": (lambda text: text.replace('="', ' =\n"').replace('"', "'"), "utf-8"),
    "prefixes": (saved_by_python, "utf-8"),
    "comments": (lambda text: text.replace(">\n", "><!-- <scan> -->\n"), "utf-8"),
    "wrapped": (with_wrapped_base64, "utf-8"),
}


@pytest.mark.parametrize("extension", WRITERS)
@pytest.mark.parametrize("way", WAYS_TO_SAVE)
def test_an_awkward_run_is_read_and_rewritten_however_it_was_saved(extension, way, tmp_path):
    change, encoding = WAYS_TO_SAVE[way]
    path = save(tmp_path, extension, change(WRITERS[extension](AWKWARD)), encoding)
    assert figures(path) == [8, *([6, 20] if extension in SPECTRA else [None, None]), 3.5, 3500]
    rewritten = apply(path, tmp_path)
    check_retimed(path, rewritten, encoding.removesuffix("-sig"))
    assert content(rewritten)[:20] == content(path)[:20]
    if way == "crlf":
        assert not re.search(b"[^\r]\n", content(rewritten))


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_a_declaration_that_outlived_its_encoding_does_no_harm(encoding, tmp_path):
    path = save(tmp_path, "mzML", mzml(AWKWARD), encoding)
    assert figures(path) == [8, 6, 20, 3.5, 3500]
    assert "Müller" in content(apply(path, tmp_path)).decode(encoding)


@pytest.mark.parametrize("extension", WRITERS)
def test_a_long_gzipped_file_stays_gzipped_and_in_order(extension, tmp_path):
    random = np.random.default_rng(1)
    scans = [Scan(time, *random.random((2, 30000 if time == 700 else 20))) for time in range(1500)]
    path = tmp_path / f"run.{extension}.gz"
    path.write_bytes(gzip.compress(WRITERS[extension](scans).encode(), 1))
    assert figures(path)[0] == 1500
    rewritten = apply(path, tmp_path)
    assert rewritten.read_bytes().startswith(b"\x1f\x8b")
    check_retimed(path, rewritten)


@pytest.mark.parametrize("extension", WRITERS)
def test_each_rewriting_is_recorded_and_the_file_stays_valid(extension, tmp_path):
    path = save(tmp_path, extension, WRITERS[extension](AWKWARD))
    twice = apply(apply(path, tmp_path / "once"), tmp_path / "twice")
    assert content(twice).lower().count(b'"retention time alignment"') == 2
    assert content(twice).count(b'<software id="coelute') == (extension == "mzML")
    options = ["-v", "-i"] if extension == "mzML" else ["-v"]
    for option in options:
        report = execute(tool("FileInfo"), "-in", twice, option).stdout
        assert re.search("Success|Found a valid indexed", report) and "Fail" not in report, report


@pytest.mark.parametrize("extension", WRITERS)
def test_no_time_turns_negative(extension, tmp_path):
    path = save(tmp_path, extension, WRITERS[extension]([Scan(1), Scan(20)]))
    times = split_xml(content(apply(path, tmp_path, [(10, 2), (30, 22)])))[0]
    assert times.min() == 0 and np.isclose(times, 12).any()


def test_ids_stay_text_in_the_index(tmp_path):
    text = mzml(AWKWARD).replace('id="scan=2"', "id='=é, \"&lt;script>&amp;\n' spotID=\"A1\"")
    path = save(tmp_path, "mzML", text)
    rewritten = apply(path, tmp_path)
    check_retimed(path, rewritten)
    assert content(rewritten).count(b'spotID="A1"') == 2


@pytest.mark.parametrize("option", ["--numpressLinear", "--numpressAll", "--32", "--zlib"])
def test_a_chromatogram_moves_in_each_encoding(option, tmp_path):
    scans = [Scan(5 + 1.7 * index) for index in range(200)]
    indexed = apply(save(tmp_path, "mzML", mzml(scans)), tmp_path / "first", [(0, 0), (1, 1)])
    rewritten = apply(msconvert(indexed, tmp_path / "packed.mzML", option), tmp_path / "second")
    times = split_xml(content(msconvert(rewritten, tmp_path / "plain.mzML")))[0]
    np.testing.assert_allclose(times, WARP([scan.rt for scan in scans] * 2), atol=1e-4)


TWO = [Scan(10, zlib=False), Scan(20)]
PAIRS = "<peaks .*?</peaks>"
FIRST_INTENSITIES = f"<binaryDataArray [^\n]*{re.escape(INTENSITY_ARRAY)}.*?</binaryDataArray>"


def peaks(values, kind="m/z-int", compressed=False):
    return (f'<peaks precision="32" contentType="{kind}" compressionType='
            f'"{"zlib" if compressed else "none"}">{encode(values, ">f4", compressed)}</peaks>')


@pytest.mark.parametrize("extension, pattern, replacement", [
    ("mzXML", PAIRS, peaks([1, 2, 3], "m/z") + peaks([9], "S/N") + peaks([4, 5, 6], "intensity")),
    ("mzXML", PAIRS, peaks([1, 2, 3, 4, 5, 6, 0, 0])),
    ("mzXML", 'Time="PT20S', 'Time="P0Y0M0DT0H0.25M5S'),
    ("mzXML", '(<peaks .*?>)(.*?)<', r"\1<![CDATA[\2]]><"),
    ("mzXML", "<mzXML", '<!DOCTYPE mzXML SYSTEM "absent.dtd">\n<mzXML'),
    ("mzML", FIRST_INTENSITIES, mzml_array(INTENSITY_ARRAY, [1, 2, 3] + [0] * 5000)),
    ("mzML", FIRST_INTENSITIES, "\\g<0>" + mzml_array(term(1000516, "charge array"), [1])),
    ("mzML", "<scan>", "<scan>" + term(1999999, "a term of the future", "NaN")),
    ("mzML", 'defaultArrayLength="3"(.*?<binaryDataArray )',
     r'defaultArrayLength="0"\1arrayLength="3" '),
    ("mzML", 'value="10" .*?/>', 'value="1e4" unitAccession="UO:0000028"/>'),
    ("mzML", "</spectrumList>",
     f'<spectrum id="uv" defaultArrayLength="1">{mzml_array(INTENSITY_ARRAY, [1])}'
     f'{mzml_array(term(1000617, "wavelength array"), [254])}</spectrum></spectrumList>'),
], ids=lambda value: value[:20])
def test_an_oddity_does_not_change_the_run(extension, pattern, replacement, tmp_path):
    text = changed(WRITERS[extension](TWO), pattern, replacement)
    assert figures(save(tmp_path, extension, text)) == pytest.approx([2, 2, 6, 10, 20])


BOMB = '<!DOCTYPE a [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;&a;">]>'
EXTERNAL = '<!DOCTYPE a [<!ENTITY a SYSTEM "absent.txt">]>'


@pytest.mark.parametrize("extension, pattern, replacement, cause", [
    ("mzXML", '(compressedLen="0">).', r"\1*", "not valid base64"),
    ("mzXML", '(zlib" compressedLen="0">....)....', r"\1AAAA", "not valid zlib"),
    ("mzXML", 'peaksCount="3"', 'peaksCount="4"', "fewer values"),
    ("mzXML", 'peaksCount="3"', 'peaksCount="2"', "more values"),
    ("mzXML", 'peaksCount="3"', 'peaksCount="-3"', "`-3` is not a peaksCount"),
    ("mzXML", 'peaksCount="3"', 'peaksCount="99999999999"', "limit of 50000000"),
    ("mzXML", ' peaksCount="3"', "", "lacks a peaksCount"),
    ("mzXML", "PT20S", "PTNaNS", "`PTNaNS` is not a time"),
    ("mzXML", "PT20S", "PT20,5S", "`PT20,5S` is not a time"),
    ("mzXML", 'precision="64"', 'precision="16"', "`16` is not a precision"),
    ("mzXML", PAIRS, "", "has no m/z values"),
    ("mzXML", PAIRS, peaks([1, 2, 3, np.nan, 5, 6]), "not a number"),
    ("mzXML", PAIRS, peaks(np.zeros(5_000_000), compressed=True), "limit of 16 MiB"),
    ("mzXML", f'peaksCount="3"(.*?){PAIRS}',
     r'peaksCount="2000000"\1' + peaks(np.zeros(4_000_000), compressed=True), "limit of 64 points"),
    ("mzXML", "<mzXML", BOMB + "<mzXML", "limit on entities"),
    ("mzML", "<indexedmzML", EXTERNAL + "<indexedmzML", "limit on entities"),
    ("mzML", "<binary>.", "<binary>?", "not valid base64"),
    ("mzML", 'Length="3"', 'Length="4"', "fewer values"),
    ("mzML", 'Length="3"', 'Length="2"', "more values"),
    ("mzML", 'Length="3"', 'Length="4e9"', "limit of 50000000"),
    ("mzML", 'value="10"', 'value="NaN"', "`NaN` is not a time"),
    ("mzML", "UO:0000010", "UO:0000033", "not a known unit of time"),
    ("mzML", 'ref="positive"', 'ref="other"', "`other` is not the id"),
    ("mzML", '1000576" name="no', '1003999" name="new', "`new compression` (MS:1003999)"),
    ("mzML", "MS:1000523", "MS:1000520", "number type"),
    ("mzML", FIRST_INTENSITIES, "", "has no intensities"),
    ("mzML", FIRST_INTENSITIES, mzml_array(MZ_ARRAY, [1, 2, 3]), "twice"),
    ("mzML", FIRST_INTENSITIES, mzml_array(INTENSITY_ARRAY, [1, 2, 1e300]), "infinite"),
    ("mzML", "</scan>", "</scam>", "</scan> was expected"),
    ("featureXML", '"0">10<', '"0">NaN<', "`NaN` is not a time"),
    ("featureXML", '<position dim="1">401</position>', "", "lacks its m/z"),
    ("featureXML", "<charge>2", "<charge>2.5", "`2.5` is not a charge"),
    ("featureXML", "<feature ", "<a>" * 300 + "<feature ", "limit of 256"),
], ids=lambda value: value[:20])
def test_a_fault_is_named_with_its_file_and_line(extension, pattern, replacement, cause, tmp_path):
    clean = WRITERS[extension](TWO)
    text = changed(clean, pattern, replacement)
    path = save(tmp_path, extension, text)
    message = coelute("info", path, status=1).stderr
    assert path.name in message and cause in message
    # The place is that of the change, or of the element that the change spoils.
    line = next(n for n, (a, b) in enumerate(zip(clean.split("\n"), text.split("\n")), 1) if a != b)
    assert abs(int(re.search(r"line (\d+), byte \d+", message)[1]) - line) <= 14


@pytest.mark.parametrize("extension", WRITERS)
@pytest.mark.parametrize("share", [0.01, 0.6, 0.999])
def test_a_truncated_file_is_neither_read_nor_rewritten(extension, share, tmp_path):
    text = WRITERS[extension](AWKWARD)
    path = save(tmp_path, extension, text[:int(len(text) * share)])
    for done in (coelute("info", path, status=1), apply(path, tmp_path, status=1)):
        assert re.search(r"run\.\w+.*line \d+.*truncated", done.stderr)
    assert not list(tmp_path.glob("out/**/run.*"))


def test_a_time_without_a_unit_is_taken_as_seconds_with_a_warning(tmp_path):
    path = save(tmp_path, "mzML", changed(mzml(TWO), 'value="10" .*?/>', 'value="10"/>'))
    assert figures(path)[3] == 10
    assert "no unit" in coelute("info", path).stderr


@pytest.mark.parametrize("extension, time",
                         [("mzML", '(?<=value=")10'), ("mzXML", '(?<=nTime=")PT10S')])
def test_an_empty_time_is_a_missing_one(extension, time, tmp_path):
    path = save(tmp_path, extension, changed(WRITERS[extension](TWO), time, ""))
    assert figures(apply(path, tmp_path)) == pytest.approx([2, 2, 6, WARP(20), WARP(20)])


def test_numpress_spectra_give_the_peaks_of_plain_ones(tmp_path):
    def peaks_of(path):
        pipeline = tmp_path / "pick.yaml"
        pipeline.write_text("version: 1\nsteps: [{use: pick-peaks}, {use: peaks}]\n")
        coelute("run", pipeline, "-o", tmp_path / path.stem, path)
        [table] = (tmp_path / path.stem).glob("peaks/*")
        found = [[float(row[key]) for key in ("mz", "rt", "intensity")] for row in rows(table)]
        return np.array(sorted(sorted(found, key=lambda peak: -peak[2])[:20]))

    [plain] = simulate(tmp_path / "runs", "--format", "mzml", "--runs", 1, "--scans", 200,
                       "--duration", 300, "--compounds", 50)
    expected = peaks_of(plain)
    for option in ("--numpressLinear", "--numpressPic", "--numpressSlof"):
        found = peaks_of(msconvert(plain, tmp_path / f"{option[2:]}.mzML", option))
        np.testing.assert_allclose(found[:, 0], expected[:, 0], rtol=1e-7)
        np.testing.assert_allclose(found, expected, rtol=2e-3)


def test_the_same_runs_give_the_same_warp_in_every_format(tmp_path):
    def warp_of(files, name):
        coelute("align", "-m", "obiwarp", "--reference", "run1", "--skip", "rewrite",
                "-o", tmp_path / name, *files)
        return warps(tmp_path / name)["run2"](np.arange(0, 300))

    originals = simulate(tmp_path / "mzML", "--format", "mzml", "--runs", 2, "--scans", 200,
                         "--duration", 300, "--compounds", 200, "--shift", 10)
    expected = warp_of(originals, "from-mzML")
    assert np.abs(expected - np.arange(0, 300)).max() > 2
    for path in originals:
        scans = scans_of_mzml(path)
        (tmp_path / f"{path.stem}.mzXML").write_text(mzxml(scans), encoding="utf-8")
        (tmp_path / f"{path.stem}.cdf").write_bytes(netcdf(andi_variables(scans)))
    for extension in ("mzXML", "cdf"):
        found = warp_of(tmp_path.glob(f"*.{extension}"), f"from-{extension}")
        np.testing.assert_allclose(found, expected, atol=1e-4)
