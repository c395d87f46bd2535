"""Simulated studies, and the benchmarks' scores, for end-to-end tests."""

import sys

from support import ROOT, SIMULATE, execute

sys.path.append(str(ROOT / "tests" / "bench"))
from annotation import peptide_rows, score_marks  # noqa: E402
from picking import AREA, CHARGE, MZ, RT, partners, read_peaks  # noqa: E402
from picking import clear_peaks, count_found  # noqa: E402
from scores import link_score, warp_score  # noqa: E402

__all__ = ["AREA", "CHARGE", "MZ", "RT", "link_score", "partners", "peptide_rows", "read_peaks",
           "score_marks", "simulate", "warp_score", "clear_peaks", "count_found"]


def simulate(folder, *options):
    """Write a study, with its truth in folder/truth, and return the files of its runs."""
    execute(SIMULATE, "-o", folder, *options)
    return sorted(folder.glob("*.*"))
