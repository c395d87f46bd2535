"""mzTab-M: what is written, by the rules of the specification of 2.0.0, and what is read."""

import re
from pathlib import Path
from urllib.parse import unquote, urlparse

import numpy as np
import pytest

from peak_lists import align, ions, observe, write
from simulated import simulate
from support import info, rows
from text_files import SHIFT, peaks, refusal, retime, save

# In the specification's order; those with a star are optional.
FIELDS = """mzTab-version mzTab-ID software[] software[]-setting[]* quantification_method
    ms_run[]-location ms_run[]-scan_polarity[] assay[] assay[]-ms_run_ref study_variable[]
    study_variable[]-assay_refs study_variable[]-description cv[]-label cv[]-full_name cv[]-version
    cv[]-uri database[] database[]-prefix database[]-version database[]-uri
    small_molecule-quantification_unit small_molecule_feature-quantification_unit
    id_confidence_measure[]""".split()
MOLECULE = """SML_ID SMF_ID_REFS database_identifier chemical_formula smiles inchi chemical_name uri
    theoretical_neutral_mass adduct_ions reliability best_id_confidence_measure
    best_id_confidence_value abundance_assay[] abundance_study_variable[]
    abundance_variation_study_variable[]""".split()
FEATURE = """SMF_ID SME_ID_REFS SME_ID_REF_ambiguity_code adduct_ion isotopomer exp_mass_to_charge
    charge retention_time_in_seconds retention_time_in_seconds_start retention_time_in_seconds_end
    abundance_assay[]""".split()
DECIMAL, ADDUCT = r"-?\d+(\.\d+)?", r"\[\d*M([+-][\w\d]+)*\]\d*[+-]"
CELLS = {"SM._ID$|charge$": r"[1-9]\d*", "exp_mass": DECIMAL,
         "abundance|retention": f"{DECIMAL}|null", "adduct": rf"{ADDUCT}(\|{ADDUCT})*|null",
         "isotopomer": r"\[[^,]*(,[^,]*){3}\]|null"}
VOCABULARY = Path("/usr/share/openms/CV/psi-ms.obo")


def kinds(names):
    return list(dict.fromkeys(re.sub(r"\[\d+\]", "[]", name) for name in names))


def table(lines, header, prefix, columns):
    headings, = (line[1:] for line in lines if line[0] == header)
    assert kinds(headings)[:len(columns)] == columns
    assert all(re.fullmatch(r"opt_global_[\w-]+", name) for name in kinds(headings)[len(columns):])
    found = [dict(zip(headings, line[1:], strict=True)) for line in lines if line[0] == prefix]
    for name in headings:
        rule = next((rule for start, rule in CELLS.items() if re.match(start, name)), ".+")
        assert all(re.fullmatch(rule, row[name]) for row in found), name
    assert len({row[headings[0]] for row in found}) == len(found)
    return found


def validated(path):
    """The metadata, molecules and features."""
    text = path.read_text(encoding="utf-8")
    lines = [line.split("\t") for line in text.split("\n") if not line.startswith("COM\t")]
    assert re.fullmatch("(MTD)+_SMH(SML)+_SFH(SMF)+_", "".join(line[0] or "_" for line in lines))
    metadata = dict(line[1:] for line in lines if line[0] == "MTD")
    assert len(metadata) == sum(line[0] == "MTD" for line in lines) and all(metadata.values())
    assert kinds(metadata) == [field.rstrip("*") for field in FIELDS]
    assert metadata["mzTab-version"] == "2.0.0-M"
    assays = [key for key in metadata if re.fullmatch(r"assay\[\d+\]", key)]
    assert all(f"{metadata[f'{assay}-ms_run_ref']}-location" in metadata for assay in assays)
    assert sorted(assays) == sorted("|".join(
        value for key, value in metadata.items() if key.endswith("assay_refs")).split("|"))
    if VOCABULARY.exists():
        terms = VOCABULARY.read_text(encoding="utf-8")
        for accession, name in set(re.findall(r"\[MS, (MS:\d+), ([^,]*),", text)):
            assert f"id: {accession}\nname: {name}\n" in terms
    molecules, features = table(lines, "SMH", "SML", MOLECULE), table(lines, "SFH", "SMF", FEATURE)
    assert sorted("|".join(row["SMF_ID_REFS"] for row in molecules).split("|")) == sorted(
        row["SMF_ID"] for row in features)
    return metadata, molecules, features


def abundances(row):
    return np.array([float(cell.replace("null", "nan")) for name, cell in row.items()
                     if name.startswith("abundance_assay")])


def test_a_raw_study_is_written_whole_and_read_back(tmp_path):
    files = simulate(tmp_path / "ra w", "--runs", 3, "--adducts", 0.3, "--switch-polarity",
                     "--compounds", 80, "--duration", 300, "--scans", 400, "--shift", 5,
                     "--noise-points", 20)
    save(tmp_path / "sheet.csv", 'file,name,Diet\nrun1.mzXML,"é\t1",fat\nrun2.mzXML,,lean\n'
                                 "run3.mzXML,,lean\n")
    out = tmp_path / "out"
    align("auto", files, out, "--add", "mztab-m", "--samples", tmp_path / "sheet.csv",
          "-s", "mztab-m.study-variable=diet")
    metadata, molecules, features = validated(out / "study.mzTab")
    assert [metadata[f"assay[{i}]"] for i in (1, 2, 3)] == ["run2", "run3", "é 1"]
    assert unquote(urlparse(metadata["ms_run[3]-location"]).path) == str(files[0])
    assert (metadata["study_variable[1]"], metadata["study_variable[1]-assay_refs"]) == (
        "lean", "assay[1]|assay[2]")
    assert "negative scan" in metadata["ms_run[1]-scan_polarity[2]"]

    groups = rows(out / "groups.csv")
    for feature, group, areas in zip(features, groups, rows(out / "quantities.csv"), strict=True):
        assert feature["opt_global_group"] == group["group"]
        assert feature["adduct_ion"].replace("]1", "]") == (group["adduct"] or "null")
        assert (feature["isotopomer"] == "null") == (group["isotope"] in ("", "0"))
        assert abundances(feature) == pytest.approx(
            [float(cell or "nan") for cell in list(areas.values())[4:]], nan_ok=True)
    assert len(molecules) == len({row["family"] or row["group"] for row in groups})
    assert len(molecules) < len(groups) / 2
    for molecule in molecules:
        sums = np.nansum([abundances(features[int(number) - 1])
                          for number in molecule["SMF_ID_REFS"].split("|")], axis=0)
        assert np.nan_to_num(abundances(molecule)) == pytest.approx(sums)
        if sums.all():
            assert float(molecule["abundance_study_variable[1]"]) == pytest.approx(sums[:2].mean())
            assert float(molecule["abundance_variation_study_variable[1]"]) == pytest.approx(
                sums[:2].std(ddof=1) / sums[:2].mean())

    assert peaks(out / "study.mzTab", "mz rt charge polarity") == [
        (float(row["mz"]), float(row["rt"]), float(row["charge"]), row["polarity"])
        for row in groups]


def test_lists_of_no_polarity_and_extreme_areas(tmp_path):
    lists = {name: observe(ions(300), seed, seed, missing=0.2) * [1, 1, 0, scale]
             for seed, (name, scale) in enumerate([("tiny", 1e-11), ("huge", 1e14)])}
    files = write(tmp_path, lists)
    done = align("auto", files, tmp_path / "out", "--add", "mztab-m")
    assert "set mztab-m.polarity" in done.stderr
    metadata, _, features = validated(tmp_path / "out" / "study.mzTab")
    assert metadata["study_variable[1]"] == "undefined"
    for feature, row in zip(features, rows(tmp_path / "out" / "features.csv"), strict=True):
        assert abundances(feature) == pytest.approx(
            [float(row[name] or "nan") for name in ("huge", "tiny")], abs=1e-15, nan_ok=True)
    done = align("auto", files, tmp_path / "out", "--add", "mztab-m",
                 "-s", "mztab-m.polarity=negative")
    metadata, _, _ = validated(tmp_path / "out" / "study.mzTab")
    assert "warning" not in done.stderr
    assert "negative" in metadata["ms_run[2]-scan_polarity[1]"]
    done = align("auto", files, tmp_path / "out", "--add", "mztab-m",
                 "-s", "mztab-m.study-variable=diet", status=1)
    assert "no column `diet`" in done.stderr


FOREIGN = """COM\tfrom another program
MTD\tmzTab-version\t2.0.0-M
MTD\tms_run[1]-scan_polarity[1]\t[MS,MS:1000129,negative scan,]

SMH\tSML_ID\tSMF_ID_REFS
SML\t1\t1|2

SFH\tSMF_ID\texp_mass_to_charge\tcharge\tretention_time_in_seconds\t\
retention_time_in_seconds_start\tretention_time_in_seconds_end\tabundance_assay[1]\t\
abundance_assay[2]\topt_global_note
SMF\t1\t200.5\t1\t100\t95.5\t110\t10\t30\tµ
SMF\t2\t3.005E2\tnull\t250.25\tnull\tnull\tnull\t8\tnull
SMF\t3\t400\t2\tnull\tnull\tnull\t1\t1\tnull

SEH\tSME_ID\texp_mass_to_charge
SME\t1\t200.5
"""


@pytest.mark.parametrize("encoding, end", [("utf-8", "\n"), ("utf-16", "\t\t\r\n")])
def test_another_programs_file_is_a_peak_list(tmp_path, encoding, end):
    path = save(tmp_path / "x.mzTab", FOREIGN.replace("\n", end), encoding)
    assert info(path)[0]["format"] == "mztab"
    assert peaks(path, "mz rt charge intensity polarity") == [
        (200.5, 100, 1, 20, "negative"), (300.5, 250.25, 0, 8, "negative")]
    moved = FOREIGN.replace("100\t95.5\t110", "106\t101.5\t116").replace("250.25", "256.25")
    assert retime(tmp_path, path, SHIFT).read_bytes() == moved.replace("\n", end).encode(encoding)


@pytest.mark.parametrize("content, message", [
    (FOREIGN.replace("2.0.0-M", "1.0.0"), "line 2: this is mzTab `1.0.0`"),
    (FOREIGN.partition("SFH")[0], "no table of features"),
    (FOREIGN.partition("\t30")[0], "line 9 has 8 cells"),
    (FOREIGN.replace("250.25", "250,25"), "line 10, column `retention_time_in_seconds`"),
    (FOREIGN.replace("3.005E2", "null"), "line 10: the feature has no m/z"),
    (FOREIGN.replace("400\t2", "400\t2.5"), "line 11: the charge"),
    (FOREIGN.replace("SFH", "COM"), "line 9: a feature (SMF) comes before"),
    (FOREIGN.replace("exp_mass", "mass"), "no column `exp_mass_to_charge`"),
], ids=range(8))
def test_a_bad_file_is_refused_with_place_and_cause(tmp_path, content, message):
    assert message in refusal(save(tmp_path / "x.mzTab", content))
