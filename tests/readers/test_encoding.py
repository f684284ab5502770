import subprocess
import sys

import pytest

from degbench import InputError
from degbench.readers.encoding import read_text

TEXT = 'name = "Größe µ €"\nseed = 1\n'


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_in_any_form(tmp_path, caplog, codec, mark, end):
    (tmp_path / "f").write_bytes((mark + TEXT.replace("\n", end)).encode(codec))
    assert read_text(tmp_path / "f") == TEXT
    assert not caplog.text


def test_a_code_page_is_assumed_aloud_or_given(tmp_path, caplog):
    (tmp_path / "f").write_bytes("печень".encode("cp1251"))
    assert read_text(tmp_path / "f", encoding="cp1251") == "печень"
    assert not caplog.text
    (tmp_path / "f").write_bytes(TEXT.encode("cp1252"))
    assert read_text(tmp_path / "f") == TEXT
    assert "Windows-1252" in caplog.text


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (bytes(range(256)), {}, "not a text file"),
        (bytes(64), {}, "not a text file"),
        (b"a" * 11, {"limit": 10}, "limit of 10 bytes"),
        (b"a\x81", {}, "not valid UTF-8 or cp1252"),
        (b"a\xe9", {"encoding": "utf-8"}, "not valid utf-8"),
        (b"a", {"encoding": "hex"}, "Unknown encoding"),
    ],
)
def test_refusals(tmp_path, content, options, message):
    (tmp_path / "f").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "f", **options)


def test_no_file(tmp_path):
    with pytest.raises(InputError, match="no file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)


def test_importing_it_is_light():
    code = "import sys, degbench.readers.encoding; print({'pandas', 'pyarrow'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
