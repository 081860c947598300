#!/bin/sh
# Install those of the named Debian packages that are missing. Elsewhere, name them.
set -eu

PATIENCE=${APT_PATIENCE:-900} # seconds to wait for another apt

if ! command -v apt-get >/dev/null; then
    echo "This is not Debian. Install your system's equivalents of: $*"
    exit 0
fi

missing=
for package; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
        missing="$missing $package"
done
[ -n "$missing" ] || exit 0

echo "Installing Debian packages:$missing"
sudo=
[ "$(id -u)" = 0 ] || sudo=sudo

# A machine that has just started often runs an apt of its own. apt's DPkg::Lock::Timeout covers
# neither the lock on its lists nor that on its downloads, so this tries again instead.
patient_apt() {
    end=$(($(date +%s) + PATIENCE))
    told=
    until { errors=$($sudo env LC_ALL=C DEBIAN_FRONTEND=noninteractive \
        apt-get -qq "$@" 2>&1 >&3); } 3>&1; do
        held=$(printf '%s\n' "$errors" | grep -E 'Could not get lock|locked by another') || held=
        if [ -z "$held" ] || [ "$(date +%s)" -ge "$end" ]; then
            printf '%s\n' "$errors" >&2
            exit 100
        fi
        [ -n "$told" ] || printf 'Waiting up to %s s for another apt: %s\n' "$PATIENCE" "${held#E: }"
        told=yes
        sleep 1
    done
    [ -z "$errors" ] || printf '%s\n' "$errors" >&2
}

patient_apt update
# shellcheck disable=SC2086
patient_apt install -y --no-install-recommends $missing
