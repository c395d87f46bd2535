"""Sample sheets as labs and instruments write them."""

import pytest

from support import coelute, rows, summary
from text_files import save


def align(folder, sheet, encoding="utf-8", status=0):
    files = [save(folder / f"{name}.csv", f"mz,rt,intensity\n100,900,{size}\n200,1200,5\n")
             for size, name in enumerate("abc", 1)]
    done = coelute("align", "-m", "link", "-o", folder / "out", *files, "--samples",
                   save(folder / "sheet.csv", sheet, encoding), status=status)
    if status:
        return done.stderr
    result = summary(folder / "out")
    return ({run["name"]: run["role"] for run in result["runs"]},
            "\n".join(text for text in result["warnings"] if "sheet.csv" in text))


@pytest.mark.parametrize("sheet, roles", [
    ("file,class\na.csv,KO\nb.csv,QC_2\nc.csv,blank\n", "sample qc blank"),
    ("file,role,Group\na.csv,sample,QC\nb.csv,,QC\nc.csv,,WT\n", "sample qc sample"),
    ("Bracket Type=4\nSample Type,File Name,Path\nUnknown,a,C:\\d\nStd Bracket,b,C:\\d\n"
     "Blank,c,C:\\d\n", "sample standard blank"),
    ("Data File,Type\na.d,Cal\nb.d,DoubleBlank\nc.d,Sample\n", "standard blank sample")])
def test_roles_are_understood(tmp_path, sheet, roles):
    assert align(tmp_path, sheet) == (dict(zip("abc", roles.split())), "")


@pytest.mark.parametrize("sheet, message", [
    ("file,rol\na,qc\nb,\nc,\n", "`rol` has no effect; did you mean `role`?"),
    ("file,injection ordr\na,1\nb,2\nc,3\n", "did you mean `injection order`?"),
    ("file,Bacth\na,1\nb,2\nc,3\n", "did you mean `batch`?"),
    ("file,order\na,1\nb,2\nc,3\nd,4\n", "sheet.csv: line 5: the run of this row"),
    ("file,order\na,1\nb,2\nc,3\nTotal,6\n", "line 5 is taken for totals"),
    ("file,class\na,Standard\nb,fat\nc,fat\n", "if those runs are standards"),
    ("file,Sample ID\na,1\nb,1\nc,2\n", "so runs are named after their files")])
def test_what_has_no_effect_is_reported(tmp_path, sheet, message):
    roles, warnings = align(tmp_path, sheet)
    assert roles == dict.fromkeys("abc", "sample")
    assert message in warnings and "\n" not in warnings


@pytest.mark.parametrize("name, encoding", [("样品", "gbk"), ("проба", "cp1251"), ("試料", "cp932"),
                                            ("x\xff", "latin-1")])
def test_a_guessed_encoding_is_reported(tmp_path, name, encoding):
    sheet = f"file,name\na,{name}\nb,\nc,\n"
    assert "save the file as UTF-8" in align(tmp_path, sheet, encoding)[1]
    assert align(tmp_path, sheet) == (dict.fromkeys([name, "b", "c"], "sample"), "")


def test_a_stray_byte_spoils_nothing_else(tmp_path):
    roles, warnings = align(tmp_path, "file,name\na,Müllerä".encode() + b"\xeb\nb,\nc,\n")
    assert "Mülleräë" in roles and "not UTF-8" in warnings


def test_other_columns_are_kept(tmp_path):
    align(tmp_path, 'file,class,note,note,\na,KO,"x, y",1,\nb,QC\nc,WT,,3,\n')
    assert [(row["class"], row["note"], row["note 2"])
            for row in rows(tmp_path / "out/samples.csv")] == [
        ("KO", "x, y", "1"), ("QC", "", ""), ("WT", "", "3")]


def test_a_heading_that_counts_must_not_repeat(tmp_path):
    assert "two columns" in align(tmp_path, "file,role,role\na,qc,blank\n", status=2)
