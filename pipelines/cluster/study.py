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
ANALYSERS = ("quantify", "annotate")
WRITERS = ("tables", "report")
# Each job that measures has to load the whole fit, so past this number files share a job.
MOST_SHARES = 200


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
    quantify: bool = True
    retime: bool = True
    coelute: str = "coelute"

    def options_for(self, stage: str) -> list[str]:
        """The options of one kind of job; a setting that no step takes is for a reader."""
        takers = {"pick-peaks": ["pick"], **dict.fromkeys(self.filters, ["pick", "quantify"]),
                  **dict.fromkeys(self.aligners, ["fit", "collect"]),
                  **dict.fromkeys(ANALYSERS, ["quantify", "collect"]),
                  **dict.fromkeys(("judge", *WRITERS), ["collect"])}
        options = []
        for setting in self.set:
            stages = takers.get(setting.partition(".")[0], ["pick", "quantify", "retime"])
            options += ["--set", setting] if stage in stages else []
        if stage in ("fit", "collect"):
            options += ["--fit-on", self.fit_on] if self.fit_on else []
            options += ["--reference", self.reference] if self.reference else []
        elif self.samples and stage != "quantify":
            options += ["--samples", self.samples]
        return options


def as_typed(config: Mapping[str, Any], in_files: Mapping[str, Any],
             arguments: Sequence[str]) -> dict[str, Any]:
    """`config`, with the text of the files or of `--config` wherever Snakemake made something else
    of it. A list in brackets and a value in quotes are texts already."""
    def is_text(value: object) -> bool:
        return isinstance(value, str) or (isinstance(value, list) and all(map(is_text, value)))

    typed = {key: value if is_text(value) else in_files.get(key, value)
             for key, value in config.items()}
    for key, _, text in (argument.partition("=") for argument in arguments):
        if key in config:
            listed = isinstance(getattr(Settings(), key, None), list) and is_text(config[key])
            kept = (listed and text.startswith("[")) or text[:1] in ("'", '"')
            typed[key] = config[key] if kept else text
    return typed


def text_setting(key: str, value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f"Snakemake has read the setting `{key}` as {value!r}, which may not be "
                         "what was typed; put it in quotes, in a file given with --configfile")
    return value


def parse_settings(config: Mapping[str, Any]) -> Settings:
    settings = Settings()
    keys = [member.name for member in fields(Settings)]
    for key, value in config.items():
        if key not in keys:
            raise ValueError(f"unknown setting `{key}`; choose from {', '.join(keys)}")
        preset = getattr(settings, key)
        if isinstance(preset, list):
            items = value if isinstance(value, list) else [value]
            value = [text_setting(key, item) for item in items]
        elif isinstance(preset, bool):
            if str(value).lower() not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
                raise ValueError(f"the setting `{key}` is `{value}`, but must be true or false")
            value = str(value).lower() in ("true", "yes", "on", "1")
        else:
            value = text_setting(key, value)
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
                    "sheet": version_of(settings.samples) if settings.samples else None,
                    "program": version_of(settings.coelute)}
            key = hashlib.sha256(json.dumps(task).encode()).hexdigest()[:20]
            save(WORK / "tasks" / f"{key}.json", task)
            tasks[key] = {"file": str(file), "copy": os.path.join(settings.output, "aligned", copy)}
            if os.path.realpath(tasks[key]["copy"]) == os.path.realpath(file):
                raise ValueError(f"{file} would be replaced by its copy; choose another output")
            if not os.path.exists(tasks[key]["copy"]):
                (WORK / "retimed" / key).unlink(missing_ok=True)
        return tasks

    @property
    def shares(self) -> int:
        """How many jobs measure the raw files."""
        return min(len(self.tasks), MOST_SHARES) if self.settings.quantify else 0

    @cached_property
    def plan(self) -> str:
        """The file that tells the fit what to do."""
        path = WORK / "plan.json"
        settings = {**asdict(self.settings), "inputs": [], "retime": True}
        save(path, {"settings": settings, "tasks": self.tasks, "shares": self.shares})
        return str(path)
