"""Compares groups.csv with what is known, for the benchmarks and the end-to-end tests."""

import csv
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from picking import AREA, partners, read_peaks
from scores import Floats

Row = dict[str, str]
# The area of a simulated peak of the usual width that is five times as high as the noise.
CLEAR_AREA = 5.5e4


def read_rows(path: Path) -> list[Row]:
    with open(path, newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


@dataclass
class Share:
    hits: int = 0
    trials: int = 0

    def add(self, hit: bool) -> None:
        self.hits += hit
        self.trials += 1

    @property
    def value(self) -> float:
        return self.hits / self.trials if self.trials else float("nan")

    def __str__(self) -> str:
        return f"{self.value:.1%} of {self.trials:,}" if self.trials else "none"


@dataclass
class Marks:
    """Of the marks, those that are right; of the rows that clearly deserve one, the marked."""

    isotopes_right: Share = field(default_factory=Share)
    isotopes_marked: Share = field(default_factory=Share)
    adducts_right: Share = field(default_factory=Share)
    adducts_marked: Share = field(default_factory=Share)


def true_ions(result: Path, truth: Path, mz: float) -> tuple[dict[str, str], dict[str, float]]:
    """The simulator's ion behind each group, by a vote of its peaks, and each ion's most area."""
    found, known = read_rows(result / "links.csv"), read_rows(truth / "links.csv")
    peaks, true_peaks = read_peaks(result / "links.csv"), read_peaks(truth / "links.csv")
    runs, true_runs = (np.array([row["run"] for row in table]) for table in (found, known))
    votes: dict[str, Counter[str]] = defaultdict(Counter)
    areas: dict[str, float] = defaultdict(float)
    for run in set(runs):
        own, others = np.flatnonzero(runs == run), np.flatnonzero(true_runs == run)
        # Lists are copied exactly, so the nearest in mass must win over the nearest in time.
        near = partners(peaks[own], true_peaks[others], mz / 20, 3)
        near = np.where(near >= 0, near, partners(peaks[own], true_peaks[others], mz, 4))
        for row, partner in zip(own[near >= 0], others[near[near >= 0]]):
            ion = known[partner]["group"]
            votes[found[row]["group"]][ion] += 1
            areas[ion] = max(areas[ion], true_peaks[partner, AREA])
    return {group: vote.most_common(1)[0][0] for group, vote in votes.items()}, areas


def score_marks(result: Path, truth: Path, mz: float) -> Marks:
    """`mz` is how far a peak may lie from the simulator's. A mark counts as right only if the
    row's family is led by an ion of the same compound."""
    ion_of, areas = true_ions(result, truth, mz)
    ions = {row["group"]: row for row in read_rows(truth / "ions.csv")}
    clear = Counter(ion["compound"] for key, ion in ions.items()
                    if ion["isotope"] == "0" and areas[key] > CLEAR_AREA)

    def ion_at(group: str) -> Row:
        """ions.csv lacks the compounds that only one run has, whose groups come in eights."""
        key = ion_of.get(group)
        if key is None:
            return {"compound": f"none {group}", "isotope": "", "adduct": ""}
        return ions.get(key, {"compound": str(int(key) // 8), "isotope": str(int(key) % 8),
                              "adduct": ""})

    marks = Marks()
    for row in read_rows(result / "groups.csv"):
        ion = ion_at(row["group"])
        is_clear = areas[ion_of.get(row["group"], "")] > CLEAR_AREA
        related = bool(row["family"]) and ion_at(row["family"])["compound"] == ion["compound"]
        if row["isotope"]:
            marks.isotopes_right.add(related and row["isotope"] == ion["isotope"])
        if is_clear and ion["isotope"] != "0":
            marks.isotopes_marked.add(row["isotope"] == ion["isotope"])
        if row["adduct"] and row["isotope"] in ("", "0"):
            marks.adducts_right.add(related and row["adduct"] == ion["adduct"])
        if is_clear and ion["isotope"] == "0" and clear[ion["compound"]] > 1:
            marks.adducts_marked.add(row["adduct"] == ion["adduct"])
    return marks


def identified_precursors(identifications: Path) -> Floats:
    """The m/z, time and charge of each spectrum to which an idXML file gives a peptide."""
    spectra = ElementTree.parse(identifications).iter("PeptideIdentification")
    return np.array([[float(spectrum.attrib["MZ"]), float(spectrum.attrib["RT"]),
                      float(hit.attrib["charge"]), 0]
                     for spectrum in spectra for hit in spectrum.findall("PeptideHit")[:1]])


def peptide_rows(result: Path, runs: list[Path]) -> list[Row]:
    """The rows of groups.csv at which the BSA runs of openms-doc have an identified peptide."""
    links, peaks = read_rows(result / "links.csv"), read_peaks(result / "links.csv")
    groups = set()
    for run in runs:
        own = np.flatnonzero([row["run"] == run.stem for row in links])
        near = partners(identified_precursors(run.with_name(f"{run.stem}_OMSSA.idXML")),
                        peaks[own], 0.01, 30)
        groups |= {links[row]["group"] for row in own[near[near >= 0]]}
    return [row for row in read_rows(result / "groups.csv") if row["group"] in groups]
