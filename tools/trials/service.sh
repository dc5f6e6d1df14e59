#!/usr/bin/env bash
# install.sh and the unit, under systemd. try_systems.sh runs this in a container.
set -euo pipefail
# shellcheck source=tools/trials/checks.sh
. "$(dirname "$0")/checks.sh"

try_upgrade() {
    say "An upgrade from 0371bc5, with readings waiting"
    /opt/0371bc5/tools/install.sh >/dev/null 2>&1
    read_from_a_folder
    systemctl start edge-ocr
    check "the release reads with no broker" has "read 1250.75" journal
    local before first
    before=$(sha256sum "$CONFIG") first=$(date +%s)
    PIP_FIND_LINKS=/opt/wheels "$SOURCE/tools/install.sh" 2>/dev/null >/tmp/said
    check "with no wheel, it falls back to apt's OpenCV, and says so" grep -q "apt's OpenCV" /tmp/said
    check "the configuration is kept" test "$before" = "$(sha256sum "$CONFIG")"
    systemctl stop edge-ocr
    systemctl start mosquitto
    mosquitto_sub -t 'edge-ocr/+/+/reading' -q 1 -C 4 -W 40 >/tmp/arrived &
    sleep 1
    systemctl start edge-ocr
    wait $!
    check "the waiting readings arrive first, in order" \
        test "$(grep -o '"seq": [0-9]*' /tmp/arrived | tr -dc '0-9')" = 1234
    check "the first is from before the upgrade" \
        test "$(date +%s -d "$(sed -n '1s/.*"time": "\([^"]*\)".*/\1/p' /tmp/arrived)")" -le "$first"
}

try_first_install() {
    say "A first install"
    systemctl stop edge-ocr
    rm -rf /etc/edge-ocr /var/lib/edge-ocr
    "$SOURCE/tools/install.sh" 2>/dev/null >/tmp/said
    check "the installer prints the password" grep -qF "$(cat /etc/edge-ocr/web-password)" /tmp/said
    check "OpenCV is the wheel, and NumPy is apt's" has '^/opt/edge-ocr/.* /usr/lib/' \
        /opt/edge-ocr/bin/python -c 'import cv2, numpy; print(cv2.__file__, numpy.__file__)'
    check "with no camera, the page is up and says so" has '"camera": "picamera2' page /api/state
    read_from_a_folder
    sed -i -e 's/^name = .*/&\nallow_list = "list.csv"\nrelay = 4/' \
        -e 's/^profile = .*/profile = "plate"/' "$CONFIG"
    install -o edge-ocr /dev/null /etc/edge-ocr/list.csv
    # There are no pins here, and the watchdog's two minutes are shortened.
    mkdir -p /run/systemd/system/edge-ocr.service.d
    printf '[Service]\nWatchdogSec=5\nRestartSec=1\nEnvironment=GPIOZERO_PIN_FACTORY=mock\n' \
        >/run/systemd/system/edge-ocr.service.d/trial.conf
    systemctl daemon-reload
    systemctl restart edge-ocr
    check "it says that it is ready" test "$(unit SubState)" = running
}

try_faults() {
    say "Saving, the watchdog and a kill"
    check "the page saves" page /api/save --output /dev/null --json '{"reader": {"new_name": "north"}}'
    check "the file has the change" grep -q '^name = "north"' "$CONFIG"
    check "the page edits the list" page /api/gate/add --output /dev/null --json '{"text": "KA01MJ1234"}'
    local pid
    pid=$(unit MainPID)
    sleep 8
    check "a turning loop feeds the watchdog" test "$(unit MainPID)" = "$pid"
    kill -STOP "$pid"
    check "a frozen loop is restarted" is_new_process "$pid"
    check "by the watchdog" has "Watchdog timeout" journal
    pid=$(unit MainPID)
    kill -9 "$pid"
    check "after kill -9 it is restarted" is_new_process "$pid"
    check "the history is whole" has ",north,added,KA01MJ1234" page /api/readings.csv
    printf '[Service]\nRestart=no\n' >/run/systemd/system/edge-ocr.service.d/once.conf
    systemctl daemon-reload
    kill -9 "$(unit MainPID)"
    check "the stop hook switches the pins off after a kill" has "code=exited ; status=0" unit ExecStopPost
    systemctl start edge-ocr
    systemctl stop edge-ocr
    check "a stop is clean" test "$(unit Result)" = success
}

try_backup() {
    say "Backup and restore, within the unit's limits"
    systemctl start edge-ocr
    check "the page gives a backup" page /api/backup --output /tmp/page.zip
    check "so does the command, while it runs" edge-ocr backup "$CONFIG" /tmp/command.zip
    check "the reader is renamed" page /api/save --output /dev/null --json '{"reader": {"new_name": "south"}}'
    check "the page takes the backup" page /api/restore --output /dev/null --data-binary @/tmp/page.zip
    check "the device comes back as it was" has '"name": "north"' page /api/state
    systemctl stop edge-ocr
    rm -rf /etc/edge-ocr /var/lib/edge-ocr
    "$SOURCE/tools/install.sh" >/dev/null 2>&1
    systemctl stop edge-ocr
    edge-ocr restore "$CONFIG" /tmp/command.zip
    systemctl start edge-ocr
    check "a new install has the history" has ",north,added,KA01MJ1234" page /api/readings.csv
    check "and can edit the list" page /api/gate/add --output /dev/null --json '{"text": "KA01MJ4321"}'
}

try_upgrade
try_first_install
try_faults
try_backup
