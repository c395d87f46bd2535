"""Simulated studies, and the benchmarks' scores, for end-to-end tests."""

import sys

from support import ROOT, SIMULATE, execute

sys.path.append(str(ROOT / "tests" / "bench"))
from picking import AREA, CHARGE, MZ, RT, partners, read_peaks  # noqa: E402
from scores import link_score, warp_score  # noqa: E402

__all__ = ["AREA", "CHARGE", "MZ", "RT", "link_score", "partners", "read_peaks", "simulate",
           "warp_score"]


def simulate(folder, *options):
    """Write a study, with its truth in folder/truth, and return the files of its runs."""
    execute(SIMULATE, "-o", folder, *options)
    return sorted(folder.glob("*.*"))
