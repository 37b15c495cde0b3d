"""Which encoding a file is in."""

import codecs
import re

from relight_common.doubts import doubt

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "koi8-r": "Cyrillic",
    "cp866": "Cyrillic",
    "cp1253": "Greek",
    "gb18030": "Simplified Chinese",
    "big5hkscs": "Traditional Chinese",
    "cp932": "Japanese",
    "euc_jis_2004": "Japanese",
    "cp949": "Korean",
}
_SAMPLE_BYTES = 50_000
# On a line or two, chardet is seldom much surer than this.
_SURE = 0.03
_HANGUL = re.compile("[가-힣]")
_KOREAN_WORDS = re.compile("[가-힣]{2} [가-힣]{2}")
_STRAY = re.compile("[\udc80-\udcff]")
_FOREIGN_WORD = re.compile(r"[^\s,;\"]{0,20}[^\x00-\x7f][^\s,;\"]{0,20}")


def encoding_of(data: bytes) -> str:
    """The one that the bytes show, or else the likeliest code page."""
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:2000]
    if start.count(0) > len(start) / 5:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    text = data.decode("utf-8", "surrogateescape")
    strays = len(text) - len(text.encode("utf-8", "ignore").decode())
    letters = len(text) - len(text.encode("ascii", "ignore")) - strays
    # A code page's bytes form UTF-8 only by chance, and then among many that do not.
    if not strays or letters > 2 * strays or (letters and strays == 1):
        return "utf-8"
    import chardet

    lines = b"\n".join(line[:2000] for line in data.splitlines() if not line.isascii())
    found = chardet.detect(lines[:_SAMPLE_BYTES], include_encodings=CODE_PAGES, compat_names=False)
    guess = codecs.lookup(found["encoding"] or "cp1252").name
    return _on_reflection(lines[:_SAMPLE_BYTES], guess, found["confidence"], strays)


def _on_reflection(sample: bytes, guess: str, confidence: float, strays: int) -> str:
    """A few names are little to go by, and are seldom words of the language."""
    korean = sample.decode("euc_kr", "replace")
    if _KOREAN_WORDS.search(korean) and _HANGUL.sub("", korean).isascii():
        return "cp949"
    if guess in CODE_PAGES and len(sample.decode(guess, "replace")) < len(sample):
        return guess
    # Other alphabets come in whole words, and accents one at a time.
    is_latin = not re.search(rb"[\x80-\xff]{3}", sample) and re.search(
        rb"[A-Za-z][\x80-\xff]", sample
    )
    is_western = all(x.isalpha() or x.isascii() for x in sample.decode("cp1252", "replace"))
    if guess == "cp1250" and strays > 1:
        return "cp1252" if is_western and confidence < _SURE else guess
    return guess if guess in CODE_PAGES and strays > 1 and not is_latin else "cp1252"


def as_unicode(data: bytes, place: str) -> str:
    """Raises UnicodeDecodeError only for UTF-16 and UTF-32. Every guess is told as a doubt."""
    encoding = encoding_of(data)
    if encoding in CODE_PAGES:
        text = data.decode(encoding, "replace")
        word = _FOREIGN_WORD.search(text)
        doubt(
            place,
            f"It is not UTF-8, so it was read as {CODE_PAGES[encoding]} ({encoding}), which gives "
            f'"{word[0] if word else ""}". If that looks wrong, save the file as UTF-8.',
        )
        return text
    if encoding != "utf-8":
        return data.decode(encoding)
    text = data.decode(encoding, "surrogateescape")
    if first := _STRAY.search(text):
        line = text.count("\n", 0, first.start()) + 1
        doubt(place, f"Line {line} has a byte that is not UTF-8. It was read as Western European.")
    return _STRAY.sub(lambda x: bytes([ord(x[0]) & 0xFF]).decode("cp1252", "replace"), text)
