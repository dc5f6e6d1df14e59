"""`edge-ocr train`"""

import argparse
import logging
import unicodedata
from pathlib import Path

from edge_ocr.cli.flags import add_jobs_flag, natural, positive
from edge_ocr.errors import ConfigError
from edge_ocr.matching.modelfile import save_model
from edge_ocr.matching.search import MAX_DIMENSIONS
from edge_ocr.scripts import NUMERALS
from edge_ocr.training.fonts import load_faces
from edge_ocr.training.glyphsets import font_glyphs, pack_glyphs
from edge_ocr.training.junk import LETTERS
from edge_ocr.training.train import Settings, train
from edge_ocr.training.userdata import folder_glyphs

SIZES = {
    "prototypes": "for each character",
    "dimensions": "of a prototype",
    "examples": "the least for each character from each source; copies make up the number",
    "epochs": "passes over the examples",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, usual = parser.add_argument, Settings()
    for flag, what, text in (
        ("--fonts", "FILE_OR_FOLDER", "TrueType or OpenType fonts"),
        ("--packs", "FILE.npz", "glyph packs"),
        ("--images", "FOLDER", "images with a labels.csv, or in a sub-folder for each label"),
    ):
        add(flag, nargs="+", action="extend", type=Path, default=[], metavar=what, help=text)
    add("-o", "--out", type=Path, required=True, metavar="FILE", help="the model to write")
    add("--script", choices=list(NUMERALS), help="learn only its numerals; labels may be 0 to 9")
    add("--characters", metavar="TEXT", help="the characters to learn (default: all numerals)")
    for name, text in SIZES.items():
        default = getattr(usual, name)
        add(f"--{name}", type=positive, default=default, metavar="N", help=f"{text} ({default})")
    add("--seed", type=natural, default=0, metavar="N", help="the same seed gives the same model")
    add_jobs_flag(parser, 0)


def run(arguments: argparse.Namespace) -> int:
    logging.basicConfig(format="edge-ocr: %(message)s")
    if not (arguments.fonts or arguments.packs or arguments.images):
        raise ConfigError("give something to learn from: --fonts, --packs or --images")
    if arguments.dimensions > MAX_DIMENSIONS:
        raise ConfigError(f"--dimensions can be at most {MAX_DIMENSIONS}")
    if arguments.out.is_dir() or not arguments.out.parent.is_dir():
        raise ConfigError(f"--out needs a file's name in a folder that exists, not {arguments.out}")
    characters = arguments.characters or NUMERALS.get(arguments.script) or Settings().characters
    settings = Settings(
        characters="".join(dict.fromkeys(unicodedata.normalize("NFC", "".join(characters)))),
        seed=arguments.seed,
        jobs=arguments.jobs,
        **{name: getattr(arguments, name) for name in SIZES},
    )
    sets = [pack_glyphs(path) for path in arguments.packs]
    sets += [folder_glyphs(folder, arguments.script) for folder in arguments.images]
    if arguments.fonts:
        drawn = dict.fromkeys([*settings.characters, *LETTERS])
        sets.append(font_glyphs(load_faces(arguments.fonts), drawn))
    others = {s.label for part in sets if not part.printed for s in part.samples} - {
        *characters,
        "",
    }
    if others:
        print(f"Taken as examples of what is not a character: {' '.join(sorted(others))}")
    model = train(sets, settings)
    save_model(model, arguments.out)
    size = arguments.out.stat().st_size / 1000
    print(f"Wrote {arguments.out}: {len(model.prototypes)} prototypes, {size:.0f} KB")
    print(f"It reads {''.join(model.labels)}")
    return 0
