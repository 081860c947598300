#!/bin/sh
# Unpack Debian 13's Pico SDK and TinyUSB into the folder $1. They are plain source, so they serve
# Debian 12 too. apt gets a source list and a cache of its own; the system's are left alone,
# and so are their locks, which another apt may hold.
set -eu

if ! command -v apt-get >/dev/null; then
    echo "This is not Debian. Set PICO_SDK_PATH to a Pico SDK 2.x that has its TinyUSB." >&2
    exit 1
fi

mkdir -p "$(dirname "$1")"
work=$(mktemp -d "$1.XXXXXX")
work=$(cd "$work" && pwd)
trap 'rm -rf "$work"' EXIT
mkdir -p "$work/lists/partial" "$work/cache"

# shellcheck disable=SC2016
mirror=$(apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' |
    awk '$1 ~ /^(bookworm|trixie|stable|oldstable)$/ { print $2; exit }')
if [ -z "$mirror" ]; then
    echo "apt knows no mirror of Debian 12 or 13. Set PICO_SDK_PATH to a Pico SDK 2.x." >&2
    exit 1
fi
echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror trixie main" \
    >"$work/sources.list"

own_apt() {
    apt-get -qq -o Dir::Etc::SourceList="$work/sources.list" -o Dir::Etc::SourceParts=- \
        -o Dir::State::Lists="$work/lists" -o Dir::Cache="$work/cache" \
        -o Acquire::Languages=none -o APT::Sandbox::User="$(id -un)" "$@"
}
own_apt update
(cd "$work" && own_apt download pico-sdk-source tinyusb-source)
for package in "$work"/*.deb; do
    dpkg -x "$package" "$work/root"
done
rm -rf "$1"
mv "$work/root" "$1"
