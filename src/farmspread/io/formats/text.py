"""Telling a text's encoding."""

import codecs
import re
from contextlib import suppress

from farmspread.io.formats.files import Content
from farmspread.io.formats.settings import with_settings
from farmspread.model.messages import InputError, quoted, warn

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LATIN_PAGES = ("cp1252", "cp1250")
_OTHER_PAGES = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "gbk", "cp932", "cp949", "cp950")
_DECLARED = re.compile(rb"<\?xml[^>]{0,100}encoding=[\"'](?!utf)([\w-]+)", re.IGNORECASE)
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][\x40-\x7b\x80-\xff]{0,60}")
_CONTROLS = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE = 1_000_000


def as_utf8(content: Content) -> bytes:
    """The text in UTF-8, without a byte-order mark. An encoding that had to be guessed is named in a warning."""
    data, encoding = content.data, content.settings.pop("encoding", None) or _marked_encoding(content.data)
    if encoding:
        data = _recode(content, data, encoding)
        content.facts["encoding"] = encoding.upper()
    else:
        content.facts["encoding"] = "UTF-8 with a byte-order mark" if data.startswith(codecs.BOM_UTF8) else "UTF-8"
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a")
    if len(_CONTROLS.findall(data[:4096])) > max(4, len(data[:4096]) / 20):
        raise InputError(f"{content.name} is not text, nor in a format that can be read. Save it as CSV.")
    if not (encoding or data.isascii()):
        try:
            data.decode()
        except UnicodeDecodeError as failure:
            data = _guess(content, data, failure.start)
    return data


class Decoder:
    """For the texts inside a binary file: by `#encoding`, or else as the file declares, as UTF-8, or by a guess."""

    def __init__(self, content: Content, declared: str | None = None) -> None:
        self.content, self.stated = content, content.settings.pop("encoding", None)
        self.likely = [declared, "UTF-8"] if declared else ["UTF-8"]
        if self.stated:
            _recode(content, b" " * 4, self.stated)
            content.facts["encoding"] = self.stated.upper()

    def decode(self, texts: list[bytes | None]) -> list[str | None]:
        if self.stated:
            return [None if text is None else _recode(self.content, text, self.stated).decode() for text in texts]
        for encoding in self.likely:
            with suppress(UnicodeError, LookupError):
                return [None if text is None else text.decode(encoding) for text in texts]
        joined = b"\n".join(text for text in texts if text and not text.isascii())
        page = _code_page(_FOREIGN_WORD.findall(joined[:_SAMPLE])[:2000])
        if page not in self.likely:
            self.likely.append(page)
            _report_guess(self.content, page, joined[:_SAMPLE].decode(page, "replace"))
        return [None if text is None else text.decode(page, "replace") for text in texts]


def _marked_encoding(data: bytes) -> str | None:
    if marked := next((name for mark, name in _MARKS.items() if data.startswith(mark)), None):
        return marked
    even, odd = data[0:2000:2], data[1:2000:2]
    for name, zeros, letters in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return name
    declared = _DECLARED.match(data)
    return declared[1].decode() if declared else None


def _recode(content: Content, data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except LookupError:
        raise InputError(f"{content.name}: the encoding {quoted(encoding)} is unknown. Use one like cp1252.") from None
    except UnicodeError:
        raise InputError(f"{content.name} is not valid {encoding}, or is cut short. Save it again as UTF-8.") from None


def _guess(content: Content, data: bytes, first_bad: int) -> bytes:
    start = max(0, first_bad - _SAMPLE // 2)
    words = _FOREIGN_WORD.findall(data[start : start + _SAMPLE])
    as_unicode = b" ".join(words).decode(errors="surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", as_unicode))
    decoded = len(re.findall("[^\x00-\x7f]", as_unicode)) - strays  # other code pages give a few by chance
    if len(re.findall("[\xc0-\xff]", as_unicode)) >= strays or decoded > 4 * strays:
        page, text = "UTF-8 with stray cp1252 bytes", data.decode(errors="surrogateescape")
        text = re.sub("[\udc80-\udcff]", lambda stray: bytes([ord(stray[0]) & 255]).decode("cp1252", "replace"), text)
    else:
        page = _code_page(words[:2000])
        text = data.decode(page, "replace")
    _report_guess(content, page, text)
    return text.encode()


def _report_guess(content: Content, page: str, text: str) -> None:
    content.facts["encoding"] = f"{page} (guessed)"
    found = re.search(r"[^\x00-\x7f]", text)
    at = found.start() if found else 0
    example = re.split(r"[,;\t\r\n]", text[max(0, at - 20) : at])[-1] + re.split(r"[,;\t\r\n]", text[at : at + 20])[0]
    warn(
        f"{content.name} is not UTF-8, and was read as {page}, which gives {quoted(example)}. If that is wrong, save "
        f"it as UTF-8, or name its encoding, as in {with_settings(content.name, {'encoding': 'cp1250'})}."
    )


def _code_page(words: list[bytes]) -> str:
    """Latin scripts put a few accents among plain letters. For the others, letter frequencies decide."""
    sample = b" ".join(words)
    if sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample))) > len(re.findall(rb"[\x80-\xff]", sample)) / 2:
        import charset_normalizer

        if best := charset_normalizer.from_bytes(sample, cp_isolation=list(_OTHER_PAGES)).best():
            return str(best.encoding)

    def oddities(page: str) -> int:
        return len(re.findall("\ufffd|(?<=[a-z])[³¹¿¾]|[³¹£¥¯¼¾ŒœŸ](?=[a-z])", sample.decode(page, "replace")))

    return min(_LATIN_PAGES, key=oddities)
