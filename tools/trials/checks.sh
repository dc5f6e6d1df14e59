# shellcheck shell=bash disable=SC2034
# What try_systems.sh shares with the trials that it runs inside a system.

SOURCE=/opt/checkout
CONFIG=/etc/edge-ocr/edge-ocr.toml

say() { printf '\n== %s\n' "$*"; }

fail() {
    echo "try_systems.sh: $*" >&2
    exit 1
}

# SECONDS COMMAND...
within() {
    local deadline=$((SECONDS + $1))
    until "${@:2}"; do
        [ $SECONDS -lt $deadline ] || return 1
        sleep 0.3
    done
}

# WHAT COMMAND...
check() {
    within 90 "${@:2}" || { journal | tail -n 30; fail "not so: $1"; }
    echo "ok  $1"
}

page() { curl --silent --fail --user "me:$(cat /etc/edge-ocr/web-password)" "127.0.0.1:8080$1" "${@:2}"; }
has() { "${@:2}" | grep -- "$1" >/dev/null; }
unit() { systemctl show --value --property "$1" edge-ocr; }
journal() { journalctl -u edge-ocr --no-pager; }
is_new_process() { [ "$(unit MainPID)" != "$1" ] && page /healthz >/dev/null; }

lacks() { ! has "$@"; }
is_absent() { for path in "$@"; do [ ! -e "$path" ] && [ ! -L "$path" ] || return 1; done; }

read_from_a_folder() {
    rm -rf /srv/frames
    cp -r "$SOURCE/edge_ocr/demo/digits" /srv/frames
    sed -i -e 's/^kind = .*/kind = "folder"\npath = "\/srv\/frames"\nrepeat = true/' \
        -e 's/^interval = .*/interval = 0.2/' "$CONFIG"
}
