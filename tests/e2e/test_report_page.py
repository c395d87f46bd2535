"""report.html in a real browser, used with mouse and keys."""

import re
from xml.etree import ElementTree

import pytest

from browser import Browser
from simulated import simulate
from support import coelute, rows, tool, warps

NAMES = ["<script>", "<!--<script>alert(1)", "<img src=x onerror=alert(1)>", "é \"&amp;' {{data}}"]
TITLE = "</title></script><script>alert(1)</script>"
SHIFTS = "#shifts .canvas"
RUN_NAMES = "#runs tbody td.name"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    started = Browser(tool("chromium"), tmp_path_factory.mktemp("browser"))
    yield started
    started.close()


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    files = simulate(folder / "in", "--compounds", 200, "--scans", 500, "--noise-points", 20)
    renamed = [file.rename(folder / f"{name}.mzXML") for file, name in zip(files, NAMES)]
    coelute("align", *renamed, "-o", folder / "out", "-s", f"report.title={TITLE}")
    return folder / "out"


@pytest.fixture
def page(browser, result):
    browser.open(result / "report.html")
    yield browser
    assert browser.complaints() == []


def pixel(page, plot, x, y):
    """Where a reader would put the values (x, y), going by the axes' labels."""
    page.box(plot)
    place = []
    for axis, value, centre in [("x", x, "left + box.width"), ("y", y, "top + box.height")]:
        ticks = page.evaluate(f"""[...document.querySelectorAll("{plot} .axes .{axis} text")]
            .map(node => [node.textContent, node.getBoundingClientRect()])
            .map(([text, box]) => [Number(text.replace("−", "-")), box.{centre} / 2])""")
        (low, start), (high, end) = ticks[0], ticks[-1]
        place.append(start + (value - low) * (end - start) / (high - low))
    return place


def ticks(page, plot):
    return [float(text) for text in page.texts(f"{plot} .axes .x text")]


def lone_point(result, name):
    """The time and shift at which a run's curve is furthest from the others."""
    curves = warps(result)
    time = max(range(200, 1000, 10), key=lambda rt: min(
        abs(curves[name](rt) - other(rt)) for key, other in curves.items() if key != name))
    return time, float(curves[name](time)) - time


def test_names_stay_text(page):
    assert sorted(page.texts(RUN_NAMES)) == sorted(NAMES)
    assert page.evaluate("document.title") == page.texts("h1")[0] == TITLE
    assert page.evaluate("[document.scripts.length, document.images.length]") == [2, 0]


def test_every_section_is_there_and_every_plot_is_drawn(page):
    assert page.texts("nav a") == ["Runs", "Table", "Shifts", "Chromatograms", "Ions", "Residuals",
                                   "Peak map", "Links", "Settings"]
    paths = page.evaluate("""[...document.querySelectorAll(".all")].map(layer =>
        [...layer.children].map(path => path.getAttribute("d")).join(""))""")
    assert len(paths) == 25
    assert all(len(path) > 20 and "NaN" not in path for path in paths)
    assert page.texts("#shifts .label") == ["Original retention time (s)", "Shift (s)"]
    assert "estimated" in page.texts("#settings .estimated")


@pytest.mark.parametrize("name", NAMES[:2])
def test_pointing_at_a_curve_names_its_run(page, result, name):
    page.mouse("Moved", *pixel(page, SHIFTS, *lone_point(result, name)))
    assert page.texts("#tooltip:not([hidden]) b") == [name]
    page.mouse("Moved", 1, 1)
    assert page.texts("#tooltip:not([hidden])") == []


def test_a_selected_run_is_highlighted_everywhere(page, result):
    def highlighted_plots():
        return len(page.texts(".chosen:has(path)"))

    assert highlighted_plots() == 0
    place = pixel(page, SHIFTS, *lone_point(result, "<script>"))
    page.drag(place, place)
    assert page.texts("#runs .selected td.name") == ["<script>"]
    assert highlighted_plots() == 21  # all but those of groups, and of all matches together
    page.click("#runs tbody tr:not(.selected) td", shift=True)
    assert len(page.texts("#runs .selected")) == len(page.texts("#ions .chosen path")) / 12 == 2
    page.press("Escape")
    assert highlighted_plots() == 0


def test_a_heading_sorts_the_table_by_value(page):
    def shifts():
        return [float(text.replace("−", "-")) for text in page.texts("#runs td:nth-child(3)")]

    heading = "#runs thead tr:last-child th:nth-child(3)"
    page.click(heading)
    rising = shifts()
    assert rising == sorted(rising) and rising[0] < 0 < rising[-1]
    page.click(heading)
    assert shifts() == rising[::-1]


def test_dragging_zooms_before_and_after_together(page):
    before, after = "#chromatograms .grid figure:first-child", "#chromatograms figure:last-child"
    whole = ticks(page, before)
    page.drag(pixel(page, before, 395, 1), pixel(page, before, 505, 1))
    assert ticks(page, before) == ticks(page, after)
    assert 390 <= ticks(page, after)[0] <= 400 and 500 <= ticks(page, after)[-1] <= 510
    page.click(f"{after} .reset")
    assert ticks(page, before) == whole


def test_times_can_be_shown_in_minutes(page):
    page.evaluate("document.querySelector('#controls select').focus()")
    page.send("Input.dispatchKeyEvent", type="char", text="m")
    assert page.texts("#shifts .label")[0] == "Original retention time (min)"
    assert 18 <= ticks(page, SHIFTS)[-1] <= 21


def test_a_plot_is_saved_with_its_title_key_and_curves(page):
    page.click("#chromatograms .save")
    picture = ElementTree.parse(page.download()).getroot()
    assert picture.tag == "{http://www.w3.org/2000/svg}svg"
    assert {"Base peak chromatograms, before", "Original retention time (s)", *NAMES} <= set(
        picture.itertext())
    assert len(picture.find(".//*[@class='all']")) == len(NAMES)


def column(page, title):
    position = page.texts("#rows > .scroller th").index(title) + 1
    return page.texts(f"#rows > .scroller td:nth-child({position})")


def search(page, box, text):
    page.click(box)
    page.evaluate("document.activeElement.select()")
    page.send("Input.insertText", text=text)
    return sorted(int(group) for group in column(page, "Group"))


def test_rows_are_found_by_mass_time_and_number(page, result):
    table = rows(result / "groups.csv")

    def groups(low, high, first=0, last=1e9):
        return [int(row["group"]) for row in table
                if low <= float(row["mz"]) <= high and first <= float(row["rt"]) <= last]

    assert page.texts("#found") == [f"{len(table)} rows"]
    mz = round(float(table[100]["mz"]), 1)
    assert 100 in search(page, "#find-mz", str(mz)) == groups(mz - 0.055, mz + 0.055)
    assert search(page, "#find-mz", "#31") == [31]
    assert search(page, "#find-mz", "400-480") == groups(400, 480)
    assert search(page, "#find-time", "200 - 700") == groups(400, 480, 200, 700) != groups(400, 480)
    assert search(page, "#find-mz", "no such thing") == []


def test_rows_are_sorted_and_more_come_on_scrolling(page, result):
    times = sorted((float(row["rt"]) for row in rows(result / "groups.csv")), reverse=True)
    for _ in range(2):
        page.click("#rows > .scroller th:nth-child(3)")
    page.evaluate("""new Promise(done => {
        const scroller = document.querySelector("#rows > .scroller");
        scroller.addEventListener("scroll", done);
        scroller.scrollTop = scroller.scrollHeight;
    }).then(() => 0)""")
    shown = [float(text) for text in column(page, "Time (s)")]
    assert len(shown) > 100 and shown == pytest.approx(times[:len(shown)], abs=0.06)


def test_a_click_shows_the_ion_with_its_bounds_and_what_was_filled(page, result):
    picked = {row["group"]: row for row in rows(result / "features.csv")}
    row = next(row for row in rows(result / "quantities.csv")
               if all(float(row[name] or 0) > 0 for name in NAMES)
               and "" in [picked[row["group"]][name] for name in NAMES])
    search(page, "#find-mz", f"#{row['group']}")
    page.click("#rows > .scroller td")
    assert page.texts(".ion h3")[0].startswith(f"Group {row['group']}: m/z {row['mz'][:6]}")
    names = page.texts(".cells td.name")
    origins = ["picked" if picked[row["group"]][name] else "filled" for name in names]
    assert page.texts(".cells .origin") == origins
    assert [float(text) for text in page.texts(".cells td:nth-child(3)")] == pytest.approx(
        [float(row[name]) for name in names], rel=0.01)
    assert len(page.texts(".ion .all .bounds")) == 2 * len(NAMES)
    assert len(page.texts(".ion .all [stroke-dasharray='1 3']")) == 2 * origins.count("filled")
    after = ticks(page, ".ion figure:last-child")
    assert after[0] < float(row["rt"]) < after[-1] < after[0] + 300


def test_requested_rows_get_a_page_of_their_own(browser, result, tmp_path):
    coelute("align", *result.parent.glob("*.mzXML"), "-o", tmp_path, "--skip", "rewrite",
            "-s", "report.rows=5,60")
    browser.open(tmp_path / "report.html")
    assert [text.split(":")[0] for text in browser.texts(".ion h3")] == ["Group 5", "Group 60"]
    assert len(browser.texts(".ion .all:has(.bounds)")) == 4
    assert browser.complaints() == []


@pytest.mark.parametrize("content, method", [
    ("mz,rt,intensity\n", "auto"),
    ("mz,rt,intensity\n100,5,0\n", "link"),
    ("mz,rt\n100,5\n200,9e7\n", "link"),
    ("time,intensity\n" + "".join(f"{i / 1000},{-(i % 7)}\n" for i in range(50)), "ptw"),
], ids=["one-empty", "one-peak", "no-intensities", "tiny-negative"])
def test_scant_data_still_gives_a_page(browser, tmp_path, content, method):
    (tmp_path / "a.csv").write_text(content)
    (tmp_path / "b.csv").write_text(content + ("1,2,3\n" if method == "auto" else ""))
    coelute("align", "-m", method, *tmp_path.glob("*.csv"), "-o", tmp_path / "out")
    browser.open(tmp_path / "out" / "report.html")
    assert browser.complaints() == []
    assert len(browser.texts(RUN_NAMES)) == 2
    assert not re.search("NaN|undefined|Infinity|null", browser.texts("main")[0])


def test_one_run_can_be_found_among_a_thousand(browser, tmp_path):
    files = simulate(tmp_path / "in", "--runs", 1000, "--format", "csv", "--compounds", 60)
    coelute("align", *files, "-o", tmp_path / "out", "--skip", "rewrite")
    browser.open(tmp_path / "out" / "report.html")
    assert (tmp_path / "out" / "report.html").stat().st_size < 10e6
    assert browser.box("#runs")[3] < 600
    browser.click("#runs input[type=search]")
    browser.send("Input.insertText", text="0777")
    browser.click("#runs tbody tr:not([hidden]) td")
    assert browser.texts("#selected") == ["✕ run0777"]
    assert len(browser.texts("#shifts .chosen path")) > 1  # its curve, and now its anchors
    browser.click("#rows .left-out td")
    assert re.fullmatch(r"coelute show \. \d+", browser.texts(".missing:not([hidden]) code")[0])
    assert browser.complaints() == []
