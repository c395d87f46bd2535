"""Run benchmarks and print their tables. framework.py says how to add one."""

import argparse
import importlib
import os
import platform
import re
import sys
import tempfile
import time
from pathlib import Path

from framework import (BUILD, PARTS, ROOT, SECTIONS, THREADS, Bench, Failed, Section, Skipped,
                       Table)

PAGE = ROOT / "docs" / "benchmarks.md"


def hardware() -> str:
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    system = platform.freedesktop_os_release()["PRETTY_NAME"]
    return (f"Measured on {len(os.sched_getaffinity(0))} cores of "
            f"{model[1] if model else platform.machine()} with {memory:.0f} GiB, under {system}.")


def replace_section(page: str, name: str, content: str) -> str:
    """`page` with new content between a section's marks."""
    start = f"<!-- bench {name} -->\n"
    before, found, rest = page.partition(start)
    old, end, after = rest.partition("<!-- end -->")
    if not found or not end or "<!-- bench " in old:
        raise Failed(f"the page lacks the lines `{start.strip()}` and `<!-- end -->`")
    return f"{before}{start}\n{content}\n\n{end}{after}"


def run(section: Section, quick: bool, write: bool) -> None:
    # The build folder, because /tmp may live in memory and the large jobs write gigabytes.
    with tempfile.TemporaryDirectory(prefix="bench-", dir=BUILD) as scratch:
        result = section.experiment(Bench(Path(scratch), quick))
    tables = [result] if isinstance(result, Table) else result
    content = "\n\n".join(table.markdown() for table in tables)
    print(content, end="\n\n", flush=True)
    if write:
        page = replace_section(PAGE.read_text(encoding="utf-8"), section.name, content)
        PAGE.write_text(replace_section(page, "hardware", hardware()), encoding="utf-8")


def parse_arguments() -> argparse.Namespace:
    listing = "\n".join(f"  {part}: " + ", ".join(s.name for s in SECTIONS if s.part == part)
                        for part in PARTS)
    parser = argparse.ArgumentParser(
        prog="./run bench", formatter_class=argparse.RawDescriptionHelpFormatter,
        description="Measure coelute. COELUTE_DATA names the folder of real data.",
        epilog=f"parts and their sections:\n{listing}")
    parser.add_argument("names", nargs="*", metavar="NAME", help="parts or sections (default: all)")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--write", action="store_true", help="update docs/benchmarks.md")
    mode.add_argument("--quick", action="store_true", help="small jobs, only to try the benchmarks")
    arguments = parser.parse_args()
    for name in set(arguments.names) - {*PARTS, *(section.name for section in SECTIONS)}:
        parser.error(f"there is no `{name}`; choose from\n{listing}")
    return arguments


def main() -> int:
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:THREADS])
    os.environ["OMP_NUM_THREADS"] = str(THREADS)
    os.environ["OPENMS_DISABLE_UPDATE_CHECK"] = "ON"
    for path in sorted(Path(__file__).parent.glob("bench_*.py")):
        importlib.import_module(path.stem)
    arguments = parse_arguments()
    print(hardware(), end="\n\n")
    failed = []
    for section in sorted(SECTIONS, key=lambda section: PARTS.index(section.part)):
        if arguments.names and not {section.part, section.name} & set(arguments.names):
            continue
        print(f"## {section.part}: {section.name}\n", flush=True)
        start = time.perf_counter()
        try:
            run(section, arguments.quick, arguments.write)
            print(f"({time.perf_counter() - start:.0f} s)\n", file=sys.stderr)
        except Skipped as reason:
            print(f"Skipped: {reason}.\n")
        except Failed as reason:
            print(f"Failed: {reason}\n")
            failed.append(section.name)
    if failed:
        print("Failed:", ", ".join(failed), file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
