# shellcheck shell=bash disable=SC2034
# Where a device gets each dependency, for install.sh and build_deb.sh.

# NumPy is apt's, because apt's picamera2 is built for it. Without OpenBLAS it is far slower.
FROM_APT=(python3-numpy libopenblas0-pthread python3-gpiozero fonts-lohit-knda fonts-lohit-deva)
# Only Raspberry Pi OS has these.
FOR_A_PI=(python3-picamera2 python3-lgpio)

# apt's OpenCV loads over 90 MiB more than this wheel. The wheel asks for NumPy 2 but runs on
# Bookworm's 1.24, so it is installed without its dependencies. Try a later one before allowing it.
OPENCV='opencv-python-headless>=4.6,<5.2'
EXTRAS=(phones postal)

# CHECKOUT [EXTRA]. Prints the project's requirements, or an extra's, but for NumPy and OpenCV.
requirements() {
    python3 - "$@" <<'END' | grep -v -e '^numpy' -e '^opencv'
import pathlib, sys, tomllib
project = tomllib.loads(pathlib.Path(sys.argv[1], "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
print(*(extras.get(sys.argv[2], []) if sys.argv[2:] else project["dependencies"]), sep="\n")
END
}
