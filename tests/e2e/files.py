"""Small input files, written independently of the program and of its simulator."""

import base64
import csv
import hashlib
from dataclasses import dataclass, replace

import numpy as np


@dataclass
class Scan:
    rt: float
    mz: np.ndarray
    intensity: np.ndarray
    level: int = 1
    polarity: str = "+"

    def but(self, **changes):
        return replace(self, **changes)


def write_mzxml(path, scans):
    parts = ['<?xml version="1.0" encoding="ISO-8859-1"?>\n<mzXML>\n<msRun>\n']
    for number, scan in enumerate(scans, 1):
        pairs = np.column_stack([scan.mz, scan.intensity]).astype(">f4").tobytes()
        parts.append(
            f'<scan num="{number}" msLevel="{scan.level}" peaksCount="{len(scan.mz)}" '
            f'centroided="1" polarity="{scan.polarity}" retentionTime="PT{scan.rt:.4f}S">\n'
            '<peaks precision="32" byteOrder="network" contentType="m/z-int">'
            f"{base64.b64encode(pairs).decode()}</peaks>\n</scan>\n")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(parts) + "</msRun>\n</mzXML>\n")
    return path


def write_table(path, header, body):
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(path, "w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows([header, *body])
    return path


class Mixture:
    """Compounds that elute between 60 and 840 s, to be measured under any warp."""

    def __init__(self, seed, count=300):
        self.random = np.random.default_rng(seed)
        self.mz = self.random.uniform(150, 700, count)
        self.rt = self.random.uniform(60, 840, count)
        self.height = 1e5 * np.exp(self.random.normal(0, 1, count))

    def peaks(self, warp=lambda rt: rt, jitter=0.3):
        """Rows of m/z, time and intensity; `warp` maps the true times to the run's."""
        count = len(self.mz)
        return np.column_stack([self.mz * (1 + self.random.normal(0, 2e-6, count)),
                                warp(self.rt) + self.random.normal(0, jitter, count),
                                self.height * np.exp(self.random.normal(0, 0.1, count))])

    def write_peaks(self, path, warp=lambda rt: rt):
        return write_table(path, ["mz", "rt", "intensity"], self.peaks(warp).round(5))

    def scans(self, warp=lambda rt: rt, times=np.arange(0, 900, 1.5), noise=20):
        mz, rt, height = self.peaks(warp).T
        result = []
        for time in times:
            signal = height * np.exp(-0.5 * ((time - rt) / 5) ** 2)
            seen = signal > 300
            masses = np.r_[mz[seen] * (1 + self.random.normal(0, 2e-6, seen.sum())),
                           self.random.uniform(150, 700, noise)]
            heights = np.r_[signal[seen] * self.random.normal(1, 0.03, seen.sum()),
                            self.random.uniform(100, 600, noise)]
            order = np.argsort(masses)
            result.append(Scan(time, masses[order], heights[order]))
        return result


def drift(size):
    """A smooth warp that delays a run by up to `size` seconds; gentle enough for every method."""
    return lambda rt: rt + size * (0.4 + 0.6 * np.sin(np.pi * np.asarray(rt) / 1400))


def contents(folder, without=()):
    """A digest of each file under `folder`, by its relative path."""
    return {str(path.relative_to(folder)): hashlib.sha1(path.read_bytes()).hexdigest()
            for path in folder.rglob("*") if path.is_file() and path.name not in without}
