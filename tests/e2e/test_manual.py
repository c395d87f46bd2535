"""The manual's links lead somewhere, and its worked example runs."""

import os
import re
from pathlib import Path

import pytest
from support import COELUTE, ROOT, execute, rows, statuses

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_resolve_and_every_page_is_linked():
    reached, broken = {ROOT / "README.md"}, []
    for page in PAGES:
        for link in re.findall(r"\]\(([^):]+)\)", page.read_text(encoding="utf-8")):
            path, _, anchor = link.partition("#")
            target = (page.parent / path).resolve() if path else page
            reached.add(target)
            # An installation has the manual alone.
            outside = page.parent != ROOT and ROOT / "docs" not in target.parents
            if outside or not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == [] and set(PAGES) <= reached


def test_the_worked_example(tmp_path):
    if not Path("/usr/share/doc/openms/examples/BSA").exists():
        assert not os.environ.get("COELUTE_ALL_TOOLS")
        pytest.skip("openms-doc is not installed")
    page = (ROOT / "docs" / "example-bsa.md").read_text(encoding="utf-8")
    script = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL))
    execute("bash", "-e", "-c", script, cwd=tmp_path,
            env={**os.environ, "PATH": f"{COELUTE.parent}:{os.environ['PATH']}"})
    assert set(statuses(tmp_path / "bsa").values()) == {"aligned"}
    features = rows(tmp_path / "strict" / "features.csv")
    assert len(features) > 300 and all(all(row.values()) for row in features)
    assert len(list((tmp_path / "later" / "aligned").iterdir())) == 3
