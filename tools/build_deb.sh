#!/usr/bin/env bash
# Build this checkout as a .deb, which holds its Python dependencies, so a device needs no pip.
#
#   tools/build_deb.sh [bookworm] [trixie]
#
# It needs python3-venv and dpkg-deb, on a machine of any architecture, and no root.
# ARCH is arm64 or amd64 (arm64). OUT is the folder to write to (build/deb).
# Raise REVISION (1) for each build of one version, so that apt takes it as an upgrade.
set -euo pipefail

checkout=$(cd "$(dirname "$0")/.." && pwd)
parts=$checkout/tools/packaging
# shellcheck source=tools/packaging/dependencies.sh
. "$parts/dependencies.sh"

declare -A DEBIAN=([bookworm]=12 [trixie]=13) PYTHON=([bookworm]=11 [trixie]=13)
declare -A GLIBC=([bookworm]=36 [trixie]=41) MACHINE=([arm64]=aarch64 [amd64]=x86_64)
arch=${ARCH:-arm64}
out=${OUT:-$checkout/build/deb}

fail() {
    echo "build_deb.sh: $*" >&2
    exit 1
}

pip() { "$work/venv/bin/pip" --quiet --disable-pip-version-check "$@"; }
commas() { printf '%s, ' "$@" | sed 's/, $//'; }

# It is a virtual environment without pip, in the place where install.sh makes one.
lay_out_program() {
    local venv=$tree/opt/edge-ocr python=3.${PYTHON[$suite]}
    local packages=$venv/lib/python$python/site-packages
    local install=(pip install --upgrade --no-compile --only-binary :all: --target "$packages")
    install+=(--python-version "$python" --platform "manylinux2014_${MACHINE[$arch]}")
    for minor in $(seq 17 "${GLIBC[$suite]}"); do
        install+=(--platform "manylinux_2_${minor}_${MACHINE[$arch]}")
    done
    "${install[@]}" --requirement <(requirements "$checkout")
    "${install[@]}" --no-deps "$OPENCV" "$wheel"
    for extra in "${EXTRAS[@]}"; do
        "${install[@]}" --no-deps --requirement <(requirements "$checkout" "$extra")
    done
    [ ! -e "$packages/numpy" ] || fail "a dependency has brought its own NumPy, which breaks picamera2"
    mkdir -p "$venv/bin" "$tree/usr/bin"
    printf 'home = /usr/bin\ninclude-system-site-packages = true\n' >"$venv/pyvenv.cfg"
    ln -s /usr/bin/python3 "$venv/bin/python"
    printf '#!/opt/edge-ocr/bin/python\nfrom edge_ocr.cli.main import main\n\nraise SystemExit(main())\n' |
        install /dev/stdin "$venv/bin/edge-ocr"
    ln -s /opt/edge-ocr/bin/edge-ocr "$tree/usr/bin/edge-ocr"
    rm -rf "${packages:?}/bin" "$packages/joblib/test" "$packages"/edge_ocr-*/direct_url.json
    install -D -m 644 -t "$tree/usr/lib/systemd/system" "$checkout/systemd/edge-ocr.service"
    install -D -m 644 "$checkout/LICENSE" "$tree/usr/share/doc/edge-ocr/copyright"
}

describe_package() {
    install -D -t "$tree/DEBIAN" "$parts"/{preinst,prerm,postrm}
    { printf '#!/bin/bash\nset -euo pipefail\n' && cat "$parts"/{system.sh,postinst}; } |
        install /dev/stdin "$tree/DEBIAN/postinst"
    (cd "$tree" && find opt usr -type f -exec md5sum {} +) >"$tree/DEBIAN/md5sums"
    cat >"$tree/DEBIAN/control" <<END
Package: edge-ocr
Version: $version
Architecture: $arch
Maintainer: ${DEBFULLNAME:-edge-ocr} <${DEBEMAIL:-root@localhost}>
Installed-Size: $(du -sk "$tree" | cut -f 1)
Depends: python3 (>= 3.${PYTHON[$suite]}~), python3 (<< 3.$((${PYTHON[$suite]} + 1))), libstdc++6, zlib1g, passwd,
 init-system-helpers, $(commas "${FROM_APT[@]}")
Recommends: $(commas "${FOR_A_PI[@]}")
Section: utils
Priority: optional
Description: reads meters, postal PINs and licence plates from a camera
 It runs as a service, publishes its readings over MQTT, and is set up on a web page.
END
}

[ $# -gt 0 ] || set -- bookworm trixie
[ -n "${MACHINE[$arch]:-}" ] || fail "ARCH must be arm64 or amd64, not '$arch'"
for suite in "$@"; do
    [ -n "${DEBIAN[$suite]:-}" ] || fail "there is no build for '$suite'; choose bookworm or trixie"
done
umask 022
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
python3 -m venv "$work/venv"
pip wheel --no-deps --wheel-dir "$work" "$checkout"
wheel=$(echo "$work"/edge_ocr-*.whl)
mkdir -p "$out"
for suite in "$@"; do
    tree=$work/$suite
    version=$(basename "$wheel" | cut -d - -f 2)-${REVISION:-1}+deb${DEBIAN[$suite]}
    lay_out_program
    describe_package
    dpkg-deb --root-owner-group -Zzstd -z9 --build "$tree" "$out/edge-ocr_${version}_$arch.deb" >/dev/null
    echo "$out/edge-ocr_${version}_$arch.deb"
done
