"""The isotopes and adducts that annotate marks."""

from collections import Counter

from annotation import peptide_rows, read_rows, score_marks
from framework import Bench, Table, section

LISTS = ("--format", "csv", "--isotopes", 4)
UNIT = ("--resolution", "low", "--max-charge", 1)
SIMULATED = {
    "four raw runs": (0.005, ()),
    "one raw run": (0.005, ("--runs", 1)),
    "both polarities": (0.005, ("--switch-polarity", "--scans", 1600)),
    "time of flight": (0.03, ("--resolution", "tof", "--runs", 2)),
    "unit resolution": (0.3, UNIT),
    "lists without charges": (0.005, (*LISTS, "--no-charges")),
    "lists, 15 times as crowded": (0.005, (*LISTS, "--compounds", 9000)),
    "two lists of unit resolution": (0.05, (*LISTS, *UNIT, "--runs", 2)),
}


@section("accuracy", "simulated-families")
def simulated_families(bench: Bench) -> Table:
    rows = []
    for name, (mz, options) in list(SIMULATED.items())[:1 if bench.quick else None]:
        study = bench.simulate("--seed", 7, "--adducts", 0.3, *options)
        marks = score_marks(bench.align("auto", study.files), study.links.parent, mz)
        rows.append([name, marks.isotopes_right, marks.isotopes_marked, marks.adducts_right,
                     marks.adducts_marked])
    return Table(["simulated", "isotope marks right", "clear isotopes marked",
                  "adduct names right", "clear adducts named"], rows)


@section("accuracy", "bsa-isotopes")
def bsa_isotopes(bench: Bench) -> Table:
    runs = bench.runs("bsa")
    result = bench.align("auto", runs)
    tables = {"of identified peptides": peptide_rows(result, runs),
              "all": read_rows(result / "groups.csv")}
    rows = []
    for name, table in tables.items():
        places = Counter(min(int(row["isotope"] or -1), 1) for row in table)
        counts = len(table), places[0], places[1], places[-1]
        fragmented = sum(row["ms2"] != "0" for row in table)
        rows.append([name, *(f"{count:,}" for count in (*counts, fragmented))])
    return Table(["rows", "count", "lightest of a series", "heavier", "in no series",
                  "with fragment scans"], rows)
