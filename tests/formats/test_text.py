"""Bytes to text, in every promised encoding."""

import codecs
import subprocess
import sys

import pytest

from budwood import BudwoodError
from budwood.formats.text import decoded, read_text

NAMES = ["", "Érable", "°", "×", "12.5° ±2 µm cm²", "“Oak” – €5 …™", "ヤマボウシ", "樹", "Дуб", "🌳"]
NUMBERS = "".join(f"{n}\t{n - 1}\t0.{37 * n}\t-1.5\n" for n in range(200))
FORMS = ['name = "{}"\nage = 4\n', "twig;mother\n" + "{0};1\n" * 9, "id {}\n" + NUMBERS, NUMBERS + "{}"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_names_symbols_and_numbers_read_back(encoding):
    for text in (form.format(name) + end for form in FORMS for name in NAMES for end in ("", "\n")):
        raw = text.encode(encoding, "ignore")
        assert decoded(raw) == raw.decode(encoding)


@pytest.mark.parametrize(
    ("raw", "text"),
    [
        (b"", ""),
        (b"1", "1"),
        (b"\xe9", "é"),
        (codecs.BOM_UTF8, ""),
        ("age=3#°\n".encode(), "age=3#°\n"),
        (codecs.BOM_UTF16_BE + "a\r\nb\r".encode("utf-16-be"), "a\nb\n"),
        (b'name="\x81\x8d\x8f\x90\x9d\x80"\n', 'name="' + "\ufffd" * 5 + '€"\n'),
        ('name = "Ávila Ðáý Ï 𝄞"'.encode(), 'name = "Ávila Ðáý Ï 𝄞"'),  # with such bytes
    ],
)
def test_tiny_files_and_undefined_bytes(raw, text):
    assert decoded(raw) == text


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_one_accent_at_the_end_of_a_large_file(encoding):
    text = NUMBERS * (11_000_000 // len(NUMBERS)) + "né"  # past the size at which the library changes its ways
    assert decoded(text.encode(encoding))[-9:] == text[-9:]


def test_what_is_not_text_is_refused(tmp_path):
    (tmp_path / "a").write_bytes(bytes(range(256)) + bytes(64))
    with pytest.raises(BudwoodError, match="not a text file"):
        read_text(tmp_path / "a", 1000)


def test_bundled_presets_need_no_detection():
    script = "import sys, budwood; budwood.load_species('h-model'); sys.exit('charset_normalizer' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
