import bz2
import gzip
import lzma
import tracemalloc

import pytest

from bidasim import InputError, Notice
from bidasim.files import text
from bidasim.files.text import decode, read_bytes

RUSSIAN = "пол,курит\nмужской,да\nженский,нет\n"  # noqa: RUF001
JAPANESE = "性別,喫煙\n男性,はい\n女性,いいえ\n"
FOREIGN = [
    *[(encoding, RUSSIAN) for encoding in ("cp1251", "koi8-r", "cp866")],
    ("cp1251", "Region,Answer\nМосква,Да\nКиїв,Ні\n"),  # noqa: RUF001
    ("gbk", "性别,吸烟\n男,是\n女,否\n"),
    ("gbk", "variable 温度 { type discrete [ 2 ] { 低, 高 }; }"),
    ("gbk", "city,rain\n北京,没有\n上海,有\n"),
    ("big5", "性別,吸菸\n男,是\n女,否\n"),
    ("cp932", JAPANESE),
    ("cp932", "sex,smokes\n男,有\n女,無\n"),
    ("euc-jp", JAPANESE),
    ("cp949", "성별,흡연\n남자,예\n여자,아니오\n"),
    ("cp1253", "φύλο,καπνίζει\nάνδρας,ναι\nγυναίκα,όχι\n"),  # noqa: RUF001
]


@pytest.mark.parametrize(("encoding", "words"), FOREIGN, ids=[encoding for encoding, _ in FOREIGN])
def test_a_foreign_code_page_is_named(encoding, words):
    with pytest.raises(InputError, match=f"likely .* text in {encoding},") as refusal:
        decode(words.encode(encoding))
    assert "--" not in str(refusal.value)
    assert decode(words.encode(encoding), encoding) == words


@pytest.mark.parametrize(
    "words",
    ["größe,süß", "é,à", "prix,€,€€", "20 °C,µg", "não,ação", "l\u2019été,«où»", "pää,kyllä", "Þórður,já", "a\xa0é"],
)
def test_western_text_is_read_with_a_notice(words):
    with pytest.warns(Notice, match="Windows-1252"):
        assert decode(words.encode("cp1252")) == words


@pytest.mark.parametrize(("words", "encoding"), [(RUSSIAN, "cp1251"), ("süß\n", "cp1252"), (JAPANESE, "cp932")])
def test_a_mix_with_utf8_is_refused(words, encoding):
    with pytest.raises(InputError, match="mixes UTF-8"):
        decode(words.encode() + words.encode(encoding))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_characters_and_line_ends_may_straddle_blocks(monkeypatch, encoding):
    monkeypatch.setattr(text, "BLOCK", 7)
    assert decode((JAPANESE * 7).replace("\n", "\r\n").encode(encoding)) == JAPANESE * 7


@pytest.mark.parametrize("encoding", ["zip", "rot13", "no such", "a\0"])
def test_unknown_encodings(encoding):
    with pytest.raises(InputError, match="Unknown encoding"):
        decode(b"a,b", encoding)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_the_size_limit_holds_once_unpacked(tmp_path, monkeypatch, pack):
    (tmp_path / "file").write_bytes(pack(b"a" * 5000))
    tracemalloc.start()
    assert read_bytes(tmp_path / "file") == b"a" * 5000
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < text.MAX_BYTES / 20
    monkeypatch.setattr(text, "MAX_BYTES", 4999)
    with pytest.raises(InputError, match="larger than the limit"):
        read_bytes(tmp_path / "file")
