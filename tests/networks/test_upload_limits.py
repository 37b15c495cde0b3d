"""Small uploads that would cost much. Each is refused by a process with little memory and time."""

import io
import json
import struct
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no resource limits.")

CIRCUIT = "new circuit.c basekv=12.47 bus1=a\n"
# The limits are on work done, so a busy machine does not reach them. Children inherit them.
CAPPED = """
import json, resource, sys
from pathlib import Path
from components.uploads import sort_out
from networks import InputError
import psutil
memory = psutil.Process().memory_info().data + 400 * 2**20
resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
said = {}
for path in Path(sys.argv[1]).iterdir():
    try:
        said[path.name] = repr(sort_out({path.name: path.read_bytes()}))[:100]
    except InputError as error:
        said[path.name] = str(error)
print(json.dumps(said))
"""


def zipped(files, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return data.getvalue()


def understated(name, megabytes=1000):
    """It says that it holds ten bytes, and its checksum is theirs."""
    packer = zlib.compressobj(wbits=-15)
    block = packer.compress(b" " * 2**20) + packer.flush(zlib.Z_FULL_FLUSH)
    data = bytearray(zipped({name: block * megabytes + packer.flush()}, zipfile.ZIP_STORED))
    for start in (8, data.rindex(b"PK\x01\x02") + 10):
        struct.pack_into("<H", data, start, zipfile.ZIP_DEFLATED)
        struct.pack_into("<I", data, start + 6, zlib.crc32(b" " * 10))
        struct.pack_into("<I", data, start + 14, 10)
    return bytes(data)


def uploads():
    """By name, each with what it is told."""
    redirects = "".join(f"redirect none{n}.dss\n" for n in range(300))
    doubling = {f"{n}.dss": f"redirect {n + 1}.dss\n" * 2 for n in range(25)} | {"25.dss": ""}
    sheet = "<worksheet>" + "<c/>" * 3_000_001
    return {
        "understated.zip": (understated("m.dss"), "No circuit is defined"),
        "understated.xlsx": (understated("xl/workbook.xml"), "damaged"),
        "bzip2.zip": (zipped({"m.dss": CIRCUIT}, zipfile.ZIP_BZIP2), "usual method"),
        "lzma.xlsx": (zipped({"xl/workbook.xml": "<a/>"}, zipfile.ZIP_LZMA), "usual method"),
        "listing.zip": (zipped(dict.fromkeys(map(str, range(21_000)), "")), "2,000 parts"),
        "search.zip": (zipped({f"{n}.dss": redirects for n in range(1500)}), "No circuit"),
        "doubling.zip": (zipped(doubling | {"m.dss": f"{CIRCUIT}redirect 0.dss"}), "without end"),
        "cells.xlsx": (zipped({"xl/worksheets/sheet1.xml": sheet}), "3,000,000 cells"),
        "styles.xlsx": (zipped({"xl/styles.xml": "<xf/>" * 5_000_000}), "styles and settings"),
    }


def test_each_is_refused_within_the_caps(tmp_path):
    expected = {}
    for name, (data, expected[name]) in uploads().items():
        (tmp_path / name).write_bytes(data)
    command = [sys.executable, "-c", CAPPED, tmp_path]
    said = json.loads(subprocess.check_output(command, cwd=Path(__file__).parents[2]))
    assert {name: said[name] for name in expected if expected[name] not in said[name]} == {}
