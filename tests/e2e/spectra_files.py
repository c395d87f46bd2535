"""Writing small mzXML, mzML, netCDF and featureXML files, and reading them without coelute."""

import base64
import gzip
import hashlib
import re
import struct
import zlib
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.parsers import expat

import numpy as np

from support import Warp, coelute, execute, tool

KNOTS = [(10, 14.5), (100, 97.25), (1000, 1031), (3000, 2990.125)]
WARP = Warp(KNOTS)


@dataclass
class Scan:
    rt: float
    mz: object = field(default_factory=lambda: [100.5, 200.25, 300.125])
    intensity: object = field(default_factory=lambda: [10, 30, 20])
    level: int = 1
    positive: bool = True
    bits: int = 64
    zlib: bool = True


def encode(values, dtype, compressed):
    packed = np.asarray(values, dtype=dtype).tobytes()
    return base64.b64encode(zlib.compress(packed) if compressed and packed else packed).decode()


def mzxml(scans):
    """Fragment scans nest in their parents. The index and the checksum are wrong."""
    lines = ['<?xml version="1.0" encoding="UTF-8"?>',
             '<mzXML xmlns="http://sashimi.sourceforge.net/schema_revision/mzXML_3.1">',
             f'<msRun scanCount="{len(scans)}" startTime="PT{scans[0].rt}S">',
             f'<parentFile fileName="müller.raw" fileType="RAWData" fileSha1="{"0" * 40}"/>',
             '<dataProcessing centroided="1"><software type="conversion" name="test" version="1"/>'
             '</dataProcessing>']
    depth = 0
    for number, scan in enumerate(scans, 1):
        pairs = encode(np.column_stack([scan.mz, scan.intensity]), f">f{scan.bits // 8}", scan.zlib)
        lines += ["</scan>"] * (depth - scan.level + 1)
        depth = min(depth + 1, scan.level)
        lines += [f'<scan num="{number}" msLevel="{scan.level}" peaksCount="{len(scan.mz)}" '
                  f'polarity="{"+" if scan.positive else "-"}" retentionTime="PT{scan.rt}S">',
                  f'<peaks precision="{scan.bits}" byteOrder="network" contentType="m/z-int" '
                  f'compressionType="{"zlib" if scan.zlib else "none"}" compressedLen="0">'
                  f'{pairs}</peaks>']
    lines += ["</scan>"] * depth
    lines += ['</msRun>', '<index name="scan"><offset id="1">5</offset></index>',
              '<indexOffset>7</indexOffset>', f'<sha1>{"0" * 40}</sha1>', '</mzXML>', '']
    return "\n".join(lines)


def term(accession, name, value="", unit=None):
    units = {"second": 'unitCvRef="UO" unitAccession="UO:0000010"',
             "minute": 'unitCvRef="UO" unitAccession="UO:0000031"',
             "m/z": 'unitCvRef="MS" unitAccession="MS:1000040"',
             "number of detector counts": 'unitCvRef="MS" unitAccession="MS:1000131"'}
    return (f'<cvParam cvRef="MS" accession="MS:{accession}" name="{name}" value="{value}"'
            + (f' {units[unit]} unitName="{unit}"/>' if unit else "/>"))


MZ_ARRAY = term(1000514, "m/z array", unit="m/z")
INTENSITY_ARRAY = term(1000515, "intensity array", unit="number of detector counts")


def mzml_array(role, values, bits=64, compressed=True):
    text = encode(values, f"<f{bits // 8}", compressed)
    return (f'<binaryDataArray encodedLength="{len(text)}">'
            + term(1000523 if bits == 64 else 1000521, f"{bits}-bit float")
            + (term(1000574, "zlib compression") if compressed else term(1000576, "no compression"))
            + f'{role}\n<binary>{text}</binary></binaryDataArray>')


def mzml_spectrum(index, scan):
    unit, time = ("minute", scan.rt / 60) if index % 2 else ("second", scan.rt)
    return [f'<spectrum index="{index}" id="scan={index + 1}" defaultArrayLength="{len(scan.mz)}">',
            f'<referenceableParamGroupRef ref="{"positive" if scan.positive else "negative"}"/>',
            term(1000511, "ms level", scan.level), term(1000294, "mass spectrum"),
            term(1000127, "centroid spectrum"),
            '<scanList count="1">', term(1000795, "no combination"),
            '<scan>', term(1000016, "scan start time", time, unit), '</scan></scanList>',
            '<binaryDataArrayList count="2">', mzml_array(MZ_ARRAY, scan.mz, scan.bits, scan.zlib),
            mzml_array(INTENSITY_ARRAY, scan.intensity, 32, scan.zlib),
            '</binaryDataArrayList></spectrum>']


def mzml(scans):
    """Every second time is in minutes. The index and the checksum are wrong."""
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<indexedmzML xmlns="http://psi.hupo.org/ms/mzml">', '<mzML version="1.1.0">',
        '<cvList count="2"><cv id="MS" fullName="PSI-MS" URI="psi-ms.obo"/>',
        '<cv id="UO" fullName="Unit Ontology" URI="unit.obo"/></cvList>',
        '<fileDescription><fileContent>', term(1000294, "mass spectrum"),
        '<userParam name="operator" value="Müller"/></fileContent></fileDescription>',
        '<referenceableParamGroupList count="2">',
        '<referenceableParamGroup id="positive">', term(1000130, "positive scan"),
        '</referenceableParamGroup><referenceableParamGroup id="negative">',
        term(1000129, "negative scan"), '</referenceableParamGroup></referenceableParamGroupList>',
        '<softwareList count="1"><software id="test" version="1">',
        term(1000799, "custom unreleased software tool", "test"), '</software></softwareList>',
        '<instrumentConfigurationList count="1"><instrumentConfiguration id="instrument">',
        term(1000554, "LCQ Deca"), '</instrumentConfiguration></instrumentConfigurationList>',
        '<dataProcessingList count="1"><dataProcessing id="made">',
        '<processingMethod order="0" softwareRef="test">', term(1000544, "Conversion to mzML"),
        '</processingMethod></dataProcessing></dataProcessingList>',
        '<run id="run" defaultInstrumentConfigurationRef="instrument">',
        f'<spectrumList count="{len(scans)}" defaultDataProcessingRef="made">']
    for index, scan in enumerate(scans):
        lines += mzml_spectrum(index, scan)
    lines += [
        '</spectrumList>', '<chromatogramList count="1" defaultDataProcessingRef="made">',
        f'<chromatogram index="0" id="TIC" defaultArrayLength="{len(scans)}">',
        term(1000235, "total ion current chromatogram"), '<binaryDataArrayList count="2">',
        mzml_array(term(1000595, "time array", unit="minute"), [scan.rt / 60 for scan in scans]),
        mzml_array(INTENSITY_ARRAY, [sum(scan.intensity) for scan in scans]),
        '</binaryDataArrayList></chromatogram></chromatogramList>', '</run>', '</mzML>',
        '<indexList count="1"><index name="spectrum"><offset idRef="scan=1">5</offset></index>',
        '</indexList>', '<indexListOffset>7</indexListOffset>', '<fileChecksum>0</fileChecksum>',
        '</indexedmzML>', '']
    return "\n".join(lines)


def featurexml(scans):
    """A feature for each scan's time, with a hull and a subordinate."""
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<featureMap version="1.9">',
             '<UserParam type="string" name="operator" value="Müller"/>',
             f'<featureList count="{len(scans)}">']
    for number, scan in enumerate(scans, 1):
        core = (f'<position dim="0">{scan.rt}</position><position dim="1">{400 + number}</position>'
                f'<intensity>{number}e3</intensity><quality dim="0">0.5</quality>')
        lines += [f'<feature id="f_{2 * number}">{core}<charge>2</charge>',
                  f'<convexhull nr="0"><pt x="{scan.rt + 2}" y="{400 + number}"/></convexhull>',
                  f'<subordinate><feature id="f_{2 * number + 1}">{core}</feature></subordinate>',
                  '<UserParam type="float" name="FWHM" value="12.5"/>',
                  f'<UserParam type="float" name="leftWidth" value="{scan.rt}"/>',
                  '<UserParam type="floatList" name="masstrace_centroid_rt" '
                  f'value="[{scan.rt}, {scan.rt + 1}]"/>', '</feature>']
    return "\n".join(lines + ['</featureList>', '</featureMap>', ''])


NETCDF_TYPES = {1: "i1", 2: "S1", 3: ">i2", 4: ">i4", 5: ">f4", 6: ">f8"}


def netcdf(variables, attributes=None):
    """CDF-1 with a dimension for each list; `attributes` has a dict for a variable's name or ""."""
    def padded(raw):
        return raw + bytes(-len(raw) % 4)

    def name(text):
        return struct.pack(">i", len(text)) + padded(text.encode())

    def typed(value):
        values = np.frombuffer(value.encode(), "S1") if isinstance(value, str) else np.array(value)
        values = values.astype(values.dtype.newbyteorder(">"))
        code = next(code for code, dtype in NETCDF_TYPES.items() if values.dtype == dtype)
        return code, values.size, padded(values.tobytes())

    def listed(tag, items):
        return struct.pack(">ii", tag if items else 0, len(items)) + b"".join(items)

    def attribute_list(owner):
        return listed(12, [name(key) + struct.pack(">ii", *typed(value)[:2]) + typed(value)[2]
                           for key, value in (attributes or {}).get(owner, {}).items()])

    def header(begin):
        entries = []
        for number, (key, values) in enumerate(variables.items()):
            code, _, raw = typed(values)
            shape = struct.pack(">ii", 1, number) if np.ndim(values) else struct.pack(">i", 0)
            entries.append(name(key) + shape + attribute_list(key)
                           + struct.pack(">iii", code, len(raw), begin))
            begin += len(raw)
        dimensions = [name(f"{key}_number") + struct.pack(">i", np.size(values))
                      for key, values in variables.items()]
        return b"CDF\1\0\0\0\0" + listed(10, dimensions) + attribute_list("") + listed(11, entries)

    return header(len(header(0))) + b"".join(typed(values)[2] for values in variables.values())


def andi_variables(scans):
    counts = np.array([len(scan.mz) for scan in scans], "i4")
    return {"scan_acquisition_time": np.array([scan.rt for scan in scans], "f8"),
            "scan_index": (np.cumsum(counts) - counts).astype("i4"), "point_count": counts,
            "mass_values": np.concatenate([scan.mz for scan in scans]).astype("f8"),
            "intensity_values": np.concatenate([scan.intensity for scan in scans]).astype("f4")}


def netcdf_variables(raw):
    """Each variable of a CDF-1 or CDF-2 file, as stored."""
    at = 4

    def take(size):
        nonlocal at
        at += size + -size % 4
        return raw[at - size - -size % 4:][:size]

    def number(size=4):
        return int.from_bytes(take(size), "big")

    def each():
        return range((number(), number())[1])

    def skip_attributes():
        for _ in each():
            take(number())
            take(np.dtype(NETCDF_TYPES[number()]).itemsize * number())

    records = number()
    lengths = [(take(number()), number())[1] for _ in each()]
    skip_attributes()
    entries = {}
    for _ in each():
        key = take(number()).decode()
        shape = [lengths[number()] for _ in range(number())]
        skip_attributes()
        entries[key] = (shape, NETCDF_TYPES[number()], number(), number(4 * raw[3]))
    stride = sum(size for shape, _, size, _ in entries.values() if 0 in shape)
    return {key: np.concatenate([
        np.frombuffer(raw, dtype, int(np.prod([n or 1 for n in shape])), begin + record * stride)
        for record in range(records if 0 in shape else 1)])
        for key, (shape, dtype, _, begin) in entries.items()}


def content(path):
    raw = path.read_bytes()
    return gzip.decompress(raw) if raw.startswith(b"\x1f\x8b") else raw


def local(element):
    return element.tag.rpartition("}")[2]


def terms_of(element):
    return {child.get("accession"): child for child in element if local(child) == "cvParam"}


def array_values(array):
    """The values of a <binaryDataArray> of floats, or None if it is in Numpress."""
    terms = terms_of(array)
    text = next(child for child in array if local(child) == "binary").text or ""
    if any("Numpress" in found.get("name") for found in terms.values()):
        return None
    raw = base64.b64decode(text)
    raw = zlib.decompress(raw) if "MS:1000574" in terms and raw else raw
    return np.frombuffer(raw, "<f8" if "MS:1000523" in terms else "<f4").astype(float)


def unit_of(cv_param):
    return 60 if cv_param.get("unitAccession") == "UO:0000031" else 1


def seconds_of(duration):
    parts = re.findall(r"([-\d.]+)([HMS])", duration)
    total = sum(float(number) * {"H": 3600, "M": 60, "S": 1}[unit] for number, unit in parts)
    return -total if duration.startswith("-") else total


def take_times(element):
    """Remove the times from an element of any of the three XML formats, and return them."""
    name, values = local(element), element.attrib
    if name in ("scan", "msRun"):
        return [seconds_of(values.pop(key)) for key in ("retentionTime", "startTime", "endTime")
                if key in values]
    if name == "cvParam" and values["accession"] in ("MS:1000016", "MS:1000826"):
        return [float(values.pop("value")) * unit_of(element)]
    if name == "binaryDataArray" and "MS:1000595" in terms_of(element):
        times = array_values(element)
        values.pop("encodedLength")
        element[-1].text = None
        return [] if times is None else list(times * unit_of(terms_of(element)["MS:1000595"]))
    if name in ("position", "hposition") and values["dim"] == "0":
        time, element.text = element.text, None
        return [float(time)]
    if name == "UserParam" and re.fullmatch(
            "(left|right)Width|peak_apex_position|model_(center|lower|upper)|masstrace_centroid_rt",
            values["name"]):
        return [float(time) for time in values.pop("value").strip("[]").split(",")]
    key = "x" if name == "pt" else "RT"
    return [float(values.pop(key))] if key in values else []


def is_record(element):
    names = [element.get("id", ""), element.get("softwareRef", "")]
    names += [child.get("name", "") for child in element if local(child) == "software"]
    return local(element) != "softwareList" and any(name.startswith("coelute") for name in names)


def split_xml(raw):
    """A document's times, and all else but its index, checksum and records of our processing."""
    times, rest = [], []

    def walk(element):
        if is_record(element) or re.fullmatch("index.*t|index|sha1|fileChecksum", local(element)):
            return
        if local(element) == "softwareList":
            element.attrib.pop("count")
        times.extend(take_times(element))
        rest.append((element.tag, element.attrib, (element.text or "").strip()))
        for child in element:
            walk(child)

    walk(ElementTree.fromstring(raw))
    return np.array(times), rest


def check_index(raw, encoding="utf-8"):
    """Assert that every offset, the index's position and the SHA-1 are right."""
    parser = expat.ParserCreate()
    starts = []
    parser.StartElementHandler = lambda name, values: starts.append(
        (name.rpartition(":")[2], values, parser.CurrentByteIndex))
    parser.Parse(raw, True)
    elements = list(ElementTree.fromstring(raw).iter())
    texts = {local(element): element.text for element in elements}
    first = {name: at for name, _, at in reversed(starts)}
    indexed = ("scan",) if "mzXML" in first else ("spectrum", "chromatogram")
    if "index" in first:
        listed = [(element.get("id") or element.get("idRef"), int(element.text))
                  for element in elements if local(element) == "offset"]
        assert listed == [(values.get("id") or values["num"], at) for name, values, at in starts
                          if name in indexed]
    for pointer, target in (("indexOffset", "index"), ("indexListOffset", "indexList")):
        assert texts.get(pointer) is None or int(texts[pointer]) == first.get(target, 0)
    for name in {"sha1", "fileChecksum"} & set(first):
        close = ">".encode(encoding)
        assert texts[name] == hashlib.sha1(
            raw[:raw.index(close, first[name]) + len(close)]).hexdigest()
    for element in elements:
        if local(element) == "binaryDataArray" and "MS:1000595" in terms_of(element):
            assert int(element.get("encodedLength")) == len(element[-1].text or "")


def scans_of_mzml(path):
    scans = []
    for spectrum in ElementTree.fromstring(content(path)).iterfind(".//{*}spectrum"):
        time = terms_of(spectrum.find(".//{*}scan"))["MS:1000016"]
        arrays = [array_values(array) for array in spectrum.iterfind(".//{*}binaryDataArray")]
        scans.append(Scan(float(time.get("value")) * unit_of(time), *arrays))
    return scans


def apply(path, folder, knots=KNOTS, **options):
    """Retime a file into `folder`; returns the new file, or with `status` the finished command."""
    folder.mkdir(exist_ok=True)
    run = path.name.removesuffix(".gz").rpartition(".")[0]
    table = folder / "given.csv"
    table.write_text("run,rt,aligned_rt\n" + "".join(f"{run},{a},{b}\n" for a, b in knots))
    done = coelute("apply", table, "-o", folder / "out", path, **options)
    return done if options else folder / "out" / "aligned" / path.name


def msconvert(path, target, option="--64"):
    """On some faults it hangs, and on others it exits with 0: read what it wrote."""
    execute("timeout", 60, tool("msconvert"), path, option, "-o", target.parent,
            "--outfile", target.name)
    return target


def check_retimed(before, after, encoding="utf-8"):
    """Assert that an XML file differs from its original in just the way that WARP demands."""
    old_times, old_rest = split_xml(content(before))
    new_times, new_rest = split_xml(content(after))
    assert new_rest == old_rest
    np.testing.assert_allclose(new_times, WARP(old_times), rtol=1e-7, atol=1e-6)
    check_index(content(after), encoding)
