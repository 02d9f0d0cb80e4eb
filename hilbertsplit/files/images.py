"""Image files. Pillow reads and writes them, except the kinds that it gets wrong, such as 16-bit colour."""

from __future__ import annotations

import warnings
import zlib
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import IO, Any

import numpy as np

from hilbertsplit.files.intake import account_for
from hilbertsplit.files.paths import is_file
from hilbertsplit.files.text import FilePath, existing_file, reading, warn_about_data
from hilbertsplit.files.tiff_tags import TiffTags
from hilbertsplit.operators.images.blur_kernels import as_kernel
from hilbertsplit.support.atomic import replacing
from hilbertsplit.support.error_context import error_context
from hilbertsplit.support.errors import InputError, missing_extra
from hilbertsplit.support.validation import MAX_UNKNOWNS, finite_array

FORMATS = {".png": "PNG", ".tif": "TIFF", ".tiff": "TIFF", ".jpg": "JPEG", ".jpeg": "JPEG", ".bmp": "BMP"}
_READ = ("PNG", "JPEG", "TIFF", "BMP", "WEBP", "GIF")
_MOST_BYTES = 600 * 2**20
_PNG_HEADER = 33  # the bytes of the signature and the first chunk
_PNG_GREY, _ORIENTATION = 0, 274
_BIG_ENDIAN = b"MM"


@dataclass(frozen=True, eq=False)
class Picture:
    """An image, with what is needed to write another like it. As an array it is its `pixels`."""

    #: Of shape (rows, columns) or (rows, columns, 3), from 0 for black to 1 for white.
    pixels: np.ndarray
    #: 8 or 16; or 32 for floating-point values, which are kept as they are.
    bits: int = 8
    #: The opacity, from 0 to 1, if the file has one.
    alpha: np.ndarray | None = None
    colour_profile: bytes | None = None

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.pixels, dtype, copy=copy)


def read_image(path: FilePath) -> Picture:
    """A PNG, JPEG, TIFF, BMP, WebP or GIF file, turned upright. Its size is checked before it is decoded."""
    from PIL import Image

    with error_context(path), reading("an image"), warnings.catch_warnings():
        warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # our own limit is lower
        file = existing_file(path, _MOST_BYTES)
        # Given a path, Pillow maps a TIFF into memory, and scrambles one that lies on its side.
        with file.open("rb") as stream, _opened(stream, file) as image:
            if image.width * image.height * (1 if Image.getmodebase(image.mode) == "L" else 3) > MAX_UNKNOWNS:
                raise _too_large(f"{image.width:,} × {image.height:,} pixels")
            if getattr(image, "is_animated", False) and image.format != "MPO":
                warn_about_data(f"{path}: only the first of its frames is read")
            profile = None if image.mode == "CMYK" else image.info.get("icc_profile")
            values, bits = {"TIFF": _tiff_values, "PNG": _png_values}.get(image.format, _values)(image, file)
    alpha = None
    if values.ndim == 3 and values.shape[2] in (2, 4):
        values, alpha = values[..., 0] if values.shape[2] == 2 else values[..., :3], values[..., -1]
    kind = f"{values.shape[1]:,} × {values.shape[0]:,} {'grey' if values.ndim == 2 else 'colour'} pixels"
    account_for(path, lambda: f"{kind} of {bits} bits: {values.min():.4g} to {values.max():.4g}")
    return Picture(values, bits, alpha, profile)


def read_pixels(path: FilePath) -> np.ndarray:
    """An image for a use that has no place for its transparency."""
    picture = read_image(path)
    if picture.alpha is not None and picture.alpha.min() < 1:
        warn_about_data(f"{path}: its transparency is ignored, so hidden pixels count as the others do")
    return picture.pixels


def _opened(stream: IO[bytes], file: Path) -> Any:
    from PIL import Image

    try:
        return Image.open(stream, formats=_READ)
    except Image.DecompressionBombError:
        raise _too_large("the image") from None
    except Image.UnidentifiedImageError:
        if tags := TiffTags.in_file(file):
            raise tags.refusal() from None
        raise InputError(
            "this is no PNG, JPEG, TIFF, BMP, WebP or GIF image of a kind that is read; save it as PNG, "
            "or as TIFF with 8 or 16 bits"
        ) from None


def _too_large(what: str) -> InputError:
    return InputError(
        f"{what} is above the limit of {MAX_UNKNOWNS:,} values (3 a colour pixel); crop or shrink it"
    )


def _values(image: Any, _: Path) -> tuple[np.ndarray, int]:
    """From 0 to 1, with any alpha as the last channel, and the depth that holds them."""
    return _scaled(_samples(image))


def _tiff_values(image: Any, file: Path) -> tuple[np.ndarray, int]:
    tags = TiffTags.of(image.tag_v2)
    tags.require_read()
    if tags.has_unknown_channel:
        warn_about_data(f"{file}: left out a channel that is neither colour nor alpha")
    if tags.bits == 32 and tags.is_compressed and image.tag_v2.prefix == _BIG_ENDIAN:
        # Pillow swaps the bytes of these floats after libtiff has already done so.
        floats = _codecs("a compressed big-endian TIFF of floats").tiff_decode(file.read_bytes(), index=0)
        return _scaled(_upright(floats, image))
    if tags.bits not in (12, 16):
        return _values(image, file)
    if len(image.getbands()) == 1:
        return tags.as_shown(_samples(image)), 16
    samples = _codecs().tiff_decode(file.read_bytes(), index=0)
    return tags.as_shown(_upright(np.moveaxis(samples, 0, -1) if tags.is_planar else samples, image)), 16


def _png_values(image: Any, file: Path) -> tuple[np.ndarray, int]:
    data = file.read_bytes()
    depth, colour_type = data[24:26]
    if depth == 16 and colour_type != _PNG_GREY:
        return _scaled(_upright(_codecs().png_decode(data), image))
    if colour_type != _PNG_GREY or image.info.pop("transparency", None) is None:
        return _values(image, file)
    # Pillow matches the one transparent grey only at 8 bits.
    values, bits = _values(image, file)
    top, transparent = 2**depth - 1, int.from_bytes(_png_chunk(data, b"tRNS")[:2])
    return np.dstack((values, np.rint(values * top) != transparent & top)), bits


def _png_chunk(data: bytes, name: bytes) -> bytes:
    start = _PNG_HEADER
    while start < len(data):
        length = int.from_bytes(data[start : start + 4])
        if data[start + 4 : start + 8] == name:
            return data[start + 8 : start + 8 + length]
        start += length + 12
    return b""


def _samples(image: Any) -> np.ndarray:
    from PIL import Image, ImageOps

    image.load()  # which turns a TIFF upright, and removes its tag
    image = ImageOps.exif_transpose(image)
    if image.mode == "F" or image.mode.startswith("I;16"):
        return np.asarray(image)
    base = "L" if Image.getmodebase(image.mode) == "L" else "RGB"
    return np.asarray(image.convert(base + "A" * image.has_transparency_data))


def _upright(samples: np.ndarray, image: Any) -> np.ndarray:
    turn = image.getexif().get(_ORIENTATION, 1)
    samples = samples.swapaxes(0, 1) if turn > 4 else samples
    return samples[:: -1 if turn in (3, 4, 7, 8) else 1, :: -1 if turn in (2, 3, 6, 7) else 1]


def _scaled(samples: np.ndarray) -> tuple[np.ndarray, int]:
    bits = 8 * samples.dtype.itemsize
    return finite_array(samples, "the image") / (1 if bits == 32 else 2**bits - 1), bits


def checked_format(path: FilePath, like: Picture) -> str:
    """The format that the path's suffix names, which must be able to hold such a picture."""
    kind = FORMATS.get(Path(path).suffix.lower())
    if kind is None:
        raise InputError(f"cannot tell the format of {path}; end the name in {', '.join(FORMATS)}")
    if like.bits == 32 and kind != "TIFF":
        raise InputError(f"{path} cannot hold floating-point values; end the name in .tif")
    if kind in ("JPEG", "BMP") and (like.bits > 8 or like.alpha is not None):
        raise InputError(f"{path} cannot hold 16 bits or transparency; end the name in .png or .tif")
    if kind == "TIFF" and like.bits == 16 and like.alpha is not None and like.pixels.ndim == 2:
        raise InputError(f"{path} could not be read again with 16-bit grey and transparency; end it in .png")
    return kind


def write_image(path: FilePath, pixels: Any, like: Picture | None = None) -> None:
    """Write values, clipped to [0, 1], with the depth, opacity and colour profile of `like`."""
    from PIL import Image

    values = finite_array(pixels, "the image")
    if not values.size or values.ndim < 2 or values.shape[2:] not in ((), (3,)):
        raise InputError(f"an image has shape (rows, columns) or (rows, columns, 3), not {values.shape}")
    like = like or (pixels if isinstance(pixels, Picture) else Picture(values))
    kind = checked_format(path, like)
    if like.alpha is not None:
        if like.alpha.shape != values.shape[:2]:
            raise InputError(f"the opacity has shape {like.alpha.shape}, and the image {values.shape[:2]}")
        values = np.dstack((values, like.alpha))
    if like.bits == 32:
        samples = values.astype(np.float32)
    else:
        samples = np.rint(np.clip(values, 0, 1) * (2**like.bits - 1)).astype(f"uint{like.bits}")
    with replacing(path) as scratch:
        if like.bits == 8 or samples.ndim == 2:
            options = {"quality": 95, "subsampling": 0} if kind == "JPEG" else {}
            Image.fromarray(samples).save(scratch, kind, icc_profile=like.colour_profile, **options)
        elif kind == "PNG":
            scratch.write_bytes(_deep_png(samples, like))
        else:
            scratch.write_bytes(_deep_tiff(samples, like))


def _deep_png(samples: np.ndarray, like: Picture) -> bytes:
    from PIL.PngImagePlugin import putchunk

    png, profile = bytes(_codecs().png_encode(samples)), BytesIO()
    if like.colour_profile:  # the encoder takes none
        putchunk(profile, b"iCCP", b"ICC profile\0\0" + zlib.compress(like.colour_profile))
    return png[:_PNG_HEADER] + profile.getvalue() + png[_PNG_HEADER:]


def _deep_tiff(samples: np.ndarray, like: Picture) -> bytes:
    return _codecs().tiff_encode(
        samples,
        photometric="rgb",
        planarconfig="contig",
        extrasample=None if like.alpha is None else 2,  # opacity that is not multiplied in
        iccprofile=like.colour_profile,
    )


def read_kernel(source: str, folder: FilePath = ".") -> np.ndarray:
    """The kernel that text such as "gaussian:2" names, or that of an image or a table scaled to sum 1."""
    path = Path(folder, source)
    if not path.suffix[1:].isalpha() and not is_file(path):
        return as_kernel(source)
    if path.suffix.lower() in (*FORMATS, ".gif", ".webp"):
        weights = read_pixels(path)
        weights = weights.mean(axis=2) if weights.ndim == 3 else weights
    else:
        from hilbertsplit.files.arrays import read_matrix

        weights = read_matrix(path)
        weights = weights.toarray() if hasattr(weights, "toarray") else weights
    if not weights.sum() > 1e-9 * np.abs(weights).sum():
        raise InputError(f"{path}: the weights of a blur must have a positive sum; draw it white on black")
    return as_kernel(weights / weights.sum())


def _codecs(purpose: str = "16-bit colour") -> Any:
    try:
        import imagecodecs
    except ImportError:
        raise missing_extra(purpose, "images") from None
    return imagecodecs
