"""The workflow's settings, and the tasks that they give."""

import glob
import hashlib
import json
import os
import shutil
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any

WORK = Path("work")
WRITERS = ("tables", "report")


@dataclass
class Settings:
    """The keys of Snakemake's configuration."""

    inputs: list[str] = field(default_factory=list)
    output: str = "results"
    filters: list[str] = field(default_factory=list)
    aligners: list[str] = field(default_factory=lambda: ["auto"])
    set: list[str] = field(default_factory=list)
    samples: str = ""
    reference: str = ""
    fit_on: str = ""
    retime: bool = True
    coelute: str = "coelute"

    def options_for(self, stage: str) -> list[str]:
        """The options of `pick`, `fit` or `retime`; what no step takes is for a reader."""
        options = []
        for setting in self.set:
            step = setting.partition(".")[0]
            stages = (("fit",) if step in (*self.aligners, *WRITERS) else
                      ("pick",) if step in (*self.filters, "pick-peaks") else ("pick", "retime"))
            options += ["--set", setting] if stage in stages else []
        if stage == "fit":
            options += ["--fit-on", self.fit_on] if self.fit_on else []
            options += ["--reference", self.reference] if self.reference else []
        elif self.samples:
            options += ["--samples", self.samples]
        return options


def parse_settings(config: Mapping[str, Any]) -> Settings:
    settings = Settings()
    keys = [member.name for member in fields(Settings)]
    for key, value in config.items():
        if key not in keys:
            raise ValueError(f"unknown setting `{key}`; choose from {', '.join(keys)}")
        preset = getattr(settings, key)
        if isinstance(preset, list):
            value = [str(item) for item in (value if isinstance(value, list) else [value])]
        elif isinstance(preset, bool):
            value = str(value).lower() not in ("false", "no", "0")
        else:
            value = str(value)
        setattr(settings, key, value)
    if not settings.inputs:
        raise ValueError("no input files; give them as in --config inputs='raw/*.mzML'")
    program = shutil.which(settings.coelute)
    if program is None:
        raise ValueError(f"`{settings.coelute}` was not found; give --config coelute=PATH")
    settings.coelute = os.path.abspath(program)
    return settings


def text_of(name: str) -> str:
    """A name from the file system as coelute shows it: what is not UTF-8 is taken for Latin-1."""
    try:
        return os.fsencode(name).decode()
    except UnicodeDecodeError:
        return os.fsencode(name).decode("latin-1")


def distinct(claims: Sequence[tuple[str, Sequence[str], str]]) -> list[str]:
    """Names made distinct as coelute does it. A claim is a name, the folders that can go in front
    of it, and a last resort. Each takes its first form that no other could take."""
    plain = Counter(name for name, _, _ in claims)
    choices = []
    for name, folders, last_resort in claims:
        forms = [name]
        if plain[name] > 1:
            for folder in reversed(folders):
                forms.append(f"{text_of(folder)}_{forms[-1]}")
            forms.append(last_resort)
        choices.append(forms)
    wanted = Counter(form for forms in choices for form in forms)
    return [next((form for form in forms if len(forms) == 1 or wanted[form] == 1), forms[0])
            for forms in choices]


def save(path: Path, content: object) -> None:
    """Leaves a file that has this content alone, since its age decides what is run again."""
    text = json.dumps(content, indent=1)
    if not path.exists() or path.read_text() != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_suffix(f".{os.getpid()}")
        unfinished.write_text(text)
        unfinished.replace(path)


def version_of(path: str) -> list[int]:
    status = os.stat(path)
    return [status.st_size, int(status.st_mtime)]


class Study:
    """Every job of a cluster reads the Snakefile again, so files are listed only on demand."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        self.settings = parse_settings(config)
        self.summary = os.path.join(self.settings.output, "summary.json")

    def files(self) -> list[Path]:
        found: set[str] = set()
        for pattern in self.settings.inputs:
            matches = [pattern] if os.path.exists(pattern) else glob.glob(pattern)
            if not matches:
                raise ValueError(f"no file matches {pattern}")
            found.update(map(os.path.abspath, matches))
        return [Path(path) for path in sorted(found)]

    @cached_property
    def tasks(self) -> dict[str, dict[str, str]]:
        """Each file and the name of its copy, under a hash of all that its peaks depend on."""
        settings = self.settings
        files = self.files()
        copies = distinct([(file.name, file.parts[1:-1], file.name) for file in files])
        tasks = {}
        for file, copy in zip(files, copies):
            task = {"file": str(file), "version": version_of(str(file)),
                    "coelute": settings.coelute, "filters": settings.filters,
                    "options": settings.options_for("pick"),
                    "sheet": version_of(settings.samples) if settings.samples else None}
            key = hashlib.sha256(json.dumps(task).encode()).hexdigest()[:20]
            save(WORK / "tasks" / f"{key}.json", task)
            tasks[key] = {"file": str(file), "copy": os.path.join(settings.output, "aligned", copy)}
            if os.path.realpath(tasks[key]["copy"]) == os.path.realpath(file):
                raise ValueError(f"{file} would be replaced by its copy; choose another output")
            if not os.path.exists(tasks[key]["copy"]):
                (WORK / "retimed" / key).unlink(missing_ok=True)
        return tasks

    @cached_property
    def plan(self) -> str:
        """The file that tells the fit what to do."""
        path = WORK / "plan.json"
        settings = {**asdict(self.settings), "inputs": [], "retime": True}
        save(path, {"settings": settings, "tasks": self.tasks})
        return str(path)
