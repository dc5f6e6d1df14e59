#!/usr/bin/env bash
# The life of the .deb. try_systems.sh runs this inside a system, with or without systemd.
set -euo pipefail
# shellcheck source=tools/trials/checks.sh
. "$(dirname "$0")/checks.sh"

apt() {
    apt-get -y -qq --no-install-recommends "$@" >/tmp/said 2>&1 || fail "apt-get $*: $(tail /tmp/said)"
    hash -r
}
has_systemd() { [ -d /run/systemd/system ]; }
has_opened() { has "$1" ls -l "/proc/$(unit MainPID)/map_files"; }

# It reads the demo's frames into its outbox, for there is no broker.
take_readings() {
    read_from_a_folder
    sed -i '/^enabled = false/d' "$CONFIG"
    if has_systemd; then
        systemctl restart edge-ocr
        check "the service reads" has ",accepted,1250.75" page /api/readings.csv
    else
        sed -i '/^repeat/d' "$CONFIG"
        check "it reads on $(uname -m)" has "read 1250.75" run_once
    fi
}

run_once() { runuser -u edge-ocr -- edge-ocr run "$CONFIG" 2>&1; }

check_that_nothing_is_lost() {
    check "the configuration is kept" test "$before" = "$(sha256sum "$CONFIG")"
    if has_systemd; then
        check "the service runs the new program" is_new_process "$pid"
        check "the first reading is still there" has "^$first" page /api/readings.csv
    else
        check "the readings are still waiting" has "readings stay in the outbox" run_once
    fi
}

note_the_state() {
    before=$(sha256sum "$CONFIG")
    ! has_systemd || pid=$(unit MainPID) first=$(page /api/readings.csv | sed -n '2s/,.*//p')
}

say "A first install"
apt install /opt/first.deb
check "it prints the password" grep -qF "$(cat /etc/edge-ocr/web-password)" /tmp/said
check "it has no pip" is_absent /opt/edge-ocr/bin/pip
check "it brings the fonts" test -d /usr/share/fonts/truetype/lohit-kannada -a -d /usr/share/fonts/truetype/lohit-devanagari
check "it decodes a phone's photo" has "^$SOURCE" edge-ocr read "$SOURCE/tests/phone.heic"
! has_systemd || check "the page is up, and starts at boot" has '"device"' page /api/state
! has_systemd || systemctl is-enabled --quiet edge-ocr
take_readings

say "An upgrade"
note_the_state
apt install /opt/second.deb
check "the version is the later one" has -2+deb dpkg-query --show edge-ocr
check_that_nothing_is_lost
check "install.sh leaves it alone" has "came from a .deb" sh -c "! $SOURCE/tools/install.sh 2>&1"

say "Removal"
apt remove edge-ocr
check "the program is gone" is_absent /opt/edge-ocr /usr/bin/edge-ocr
! has_systemd || check "the service has stopped" test "$(unit MainPID)" = 0
check "the configuration and the state stay" test -s "$CONFIG" -a -s /var/lib/edge-ocr/state.db
apt purge edge-ocr
check "a purge takes those too" is_absent /etc/edge-ocr /var/lib/edge-ocr

# The released installer needs apt's OpenCV, which takes very long to install under emulation.
has_systemd || exit 0
say "Taking over from the install.sh of 573f432"
/opt/573f432/tools/install.sh >/dev/null 2>&1
take_readings
note_the_state
apt install /opt/first.deb
check "nothing of install.sh's is left" is_absent /opt/edge-ocr.replaced /opt/edge-ocr/bin/pip \
    /usr/local/bin/edge-ocr /etc/systemd/system/edge-ocr.service
check_that_nothing_is_lost
check "it has the wheel's OpenCV" has_opened /opt/edge-ocr/lib/.*/cv2/
check "it still starts at boot" test -e /etc/systemd/system/multi-user.target.wants/edge-ocr.service
