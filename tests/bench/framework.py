"""What benchmarks are made of. To add one, put a function like this in a file bench_SUBJECT.py:

    @section("accuracy", "my-experiment")
    def my_experiment(bench: Bench) -> Table:
        study = bench.simulate("--runs", 2 if bench.quick else 8)
        result = bench.align("obiwarp", study.files)
        error = warp_score(result, study.landmarks).median
        return Table(["method", "median error, s"], [["obiwarp", f"{error:.2f}"]])

`./run bench my-experiment` prints it. `--write` also puts it into docs/benchmarks.md, between
the lines `<!-- bench my-experiment -->` and `<!-- end -->`.
"""

import json
import os
import shutil
import subprocess
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("COELUTE_BUILD", ROOT / "build")).resolve()
COELUTE = BUILD / "host" / "coelute"
SIMULATE = BUILD / "tools" / "simulate" / "coelute-simulate"
OPENMS_EXAMPLES = Path("/usr/share/doc/openms/examples")
PARTS = ("accuracy", "speed", "scale")
THREADS = 2
TABLES_ONLY = ("--skip", "rewrite", "--skip", "report")

Command = Sequence[object]


class Skipped(Exception):
    """A section lacks data or a program; the message says which."""


class Failed(Exception):
    """A command failed."""


@dataclass
class Table:
    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    note: str = ""

    def markdown(self) -> str:
        lines = [self.headings, ["---"] * len(self.headings), *self.rows]
        table = "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
        return f"{table}\n\n{self.note}".rstrip()


@dataclass
class Study:
    """What the simulator wrote."""

    files: list[Path]
    warps: Path
    links: Path
    landmarks: Path


@dataclass
class Cost:
    """Of a whole process."""

    seconds: float
    cpu_seconds: float
    megabytes: float  # peak resident memory

    def cells(self) -> list[str]:
        return [f"{self.seconds:.2f}", f"{self.megabytes:,.0f}"]


def execute(command: Command) -> str:
    """Run a command that must succeed, and return its output."""
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode != 0:
        raise Failed(f"{' '.join(words)[:300]} ended with status {done.returncode}:\n"
                     f"{(done.stdout + done.stderr)[-1000:]}")
    return done.stdout


def tool(name: str) -> str:
    path = shutil.which(name)
    if path is None:
        raise Skipped(f"{name} is not installed")
    return path


def openms(name: str, *arguments: object) -> Command:
    return [tool(name), "-threads", THREADS, "-no_progress", *arguments]


def align_command(method: str, files: Iterable[Path], output: Path, *options: object) -> Command:
    return [COELUTE, "align", "-q", "-j", THREADS, "-m", method, "-o", output, *options, *files]


def run_command(pipeline: Path, files: Iterable[Path], output: Path, *options: object) -> Command:
    return [COELUTE, "run", pipeline, "-q", "-j", THREADS, "-o", output, *options, *files]


def settings(step: str, **values: object) -> list[str]:
    """Options that set a step's parameters: settings("sima", rt_tolerance=40)."""
    return [word for name, value in values.items()
            for word in ("-s", f"{step}.{name.replace('_', '-')}={value}")]


class Bench:
    """A section's surroundings. Its folders are deleted when it ends."""

    def __init__(self, scratch: Path, quick: bool) -> None:
        self.scratch = scratch
        self.quick = quick  # asks for a much smaller job, only to see that it works
        self.folders = 0

    def folder(self) -> Path:
        """A new, empty folder."""
        self.folders += 1
        path = self.scratch / str(self.folders)
        path.mkdir()
        return path

    def data(self, relative: str) -> Path:
        """A path in the real data."""
        folder = os.environ.get("COELUTE_DATA")
        if not folder:
            raise Skipped("COELUTE_DATA is not set")
        path = Path(folder).resolve() / relative
        if not path.exists():
            raise Skipped(f"COELUTE_DATA lacks {relative}")
        return path

    def runs(self, name: str) -> list[Path]:
        """The files of a real set: faahko, bsa, or one of peak lists such as m1."""
        if name == "bsa":
            files = sorted(OPENMS_EXAMPLES.glob("BSA/BSA?.mzML"))
            if not files:
                raise Skipped("openms-doc is not installed")
            return files
        return sorted(self.data("raw/faahko" if name == "faahko" else f"peaks/{name}").iterdir())

    def simulate(self, *options: object) -> Study:
        """See `coelute-simulate --help`."""
        folder = self.folder()
        execute([SIMULATE, "-o", folder, *options])
        truth = (folder / "truth" / f"{name}.csv" for name in ("warps", "links", "landmarks"))
        return Study(sorted(folder.glob("*.*")), *truth)

    def align(self, method: str, files: Iterable[Path], *options: object) -> Path:
        """Run a bundled pipeline as far as its tables, and return the result's folder."""
        output = self.folder()
        execute(align_command(method, files, output, *TABLES_ONLY, *options))
        return output

    def pipeline(self, **steps: dict[str, object]) -> Path:
        """A pipeline file with these steps and their parameters, for `coelute run`."""
        path = self.folder() / "steps.yaml"
        path.write_text(json.dumps({"version": 1, "steps": [
            {"use": name.replace("_", "-"), "with": values} for name, values in steps.items()]}))
        return path

    def measure(self, command: Command) -> Cost:
        """Time one run. GNU time starts it, because a child of Python would count Python's
        memory as its own."""
        report = self.scratch / "time.txt"
        start = time.perf_counter()
        execute([tool("time"), "-o", report, "-f", "%U %S %M", *command])
        seconds = time.perf_counter() - start
        user, system, kibibytes = map(float, report.read_text().split())
        return Cost(seconds, user + system, kibibytes * 1024 / 1e6)

    def race(self, *commands: Command, rounds: int = 5) -> list[Cost]:
        """Each command's median cost. They take turns, so that a slow spell hits all alike."""
        turns = [[self.measure(command) for command in commands]
                 for _ in range(1 if self.quick else rounds)]
        return [Cost(median(cost.seconds for cost in costs),
                     median(cost.cpu_seconds for cost in costs),
                     median(cost.megabytes for cost in costs)) for costs in zip(*turns)]


Experiment = Callable[[Bench], Table | list[Table]]


@dataclass
class Section:
    part: str
    name: str
    experiment: Experiment


SECTIONS: list[Section] = []


def section(part: str, name: str) -> Callable[[Experiment], Experiment]:
    """Register an experiment under one of PARTS."""
    if part not in PARTS or name in (*PARTS, *(known.name for known in SECTIONS)):
        raise ValueError(f"section {part} {name}: the part is unknown or the name is taken")

    def register(experiment: Experiment) -> Experiment:
        SECTIONS.append(Section(part, name, experiment))
        return experiment

    return register
