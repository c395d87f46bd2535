"""The man page and the completion stay in step with the program's help."""

import re
import shlex

import pytest

from support import BUILD, COELUTE, ROOT, coelute, execute, tool

MAN_PAGE = BUILD / "packaging" / "coelute.1"


def commands():
    return set(re.findall(r"^  coelute (\w+)", coelute("--help").stdout, re.M))


def options(text):
    return set(re.findall(r"^ +((?:-\w, )?--[\w-]+)", text, re.M))


def man_entries(section):
    text = re.search(rf"^\.SH {section}\n(.*?)^\.SH", MAN_PAGE.read_text(), re.M | re.S)[1]
    return [re.sub(r"\\f.|\\|^\.B ", "", line) for line in re.findall(r"^\.TP\n(.*)", text, re.M)]


def complete(line):
    """What Tab offers at the end of `line`."""
    words = [str(COELUTE), *line.split(" ")]
    script = f"""source {shlex.quote(str(ROOT / "packaging" / "coelute.bash"))}
        COMP_WORDS=({shlex.join(words)}) COMP_CWORD={len(words) - 1}
        _coelute {shlex.join([words[0], words[-1], words[-2]])}
        echo "${{COMPREPLY[@]}}"
    """
    return set(execute("bash", "-c", script).stdout.split())


def test_the_man_page_has_exactly_the_commands_and_options_of_the_help():
    offered = options(coelute("--help").stdout + coelute("plugin", "--help").stdout)
    assert len(offered) > 15
    assert options("".join(f" {entry}\n" for entry in man_entries("OPTIONS"))) == offered
    assert set(man_entries("COMMANDS")) == commands()


def test_the_man_page_renders_without_warnings():
    done = execute(tool("groff"), "-man", "-ww", "-Tutf8", MAN_PAGE)
    assert done.stderr == ""
    assert " ".join(coelute("--version").stdout.split()[:2]) in done.stdout


def test_every_command_and_option_completes():
    assert complete("") == commands() | {"--help", "--version"}
    for command in commands():
        offered = {option.split()[-1] for option in options(coelute(command, "--help").stdout)}
        assert complete(f"{command} --") == offered != set()


@pytest.mark.parametrize("line, expected", [
    ("align -m o", "obiwarp"),
    ("align --skip re", "report rewrite"),
    ("align -s cs", "csv."),
    ("align -s report.", "report.title= report.chromatogram= report.ions= report.mz-tolerance= "
                         "report.rows= report.file="),
    ("plugins mz", "mzml mzxml mztab mztab-m"),
    ("plugin ", "new check"),
    ("plugin new ", "reader filter stream-filter aligner analyser writer"),
    ("align -o ", ""),  # left to Bash, which offers files
])
def test_values_complete(line, expected):
    assert complete(line) == set(expected.split())
