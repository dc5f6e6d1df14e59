"""Rebuild the models in models/ from the data that models/README.md credits."""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from edge_ocr.errors import EdgeOcrError
from edge_ocr.matching.model import Model
from edge_ocr.matching.modelfile import save_model
from tools import meter_models, numerals_model, plate_models, text_models

MODELS = Path(__file__).parent.parent / "models"
BUILDERS: dict[str, Callable[[Path], Model]] = {
    "numerals": numerals_model.build,
    "meter-latin": meter_models.build_latin,
    "meter-kannada": meter_models.build_kannada,
    "plate-latin": plate_models.build_latin,
    "plate-kannada": plate_models.build_kannada,
    **{name: partial(text_models.build_print, name) for name in text_models.PRINT},
    "text-handwritten": text_models.build_handwriting,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds glyphs/ and fonts/")
    parser.add_argument("--only", nargs="+", choices=list(BUILDERS))
    arguments = parser.parse_args()
    for name in arguments.only or BUILDERS:
        try:
            save_model(BUILDERS[name](arguments.data), MODELS / f"{name}.model")
        except EdgeOcrError as error:
            sys.exit(str(error))
        print(f"Wrote models/{name}.model")


if __name__ == "__main__":
    main()
