"""Open a picture or a PDF, and say whether two pictures look the same."""

import html
import io
import re

import numpy as np
import pypdfium2
import typst
from PIL import Image, ImageFilter

PICTURES = (".png", ".jpg", ".jpeg", ".pdf", ".svg")
DPI = 100  # at which a PDF or an SVG is drawn, to be compared
FAINT = 48  # of 255: a pixel that differs by less is only smoothed differently
STRAY_PIXELS = 8  # fewer than the smallest letter has
# Another Matplotlib moves everything a little, so then only blurred thumbnails are compared.
THUMBNAIL, MOVED_INK = (48, 32), 0.25


def _pdf(data: bytes) -> pypdfium2.PdfDocument:
    try:
        return pypdfium2.PdfDocument(data)
    except pypdfium2.PdfiumError as error:
        raise ValueError(error) from None


def _image(data: bytes) -> Image.Image:
    try:
        return Image.open(io.BytesIO(data))
    except OSError as error:
        raise ValueError(error) from None


def pages_of(data: bytes) -> tuple[list[str], str]:
    """The text on each page of a PDF, and the program that made it."""
    document = _pdf(data)
    pages = [page.get_textpage().get_text_bounded() for page in document]
    return pages, document.get_metadata_value("Creator")


def description_of(data: bytes, suffix: str) -> str:
    """What the file says that it shows; '' if it does not say."""
    if suffix == ".pdf":
        return _pdf(data).get_metadata_value("Subject")
    if suffix == ".svg":
        found = re.search(r"<dc:description>(.*?)</dc:description>", data.decode(), re.S)
        return html.unescape(found[1]) if found else ""
    return _image(data).info.get("Description", "")


def _matplotlib_version(data: bytes) -> bytes | None:
    found = re.search(rb"Matplotlib v(?:ersion)?([\d.]+)", data)
    return found[1] if found else None


def pixels_of(data: bytes, suffix: str) -> Image.Image:
    """The RGB pixels of a picture's bytes, or of a PDF's first page. Junk raises ValueError."""
    try:
        if suffix == ".pdf":
            return _pdf(data)[0].render(scale=DPI / 72).to_pil().convert("RGB")
        if suffix == ".svg":
            page = (
                "#set page(width: auto, height: auto, margin: 0pt)\n#image(bytes(sys.inputs.svg))"
            )
            drawn = typst.compile(
                page.encode(), format="png", ppi=DPI, sys_inputs={"svg": data.decode()}
            )
            return _image(drawn).convert("RGB")  # type: ignore[arg-type]
        return _image(data).convert("RGB")
    except (OSError, SyntaxError, RuntimeError) as error:  # damaged, further into the file
        raise ValueError(error) from None


def picture_difference(stored: bytes, rebuilt: bytes, suffix: str) -> str | None:
    """How two pictures with this suffix differ to the eye, in words, or None if they do not.

    They are compared pixel by pixel, or as thumbnails if two versions of Matplotlib drew them.
    """
    old, new = pixels_of(stored, suffix), pixels_of(rebuilt, suffix)
    versions = _matplotlib_version(stored), _matplotlib_version(rebuilt)
    if all(versions) and versions[0] != versions[1]:
        share = moved_ink(old, new)
        return f"{share:.0%} of its ink has moved" if share > MOVED_INK else None
    if old.size != new.size:
        return "was {} by {} pixels, and is now {} by {}".format(*old.size, *new.size)
    by_channel = np.abs(np.asarray(old, int) - np.asarray(new, int))
    changed = (by_channel.max(axis=2) > FAINT).sum()
    return f"{changed:,} pixels have changed" if changed > STRAY_PIXELS else None


def moved_ink(*pictures: Image.Image) -> float:
    """The share of two pictures' ink that differs between their blurred thumbnails.

    It runs from 0 for the same picture, to 1 for two that have nothing in the same place.
    """
    small = (picture.resize(THUMBNAIL, Image.Resampling.BOX) for picture in pictures)
    old, new = (255 - np.asarray(each.filter(ImageFilter.GaussianBlur(1)), int) for each in small)
    return np.abs(old - new).sum() / max(1, (old + new).sum())
