"""Find the encoding of a text file."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress

import charset_normalizer

from kappafit.errors import InputError
from kappafit.reading.wording import quoted
from kappafit.schemas.reading import ReadOptions
from kappafit.text import say

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SCRIPTS = {"cp949": "[가-힣]", "cp932": "[ぁ-ヿ一-鿿]"}
# The first and last pair of bytes of the characters in everyday use.
_EVERYDAY_CHINESE = {"gb18030": (b"\xb0\xa1", b"\xd7\xf9"), "cp950": (b"\xa4\x40", b"\xc6\x7e")}
# Words for date, week and cases, which a wrong code page does not produce by chance.
_TABLE_WORDS = {
    "cp949": "날짜|일자|확진|환자",
    "cp932": "日付|年月日|陽性|感染者",
    "gb18030": "日期|病例|确诊|发病",
    "cp950": "日期|病例|確診|發病",
    "euc_jp": "日付|年月日|陽性|感染者",
    "cp1251": "дата|недел|месяц|случа|тижд",
    "cp1253": "ημερομην|εβδομ|κρούσμ",
    "cp874": "วันที่|สัปดาห์|จำนวน|ผู้ป่วย",
    "cp1250": "tydzień|miesiąc|styczeń|kwiecień|sierpień|wrzesień|grudzień|měsíc|případ|počet",
    "cp1254": "sayısı|yıl|şubat|mayıs|ağustos|kasım|aralık",
}
_HANJA = "[\u4e00-\u9fff\uf900-\ufaff]"
_CODE_PAGES = ("cp1252", "cp949", "cp932", "gb18030", "cp950", "cp1250", "cp1251", "mac-roman")
_SAMPLE_BYTES = 2**16


def to_utf8(content: bytes, options: ReadOptions) -> tuple[bytes, str]:
    """The text as UTF-8 without a mark, and the encoding that it was in."""
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    declared = options.encoding or marked
    for encoding in [declared] if declared else _candidates(content, options):
        try:
            if encoding != "utf-8" or not content.isascii():
                content = content.decode(encoding).lstrip("\ufeff").encode()
        except UnicodeError as error:
            if encoding != declared:
                continue
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                "encoding",
                f"Line {line} is not valid {encoding}. "
                + say("Correct it, or set {encoding} to another."),
            ) from None
        except LookupError:
            raise InputError(
                "encoding",
                f"{quoted(encoding)} is not a text encoding. Try utf-8, cp1252, cp949 or cp932.",
            ) from None
        if b"\x00" not in content:
            return content, encoding
        break
    raise InputError(
        "encoding" if options.encoding else "file",
        f"The file is not text in {options.encoding or 'any usual encoding'}, nor a workbook or "
        "Parquet file. " + say("Save it as CSV in UTF-8, or set {encoding}."),
    )


def _candidates(content: bytes, options: ReadOptions) -> Iterator[str]:
    head = content[:_SAMPLE_BYTES]
    if 8 * head.count(0) > len(head):
        yield "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    else:
        yield "utf-8"
        yield from _code_pages(content, options)


def _code_pages(content: bytes, options: ReadOptions) -> Iterator[str]:
    """The likeliest first. Statistical detectors see too few letters in a table of numbers."""
    lines = re.finditer(rb"(?<![^\r\n])[^\r\n\x80-\xff]*+[^\r\n]+", content)
    sample = b"\n".join(line[0] for _, line in zip(range(500), lines, strict=False))
    texts = {}
    for encoding in dict.fromkeys([*_CODE_PAGES, *_TABLE_WORDS]):
        with suppress(UnicodeError):
            texts[encoding] = sample.decode(encoding)
    where = options.where or {}
    named = [options.date or "", options.value or "", *where, *where.values()]
    if wanted := [name for name in named if not name.isascii()]:
        yield from (page for page, text in texts.items() if any(name in text for name in wanted))
    for page, words in _TABLE_WORDS.items():
        if re.search(words, texts.get(page, "").casefold()):
            yield page
    chinese = [page for page in _EVERYDAY_CHINESE if _is_chinese(texts.get(page, ""), page)]
    # Chinese read as CP949 has Hanja among the syllables, which Korean tables hardly do.
    if re.search(f"[가-힣]{_HANJA}|{_HANJA}[가-힣]", texts.get("cp949", "")):
        yield from chinese
    yield from (page for page in _SCRIPTS if page in texts and _in_script(texts[page], page))
    yield from chinese
    if "cp1252" in texts and not re.search(r"[^\x00-\x7f]{4}", texts["cp1252"]):
        yield "cp1252"
    if guess := charset_normalizer.from_bytes(sample[:_SAMPLE_BYTES]).best():
        yield guess.encoding
    yield "latin-1"


def _is_chinese(text: str, encoding: str) -> bool:
    first, last = _EVERYDAY_CHINESE[encoding]
    foreign = set(re.findall(r"[^\x00-\x7f\u3000-\u303f\uff00-\uffef]", text))
    words = re.findall(r"(?<![A-Za-z])[一-鿿]{2,}+(?![a-z])", text)
    everyday = {c for c in "".join(words) if first <= c.encode(encoding, "replace") <= last}
    return len(everyday) > 0.8 * len(foreign)


def _in_script(text: str, encoding: str) -> bool:
    """Whether the text is words of the encoding's script, not Latin ones with accents misread."""
    foreign = len(re.findall(r"[^\x00-\x7f]", text))
    words = re.findall(rf"(?<![A-Za-z]){_SCRIPTS[encoding]}++(?![a-z])", text)
    # CP949 also takes most Shift-JIS, as rare syllables that EUC-KR has no pair of bytes for.
    common = [c for c in "".join(words) if encoding != "cp949" or len(c.encode("euc-kr")) == 2]
    return len(common) > 0.7 * foreign
