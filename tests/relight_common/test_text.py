import pytest

from relight_common.cells import as_number
from relight_common.errors import InputError
from relight_common.limits import MAX_FILE_BYTES
from relight_common.text import decode, parse_json


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_common_encoding_gives_the_same_text(encoding):
    assert decode("bus,Zürich €\r\n1,2\r".encode(encoding), "f") == "bus,Zürich €\n1,2\n"


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (b'{\n "a": 1,\n}', "line [23], column .*Remove the comma"),
        (b'{"a": 1', "cut off"),
        (b"{'a': 1}", "double quotes"),
        (b'{"a": 1, "a": 2}', '"a" appears twice'),
        (b"[" * 100_000, "nested"),
        (rb'{"a": "\ud800"}', "half of a character"),
        (b" \n", "empty"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x81", "not text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_broken_json_is_refused_with_the_cause(data, said):
    with pytest.raises(InputError, match=said):
        parse_json(data, "f.json")


def test_brackets_in_strings_are_not_nesting():
    assert parse_json(b'"' + b"[" * 500 + b'"', "f") == "[" * 500


def test_a_file_over_the_limit_is_refused():
    with pytest.raises(InputError, match="the limit is 40 MB"):
        decode(bytes(MAX_FILE_BYTES + 1), "f")


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("2,5", 2.5),
        ("0,125", 0.125),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1,234,567", 1234567),
        ("1\u00a0234", 1234),
        ("1'234.5", 1234.5),
        ("−3", -3),
        ("1,5E-03", 0.0015),
    ],
)
def test_numbers_as_people_write_them(text, number):
    assert as_number(text) == number


def test_a_number_with_two_meanings_needs_its_decimal_mark():
    assert (as_number("1,250", ","), as_number("1,250", ".")) == (1.25, 1250)
    with pytest.raises(ValueError, match=r"could mean 1\.25 or 1250"):
        as_number("1,250")
