"""Runs as matrices that can be warped, spoilt and written again, so that the truth is known."""

import base64
import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
TimeMap = Callable[[Floats], Floats]


@dataclass
class Image:
    """Intensities, with a row for each time and a column for each m/z."""

    times: Floats
    masses: Floats
    values: Floats
    polarities: str = "+"  # repeats along the rows

    @property
    def spacing(self) -> float:
        return float(np.median(np.diff(self.times)))

    def rows(self, chosen: NDArray[np.bool_] | NDArray[np.int64] | slice) -> "Image":
        return replace(self, times=self.times[chosen], values=self.values[chosen])

    def sampled(self, times: Floats, warp: TimeMap = np.asarray) -> "Image":
        """A run with scans at `times`, whose true warp onto this one is `warp`."""
        place = np.interp(warp(times), self.times, np.arange(len(self.times)))
        below = np.minimum(place.astype(int), len(self.times) - 2)
        share = (place - below)[:, None]
        values = (1 - share) * self.values[below] + share * self.values[below + 1]
        return replace(self, times=times, values=values)

    def noisy(self, random: np.random.Generator, share: float = 0.2) -> "Image":
        factors = np.maximum(random.normal(1, share, self.values.shape), 0)
        return replace(self, values=self.values * factors)

    def write(self, path: Path) -> Path:
        """As mzXML, without the cells that are 0."""
        present = self.values > 0
        pairs = np.empty((int(present.sum()), 2), ">f4")
        pairs[:, 0] = np.broadcast_to(self.masses, present.shape)[present]
        pairs[:, 1] = self.values[present]
        scans = np.split(pairs, np.cumsum(present.sum(axis=1))[:-1])
        with open(path, "w", encoding="ascii") as stream:
            stream.write(f'<?xml version="1.0"?>\n<mzXML><msRun scanCount="{len(scans)}">\n')
            for index, (time, scan) in enumerate(zip(self.times, scans)):
                stream.write(
                    f'<scan num="{index + 1}" msLevel="1" peaksCount="{len(scan)}" centroided="1" '
                    f'polarity="{self.polarities[index % len(self.polarities)]}" '
                    f'retentionTime="PT{time:.4f}S"><peaks precision="32" byteOrder="network" '
                    f'pairOrder="m/z-int">{base64.b64encode(scan.tobytes()).decode()}'
                    '</peaks></scan>\n')
            stream.write("</msRun></mzXML>\n")
        return path


def read_image(path: Path) -> Image:
    """Bin at 1 Da an mzXML file that has only MS1 scans, of 32 bits with zlib."""
    scans = re.findall(r'retentionTime="PT([^"]*)S".*?<peaks[^>]*>([^<]*)<',
                       path.read_text(encoding="latin-1"), re.DOTALL)
    spectra = [np.frombuffer(zlib.decompress(base64.b64decode(text)), ">f4") for _, text in scans]
    bins = [np.floor(spectrum[::2] + 0.5).astype(int) for spectrum in spectra]
    count = 1 + max(int(scan.max()) for scan in bins)
    values = np.array([np.bincount(scan, spectrum[1::2], count)
                       for scan, spectrum in zip(bins, spectra)])
    used = values.any(axis=0)
    return Image(np.array([float(time) for time, _ in scans]),
                 np.arange(count, dtype=float)[used], values[:, used])


def random_warp(random: np.random.Generator, times: Floats, largest: float) -> TimeMap:
    """Three sine waves that leave the ends in place and shift by `largest` seconds at most."""
    phase = np.pi * (times - times[0]) / (times[-1] - times[0])
    while True:
        shift = sum(random.normal() / k * np.sin(k * phase) for k in (1, 2, 3))
        shift *= largest / np.abs(shift).max()
        if np.abs(np.diff(shift) / np.diff(times)).max() < 0.6:
            return lambda at: np.asarray(at + np.interp(at, times, shift))


def deviation(found: Floats, true: Floats, spacing: float) -> float:
    """The root mean square, in scans."""
    return float(np.sqrt(np.mean((found - true) ** 2))) / spacing
