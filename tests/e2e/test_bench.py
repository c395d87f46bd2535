"""The benchmarks' scores, on cases worked out by hand, and their page."""

import os
import re
import sys

import pytest

from simulated import link_score, warp_score
from support import ROOT, execute

MAIN = ROOT / "tests" / "bench" / "main.py"


def groups(path, *members):
    """Each of `members` is a group, with a peak written as its run's letter and its index."""
    path.write_text("group,run,index\n" + "".join(
        f"{number},{peak[0]},{peak[1:]}\n" for number, group in enumerate(members)
        for peak in group.split()))
    return path


def test_link_score_charges_for_split_missed_and_padded_groups(tmp_path):
    truth = groups(tmp_path / "truth.csv", "a0 b0 c0 d0", "a1 b1", "a2 b2", "a9")
    found = groups(tmp_path / "found.csv", "a0 b0", "c0 d0", "a1 b1 c7 d7", "a2", "b2")
    assert link_score(found, truth) == pytest.approx((0.5, 0.5, 0.5))


def test_a_peak_may_be_in_two_true_groups_but_not_in_two_found_ones(tmp_path):
    overlapping = groups(tmp_path / "overlapping.csv", "a0 b0", "a0 b1")
    plain = groups(tmp_path / "plain.csv", "a0 b0")
    assert link_score(plain, overlapping) == pytest.approx((0.75, 0.75, 0.75))
    with pytest.raises(ValueError):
        link_score(overlapping, plain)


def test_warp_score_gains_nothing_from_a_shrunken_axis(tmp_path):
    landmarks = tmp_path / "landmarks.csv"
    landmarks.write_text("landmark,run,rt\n0,a,10\n0,b,12\n1,a,20\n1,b,24\n2,a,30\n2,b,42\n")
    (tmp_path / "warps.csv").write_text("run,rt,aligned_rt\na,0,0\na,50,5\nb,0,0\nb,50,5\n")
    assert warp_score(None, landmarks) == pytest.approx((4, 6, 10.4))
    assert warp_score(tmp_path, landmarks) == pytest.approx((4, 6, 10.4))


def test_every_section_has_its_place_on_the_page():
    listing = execute(sys.executable, MAIN, "--help").stdout.split("their sections:")[1]
    sections = re.findall(r"[:,] ([\w-]+)", listing)
    page = (ROOT / "docs" / "benchmarks.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"<!-- bench (\S+) -->", page)) == sorted([*sections, "hardware"])


def test_without_real_data_a_section_says_that_it_was_skipped():
    said = execute(sys.executable, MAIN, "links", env={**os.environ, "COELUTE_DATA": ""}).stdout
    assert "Skipped: COELUTE_DATA is not set" in said
