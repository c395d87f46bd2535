"""The MS1 scans of real files, read by other programs than coelute, and written again."""

import base64
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from framework import execute, openms, tool
from scores import Floats


class Scan(NamedTuple):
    time: float
    polarity: str
    points: Floats  # a row for each: m/z and intensity


def read_netcdf(path: Path) -> list[Scan]:
    names = "scan_acquisition_time,scan_index,mass_values,intensity_values"
    head, data = execute([tool("ncdump"), "-v", names, path]).split("\ndata:")
    arrays = {name: np.array(text.replace("_", "0").split(","), dtype=float)
              for name, text in re.findall(r"(\w+) =([^;]*);", data)}
    scale = re.search(r"mass_values:scale_factor = ([\d.]+)", head)
    masses = arrays["mass_values"] * (float(scale[1]) if scale else 1)
    spectra = np.split(np.c_[masses, arrays["intensity_values"]],
                       arrays["scan_index"][1:].astype(int))
    return [Scan(time, "+", points)
            for time, points in zip(arrays["scan_acquisition_time"], spectra)]


def read_scans(path: Path, scratch: Path) -> list[Scan]:
    if path.suffix.lower() == ".cdf":
        return read_netcdf(path)
    plain = scratch / "plain.mzXML"
    execute(openms("FileConverter", "-in", path, "-out", plain))
    scans = []
    for head, text in re.findall(r"<scan ([^>]*)>.*?<peaks[^>]*>([^<]*)<",
                                 plain.read_text(encoding="latin-1"), re.DOTALL):
        said = dict(re.findall(r'(\w+)="([^"]*)"', head))
        if said["msLevel"] == "1":
            points = np.frombuffer(base64.b64decode(text), ">f4").reshape(-1, 2)
            scans.append(Scan(float(said["retentionTime"][2:-1]),
                              "-" if said.get("polarity") == "-" else "+", points.astype(float)))
    return scans


def write_scans(path: Path, scans: list[Scan]) -> Path:
    with open(path, "w", encoding="ascii") as stream:
        stream.write('<?xml version="1.0"?>\n<mzXML><msRun>\n')
        for number, (time, polarity, points) in enumerate(scans, 1):
            text = base64.b64encode(points[np.argsort(points[:, 0])].astype(">f8").tobytes())
            stream.write(f'<scan num="{number}" msLevel="1" peaksCount="{len(points)}" '
                         f'polarity="{polarity}" retentionTime="PT{time:f}S"><peaks precision="64" '
                         f'byteOrder="network">{text.decode()}</peaks></scan>\n')
        stream.write("</msRun></mzXML>\n")
    return path


def by_polarity(scans: list[Scan]) -> list[list[Scan]]:
    return [part for sign in "+-" if (part := [scan for scan in scans if scan.polarity == sign])]


def shuffled(scans: list[Scan]) -> list[Scan]:
    """The same spectra at each other's times, which leaves no chromatography."""
    random = np.random.default_rng(1)
    mixed = [scan._replace(points=part[other].points) for part in by_polarity(scans)
             for scan, other in zip(part, random.permutation(len(part)))]
    return sorted(mixed, key=lambda scan: scan.time)
