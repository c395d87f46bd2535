"""coelute and OpenMS in turn, as whole processes."""

from collections.abc import Sequence
from pathlib import Path

import limits
from framework import (COELUTE, TABLES_ONLY, THREADS, Bench, Command, Table, align_command,
                       openms, run_command, section, settings)
from scores import columns
from workloads import large_runs, tolerances

HEADINGS = ("job", "s", "MB", "OpenMS's", "s", "MB", "times as fast", "limit, s")
LINKS_ONLY = (*TABLES_ONLY, "--skip", "quantify", "--skip", "annotate")


def compare(bench: Bench, jobs: dict[str, Command], peer: Command, limit: str,
            rounds: int = 5) -> list[Sequence[object]]:
    """A row for each of our jobs."""
    *ours, theirs = bench.race(*jobs.values(), peer, rounds=rounds)
    return [[job, *cost.cells(), Path(str(peer[0])).name, *theirs.cells(),
             f"{theirs.seconds / cost.seconds:.1f}", limit] for job, cost in zip(jobs, ours)]


def alignments(bench: Bench, job: str, method: str, files: list[Path],
               *options: object) -> dict[str, Command]:
    """A method as far as its warps and links, and its whole bundled pipeline."""
    return {
        f"{job}, warps and links only": align_command(method, files, bench.folder(), *LINKS_ONLY,
                                                      *options),
        f"{job}, whole pipeline": align_command(method, files, bench.folder(), *options),
    }


def write_trafoxml(warps: Path, run: str, path: Path) -> None:
    pairs = [f'<Pair from="{rt}" to="{aligned_rt}"/>'
             for name, rt, aligned_rt in columns(warps, "run", "rt", "aligned_rt") if name == run]
    path.write_text(
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<TrafoXML version="1.0"><Transformation name="interpolated">'
        '<Param type="string" name="interpolation_type" value="linear"/>'
        f'<Pairs count="{len(pairs)}">{"".join(pairs)}</Pairs></Transformation></TrafoXML>\n')


@section("speed", "large-run")
def large_run(bench: Bench) -> Table:
    study = large_runs(bench, "mzml", 2)
    run, folder = study.files[1], bench.folder()
    rows = compare(bench, {"`info`": [COELUTE, "info", "-j", THREADS, run]},
                   openms("FileInfo", "-in", run), limits.inflating(run))

    write_trafoxml(study.warps, run.stem, folder / "warp.trafoXML")
    apply = [COELUTE, "apply", study.warps, "-q", "-j", THREADS, "-o", bench.folder(), run]
    transformer = openms("MapRTTransformer", "-in", run, "-trafo_in", folder / "warp.trafoXML",
                         "-out", folder / run.name)
    rows += compare(bench, {"`apply`": apply}, transformer, limits.hashing([run]))

    product = limits.multiplying(200 if bench.quick else 4000, 1501)
    for name, files in ("mzML", study.files), ("mzXML", large_runs(bench, "mzxml", 2).files):
        rows += compare(bench, alignments(bench, f"`obiwarp` on two, {name}", "obiwarp", files),
                        openms("FileInfo", "-in", files[0]), product)
    return Table(HEADINGS, rows)


def as_featurexml(peak_list: Path, folder: Path, first_id: int) -> Path:
    features = [
        f'<feature id="f_{number}">\n<position dim="0">{rt}</position>\n'
        f'<position dim="1">{mz}</position>\n<intensity>{intensity}</intensity>\n'
        f"<charge>{charge}</charge>\n</feature>\n" for number, (mz, rt, charge, intensity)
        in enumerate(columns(peak_list, "mz", "rt", "charge", "intensity"), first_id)]
    path = folder / f"{peak_list.stem}.featureXML"
    path.write_text('<?xml version="1.0" encoding="UTF-8"?>\n'
                    f'<featureMap version="1.9" id="fm_{first_id}">\n'
                    f'<featureList count="{len(features)}">\n{"".join(features)}</featureList>\n'
                    "</featureMap>\n")
    return path


def lists_as_featurexml(bench: Bench, name: str) -> list[Path]:
    folder = bench.folder()
    lists = bench.runs(name)[:4 if bench.quick else None]
    return [as_featurexml(path, folder, number * 10**6) for number, path in enumerate(lists, 1)]


def tuned_linker(bench: Bench, name: str, files: list[Path], *options: object) -> Command:
    rt, mz = (str(value).rstrip("sDa") for value in tolerances(name).values())
    return openms("FeatureLinkerUnlabeledKD", "-in", *files,
                  "-out", bench.folder() / "linked.consensusXML", "-algorithm:mz_unit", "Da",
                  "-algorithm:warp:mz_tol", mz, "-algorithm:link:mz_tol", mz,
                  "-algorithm:link:rt_tol", rt, *options)


@section("speed", "gc-ecoli")
def gc_ecoli(bench: Bench) -> Table:
    files = lists_as_featurexml(bench, "gc-ecoli")
    linker = tuned_linker(bench, "gc-ecoli", files, "-algorithm:warp:enabled", "false")
    return Table(HEADINGS, compare(bench, alignments(bench, "`auto`", "auto", files), linker,
                                   limits.hashing(files), rounds=3))


@section("speed", "m1")
def m1(bench: Bench) -> Table:
    files, folder = lists_as_featurexml(bench, "m1"), bench.folder()
    jobs = {**alignments(bench, "`auto`", "auto", files),
            **alignments(bench, "`sima`", "sima", files, *settings("sima", **tolerances("m1")))}
    rows = compare(bench, jobs, tuned_linker(bench, "m1", files), limits.hashing(files), rounds=3)

    pair = run_command(bench.pipeline(rpm={}, tables={}), files[:2], bench.folder())
    pose = openms("MapAlignerPoseClustering", "-in", *files[:2],
                  "-trafo_out", folder / "1.trafoXML", folder / "2.trafoXML")
    rows += compare(bench, {"`rpm` on two whole lists, warps only": pair}, pose,
                    limits.hashing(files[:2]), rounds=3)
    return Table(HEADINGS, rows)


@section("speed", "bsa")
def bsa(bench: Bench) -> Table:
    files, folder = bench.runs("bsa"), bench.folder()
    peer = openms("MapAlignerPoseClustering", "-in", *files,
                  "-trafo_out", *(folder / f"{file.stem}.trafoXML" for file in files))
    return Table(HEADINGS, compare(bench, alignments(bench, "`auto`", "auto", files), peer,
                                   limits.hashing(files)))
