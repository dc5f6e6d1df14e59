#!/usr/bin/env bash
# Install or upgrade edge-ocr as a service, on Raspberry Pi OS Bookworm or Trixie.
# It is safe to run again: the configuration and the state are kept.
# With DESTDIR set, it only lays the files out under that folder, as for an image or a test.
set -euo pipefail

checkout=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=tools/packaging/system.sh
. "$checkout/tools/packaging/system.sh"
# shellcheck source=tools/packaging/dependencies.sh
. "$checkout/tools/packaging/dependencies.sh"

fail() {
    echo "install.sh: $*" >&2
    exit 1
}

apt_install() { DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"; }
pip() { "$venv/bin/pip" --quiet --disable-pip-version-check "$@"; }

prepare_system() {
    [ "$(id -u)" = 0 ] || fail "run it with sudo"
    if dpkg-query --search "$venv/pyvenv.cfg" >/dev/null 2>&1; then
        fail "edge-ocr came from a .deb here; upgrade it with apt, or remove that first"
    fi
    apt-get update -qq
    local packages=(python3-venv python3-pil "${FROM_APT[@]}")
    for package in "${FOR_A_PI[@]}"; do
        if apt-cache show "$package" >/dev/null 2>&1; then
            packages+=("$package")
        else
            echo "There is no $package here, as there is on Raspberry Pi OS; going on without it."
        fi
    done
    apt_install "${packages[@]}"
    create_account
}

has_opencv() { "$venv/bin/python" -c 'import cv2, numpy; cv2.blur(numpy.eye(3), (2, 2))' 2>/dev/null; }

install_opencv() {
    if pip install --no-deps --only-binary :all: "$OPENCV" 2>/dev/null && has_opencv; then return; fi
    echo "No OpenCV wheel works here, so apt's OpenCV is used. It takes about 100 MiB more memory."
    pip uninstall --yes opencv-python-headless 2>/dev/null
    [ -n "$root" ] || apt_install python3-opencv
    has_opencv || fail "apt's python3-opencv is missing, or cannot be imported"
}

install_program() {
    /usr/bin/python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        fail "edge-ocr needs Python 3.11 or later, as in Bookworm"
    /usr/bin/python3 -m venv --system-site-packages "$venv"
    pip install --requirement <(requirements "$checkout")
    install_opencv
    for extra in "${EXTRAS[@]}"; do
        pip install --no-deps --only-binary :all: --requirement <(requirements "$checkout" "$extra") ||
            echo "There are no wheels for the extra '$extra' here; going on without it."
    done
    pip install --no-deps --force-reinstall "$checkout"
    mkdir -p "$root/usr/local/bin"
    ln -sfn /opt/edge-ocr/bin/edge-ocr "$root/usr/local/bin/edge-ocr"
    install -D -m 644 "$checkout/systemd/edge-ocr.service" "$root/etc/systemd/system/edge-ocr.service"
}

umask 022
[ -n "$root" ] || prepare_system
install_program
welcome=$(write_first_configuration)
if [ -z "$root" ] && [ -d /run/systemd/system ]; then
    systemctl daemon-reload
    systemctl enable --quiet edge-ocr
    if [ -n "$welcome" ]; then systemctl restart edge-ocr; else systemctl try-restart edge-ocr; fi
fi
echo "Installed $("$venv/bin/edge-ocr" --version)."
[ -z "$welcome" ] || echo "$welcome"
