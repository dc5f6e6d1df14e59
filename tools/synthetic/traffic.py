"""What the plate finder looks at, and the rows that are truly in it."""

import math
from collections import deque
from dataclasses import replace

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats, Grey
from edge_ocr.reading import Box
from edge_ocr.synthetic.augment import one_of, sharpened
from edge_ocr.synthetic.plate_art import TEXT
from edge_ocr.vision.resample import reduced, resized
from edge_ocr.vision.row import Row
from tools.synthetic.chance import about_one, by_weight, log_uniform
from tools.synthetic.dataset import Dataset
from tools.synthetic.exposure import exposed, lit
from tools.synthetic.lettering import any_caption, any_slogan
from tools.synthetic.plates import Plate, PlateLine, any_plate
from tools.synthetic.scenes import Scene, Size
from tools.synthetic.vehicles import any_body, by_day_or_night, filmed
from tools.synthetic.writing import Writing

KEPT = 40


class Fleet:
    """Plates and words that are kept ready, because each takes time to draw."""

    def __init__(self, dataset: Dataset, rng: Generator) -> None:
        self.dataset = dataset
        self.plates, self.words = deque[Plate](maxlen=KEPT), deque[Writing](maxlen=KEPT)
        for _ in range(KEPT):
            self.renew(rng, 1)

    def renew(self, rng: Generator, chance: float = 0.4) -> None:
        if rng.random() < chance:
            self.plates.append(any_plate(self.dataset.alphabets, rng, two_rows=7))
            self.words.append(any_slogan(self.dataset.alphabets, rng))


class Street:
    """A picture that things are put into, each before the last."""

    def __init__(self, picture: Grey) -> None:
        self.light: Floats = picture.astype(np.float32)
        self.rows: list[Row] = []

    def put(self, picture: Grey, view: Floats, cover: Grey | None = None) -> None:
        """`view` maps the picture's pixels to the street's. `cover` is where it is opaque."""
        shrink = min(1, 1.4 * math.sqrt(abs(np.linalg.det(view[:2, :2]))))
        cover = np.full_like(picture, 255) if cover is None else cover
        small = [resized(one, shrink, shrink) for one in (picture, cover)]
        across, down = np.divide(picture.shape, small[0].shape)[::-1]
        view = view @ [[across, 0, across / 2 - 0.5], [0, down, down / 2 - 0.5], [0, 0, 1]]
        size = self.light.shape[::-1]
        seen = cv2.warpPerspective(small[0], view, size, borderMode=cv2.BORDER_REPLICATE)
        mask = cv2.warpPerspective(small[1], view, size)
        self.light += (seen - self.light) * (mask / np.float32(255))
        self.rows = [row for row in self.rows if not _is_covered(row, mask)]

    def note(self, line: PlateLine, view: Floats, kind: str, light: bool) -> None:
        middle = line.ends.mean(axis=0)
        points = np.vstack([line.ends, middle + [[0, -line.height / 2], [0, line.height / 2]]])
        start, end, top, bottom = cv2.perspectiveTransform(points[None], view)[0]
        (run, rise), (x, y), (lean, drop) = end - start, (start + end) / 2, bottom - top
        length = math.hypot(run, rise)
        height = abs(run * drop - rise * lean) / length
        self.rows.append(Row(x, y, length, height, math.atan2(rise, run), kind, light))

    def mount(self, plate: Plate, view: Floats, rng: Generator) -> None:
        is_light = rng.random() < 0.1
        picture = cv2.convertScaleAbs(plate.picture, alpha=min(1, rng.uniform(0.4, 1.8)))
        self.put(~plate.picture if is_light else picture, view, plate.cover)
        for line in plate.lines:
            self.note(line, view, "plate", is_light)

    def letter(self, words: Writing, view: Floats, rng: Generator) -> None:
        """Straight on the paint, or on a sticker or a signboard with other lines."""
        x, y = cv2.perspectiveTransform(np.array([[words.ink.shape[::-1]]]) / 2, view)[0, 0]
        height, width = self.light.shape
        ground = self.light[int(np.clip(y, 0, height - 1)), int(np.clip(x, 0, width - 1))]
        if rng.random() < 0.5:
            ground = one_of((30, 70, 150, 220), rng)
            board = np.full(np.multiply(words.ink.shape, (3, 2)), ground, np.uint8)
            corner = np.multiply(words.ink.shape[::-1], rng.uniform((0, 0), (1, 2)))
            self.put(board, view @ [[1, 0, -corner[0]], [0, 1, -corner[1]], [0, 0, 1]])
        is_light = bool(ground < rng.uniform(90, 170))
        shade = ground + (255 * is_light - ground) * rng.uniform(0.45, 1)
        self.put(np.full_like(words.ink, shade), view, words.ink)
        self.note(PlateLine(words.signs, words.boxes), view, "writing", is_light)

    def caption(self, words: Writing, view: Floats, rng: Generator) -> None:
        """As a camera stamps its clock or its name: outlined, on a bar, or against the ground."""
        style = by_weight(rng, {"plain": 2, "outlined": 2, "bar": 1.5, "inverting": 3})
        shade, size = (
            np.full_like(words.ink, one_of((255, 255, 255, 0), rng)),
            words.ink.shape[::-1],
        )
        if style == "inverting":
            flags = cv2.WARP_INVERSE_MAP | cv2.INTER_LINEAR
            ground = cv2.warpPerspective(self.light, view, size, flags=flags)
            for left, _, right, _ in words.boxes.astype(int).tolist():
                shade[:, left:right] = 255 * (ground[:, left:right].mean() < 140)
        elif style != "plain":
            pen = np.ones((7, 7) if style == "outlined" else (13, 99), np.uint8)
            self.put(~shade, view, cv2.dilate(words.ink, pen))
        self.put(shade, view, words.ink)
        self.note(PlateLine(words.signs, words.boxes), view, "writing", shade.mean() > 127)


def any_street(size: Size, fleet: Fleet, rng: Generator) -> Scene:
    """A part of a gate's frame, with up to two plates."""
    fleet.renew(rng)
    unit = log_uniform(rng, 5, 24) if rng.random() < 0.82 else log_uniform(rng, 24, 100)
    if fleet.dataset.streets and rng.random() < 0.2:
        return _on_a_real_car(size, min(unit, 22), fleet, rng)
    street = Street(backdrop(size, fleet.dataset, rng))
    for _ in range(by_weight(rng, {0: 1.2, 1: 5, 2: 4 * (unit < 14)})):
        middle = rng.uniform(0.15, 0.85, 2) * size[::-1]
        pose = any_pose(unit * about_one(rng, 0.2), middle, rng)
        plate = one_of(fleet.plates, rng)
        put_vehicle(street, pose, plate, fleet, rng)
        if rng.random() < 0.93:
            street.mount(plate, pose @ centred(plate.picture), rng)
        if rng.random() < 0.06:
            put_post(street, pose, plate, rng)
    for _ in range(rng.integers(3)):
        words, middle = one_of(fleet.words, rng), rng.random(2) * size[::-1]
        if not any(math.dist(middle, (r.x, r.y)) < r.length + 20 for r in street.rows):
            street.letter(
                words, any_pose(log_uniform(rng, 5, 30), middle, rng) @ centred(words.ink), rng
            )
    if rng.random() < 0.3:
        put_caption(street, log_uniform(rng, 6, 22), fleet, rng)
    return taken(street, unit, rng)


def any_close_up(size: Size, fleet: Fleet, rng: Generator) -> Scene:
    """A plate that has been cut out, loosely or right up to its edge."""
    fleet.renew(rng)
    plate, street = one_of(fleet.plates, rng), Street(any_body(size, fleet.dataset, rng))
    fits = np.divide(size, plate.picture.shape) * TEXT * rng.uniform(0.65, 1.15, 2)
    unit = min(fits[0], 1.5 * fits[1])
    pose = any_pose(unit, np.divide(size[::-1], 2) + rng.normal(0, 2, 2), rng, 0.5)
    pose[:2, 0] *= min(fits[1] / unit, 1.3)
    if rng.random() < 0.15:  # on a ground as light as itself
        street.light[:] = np.median(plate.picture)
    if rng.random() < 0.95:
        street.mount(plate, pose @ centred(plate.picture), rng)
    return taken(street, unit, rng)


def backdrop(size: Size, dataset: Dataset, rng: Generator) -> Grey:
    """A small photo of a street is crowded with sharp detail, so most are reduced and sharpened."""
    far = one_of((1, 2, 2, 3), rng)
    photo = reduced(dataset.photo((far * size[0], far * size[1]), rng), far)
    if dataset.streets and rng.random() < 0.2:
        night, boxes = one_of(dataset.streets, rng)
        night = cv2.equalizeHist(night)
        for box in boxes:
            part = night[box.grown(3).within(night.shape).slices]
            part[:] = part.mean()
        photo = replace(dataset, photos=[night]).photo(size, rng)
    photo = cv2.convertScaleAbs(photo, alpha=(gain := rng.uniform(1, 1.7)), beta=20 * (gain - 1))
    return sharpened(photo.astype(np.float32), 1.2, rng.random()).clip(0, 255).astype(np.uint8)


def put_caption(street: Street, height: float, fleet: Fleet, rng: Generator) -> None:
    """Anywhere that it meets no other row."""
    words, scale = any_caption(fleet.dataset.alphabets, rng), height / TEXT
    x, y = rng.uniform(0.1, 0.9, 2) * street.light.shape[::-1]
    if all(abs(y - row.y) > height + row.height for row in street.rows):
        view = np.array([[scale, 0, x], [0, scale, y], [0, 0, 1]])
        street.caption(words, view @ centred(words.ink), rng)


def put_vehicle(street: Street, pose: Floats, plate: Plate, fleet: Fleet, rng: Generator) -> None:
    """All of it but the plate. `pose` is that of the plate, whose middle is at (0, 0)."""
    height, width = plate.picture.shape
    if rng.random() < 0.8:
        body = any_body((110, 170), fleet.dataset, rng)
        grille = np.s_[int(rng.integers(10, 50)) : int(rng.integers(50, 80)), 35:135]
        body[grille] = any_body((110, 170), fleet.dataset, rng)[grille]
        if rng.random() < 0.5:
            top = int(rng.integers(20, 70))
            body[top : top + 22] = reduced(any_body((44, 340), fleet.dataset, rng), 2)
        for x in (20, 150) if rng.random() < 0.6 else ():
            cv2.ellipse(body, (x, 35), (14, 8), 0, 0, 360, one_of((255, 60), rng), -1, cv2.LINE_AA)
        street.put(body, pose @ np.diag([*2 * [log_uniform(rng, 2.2, 7)], 1]) @ centred(body))
    for side in (-1, -1, 1):
        if rng.random() < 0.3:
            words, size = one_of(fleet.words, rng), log_uniform(rng, 0.4, 1.8)
            x, y = rng.normal(0, width / 2), side * (height / 2 + TEXT * rng.uniform(size, 4))
            place = np.array([[size, 0, x], [0, size, y], [0, 0, 1]])
            street.letter(words, pose @ place @ centred(words.ink), rng)
    if rng.random() < 0.12:
        paint = np.full((3 * height, 2 * width), np.median(plate.picture), np.uint8)
        street.put(paint, pose @ centred(paint))


def put_post(street: Street, pose: Floats, plate: Plate, rng: Generator) -> None:
    """Before a plate, whose rows are still to be found."""
    height, width = plate.picture.shape
    post = np.full((8 * height, int(rng.integers(16, 90))), rng.uniform(10, 200), np.uint8)
    rows, beside = street.rows, [[1, 0, width * rng.uniform(-0.5, 0.5)], [0, 1, 0], [0, 0, 1]]
    street.put(post, pose @ beside @ centred(post))
    street.rows = rows


def _on_a_real_car(size: Size, unit: float, fleet: Fleet, rng: Generator) -> Scene:
    """A street's photo, with a drawn plate in the place of each real one."""
    photo, boxes = one_of(fleet.dataset.streets, rng)
    near: Box = one_of(boxes, rng)
    zoom = float(np.clip(7 * unit / near.width, 0.5, 3))
    shift = rng.uniform(0.2, 0.8, 2) * size[::-1] - zoom * _middle(near)
    matrix = np.column_stack([zoom * np.eye(2), shift])
    street = Street(cv2.warpAffine(photo, matrix, size[::-1], borderMode=cv2.BORDER_REPLICATE))
    for box in boxes:
        plate = one_of(fleet.plates, rng)
        haze = float(photo[box.slices].mean()) * rng.uniform(0.2, 0.7)
        dim = cv2.convertScaleAbs(plate.picture, alpha=rng.uniform(0.2, 0.8), beta=haze)
        scale = zoom * max(box.width / dim.shape[1], 0.7 * box.height / len(dim)) * 1.1
        x, y = zoom * _middle(box) + shift
        view = np.array([[scale, 0, x], [0, scale, y], [0, 0, 1]]) @ centred(dim)
        street.put(dim, view)
        for line in plate.lines:
            street.note(line, view, "plate", False)
    return Scene(exposed(street.light, rng, 1), street.rows)


def any_pose(unit: float, middle: Floats, rng: Generator, wild: float = 1) -> Floats:
    """From a plate's pixels, about its middle, to the picture's: turned, and seen from aside."""
    is_aside = rng.random() < 0.35 * wild
    turn = wild * (rng.normal(0, 0.05) if rng.random() < 0.85 else rng.uniform(-0.6, 0.6))
    narrow = rng.uniform(0.5, 0.95) if is_aside else about_one(rng, 0.1)
    slope, recede = rng.normal(0, (0.16, 0.0005) if is_aside else (0.02, 0.0001))
    cos, sin, scale = math.cos(turn), math.sin(turn), unit / TEXT
    turned = np.array([[cos, -sin, middle[0]], [sin, cos, middle[1]], [0, 0, 1]])
    narrow = max(narrow, min(1, 5 / unit))
    return turned @ [[scale * narrow, 0, 0], [scale * slope * narrow, scale, 0], [recede, 0, 1]]


def taken(street: Street, unit: float, rng: Generator) -> Scene:
    if rng.random() < 0.6:
        return Scene(exposed(lit(street.light, rng), rng, 0.6), street.rows)
    return Scene(filmed(by_day_or_night(street.light, unit, rng), unit, rng), street.rows)


def centred(picture: Grey) -> Floats:
    return np.array([[1, 0, -picture.shape[1] / 2], [0, 1, -len(picture) / 2], [0, 0, 1]])


def _middle(box: Box) -> Floats:
    return np.array([box.x + box.width / 2, box.y + box.height / 2])


def _is_covered(row: Row, mask: Grey) -> bool:
    height, width = mask.shape
    return bool(mask[int(np.clip(row.y, 0, height - 1)), int(np.clip(row.x, 0, width - 1))] > 250)
