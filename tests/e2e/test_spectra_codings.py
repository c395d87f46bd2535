"""Newer codings of mzML's arrays, and what a retimed copy tells of itself."""

import base64
import ctypes
import re
import struct

import numpy as np
import pytest

from spectra_files import (INTENSITY_ARRAY, MZ_ARRAY, WARP, Scan, apply, featurexml, mzml, mzxml,
                           term)
from support import coelute, info, rows

SCANS = [Scan(20), Scan(30)]


def zstd(function, raw, *level):
    call = getattr(ctypes.CDLL("libzstd.so.1"), f"ZSTD_{function}")
    call.restype = ctypes.c_size_t
    room = ctypes.create_string_buffer(1 << 16)
    length = call(room, ctypes.c_size_t(len(room)), raw, ctypes.c_size_t(len(raw)), *level)
    assert length < len(room)
    return room.raw[:length]


def shuffled(values):
    return values.view("u1").reshape(len(values), -1).T.tobytes()


def unshuffled(raw, dtype):
    return np.frombuffer(np.frombuffer(raw, "u1").reshape(np.dtype(dtype).itemsize, -1).T.tobytes(),
                         dtype)


def dictionary(values):
    entries, indexes = np.unique(values, return_inverse=True)
    return (struct.pack("<QQ", 16 + entries.nbytes, len(entries)) + shuffled(entries)
            + shuffled(indexes.astype("u1" if len(entries) <= 256 else "<u2")))


def from_dictionary(raw):
    offset, count = struct.unpack_from("<QQ", raw)
    indexes = unshuffled(raw[offset:], "u1" if count < 256 else "<u2")
    return unshuffled(raw[16:offset], "<f8")[indexes]


def short_logs(values):
    return struct.pack(">d", 5000) + (np.log1p(values) * 5000).round().astype("<u2").tobytes()


CODINGS = {1003780: (np.ndarray.tobytes, np.frombuffer),
           1003781: (shuffled, lambda raw: unshuffled(raw, "<f8")),
           1003782: (dictionary, from_dictionary),
           1003785: (short_logs, lambda raw: np.expm1(np.frombuffer(raw[8:], "<u2")
                                                      / struct.unpack_from(">d", raw)))}


def array(role, values, accession, spoil=bytes):
    packed = zstd("compress", spoil(CODINGS[accession][0](np.asarray(values, "<f8"))), 3)
    return (f'<binaryDataArray>{term(1000523, "64-bit float")}{term(accession, "zstd compression")}'
            f"{role}<binary>{base64.b64encode(packed).decode()}</binary></binaryDataArray>")


def save(folder, text, name="run.mzML"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def one_spectrum(count, arrays):
    return (f'<mzML><spectrum defaultArrayLength="{count}">{term(1000511, "ms level", 1)}'
            f'{term(1000016, "scan start time", 5, "second")}{arrays}</spectrum></mzML>')


@pytest.mark.parametrize("accession, count", [*[(key, 300) for key in CODINGS], (1003782, 256)])
def test_zstandard_is_read_and_rewritten(accession, count, tmp_path):
    times = 20 + 0.5 * np.arange(count)
    heights = (1000 * np.exp(-0.5 * ((times - 90) / 3) ** 2)).round()
    path = save(tmp_path, f'<mzML><chromatogram id="SRM SIC 300,100" defaultArrayLength="{count}">'
                + array(term(1000595, "time array", unit="second"), times, accession)
                + array(INTENSITY_ARRAY, heights, accession) + "</chromatogram></mzML>")
    coelute("run", save(tmp_path, "steps: [peaks]", "peaks.yaml"), path, "-o", tmp_path / "picked")
    [peak] = rows(tmp_path / "picked/peaks/run.csv")
    assert float(peak["rt"]) == pytest.approx(90, abs=0.05)
    assert float(peak["intensity"]) == pytest.approx(0.5 * heights.sum(), rel=0.02)
    text = re.search("<binary>([^<]*)", apply(path, tmp_path).read_text())[1]
    np.testing.assert_allclose(CODINGS[accession][1](zstd("decompress", base64.b64decode(text))),
                               WARP(times), rtol=2e-4 if accession == 1003785 else 1e-12)


@pytest.mark.parametrize("spoil", [lambda raw: raw[:10], lambda raw: raw[:-1],
                                   lambda raw: raw[:-1] + b"\7",
                                   lambda raw: b"\xff" * 16 + raw[16:]])
def test_a_broken_dictionary_is_an_error(spoil, tmp_path):
    arrays = array(MZ_ARRAY, [1, 2, 3], 1003782, spoil) + array(INTENSITY_ARRAY, [1, 1, 1], 1003782)
    message = coelute("info", save(tmp_path, one_spectrum(3, arrays)), status=1).stderr
    assert "the m/z array of a scan of 3 points" in message


@pytest.mark.parametrize("accession, name", [(1003826, "coordinate grid encoding"), (1003089, ""),
                                             (1004500, "packed in a new way")])
def test_an_unknown_coding_is_refused_by_name(accession, name, tmp_path):
    text = mzml([Scan(20, zlib=False)]).replace(term(1000576, "no compression"),
                                                term(accession, name))
    assert f"`{name}` (MS:{accession})" in coelute("info", save(tmp_path, text), status=1).stderr


def test_an_elution_time_stands_in_for_a_missing_start_time(tmp_path):
    [run] = info(save(tmp_path, mzml(SCANS).replace("MS:1000016", "MS:1000826")))
    assert (run["rt_min"], run["rt_max"]) == (20, 30) and "elution time" in run["assumptions"][0]


@pytest.mark.parametrize("write", [mzml, mzxml, featurexml])
def test_a_second_retiming_is_told(write, tmp_path):
    path = save(tmp_path, write(SCANS), "run.xml")
    assert "warning" not in apply(path, tmp_path / "once", status=0).stderr
    path.write_bytes((tmp_path / "once/out/aligned/run.xml").read_bytes())
    assert "has aligned this file before" in apply(path, tmp_path / "twice", status=0).stderr
    again = ["apply", tmp_path / "once/given.csv", "-o", tmp_path / "again"]
    assert "warning" not in coelute(*again, "--invert", path).stderr
    assert coelute(*again, tmp_path / "once/out/aligned/run.xml").stderr.count("warning") == 1


@pytest.mark.parametrize("write, before, added", [
    (mzml, "</scan>", '<userParam name="{}" value="20"/>'),
    (mzxml, "<peaks", '<nameValue name="{}" value="20"/>'),
    (featurexml, "</feature>", '<UserParam type="float" name="{}" value="20"/>')])
def test_times_that_stay_are_named(write, before, added, tmp_path):
    names = ["apexRT", "Retention time (s)", "rt_width", "expected_rt", "start_mz", "sort"]
    text = write(SCANS).replace(before, "".join(map(added.format, names)) + before)
    message = apply(save(tmp_path, text, "run.xml"), tmp_path, status=0).stderr
    assert "keeps the old times in `apexRT`, `Retention time (s)`\n" in message


def test_a_copy_without_times_is_not_made_in_silence(tmp_path):
    text = re.sub(r'\w+Time="[^"]*"', "", mzxml(SCANS))
    assert "holds no retention times" in apply(save(tmp_path, text, "run.mzXML"), tmp_path,
                                               status=0).stderr
