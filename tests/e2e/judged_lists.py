"""Small studies with chosen faults, for the tests of the judge and the report."""

import numpy as np

from support import BUILD, coelute

TIMES = np.random.default_rng(1).uniform(100, 900, 80)


def peak_list(times, *more, intensity=1000):
    peaks = [(200 + 7.1 * i, rt, intensity) for i, rt in enumerate(times)] + list(more)
    return "mz,rt,intensity\n" + "".join(f"{mz},{rt},{height}\n" for mz, rt, height in peaks)


def run_lists(folder, lists, step="my-plugin", *options):
    """Return the result's folder. The default step is the template's aligner: a constant shift,
    with no anchors or figures. `link` moves nothing."""
    folder.mkdir(exist_ok=True)
    for name, text in lists.items():
        (folder / f"{name}.csv").write_text(text)
    (folder / "pipeline.yaml").write_text(
        f"version: 1\nreference: a\nsteps: [{{use: {step}}}, {{use: report}}]\n")
    done = coelute("run", folder / "pipeline.yaml", *folder.glob("*.csv"), "-o", folder / "out",
                   "--plugin-dir", BUILD / "sdk" / "template", *options)
    (folder / "terminal.txt").write_text(done.stdout + done.stderr)
    return folder / "out"
