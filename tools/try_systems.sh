#!/usr/bin/env bash
# Try the last commit on the systems that users have. It needs root, on Debian for x86, with
# mmdebstrap, qemu-user-static, binfmt-support and systemd-container.
#
#   tools/try_systems.sh [TRIAL]...        all of them by default
#
# service  install.sh and the unit under systemd, in a container with only its own loopback.
# deb      the .deb under systemd: install, upgrade, removal, and taking over from install.sh.
# deb-arm  install, upgrade and removal of the arm64 .deb, emulated and without systemd.
# camera   picamera2 beside the OpenCV wheel.
# arm      installs on aarch64 Bookworm, and compares what it reads with what x86 does.
#          With DATA=FOLDER it takes SAMPLE (4) pictures of each labelled set too. It gives no timing.
# trixie   installs on Trixie, and runs the tests there.
#
# deb, deb-arm and camera try each of SUITES ("bookworm trixie").
# The roots are kept in WORK (build/systems), so that a second run is quicker.
set -euo pipefail

TRIALS=(service deb deb-arm camera arm trixie)
RELEASES=(0371bc5 573f432)
FOR_BOOTING=systemd-sysv,dbus,mosquitto,mosquitto-clients,curl,procps

# A Pi 3's processor. QEMU's default has pointer authentication, which makes Trixie far slower.
export QEMU_CPU=cortex-a53

checkout=$(cd "$(dirname "$0")/.." && pwd)
work=${WORK:-$checkout/build/systems}
read -ra suites <<<"${SUITES:-bookworm trixie}"
# shellcheck source=tools/trials/checks.sh
. "$checkout/tools/trials/checks.sh"
# shellcheck source=tools/packaging/dependencies.sh
. "$checkout/tools/packaging/dependencies.sh"

# SUITE ARCHITECTURE. Sets `root` to a system with the sources in it, and no edge-ocr installed.
make_root() {
    root=$work/$1-$2
    local packages=ca-certificates,python3-venv
    if [ "$2" = arm64 ]; then
        update-binfmts --enable qemu-aarch64 || fail "this machine cannot run aarch64 programs"
    else
        packages+=,$FOR_BOOTING
    fi
    if [ ! -e "$root.made" ]; then
        say "Building a root of $1 for $2"
        rm -rf "$root"
        mkdir -p "$work"
        mmdebstrap --quiet --variant=apt --architectures="$2" --include="$packages" \
            --dpkgopt=force-unsafe-io --aptopt='Acquire::Languages "none"' "$1" "$root" ||
            fail "this machine cannot build the root $1-$2"
        touch "$root.made"
    fi
    # So that apt and pip reach their servers as they do outside.
    for file in /etc/hosts /etc/resolv.conf /etc/pip.conf /etc/ssl/certs/ca-certificates.crt; do
        [ ! -e "$file" ] || cp --remove-destination "$file" "$root$file"
    done
    in_root dpkg --configure --pending >/dev/null 2>&1 || true # if a trial was interrupted
    in_root dpkg --purge edge-ocr >/dev/null 2>&1
    rm -rf "$root"/{opt/edge-ocr*,etc/edge-ocr,var/lib/edge-ocr,var/log/journal,usr/local/bin/edge-ocr}
    find "$root/etc" \( -name edge-ocr.service -o -name mosquitto.service \) -delete
    lay_out HEAD "$SOURCE"
    for release in "${RELEASES[@]}"; do lay_out "$release" "/opt/$release"; done
}

# COMMIT FOLDER
lay_out() {
    rm -rf "$root$2"
    mkdir -p "$root$2"
    git -C "$checkout" archive "$1" | tar -x -C "$root$2"
}

in_root() {
    # shellcheck disable=SC2016
    unshare --mount --pid --fork sh -c 'mount --rbind /dev "$0/dev" && mount -t proc proc "$0/proc" &&
        mount --rbind /sys "$0/sys" && exec chroot "$0" env -i HOME=/root LANG=C.UTF-8 \
        DEBIAN_FRONTEND=noninteractive QEMU_CPU="$QEMU_CPU" \
        PATH=/usr/local/bin:/usr/sbin:/usr/bin "$@"' "$root" "$@"
}

apt_in_root() {
    [ -n "$(find "$root/var/lib/apt/lists" -name '*Packages*' -mtime -1)" ] || in_root apt-get update -qq
    in_root apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# SCRIPT. The container has no network, so all that the installers fetch is brought first.
in_a_container() {
    apt_in_root "${FROM_APT[@]}" python3-pil python3-opencv
    local download=(in_root /opt/fetch/bin/pip download --quiet --disable-pip-version-check)
    [ -e "$root/opt/fetch" ] || in_root python3 -m venv /opt/fetch
    requirements "$checkout" >"$root/opt/requirements.txt"
    "${download[@]}" --dest /opt/wheels --requirement /opt/requirements.txt hatchling pi-heif pillow-heif
    "${download[@]}" --dest /opt/opencv --no-deps "$OPENCV"
    systemd-nspawn --quiet --boot --private-network --register=no --keep-unit --console=passive \
        --directory "$root" --machine edge-ocr-trial >"$root.log" 2>&1 &
    container=$!
    trap 'kill "$container" 2>/dev/null; wait' EXIT
    within 120 has_booted || fail "this machine cannot boot a container: $(cat "$root.log")"
    enter "$1"
    kill "$container"
    wait "$container" || true
    trap - EXIT
}

enter() {
    nsenter --all --target "$(pgrep --parent "$container" --exact systemd)" env -i HOME=/root \
        LANG=C.UTF-8 PATH=/usr/local/bin:/usr/sbin:/usr/bin DEBIAN_FRONTEND=noninteractive \
        PIP_NO_INDEX=1 PIP_FIND_LINKS="/opt/wheels /opt/opencv" "$@"
}

has_booted() { enter systemctl is-active --quiet multi-user.target 2>/dev/null; }

# SUITE ARCHITECTURE. Puts the package in the root as /opt/first.deb, and a later one as second.deb.
bring_debs() {
    local deb tree=$work/unpacked
    deb=$(ARCH=$2 OUT=$work "$root$SOURCE/tools/build_deb.sh" "$1")
    mv "$deb" "$root/opt/first.deb"
    rm -rf "$tree"
    dpkg-deb --raw-extract "$root/opt/first.deb" "$tree"
    sed -i 's/^\(Version: .*\)-1+/\1-2+/' "$tree/DEBIAN/control"
    dpkg-deb -Znone --build "$tree" "$root/opt/second.deb" >/dev/null
    rm -rf "$tree"
    say "The .deb for $1 on $2, of $(du -m "$root/opt/first.deb" | cut -f 1) MiB"
}

try_service() {
    make_root bookworm amd64
    in_a_container "$SOURCE/tools/trials/service.sh"
}

try_deb() {
    for suite in "${suites[@]}"; do
        make_root "$suite" amd64
        bring_debs "$suite" amd64
        in_a_container "$SOURCE/tools/trials/package.sh"
    done
}

try_deb-arm() {
    for suite in "${suites[@]}"; do
        make_root "$suite" arm64
        bring_debs "$suite" arm64
        apt_in_root
        in_root "$SOURCE/tools/trials/package.sh"
    done
}

try_camera() {
    for suite in "${suites[@]}"; do
        make_root "$suite" amd64
        say "picamera2 beside the OpenCV wheel, on $suite"
        apt_in_root python3-av python3-piexif python3-prctl
        in_root "$SOURCE/tools/install.sh" >/dev/null
        in_root /opt/edge-ocr/bin/pip install --quiet --disable-pip-version-check --no-deps --upgrade \
            --target /opt/camera picamera2 simplejpeg videodev2
        for first in cv2 picamera2; do
            in_root env PYTHONPATH=/opt/camera /opt/edge-ocr/bin/python "$SOURCE/tools/trials/camera.py" $first
        done
    done
}

# Pictures for each profile go into the root's /samples/PROFILE.
gather_samples() {
    rm -rf "$root/samples"
    for pair in digits:digits meter:meter meter:face pin:pin plate:plate text:text; do
        mkdir -p "$root/samples/${pair%:*}"
        cp -r "$checkout/edge_ocr/demo/${pair#*:}" "$root/samples/${pair%:*}/"
    done
    [ -n "${DATA:-}" ] || return 0
    for labels in "$DATA"/*/labels.csv; do
        set=$(basename "$(dirname "$labels")")
        case $set in
            *plates* | no-reading) profile=plate ;;
            *meter* | *dials) profile=meter ;;
            pin-* | *addresses) profile=pin ;;
            *pages) profile=text ;;
            *) profile=digits ;;
        esac
        mkdir -p "$root/samples/$profile/set-$set"
        find "$DATA/$set" -name '*.jpg' -o -name '*.png' | sort |
            shuf -n "${SAMPLE:-4}" --random-source="$labels" |
            xargs -r -d '\n' cp -t "$root/samples/$profile/set-$set"
    done
}

# Prints each sample's name, status and text.
read_samples() {
    for profile in digits meter pin plate text; do
        in_root edge-ocr read --profile "$profile" --json --recursive "/samples/$profile"
    done | sed -E 's/, "reason": .*, ("text": .*), "native".*/, \1/'
}

try_arm() {
    for arch in amd64 arm64; do
        make_root bookworm $arch
        say "The installer on $(in_root uname -m)"
        in_root "$SOURCE/tools/install.sh"
        gather_samples
        read_samples >"$root.readings"
    done
    # Floats round differently, which may tip a doubtful character among a page's thousands.
    local pages='/samples/text/set-' x86=$work/bookworm-amd64.readings arm=$work/bookworm-arm64.readings words
    diff <(sed "\\|$pages|s/, \"text\": .*//" "$x86") \
        <(sed "\\|$pages|s/, \"text\": .*//" "$arm") || fail "aarch64 reads those differently"
    words=$(diff <(tr ' ' '\n' <"$x86") <(tr ' ' '\n' <"$arm") | grep -c '^>' || true)
    [ "$words" -le 3 ] || fail "on aarch64, $words words of the pages are read differently"
    say "$(wc -l <"$arm") pictures read as on x86, but for $words words of whole pages"
}

try_trixie() {
    make_root trixie amd64
    apt_in_root openssl chromium fonts-noto-core
    say "The installer and the tests on $(in_root python3 --version)"
    in_root "$SOURCE/tools/install.sh"
    in_root /opt/edge-ocr/bin/pip install --quiet amqtt distributed hypothesis playwright pytest pytest-xdist
    in_root sh -c "cd $SOURCE && /opt/edge-ocr/bin/python -m pytest -q -n auto -p no:cacheprovider"
}

[ "$(id -u)" = 0 ] || fail "run it with sudo"
[ $# -gt 0 ] || set -- "${TRIALS[@]}"
for trial in "$@"; do
    [[ " ${TRIALS[*]} " == *" $trial "* ]] || fail "there is no trial '$trial'; choose from ${TRIALS[*]}"
    "try_$trial"
done
