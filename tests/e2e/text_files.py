"""Seeing what the text readers make of a file, and retiming it by a known warp."""

import csv
import tempfile
from pathlib import Path

from support import Warp, coelute, data, info, rows

KNOTS = [(0, 3), (100, 110), (1000, 1004), (8000, 8100)]
WARP = Warp(KNOTS)
SHIFT = [(0, 6), (1000, 1006)]


def save(path, content, encoding="utf-8"):
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def options(settings):
    return [word for setting in settings for word in ("-s", setting)]


def write_peaks(folder, paths, *settings):
    """Run the peaks writer alone, and return the folder of its lists."""
    folder = Path(tempfile.mkdtemp(dir=folder))
    pipeline = save(folder / "peaks.yaml", "version: 1\nsteps:\n  - use: peaks\n")
    coelute("run", pipeline, "-o", folder / "out", *options(settings), *paths)
    return folder / "out" / "peaks"


def peaks(path, columns, *settings):
    """The cells of `columns` for each peak of a file of one run, as numbers where they are."""
    def value(cell):
        return cell if cell in ("", "positive", "negative") else float(cell)
    written, = write_peaks(path.parent, [path], *settings).iterdir()
    return [tuple(value(row[column]) for column in columns.split()) for row in rows(written)]


def told(path, *settings):
    """What `info` shows as assumed, and its warnings."""
    done = coelute("info", *options(settings), path)
    return "\n".join(line for line in done.stdout.splitlines() if "assumed:" in line), done.stderr


def refusal(path, *settings):
    return coelute("info", *options(settings), path, status=1).stderr


def retime(folder, path, knots, *settings):
    """The copy of a file under one list of knots, or under one for each run's name."""
    return apply(folder, path, knots, *settings)[0]


def apply(folder, path, knots, *settings, status=0):
    """That copy, and what was said about it."""
    if not isinstance(knots, dict):
        knots = {run["run"]: knots for run in info(*options(settings), path)}
    folder = Path(tempfile.mkdtemp(dir=folder))
    with open(folder / "warps.csv", "w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows([("run", "rt", "aligned_rt")] + [
            (run, *knot) for run in knots for knot in knots[run]])
    done = coelute("apply", folder / "warps.csv", "-o", folder / "out", *options(settings), path,
                   status=status)
    return folder / "out" / "aligned" / path.name, done.stderr


def samples(kind):
    """The real files in one folder, each with what is expected of it."""
    with open(data("formats/expected.tsv"), newline="", encoding="utf-8") as stream:
        listed = list(csv.DictReader(stream, delimiter="\t", quoting=csv.QUOTE_NONE))
    chosen = [(data("formats") / row["file"], row) for row in listed
              if row["file"].startswith(kind + "/")]
    assert chosen
    return chosen
