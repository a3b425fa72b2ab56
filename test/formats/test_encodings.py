import warnings

import pytest

from carchase_planner import InputError
from carchase_planner.formats.text.encodings import read_text

from helpers.file_samples import written


@pytest.fixture
def read(tmp_path):
    return lambda content: read_text(written(tmp_path / "a.yaml", content), 1 << 20)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text", ["", "a", "é", "a: Тягач", "叉车 🚚", "a: \ufffd", "<?xml encoding='koi8-r'?>é"]
)
def test_short_unicode_files_are_read_exactly_and_quietly(read, caplog, encoding, text):
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        assert read(text.encode(encoding)) == text
    assert not caplog.records


@pytest.mark.parametrize("text", ["é", "a: 5 €", "a: ÄÖÜß", "a: “Œuvre”"])
def test_short_windows_1252_files_are_read_exactly(read, text):
    with pytest.warns(UserWarning, match="line 1.*Windows-1252"):
        assert read(text.encode("cp1252")) == text


@pytest.mark.parametrize(
    ("content", "shown"),
    [("\na: Тягач".encode("cp1251"), "Òÿãà÷"), ("\na: Käfer".encode() + b" # caf\xe9", "KÃ¤fer")],
)
def test_the_warning_shows_what_another_or_a_mixed_encoding_became(read, content, shown):
    with pytest.warns(UserWarning, match=f"line 2.*'{shown}'.*save the file as UTF-8"):
        read(content)


@pytest.mark.parametrize(
    "content", ["a: tug".encode("utf-16")[:-1], "a: フォークリフト".encode("shift_jis")]
)
def test_what_fits_no_accepted_encoding_is_refused(read, content):
    with pytest.raises(InputError, match=r"save it as UTF-8|Save the file as UTF-8"):
        read(content)
