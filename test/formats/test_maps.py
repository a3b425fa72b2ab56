import warnings

import numpy as np
import pytest
from PIL import Image

from carchase_planner import InputError, Pose, load_map
from carchase_planner.formats.maps import netpbm, pixels

from helpers.file_samples import MAP, edited, written
from helpers.image_samples import CELLS, GREY, IMAGES, PGM, encoded, grey_png


@pytest.fixture
def load(tmp_path):
    def load(image, text=MAP):
        written(tmp_path / "site.pgm", image)
        return load_map(written(tmp_path / "map.yaml", text))

    return load


@pytest.mark.parametrize("kind", IMAGES)
@pytest.mark.parametrize("in_pieces", [False, True])
def test_every_kind_of_image_gives_the_same_grid(load, monkeypatch, kind, in_pieces):
    if in_pieces:
        monkeypatch.setattr(pixels, "_STRIP_PIXELS", 1)
        monkeypatch.setattr(netpbm, "_CHUNK_BYTES", 2)
    site = load(IMAGES[kind])
    assert site.cells.tolist() == CELLS
    assert (site.cells.dtype, site.resolution, site.origin) == (np.int8, 0.05, Pose(-1.5, 2, 0.5))


def test_a_first_pixel_that_looks_like_a_line_end_is_a_pixel(load):
    assert load(b"P5 2 1 255\r\n\x20", MAP + "mode: raw").cells.tolist() == [[10, 32]]


@pytest.mark.parametrize("word", ["1", "true", "True", "yes", "2", '"1"'])
def test_negate(load, word):
    negative = b"P5\n3 2\n255\n" + (255 - GREY).tobytes()
    assert load(negative, edited(MAP, "negate: 0", f"negate: {word}")).cells.tolist() == CELLS


def test_a_grey_on_a_threshold_is_decided(load):
    text = edited(edited(MAP, "0.65", "1"), "0.196", "0")
    assert load(PGM, text).cells.tolist() == [[-1, -1, 0], [100, -1, -1]]


def test_scale_mode(load):
    text = edited(edited(MAP, "0.65", "0.8"), "0.196", "0.2") + "mode: Scale"
    assert load(encoded([[255, 153, 102, 0]], "PNG"), text).cells.tolist() == [[0, 33, 67, 100]]


def test_raw_mode_heeds_neither_negate_nor_alpha(load):
    image = encoded([[(v, v, v, 0) for v in (0, 42, 100, 101, 255)]], "PNG")
    text = edited(MAP, "negate: 0", "negate: 1") + "mode: raw"
    assert load(image, text).cells.tolist() == [[0, 42, 100, -1, -1]]


def test_colour_counts_by_its_luma(load):
    image = encoded([[(255, 0, 0), (0, 100, 0), (0, 0, 255)]], "PNG")
    assert load(image, MAP + "mode: raw").cells.tolist() == [[76, 58, 29]]


@pytest.mark.parametrize("mode", ["trinary", "scale"])
@pytest.mark.parametrize(
    "image",
    [
        encoded([[(255, 255, 255, 254), (255, 255, 255, 255)]], "PNG"),
        encoded([[250, 255]], "PNG", transparency=250),
        encoded([[250, 255]], "PNG", "P", transparency=250),
        grey_png(2, 4, [b"\xef"], transparent=14),
    ],
    ids=["alpha", "grey key", "palette key", "4-bit key"],
)
def test_what_is_not_opaque_is_unknown(load, image, mode):
    assert load(image, MAP + f"mode: {mode}").cells.tolist() == [[-1, 0]]


def test_absolute_image_path_and_foreign_keys(load, tmp_path):
    text = edited(MAP, "site.pgm", str(written(tmp_path / "far/a b.pgm", PGM))) + "frame_id: map"
    assert load(b"", text).cells.tolist() == CELLS


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("negate", "negat", "line 4, .*did you mean 'negate'"),
        ("free_thresh", "free_threshold", "line 6, .*did you mean 'free_thresh'"),
        ("resolution: 0.05\n", "", "'resolution' is missing"),
        ("0.05", "0", "line 2, resolution: must be positive"),
        ("0.05", "1e5", "dimensions"),
        (", 0.5]", "]", r"line 3, origin: must be \[x, y, yaw\]"),
        ("0.65", "65", "line 5, .*from 0 to 1"),
        ("0.196", "0.7", "line 6, .*at most occupied_thresh"),
        ("negate: 0", "mode: binary", "line 4, mode: must be one of trinary, scale, raw"),
        ("site.pgm", "gone.pgm", "line 1, image: there is no file .*gone.pgm"),
        ("site.pgm", "x" * 5000, "line 1, image: there is no file"),
        ("site.pgm", "", "line 1, image: must be the path of a file"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_of_the_yaml_file(load, old, new, message):
    with pytest.raises(InputError, match=rf"map\.yaml.*{message}"):
        load(PGM, edited(MAP, old, new))


@pytest.mark.parametrize(
    ("image", "message"),
    [
        (PGM[:-1], "cut short"),
        (b"P2 3 2 255 1 2 3", "cut short"),
        (b"P2 1 1 255 1 2", "more pixels"),
        (b"P2 1 1 255 -1", "not all whole numbers"),
        (b"P2 1 1 100 101", "exceeds 100"),
        (b"P5 3 x", "header"),
        (b"P5 0 2 255 ", "0 by 2 pixels"),
        (b"P5 1 1 0 a", "largest value"),
        (b"P5 30000 30000 255 ", "30,000 by 30,000 pixels"),
        (grey_png(30000, 8, [b""], height=30000), "30,000 by 30,000 pixels"),
        (IMAGES["png L"][:45], "truncated"),
        (b"", "not a PGM"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_faults_of_the_image(load, image, message):
    with pytest.raises(InputError, match=rf"site\.pgm: .*{message}"):
        load(image)


@pytest.mark.filterwarnings("error::PIL.Image.DecompressionBombWarning")
def test_pillows_own_limit_does_not_apply(load, monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 4)
    monkeypatch.setattr(pixels, "_STRIP_PIXELS", 1)
    assert load(IMAGES["png L"]).cells.tolist() == CELLS


@pytest.mark.parametrize(
    ("free", "yaw", "greys", "warned"),
    [
        (0.196, 0, [0, 205, 254], []),
        (0.25, 0, [0, 254, 254], []),
        (0.25, 0, [0, 205, 254], ["free_thresh: the grey 205 of unmapped space, 33.3%"]),
        (0.196, 0.5, [0, 205, 254], ["origin: the yaw turns the map by 0.5 rad. AMCL"]),
        (0.196, 90, [0, 205, 254], ["looks like degrees"]),
    ],
)
def test_what_other_tools_read_otherwise_draws_a_warning(load, free, yaw, greys, warned):
    text = f"image: site.pgm\nresolution: 1\norigin: [0, 0, {yaw}]\n"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        load(b"P5 3 1 255 " + bytes(greys), text + f"occupied_thresh: 0.65\nfree_thresh: {free}")
    assert len(caught) == len(warned)
    assert all(words in str(each.message) for each, words in zip(caught, warned, strict=True))
