"""Pictures in every format: upright, whole, and measured before they are decoded."""

import bpy
import numpy as np
import pytest
from PIL import Image, ImageOps

from budwood import BudwoodError
from budwood.formats.pictures import read_head
from budwood.models import limits
from budwood.scene.photograph.reading import read_picture

Y, X = np.mgrid[:96, :64]
PICTURE = Image.fromarray(np.dstack([4 * X, 2 * Y, X + Y]).astype(np.uint8))
FORMS = {
    "a.jpg": {"quality": 98},
    "progressive.jpg": {"quality": 98, "progressive": True},
    "a.png": {},
    "a.webp": {"quality": 98},
    "lossless.webp": {"lossless": True},
    "a.tif": {},
    "lzw.tif": {"compression": "tiff_lzw"},
    "big.tif": {"big_tiff": True},
}


def saved(path, orientation=1):
    """Gives the picture as it is meant to be seen."""
    turned = PICTURE.copy()
    turned.getexif()[0x112] = orientation
    PICTURE.save(path, **FORMS[path.name], **({"exif": turned.getexif()} if orientation > 1 else {}))
    return ImageOps.exif_transpose(turned)


def assert_shows(path, expected):
    picture, expected = read_picture(path), np.asarray(expected.convert("RGB")) / 255
    assert picture.shape == expected.shape[:2]
    assert np.abs(picture.pixels[..., :3] - expected).mean() < 0.015


@pytest.mark.parametrize("name", FORMS)
def test_all_eight_orientations(tmp_path, name):
    for orientation in range(1, 9):
        assert_shows(tmp_path / name, saved(tmp_path / name, orientation))


@pytest.mark.parametrize("litter", [b"\xff", b"\xff\xff\xff", b"\0\0"])
def test_a_jpeg_with_bytes_between_its_segments(tmp_path, litter):
    expected = saved(path := tmp_path / "a.jpg", 6)
    content = path.read_bytes()
    for marker in (b"\xff\xe1", b"\xff\xdb", b"\xff\xc0", b"\xff\xda"):
        content = content.replace(marker, litter + marker, 1)
    path.write_bytes(content + b"a phone's trailer")
    assert_shows(path, expected)


def test_a_png_with_its_exif_last(tmp_path):
    expected = saved(path := tmp_path / "a.png", 8)
    content = path.read_bytes()
    start, end = content.index(b"eXIf") - 4, content.index(b"IDAT") - 4
    path.write_bytes(content[:start] + content[end:-12] + content[start:end] + content[-12:])
    assert_shows(path, expected)


@pytest.mark.parametrize("name", FORMS)
def test_a_file_cut_short_is_refused(tmp_path, name):
    saved(path := tmp_path / name)
    content = path.read_bytes()
    for length in (14, len(content) // 2, len(content) * 9 // 10):
        path.write_bytes(content[:length])
        with pytest.raises(BudwoodError, match="cut short"):
            read_picture(path)


@pytest.mark.parametrize("name", ["L.jpg", "CMYK.jpg", "L.webp", "L.tif", "P.tif", "CMYK.tif", "LA.png", "1.png"])
def test_color_modes(tmp_path, name):
    picture = PICTURE.convert(name.partition(".")[0])
    picture.save(tmp_path / name, **FORMS[f"a.{name.partition('.')[2]}"])
    assert_shows(tmp_path / name, picture)


def test_what_some_blenders_garble_is_right_or_refused(tmp_path):
    PICTURE.convert("1").save(tmp_path / "fax.tif", compression="group4")
    assert_shows(tmp_path / "fax.tif", PICTURE.convert("1"))
    PICTURE.convert("1").save(tmp_path / "mask.tif")
    PICTURE.save(tmp_path / "moving.webp", save_all=True, append_images=[PICTURE.rotate(9)], lossless=True)
    for name, expected, since in (("mask.tif", PICTURE.convert("1"), (4, 5)), ("moving.webp", PICTURE, (5, 0))):
        if bpy.app.version >= since:
            assert_shows(tmp_path / name, expected)
        else:
            with pytest.raises(BudwoodError, match="save it as"):
                read_picture(tmp_path / name)


@pytest.mark.parametrize("name", FORMS)
def test_the_limit_comes_before_decoding(tmp_path, monkeypatch, name):
    saved(path := tmp_path / name)
    assert read_head(path).size == (64, 96)
    path.write_bytes(path.read_bytes() if name == "lzw.tif" else path.read_bytes()[:-30])
    monkeypatch.setattr(limits, "PICTURE_PIXELS", 64 * 96 - 1)
    with pytest.raises(BudwoodError, match="passes the limit"):
        read_picture(path)


@pytest.mark.parametrize("form", ["BMP", "IRIS", "JPEG2000", "TARGA", "CINEON", "DPX", "OPEN_EXR", "HDR"])
def test_the_size_of_blenders_other_formats(tmp_path, form):
    if form == "CINEON" and bpy.app.version < (4, 5):
        pytest.skip("this Blender cannot write the sample")
    image = bpy.data.images.new("a", 64, 96, float_buffer=True)
    image.file_format = form
    image.save(filepath=str(tmp_path / "a"))
    bpy.data.images.remove(image)
    (path,) = tmp_path.iterdir()
    assert sorted(read_head(path).size) == [64, 96]
