# shellcheck shell=bash
# What install.sh and the .deb both do to a system. The .deb's postinst begins with a copy of this.

root=${DESTDIR:-}
venv=$root/opt/edge-ocr
config=$root/etc/edge-ocr/edge-ocr.toml

create_account() {
    for group in video gpio edge-ocr; do groupadd --system --force "$group"; done
    id edge-ocr >/dev/null 2>&1 || useradd --system --gid edge-ocr --groups video,gpio \
        --home-dir /var/lib/edge-ocr --shell /usr/sbin/nologin edge-ocr
    install -d -o edge-ocr -g edge-ocr -m 750 /var/lib/edge-ocr /etc/edge-ocr
}

# Prints the page's address and password, or nothing if there is a configuration already.
write_first_configuration() {
    [ ! -e "$config" ] || return 0
    mkdir -p "${config%/*}"
    rm -f "${config%/*}/web-password"
    "$venv/bin/edge-ocr" init --web --state-dir /var/lib/edge-ocr "$config" |
        tail -n 2 | sed 's/^Then open/Set it up at/' || return
    [ -n "$root" ] || chown edge-ocr:edge-ocr "$config" "${config%/*}/web-password"
}
