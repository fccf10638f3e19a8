"""Still pictures that users supply: masks and backgrounds."""

import cv2
import numpy as np

from weberlaw.core.errors import InputError
from weberlaw.core.files import PathLike, existing_file


def decode_image(path: PathLike) -> np.ndarray:
    """An image as it is stored: any depth, and grey, BGR or BGRA."""
    # cv2.imread cannot open non-ASCII paths on Windows.
    data = np.fromfile(existing_file(path), np.uint8)
    try:
        image = cv2.imdecode(data, cv2.IMREAD_UNCHANGED)
    except cv2.error:
        image = None
    if image is None:
        raise InputError(f"{path}: not a readable image. Save it as PNG.")
    return image


def read_image(path: PathLike) -> np.ndarray:
    """An image as 8-bit RGB, (height, width, 3). What is transparent becomes black."""
    image = decode_image(path)
    if image.dtype == np.uint16:
        image = np.ceil(image / 257).astype(np.uint8)
    if image.ndim == 2:
        return np.dstack([image] * 3)
    if image.shape[2] == 4:
        image = image[..., :3] * (image[..., 3:] > 127)
    return np.ascontiguousarray(image[..., ::-1])
