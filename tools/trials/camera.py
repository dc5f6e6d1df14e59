"""picamera2 and the compiled libraries that it uses must work in one process with OpenCV's wheel.

The argument names the module to import first. libcamera, KMS and PiDNG are built only for a Pi,
so they are stand-ins.
"""

import io
import sys
import tempfile
from importlib import import_module
from unittest.mock import MagicMock

STAND_INS = ("libcamera", "libcamera._libcamera", "kms", "pykms")
STAND_INS_FOR_DNG = ("pidng", "pidng.camdefs", "pidng.core")


def main(first: str) -> None:
    sys.modules.update({name: MagicMock() for name in (*STAND_INS, *STAND_INS_FOR_DNG)})
    names = first, "cv2", "picamera2", "numpy", "simplejpeg", "av", "PIL.Image"
    _, cv2, picamera2, numpy, simplejpeg, av, pillow = map(import_module, names)
    assert str(cv2.__file__).startswith("/opt/edge-ocr/"), cv2.__file__
    assert str(numpy.__file__).startswith("/usr/lib/"), numpy.__file__

    colour = picamera2.YUV420_to_RGB(numpy.full(64 * 96, 128, numpy.uint8), (64, 64))
    jpeg = simplejpeg.encode_jpeg(numpy.ascontiguousarray(colour))
    decoded = cv2.imdecode(numpy.frombuffer(jpeg, numpy.uint8), cv2.IMREAD_COLOR)
    assert numpy.allclose(decoded, colour, atol=2)
    assert numpy.allclose(pillow.open(io.BytesIO(jpeg)), colour, atol=2)

    # The wheel has an FFmpeg of its own, and PyAV uses the system's.
    with tempfile.NamedTemporaryFile(suffix=".avi") as file:
        writer = cv2.VideoWriter(file.name, cv2.VideoWriter_fourcc(*"MJPG"), 5, colour.shape[:2])
        writer.write(colour)
        writer.release()
        with av.open(file.name) as video:
            assert next(video.decode()).to_ndarray(format="bgr24").shape == colour.shape
        assert cv2.VideoCapture(file.name).read()[0]
    print(f"ok  {first} first: OpenCV {cv2.__version__}, NumPy {numpy.__version__}")


if __name__ == "__main__":
    main(sys.argv[1])
