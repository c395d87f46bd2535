"""The XML and netCDF readers on files as real converters wrote them."""

import os
import re

import numpy as np
import pytest

from spectra_files import (WARP, apply, check_retimed, content, msconvert, netcdf_variables,
                           split_xml)
from support import data, execute, info, tool


def expectations(*folders, without=()):
    if not os.environ.get("COELUTE_DATA"):
        return [pytest.param(None, marks=pytest.mark.skip("COELUTE_DATA is not set"))]
    heading, *lines = data("formats/expected.tsv").read_text().splitlines()
    rows = [dict(zip(heading.split("\t"), line.split("\t"))) for line in lines]
    return [pytest.param(row, id=row["file"]) for row in rows
            if row["file"].split("/")[0] in folders and row["file"].split("/")[1] not in without]


def sample(row):
    return data("formats") / row["file"]


@pytest.mark.parametrize("row", expectations("mzxml", "mzml", "featurexml", "cdf"))
def test_info_reports_the_published_figures(row):
    [run] = info(sample(row))
    assert run["format"] == row["file"].split("/")[0].replace("cdf", "netcdf")
    for key in ("count", "ms1", "points", "rt_min", "rt_max"):
        if row[key]:
            assert run[key] == pytest.approx(float(row[key]), abs=1e-5), key


@pytest.mark.parametrize("row", expectations("mzxml", "mzml", "featurexml"))
def test_rewritten_xml_differs_only_in_its_times(row, tmp_path):
    check_retimed(sample(row), apply(sample(row), tmp_path))


@pytest.mark.parametrize("row", expectations("cdf"))
def test_rewritten_netcdf_differs_only_in_its_times(row, tmp_path):
    before = netcdf_variables(content(sample(row)))
    rewritten = apply(sample(row), tmp_path)
    after = netcdf_variables(content(rewritten))
    if "ordinate_values" in before:
        step = before.pop("actual_sampling_interval")
        grid = before["actual_delay_time"] + step * np.arange(len(before["ordinate_values"]))
        before["raw_data_retention"] = grid
    else:
        assert rewritten.stat().st_size == sample(row).stat().st_size
    for name, values in before.items():
        if re.search("(acquisition|delay|start|end|stop|migration)_time|retention", name):
            np.testing.assert_allclose(after[name], WARP(values), rtol=3e-7, err_msg=name)
        else:
            assert after[name].tobytes() == values.tobytes(), name
    [old], [new] = info(sample(row)), info(rewritten)
    assert (new["count"], new["rt_max"]) == (old["count"], pytest.approx(WARP(old["rt_max"])))


def unzipped(path, folder):
    copy = folder / path.name.removesuffix(".gz")
    copy.write_bytes(content(path))
    return copy


def verdict(path, *options):
    """FileInfo's complaints, without their places."""
    done = execute(tool("FileInfo"), "-in", path, *options, status=None, cwd=path.parent)
    lines = re.findall(r"^(?:Error|Validation error|Failed|Could not).*", done.stdout, re.M)
    return done.returncode, {re.sub(r"in file .* column \d+|\d+", "", line) for line in lines}


# Starting OpenMS is slow, so these stand for the writers and versions among the samples.
FOR_OPENMS = ["mzml/pwiz_tiny_mixed_units.mzML", "mzml/openms_numpress_zlib_terms.mzML",
              "mzml/pwiz_crlf.mzML.gz", "mzxml/openms_v31_nested_empty.mzXML",
              "featurexml/old_hullpoints_peptide_ids.featureXML"]


@pytest.mark.parametrize("name", FOR_OPENMS)
def test_openms_finds_no_new_fault_in_a_file_rewritten_twice(name, tmp_path):
    original = unzipped(data("formats") / name, tmp_path)
    twice = apply(apply(original, tmp_path / "once"), tmp_path / "twice")
    assert verdict(twice, "-v")[1] <= verdict(original, "-v")[1]
    assert verdict(twice, *(["-i"] if name.endswith(("mzML", "mzML.gz")) else [])) == (0, set())


# Debian's msconvert fails or hangs on these as they are: on integer arrays, gaps in `index=`,
# and missing ids or file types. It also fails on two with wrong offsets, which rewriting mends.
BEYOND_MSCONVERT = ["numpress_pic.mzML", "openms_integer_string_arrays.mzML",
                    "pwiz_profile_gc_orbitrap.mzML", "pwiz_uv_and_ms.mzML.gz",
                    "openms_minimal_no_rt.mzXML", "openms_negative_duration.mzXML",
                    "openms_v31_nested_empty.mzXML"]


@pytest.mark.parametrize("row", expectations("mzxml", "mzml", without=BEYOND_MSCONVERT))
def test_msconvert_reads_all_of_a_rewritten_file(row, tmp_path):
    rewritten = apply(unzipped(sample(row), tmp_path), tmp_path)
    [ours], [theirs] = info(rewritten), info(msconvert(rewritten, tmp_path / "c.mzML"))
    assert theirs["count"] == ours["count"]
    assert theirs["points"] == ours["points"]
    if ours["rt_max"] is not None:
        assert theirs["rt_max"] == pytest.approx(ours["rt_max"], abs=1e-4)


def test_a_numpress_chromatogram_moves(tmp_path):
    original = unzipped(data("formats/mzml/chrom_only_numpress.mzML.gz"), tmp_path)
    times = [split_xml(content(msconvert(path, tmp_path / "c.mzML")))[0]
             for path in (original, apply(original, tmp_path))]
    assert len(times[0]) > 100
    np.testing.assert_allclose(times[1], WARP(times[0]), atol=1e-5)
