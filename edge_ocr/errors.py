"""Every error that edge-ocr raises on purpose. Each message names its cause."""


class EdgeOcrError(Exception):
    """The base of all of them."""


class ConfigError(EdgeOcrError):
    """A configuration file, flag or argument is wrong."""


class ImageError(EdgeOcrError):
    """An image could not be decoded."""


class ImageTooLargeError(ImageError):
    """An image would need more memory than it may have."""


class ModelError(EdgeOcrError):
    """A model file is missing, damaged or unfit for the job."""


class DataError(EdgeOcrError):
    """A glyph pack, label file or font cannot be used."""


class RefusedError(EdgeOcrError):
    """What a person asked for at a screen cannot be done. `code` names the words to show them."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class SourceError(EdgeOcrError):
    """A camera, video or folder gives no frames."""


class OutOfMemoryError(EdgeOcrError):
    """The device has grown past its limit, and stops so that it is started afresh."""


class BrokerError(EdgeOcrError):
    """The MQTT broker cannot be reached, or will not let us in."""


class StateError(EdgeOcrError):
    """The state directory cannot be used."""


class MissingExtraError(EdgeOcrError):
    """An optional dependency is not installed."""

    def __init__(self, package: str, extra: str) -> None:
        super().__init__(
            f"this needs {package}: run `pip install '.[{extra}]'` in the edge-ocr checkout"
        )


class TooLateError(SourceError):
    """What a person asked for could not be begun in time, and will never be done."""
