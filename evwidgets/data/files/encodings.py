"""Finding the encoding of a text file."""

import codecs
import re
from string import printable

from evwidgets.data.parsing.vocabulary import field_of
from evwidgets.data.reading import Reading

ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp949": "Korean",
    "gb18030": "Simplified Chinese, GBK",
    "cp950": "Traditional Chinese, Big5",
    "cp932": "Japanese, Shift JIS",
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Where each double-byte code page keeps its everyday characters. The Korean range lies inside
# the Chinese one, so it comes first and wins a tie.
_EVERYDAY = {
    "cp949": rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1\xa3\xa8\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1-\xc6].",
    "cp932": rb"[\x81-\x83\x88-\x98].",
}
_ESCAPED = re.compile("[\udc80-\udcff]")


def as_utf8(content: bytes, reading: Reading, declared: str | None = None) -> bytes:
    """`declared` is the encoding that the file itself names, which need not be true."""
    given = reading.given("encoding")
    marked = _marked(content)
    content = content.removeprefix(codecs.BOM_UTF8)
    if not given and not marked:
        if content.isascii() or _decoded(content, "utf-8") is not None:
            return content
        if mended := _mostly_utf8(content):
            reading.note("a few letters are not UTF-8 like the rest; read as Western European.")
            return mended.encode()
    if declared and (not _decoded(content, declared) or "utf" in declared.lower()):
        declared = None
    encoding = given or marked or declared or _code_page(content, reading)
    text = _decoded(content, encoding)
    if text is None:
        raise reading.question(f"the text cannot be read as {encoding}.", "encoding", ENCODINGS)
    if not marked or given:
        word = re.search(r"[^\s,;\"]{0,12}[^\x00-\x7f][^\s,;\"]{0,12}", text[:1_000_000])
        why = f"which gives {word[0]!r}" if word else "from its bytes"
        reading.choose("encoding", encoding, {encoding: encoding, **ENCODINGS}, why)
        reading.note(f"text read as {ENCODINGS.get(encoding, encoding)}, {why}.")
    return text.removeprefix("\ufeff").encode()


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except (ValueError, LookupError):
        return None


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[high::2].count(0) > len(start) / 4 > 10 * start[low::2].count(0):
            return encoding
    return None


def _mostly_utf8(content: bytes) -> str | None:
    text = content.decode(errors="surrogateescape")
    stray = len(_ESCAPED.findall(text))
    if len(text) - len(text.encode("ascii", "ignore")) < 3 * stray:
        return None
    return _ESCAPED.sub(lambda m: bytes([ord(m[0]) - 0xDC00]).decode("cp1252", "replace"), text)


def _code_page(content: bytes, reading: Reading) -> str:
    cells: dict[bytes, None] = {}
    for found in re.finditer(rb"[\x80-\xff][^\r\n\t,;\"]*", content):
        start = max(found.start() - 30, 0)
        before = re.split(rb"[\r\n\t,;\"]", content[start : found.start()])[-1]
        cells[before + found[0]] = None
        if len(cells) >= 300 or found.start() > 5_000_000:
            break
    sample = b"\n".join(cells)
    texts = {name: text for name in list(ENCODINGS)[2:] if (text := _decoded(sample, name))}
    known = {
        name: sum(field_of(cell) is not None and not cell.isascii() for cell in text.split("\n"))
        for name, text in texts.items()
    }
    if any(known.values()):
        return max(known, key=known.__getitem__)
    # Latin scripts scatter their accents among plain letters.
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x80-\xff].){3}(?![a-z])|[\x80-\xff]{2}(?!\w)", sample):
        central = re.search(rb"[a-z][\xb3\xb9\x9c\x9f\xbf][a-z]|\xb3[a-z]", sample)
        return "cp1250" if central or "cp1252" not in texts else "cp1252"
    shares = {name: _everyday_share(texts[name], name) for name in _EVERYDAY if name in texts}
    likely = [
        name for name, share in shares.items() if share >= max(0.75, max(shares.values()) - 0.1)
    ]
    if len(likely) == 1 or (likely and len(set(texts[likely[0]]) - set(printable)) >= 12):
        return max(likely, key=shares.__getitem__)
    if likely:
        raise reading.question(
            "the text is not UTF-8, and has too few letters to show its encoding.",
            "encoding",
            {name: f"{ENCODINGS[name]}: {texts[name].splitlines()[0][:20]}" for name in likely},
        )
    letters = [letter for letter in texts.get("cp1251", "") if not letter.isascii()]
    if letters and sum(letter in "аеиоуыяАЕИОУЫЯ" for letter in letters) > 0.3 * len(letters):
        return "cp1251"

    from charset_normalizer import from_bytes

    # Some versions of the library take short Cyrillic for a string of rare Chinese characters.
    possible = [name for name in texts if shares.get(name, 1) >= 0.5]
    best = from_bytes(sample, cp_isolation=possible).best()
    return best.encoding if best else "cp1252"


def _everyday_share(text: str, encoding: str) -> float:
    letters = [letter.encode(encoding) for letter in text if not letter.isascii()]
    return sum(bool(re.fullmatch(_EVERYDAY[encoding], code)) for code in letters) / len(letters)
