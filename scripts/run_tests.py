"""Run the unit tests and the end-to-end tests, and count them together."""

import os
import subprocess
import sys
from collections import Counter
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ["COELUTE_BUILD"])


def count(command: list[str], report: Path) -> Counter[str]:
    """Run `command`, and count the outcomes in the JUnit `report` that it writes."""
    report.unlink(missing_ok=True)
    status = subprocess.run(command, check=False).returncode
    outcomes: Counter[str] = Counter()
    if report.exists():
        for case in ElementTree.parse(report).iter("testcase"):
            marks = {child.tag for child in case}
            if marks & {"failure", "error"}:
                outcomes["failed"] += 1
            else:
                outcomes["skipped" if "skipped" in marks else "passed"] += 1
    if status != 0 and outcomes["failed"] == 0:  # a crash, or a sanitizer's report at exit
        outcomes["failed"] += 1
    return outcomes


def main(selection: list[str]) -> int:
    logs = BUILD / "meson-logs"
    total: Counter[str] = Counter()
    if not selection:
        total += count(["meson", "test", "-C", str(BUILD), "--no-rebuild", "--suite", "unit",
                        "--print-errorlogs"], logs / "testlog.junit.xml")
    report = logs / "e2e.junit.xml"
    # A file's tests share their fixtures, so each file stays with one process.
    spread = ["-n", "auto", "--dist", "loadfile"] if find_spec("xdist") else []
    total += count([sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *spread,
                    f"--junitxml={report}", str(ROOT / "tests" / "e2e"), *selection], report)
    print(f"{total['passed']} passed, {total['failed']} failed, {total['skipped']} skipped")
    return 1 if total["failed"] else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
