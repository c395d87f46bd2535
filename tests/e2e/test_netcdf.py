"""ANDI netCDF on generated files."""

import gzip
import os
import struct

import numpy as np
import pytest

from spectra_files import WARP, Scan, andi_variables, apply, content, netcdf, netcdf_variables
from support import coelute, execute, info, tool

TIMES = np.array([5, 50.5, 50.5, 40, 3600])
SPECTRA = andi_variables([Scan(TIMES[0], [], [])] + [Scan(time) for time in TIMES[1:]])
TRACE = {"actual_delay_time": np.float32(0.25), "actual_sampling_interval": np.float32(0.1),
         "ordinate_values": np.array([3, -9999, 4, 1, 5] * 20, "f4"),
         "peak_retention_time": np.array([2, 7], "f4"), "peak_width": np.array([1, 2], "f4")}


def save(folder, raw, name="run.cdf"):
    (folder / name).write_bytes(raw)
    return folder / name


def figures(path):
    [run] = info(path)
    return [run.get(key) for key in ("count", "points", "rt_min", "rt_max")]


def test_only_the_bytes_of_the_times_change(tmp_path):
    path = save(tmp_path, gzip.compress(netcdf(SPECTRA)), "run.cdf.gz")
    assert figures(path) == [5, 12, 5, 3600]
    rewritten = content(apply(path, tmp_path))
    times = netcdf_variables(rewritten)["scan_acquisition_time"]
    np.testing.assert_allclose(times, WARP(TIMES), atol=1e-9)
    assert rewritten == netcdf(SPECTRA | {"scan_acquisition_time": times})


def test_a_huge_count_of_empty_records_is_refused(tmp_path):
    raw = netcdf(TRACE)
    path = save(tmp_path, raw[:4] + struct.pack(">i", 2**30) + raw[8:])
    assert "byte 4: the header is damaged" in coelute("info", path, status=1).stderr


def test_scaled_whole_minutes_are_read_and_their_rounding_is_reported(tmp_path):
    stored = {"scan_acquisition_time": np.array([0, 10, 20, 30, 40], "i2")}
    about = {"scan_acquisition_time": {"units": "Minutes", "scale_factor": 0.01, "add_offset": 1.0}}
    path = save(tmp_path, netcdf(SPECTRA | stored, about))
    assert figures(path)[2:] == pytest.approx([60, 84])
    assert "rounded to 0.6 s" in apply(path, tmp_path, status=0).stderr
    assert figures(tmp_path / "out/aligned/run.cdf")[2:] == pytest.approx(WARP([60, 84]), abs=0.3)


def test_a_missing_scan_is_empty_and_keeps_its_lack_of_a_time(tmp_path):
    path = save(tmp_path, netcdf(SPECTRA | {
        "scan_acquisition_time": np.array([5, 6, -9999, 8, 9], "f8"),
        "scan_index": np.array([0, 3, -1, 6, 9], "i4"), "point_count": np.full(5, 99, "i4")}))
    assert figures(path) == [5, 12, 5, 9]
    assert netcdf_variables(content(apply(path, tmp_path)))["scan_acquisition_time"][2] == -9999


@pytest.mark.parametrize("unit, seconds", [("seconds", 1), ("Minutes", 60)])
def test_an_even_trace_gets_a_time_for_each_point(unit, seconds, tmp_path):
    path = save(tmp_path, netcdf(TRACE, {"": {"retention_unit": unit}}))
    times = (0.25 + 0.1 * np.arange(100)) * seconds
    assert figures(path) == [100, None, pytest.approx(times[0]), pytest.approx(times[-1])]
    twice = netcdf_variables(content(apply(apply(path, tmp_path / "once"), tmp_path / "twice")))
    np.testing.assert_allclose(twice["raw_data_retention"] * seconds, WARP(WARP(times)), 1e-6)
    np.testing.assert_allclose(twice["peak_retention_time"] * seconds,
                               WARP(WARP(TRACE["peak_retention_time"] * seconds)), 1e-6)
    for name in ("ordinate_values", "peak_width"):
        assert np.array_equal(twice[name], TRACE[name])


@pytest.mark.parametrize("kind", ["64-bit offset", "cdf5", "netCDF-4", "netCDF-4 classic model"])
@pytest.mark.parametrize("variables", [SPECTRA, TRACE], ids=["spectra", "trace"])
def test_the_newer_kinds_of_file_are_read_and_rewritten(kind, variables, tmp_path):
    classic = save(tmp_path, netcdf(variables), "classic.cdf")
    path = tmp_path / "run.cdf"
    execute(tool("nccopy"), "-k", kind, *(["-d1"] if "CDF-4" in kind else []), classic, path)
    assert figures(path) == figures(classic)
    execute(tool("nccopy"), "-k", "classic", apply(path, tmp_path / "a"), tmp_path / "back.cdf")
    found = netcdf_variables(content(tmp_path / "back.cdf"))
    for name, values in netcdf_variables(content(apply(classic, tmp_path / "b"))).items():
        assert np.array_equal(found[name], values)
    path.write_bytes(content(path)[:-40])
    message = coelute("info", path, status=1).stderr
    assert "truncated" in message and "HDF5-DIAG" not in message


def with_first_dimension(length):
    raw = netcdf(SPECTRA)
    return raw[:16] + raw[16:].replace(struct.pack(">i", 5), struct.pack(">i", length), 1)


@pytest.mark.parametrize("raw, cause", [
    (netcdf(SPECTRA)[:-1], "truncated"),
    (netcdf(SPECTRA)[:100], "byte 84: the header runs past"),
    (with_first_dimension(2**31 - 1), "truncated"),
    (b"CDF\1" + struct.pack(">iii", 0, 10, 2**30), "limit of 8192"),
    (netcdf(SPECTRA | {"scan_acquisition_time": np.array([1, 2, np.nan, 4, 5])}),
     "scan_acquisition_time[2] is infinite or not a number"),
    (netcdf(SPECTRA | {"mass_values": np.full(12, 9.9692099683868690e+36)}), "never written"),
    (netcdf(SPECTRA | {"scan_index": np.array([0, 6, 3, 9, 9], "i4")}), "scan_index[1] is 6"),
    (netcdf(SPECTRA | {"scan_index": np.array([0, 3, 6, 9, 13], "i4")}), "scan_index[4] is 13"),
    (netcdf(SPECTRA | {"scan_index": np.array([0], "i4")}), "scan_index has 1 values"),
    (netcdf(SPECTRA | {"intensity_values": np.ones(11)}), "intensity_values has 11"),
    (netcdf({"mass_values": np.ones(3)}), "scan_acquisition_time is missing"),
    (netcdf({"ordinate_values": np.ones(3)}), "the trace has no times"),
    (netcdf({"temperature": np.ones(3)}), "not ANDI"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_fault_is_named_with_its_file_and_place(raw, cause, tmp_path):
    message = coelute("info", save(tmp_path, raw), status=1).stderr
    assert "run.cdf" in message and cause in message


def test_many_files_are_read_at_once_whatever_their_names(tmp_path):
    paths = [save(tmp_path, netcdf(SPECTRA), f"[log]run {n}#mode=zarr.cdf") for n in range(40)]
    assert [run["points"] for run in info("-j", 8, *paths)] == [12] * 40


def test_the_library_is_loaded_only_for_a_netcdf_file(tmp_path):
    def loads_library(path):
        return "libnetcdf" in coelute("info", path, env=os.environ | {"LD_DEBUG": "files"}).stderr

    assert loads_library(save(tmp_path, netcdf(SPECTRA)))
    assert not loads_library(save(tmp_path, b"<mzXML/>", "run.mzXML"))


@pytest.mark.parametrize("unit, seconds", [("time in minutes", 60), ("Time (min)", 60), ("S", 1),
                                           ("milliseconds", 1e-3), ("hours", 3600)])
def test_a_unit_is_known_by_its_words(unit, seconds, tmp_path):
    [run] = info(save(tmp_path, netcdf(TRACE, {"": {"retention_unit": unit}})))
    assert run["rt_min"] == pytest.approx(0.25 * seconds) and not run["assumptions"]


def test_a_missing_unit_is_told_and_an_unknown_one_refused(tmp_path):
    assert "taken for seconds" in coelute("info", save(tmp_path, netcdf(TRACE))).stderr
    for unit in "scans", "0.1 min":
        path = save(tmp_path, netcdf(TRACE, {"": {"retention_unit": unit}}))
        assert f"`{unit}` is not a known unit" in coelute("info", path, status=1).stderr


def test_a_long_netcdf4_trace_with_its_unit_in_a_string_is_retimed(tmp_path):
    save(tmp_path, ("netcdf run { dimensions: point_number = UNLIMITED; variables: "
                    "float ordinate_values(point_number); float actual_sampling_interval; "
                    "ordinate_values:_ChunkSizes = 16; string :retention_unit = \"minutes\"; "
                    "data: actual_sampling_interval = 0.001; ordinate_values = "
                    + ",".join(["1"] * 50001) + "; }").encode(), "run.cdl")
    path = tmp_path / "run.nc"
    execute(tool("ncgen"), "-k", "nc4", "-o", path, tmp_path / "run.cdl")
    assert figures(path)[2:] == pytest.approx([0, 3000])
    assert figures(apply(path, tmp_path))[2:] == pytest.approx(WARP([0, 3000]))
