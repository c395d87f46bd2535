"""The workflow's three jobs: jobs.py pick|fit|retime THREADS TASK OUTPUT LOG."""

import csv
import hashlib
import itertools
import json
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from study import WORK, WRITERS, Settings, distinct, save, text_of

Json = dict[str, Any]
Runner = Callable[[Sequence[object]], None]


def load(path: Path) -> Json:
    content: Json = json.loads(path.read_bytes())
    return content


def write_pipeline(path: Path, steps: Sequence[str], inputs: Sequence[Json]) -> Path:
    """As JSON, which is YAML too, except that YAML has no pairs of surrogates."""
    content = {"version": 1, "inputs": inputs, "steps": [{"use": step} for step in steps]}
    text = json.dumps(content, ensure_ascii=False, indent=1)
    path.write_text(re.sub(r"[^\n -~]", lambda match: f"\\U{ord(match[0]):08x}", text))
    return path


def pick(run: Runner, task: Json, output: Path) -> None:
    output.mkdir(parents=True, exist_ok=True)
    pipeline = write_pipeline(output / "pick.yaml", [*task["filters"], "peaks"], [])
    run([task["coelute"], "run", pipeline, "-o", output, *task["options"], task["file"]])


def list_of(folder: Path, name: str) -> Path:
    """Where the peaks writer has put a run: under its name, or else under the name's hash."""
    hashed = folder / "peaks" / f"{hashlib.sha1(name.encode()).hexdigest()}.csv"
    return hashed if hashed.exists() else folder / "peaks" / f"{name}.csv"


def picked_runs(tasks: Json) -> tuple[list[str], list[Json]]:
    """Each run's task, and its entry among the fit's inputs."""
    owners, inputs, claims = [], [], []
    for key, task in tasks.items():
        file = Path(task["file"])
        stem = Path(re.sub(r"(?i)(?<=.)\.gz$", "", file.name)).stem
        runs = load(WORK / "picked" / key / "summary.json")["runs"]
        for run in runs:
            name = run["name"]
            if len(runs) > 1:
                claims.append((name, [*file.parts[1:-1], stem], f"{text_of(file.name)}_{name}"))
            else:
                claims.append((name, [*file.parts[1:-1]], text_of(file.name)))
            entry = {"path": str(".." / list_of(WORK / "picked" / key, name).relative_to(WORK)),
                     "role": run["role"], "batch": run["batch"],
                     "injection-order": run["injection_order"]}
            owners.append(key)
            inputs.append({item: value for item, value in entry.items() if value is not None})
    for entry, name in zip(inputs, distinct(claims)):
        entry["name"] = name
    return owners, inputs


def fit(run: Runner, plan: Json, output: Path) -> None:
    """Also gives each file its own warps, or each retiming would have to read them all."""
    settings = Settings(**plan["settings"])
    owners, inputs = picked_runs(plan["tasks"])
    output.mkdir(parents=True, exist_ok=True)
    pipeline = write_pipeline(output / "fit.yaml", [*settings.aligners, *WRITERS], inputs)
    run([settings.coelute, "run", pipeline, "-o", settings.output, *settings.options_for("fit")])

    owner_of = {entry["name"]: owner for entry, owner in zip(inputs, owners)}
    with open(Path(settings.output, "warps.csv"), newline="", encoding="utf-8") as stream:
        rows = csv.reader(stream)
        header = next(rows)
        for cell, knots in itertools.groupby(rows, lambda row: row[0]):
            name = re.sub(r"^'(?='*[-=+@\t\r])", "", cell)  # the guard against spreadsheets
            with open(output / f"{owner_of[name]}.csv", "a", newline="", encoding="utf-8") as part:
                writer = csv.writer(part, quoting=csv.QUOTE_ALL)
                writer.writerows([header] if part.tell() == 0 else [])
                writer.writerows(knots)
    for key, task in plan["tasks"].items():
        save(output / f"{key}.json", {**task, "warps": str(output / f"{key}.csv"),
                                      "coelute": settings.coelute,
                                      "options": settings.options_for("retime")})


def retime(run: Runner, task: Json, output: Path) -> None:
    """One process at a time may write to a folder, so each has its own, beside the copies."""
    copy = Path(task["copy"])
    folder = copy.with_name(f".{output.name}")
    try:
        run([task["coelute"], "apply", task["warps"], "-o", folder, *task["options"], task["file"]])
        written, = (folder / "aligned").iterdir()
        written.replace(copy)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
    output.touch()


def main(job: str, threads: str, task: str, output: str, log: str) -> None:
    def run(command: Sequence[object]) -> None:
        done = subprocess.run([*map(str, command), "--quiet", "--threads", threads],
                              stderr=subprocess.PIPE, check=False)
        Path(log).write_bytes(done.stderr)
        sys.stderr.buffer.write(done.stderr)
        if done.returncode != 0:
            sys.exit(1)
    {"pick": pick, "fit": fit, "retime": retime}[job](run, load(Path(task)), Path(output))


if __name__ == "__main__":
    main(*sys.argv[1:])
