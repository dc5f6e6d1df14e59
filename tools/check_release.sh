#!/usr/bin/env bash
# Install the last commit outside the checkout, from a wheel and from a git URL, and use it there.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
cd "$stage"
unset PYTHONPATH
export PIP_QUIET=1 PIP_DISABLE_PIP_VERSION_CHECK=1

use_it() {
    venv/bin/edge-ocr demo >demo.log
    grep -q KA01MJ1234 demo.log
    venv/bin/edge-ocr read --profile pin "$checkout/edge_ocr/demo/pin/01.jpg" | grep 560001
    venv/bin/edge-ocr read --profile text "$checkout/edge_ocr/demo/text/01.jpg" | grep "office opens"
}

git clone --quiet "$checkout" source
python3 -m venv venv
venv/bin/pip wheel --no-deps ./source
wheel=$(echo edge_ocr-*.whl)
venv/bin/pip install "${wheel}[demo]"
use_it

venv/bin/pip uninstall --yes edge-ocr
venv/bin/pip install "edge-ocr[demo] @ git+file://localhost$checkout"  # pip 23 needs a host
use_it

# Raspberry Pi OS Bookworm has Python 3.11 and glibc 2.36.
venv/bin/pip install --dry-run --ignore-installed --target arm --only-binary :all: \
    --python-version 3.11 --platform manylinux2014_aarch64 --platform manylinux_2_28_aarch64 "$wheel"
echo "Every run-time dependency has an aarch64 wheel."
