"""The ABI's promises: sound headers, one symbol a module, and old plugins that still run."""

import ctypes
import re
import shutil

import pytest

from support import BUILD, ROOT, coelute, execute, rows, summary

CURRENT = ROOT / "sdk" / "include"
FROZEN = ROOT / "tests" / "abi" / "v1"
FROZEN_KIT = ROOT / "tests" / "abi" / "kit-v1" / "coelute" / "kit"
CURRENT_KIT = ROOT / "sdk" / "kit" / "include" / "coelute" / "kit"
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"]
C11 = ["cc", "-x", "c", "-std=c11"]
CXX = ["c++", "-x", "c++", "-std=c++11"]


def exports(module):
    names = execute("nm", "-D", "--defined-only", "--format=just-symbols", module).stdout.split()
    return [name for name in names if not name.startswith("__odr_asan")]


@pytest.mark.parametrize("minor", [0, 1])
@pytest.mark.parametrize("compiler", [C11, CXX], ids=["c11", "c++"])
def test_each_header_compiles_alone(compiler, minor):
    headers = sorted((CURRENT / "coelute").glob("*.h"))
    assert headers
    for header in headers:
        execute(*compiler, *STRICT, "-fsyntax-only", f"-DCOE_USES_MINOR={minor}",
                "-I", CURRENT, "-",
                input=f"#include <coelute/{header.name}>\n" * 2)


def test_a_plugin_can_be_written_in_cxx(tmp_path):
    source = """#include <coelute/plugin.h>
    static coe_status apply(coe_call *call, const coe_run *run, coe_sink *sink) {
        COE_TRY(coe_add_peaks(call, sink, run->peaks, run->count));
        return run->kind == COE_PEAKS ? COE_OK : coe_fail(call, "%s has no peaks", run->name);
    }
    static const coe_filter filter = {sizeof filter, COE_PEAKS, apply};
    static const coe_plugin plugin = {sizeof plugin, "copy", "1", "Copies", nullptr, COE_PEAKS, 0,
        nullptr, 0, 0, nullptr, nullptr, nullptr, &filter, nullptr, nullptr};
    COE_MODULE(&plugin);
    """
    module = tmp_path / "copy.so"
    execute(*CXX, *STRICT, "-shared", "-fPIC", "-I", CURRENT, "-", "-o", module, input=source)
    assert exports(module) == ["coelute_module_v1"]
    coelute("plugin", "check", module)


def test_every_module_exports_one_symbol():
    modules = sorted(BUILD.glob("plugins/*/*.so"))
    assert modules
    assert {module.name: exports(module) for module in modules} == {
        module.name: ["coelute_module_v1"] for module in modules}


def declarations(folder):
    text = "".join(header.read_text() for header in sorted((folder / "coelute").glob("*.h")))
    return re.sub(r"/\*.*?\*/", "", text, flags=re.S)


def structs(folder):
    """Each struct's member declarations, in order."""
    return {name: [" ".join(member.split()) for member in body.split(";")[:-1]]
            for name, body in re.findall(r"struct (coe_\w+) \{(.*?)\}", declarations(folder), re.S)}


def layout(headers):
    """What the compiler makes, with `headers`, of the frozen members and constants."""
    facts = [f"sizeof(struct {name})" for name, members in structs(FROZEN).items()
             if members[0] != "size_t size"]
    for name, members in structs(FROZEN).items():
        for member in members:
            for field in re.findall(r"\(\*(\w+)\)", member) or re.findall(r"(\w+)(?:,|$)", member):
                facts += [f"offsetof(struct {name}, {field})",
                          f"sizeof(((struct {name} *)0)->{field})"]
    facts += re.findall(r"\b(COE_\w+) =", declarations(FROZEN))
    facts += ["COE_ABI_MAJOR", "COE_UNSET_INTEGER", "COE_NEW_GROUP", "COE_NO_FILE"]
    source = "#include <coelute/plugin.h>\n" + "".join(
        f"const long long fact_{i} = (long long)({fact});\n" for i, fact in enumerate(facts))
    assembly = execute(*C11, "-S", "-I", headers, "-", "-o", "-", input=source).stdout
    values = re.findall(r"^fact_\d+:\s+(.*)$", assembly, re.M)
    assert len(values) == len(facts) > 300
    return dict(zip(facts, values))


def breaches(headers):
    """How `headers` differ from the frozen ones, other than by growing as base.h allows."""
    found = []
    now = structs(headers)
    for name, members in structs(FROZEN).items():
        grows = members[0] == "size_t size"
        if now.get(name, [])[:len(members) if grows else None] != members:
            found.append(name)
    extensions = re.findall(r'#define \w+ "coelute\..*"', declarations(FROZEN))
    found += [line for line in extensions if line not in declarations(headers)]
    return found + sorted(fact for fact, _ in layout(FROZEN).items() - layout(headers).items())


def test_the_headers_only_grow():
    assert breaches(CURRENT) == []


@pytest.mark.parametrize("header, old, new, expected", [
    ("data.h", "float height;", "double height;", "sizeof(struct coe_peak)"),
    ("data.h", "} coe_knot;", "int more; } coe_knot;", "coe_knot"),
    ("data.h", "COE_TRACE = 4", "COE_TRACE = 8", "COE_TRACE"),
    ("host.h", "const char *version;", "void *a; const char *version;", "coe_host"),
    ("host.h", "double bytes, const char *advice);", "float bytes, const char *advice);",
     "coe_host"),
    ("filter.h", "} coe_filter;", "int more; } coe_filter;", None),
])
def test_the_guard_tells_a_break_from_growth(tmp_path, header, old, new, expected):
    shutil.copytree(FROZEN / "coelute", tmp_path / "coelute")
    path = tmp_path / "coelute" / header
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    assert expected in breaches(tmp_path) if expected else breaches(tmp_path) == []


def kit_declarations(text):
    """A header's directives, and its types and its functions' heads, without white space."""
    text = re.sub(r"/\*.*?\*/|\\\n", "", text, flags=re.S)
    found = re.findall(r"^#.*", text, re.M)
    depth, current = 0, ""
    for letter in re.sub(r"^(#|G_DEFINE_AUTO).*", "", text, flags=re.M):
        current += letter
        depth += (letter == "{") - (letter == "}")
        if depth == 0 and (letter == ";" or (letter == "}" and "static inline" in current)):
            found.append(current.split("{")[0] if "static inline" in current else current)
            current = ""
    found += re.findall(r"^G_DEFINE_AUTO.*", text, re.M)
    return {"".join(item.split()) for item in found}


def test_the_kit_keeps_what_it_declared_and_installs_nothing_more():
    frozen = sorted(FROZEN_KIT.iterdir())
    assert [path.name for path in frozen] == sorted(path.name for path in CURRENT_KIT.iterdir())
    defined = execute("nm", "--defined-only", "--format=just-symbols",
                      BUILD / "sdk" / "kit" / "libcoelute-kit.a").stdout.split()
    functions = set()
    for header in frozen:
        promised = kit_declarations(header.read_text())
        assert promised - kit_declarations((CURRENT_KIT / header.name).read_text()) == set()
        functions |= set(re.findall(r"^(?!.*static|typedef|#|/| ).*?\b(coe_\w+)\(",
                                    header.read_text(), re.M))
    assert len(functions) > 100 and functions - set(defined) == set()


def test_the_guard_of_the_kit_sees_a_changed_type_or_member():
    text = (FROZEN_KIT / "signal.h").read_text()
    for old, new in [("double bridge;", "float bridge;"), ("size_t most_rows", "int most_rows")]:
        assert kit_declarations(text) - kit_declarations(text.replace(old, new)) != set()


@pytest.mark.parametrize("options, minor", [([], 0), (["-DCOE_USES_MINOR=1"], 1)])
def test_a_module_is_stamped_with_the_version_that_it_asks_for(tmp_path, options, minor):
    module = tmp_path / "old.so"
    execute(*C11, *options, "-shared", "-fPIC", "-I", CURRENT, FROZEN / "plugins.c", "-o", module)
    entry = (ctypes.c_uint32 * 4).in_dll(ctypes.CDLL(str(module)), "coelute_module_v1")
    assert list(entry[2:]) == [1, minor]


@pytest.mark.parametrize("headers", [FROZEN, CURRENT], ids=["as compiled then", "built again"])
def test_plugins_of_the_first_release_still_run(tmp_path, headers):
    module = tmp_path / "old.so"
    execute(*C11, *STRICT, "-shared", "-fPIC", "-I", headers, FROZEN / "plugins.c", "-o", module)
    (tmp_path / "a.old").write_text("v1 100")
    (tmp_path / "b.old").write_text("v1 130")
    (tmp_path / "pipeline.yaml").write_text("""
version: 1
inputs: [a.old, b.old]
steps:
  - {use: old-filter, with: {min-mz: 150}}
  - {use: old-aligner, with: {mz-tolerance: 20ppm}}
  - {use: old-writer}
  - {use: tables}
""")
    out = tmp_path / "out"
    coelute("run", tmp_path / "pipeline.yaml", "--plugin-dir", tmp_path, "-o", out)
    assert (out / "v1.txt").read_text() == "a old-reader 200 4 1 7\nb old-reader 170 4 1 7\n"
    assert "old-aligner: 0.02 Da" in summary(out)["warnings"]
    linked = [(row["run"], row["index"], row["aligned_rt"], row["charge"], row["probability"])
              for row in rows(out / "links.csv") if row["mz"] == "200"]
    assert linked == [("a", "1", "110", "2", "0.5"), ("b", "1", "110", "2", "0.5")]
    coelute("plugin", "check", module, "--sample", tmp_path / "a.old")
