"""The workflow's jobs: jobs.py pick|fit|quantify|collect|retime THREADS TASK OUTPUT LOG."""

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

from study import ANALYSERS, WORK, WRITERS, Settings, distinct, save, text_of

Json = dict[str, Any]
Runner = Callable[[Sequence[object]], None]
FORMULA = r"'*[-=+@\t\r]"  # in CSV, such a name is guarded from spreadsheets by an apostrophe


def load(path: Path) -> Json:
    content: Json = json.loads(path.read_bytes())
    return content


def write_pipeline(path: Path, steps: Sequence[str], inputs: Sequence[Json],
                   values: Json | None = None) -> Path:
    """As JSON, which is YAML too, except that YAML has no pairs of surrogates."""
    content = {"version": 1, "inputs": inputs,
               "steps": [{"use": step, "with": (values or {}).get(step, {})} for step in steps]}
    text = json.dumps(content, ensure_ascii=False, indent=1)
    path.write_text(re.sub(r"[^\n -~]", lambda match: f"\\U{ord(match[0]):08x}", text))
    return path


def pick(run: Runner, task: Json, output: Path) -> None:
    output.mkdir(parents=True, exist_ok=True)
    pipeline = write_pipeline(output / "pick.yaml", [*task["filters"], "peaks", "tables"], [],
                              {"peaks": {"faint": "true"}})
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
                     "injection-order": run["injection_order"],
                     "raw": str(file) if run["kind"] == "spectra" else None}
            owners.append(key)
            inputs.append({item: value for item, value in entry.items() if value is not None})
    for entry, name in zip(inputs, distinct(claims)):
        entry["name"] = name
    return owners, inputs


def sheet_options(owners: Sequence[str], inputs: Sequence[Json], path: Path) -> list[object]:
    """The user's sheet names raw files. This one gives the lists the rows that those were given."""
    rows: list[dict[str, str]] = []
    for key in dict.fromkeys(owners):
        with open(WORK / "picked" / key / "samples.csv", newline="", encoding="utf-8") as stream:
            rows += csv.DictReader(stream)
    for row, entry in zip(rows, inputs, strict=True):
        del row["status"]
        row.update(name=re.sub(f"^(?={FORMULA})", "'", entry["name"]), file=entry["path"])
    with open(path, "w", newline="", encoding="utf-8") as stream:
        headings = dict.fromkeys(itertools.chain(["file"], *rows))
        writer = csv.DictWriter(stream, list(headings), quoting=csv.QUOTE_ALL)
        writer.writeheader()
        writer.writerows(rows)
    return ["--samples", path]


def fit(run: Runner, plan: Json, output: Path) -> None:
    """Links the peaks, and shares out the raw files among the jobs that measure them."""
    settings = Settings(**plan["settings"])
    owners, inputs = picked_runs(plan["tasks"])
    output.mkdir(parents=True, exist_ok=True)
    names: dict[str, list[str]] = {}
    for owner, entry in zip(owners, inputs):
        if "raw" in entry:
            names.setdefault(owner, []).append(entry["name"])
    if names and plan["shares"]:
        pipeline = write_pipeline(output / "fit.yaml", settings.aligners, inputs)
        run([settings.coelute, "run", pipeline, "-o", output / "study", "--skip", "judge",
             *settings.options_for("fit")])
    files = list(names.values())
    for share in range(plan["shares"]):
        save(output / f"share-{share}.json", {
            "runs": list(itertools.chain(*files[share::plan["shares"]])),
            "study": str(output / "study"), "filters": settings.filters,
            "coelute": settings.coelute, "options": settings.options_for("quantify")})


def quantify(run: Runner, task: Json, output: Path) -> None:
    output.mkdir(parents=True, exist_ok=True)
    if not task["runs"]:
        return
    values = {"quantify": {"only": "\n".join(task["runs"])}, "annotate": {"families": "false"}}
    pipeline = write_pipeline(output / "quantify.yaml", [*task["filters"], *ANALYSERS], [], values)
    run([task["coelute"], "run", pipeline, "--extend", task["study"], "-o", output,
         *task["options"]])
    (output / "study.coelute").unlink()  # a copy of the whole fit


def collect(run: Runner, plan: Json, output: Path) -> None:
    """Fits once more, so that the result tells of the fit as the single command's does. Also gives
    each file its own warps, or each retiming would have to read them all."""
    settings = Settings(**plan["settings"])
    owners, inputs = picked_runs(plan["tasks"])
    output.mkdir(parents=True, exist_ok=True)
    parts = [path for share in range(plan["shares"])
             if (path := WORK / "measured" / str(share) / "quantities-part.csv").exists()]
    (output / "parts.txt").write_text("".join(f"../{path.relative_to(WORK)}\n" for path in parts))
    # Chromatograms would have this one job read every raw file, and so would fragment scans.
    values = {"quantify": {"parts": "parts.txt"}, "report": {"chromatogram": "none"}}
    if not parts:
        inputs = [{key: entry[key] for key in entry if key != "raw"} for entry in inputs]
    steps = [*settings.aligners, *(ANALYSERS if parts else ["annotate"]), *WRITERS]
    options = sheet_options(owners, inputs, output / "sheet.csv") if settings.samples else []
    run([settings.coelute, "run", write_pipeline(output / "collect.yaml", steps, inputs, values),
         "-o", settings.output, *options, *settings.options_for("collect")])

    owner_of = {entry["name"]: owner for entry, owner in zip(inputs, owners)}
    with open(Path(settings.output, "warps.csv"), newline="", encoding="utf-8") as stream:
        rows = csv.reader(stream)
        header = next(rows)
        for cell, knots in itertools.groupby(rows, lambda row: row[0]):
            name = re.sub(f"^'(?={FORMULA})", "", cell)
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
    jobs = {"pick": pick, "fit": fit, "quantify": quantify, "collect": collect, "retime": retime}
    jobs[job](run, load(Path(task)), Path(output))


if __name__ == "__main__":
    main(*sys.argv[1:])
