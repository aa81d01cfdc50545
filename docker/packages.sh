#!/bin/sh
# Checks for, or installs, groups of packages.txt:  packages.sh check|install GROUP...
set -eu

action=$1
shift

if ! command -v dpkg-query >/dev/null; then
    [ "$action" = check ] || echo "No apt here: install the likes of docker/packages.txt yourself."
    exit 0
fi

missing=$(dpkg-query --show --showformat '${db:Status-Status} ${Package}\n' |
    awk -v groups=" $* " '
        NR == FNR { if ($1 == "installed") present[$2]; next }
        index(groups, " " $1 " ") { for (i = 2; i <= NF; i++) if (!($i in present)) printf " %s", $i }
    ' - "$(dirname "$0")/packages.txt")
[ -n "$missing" ] || exit 0

if [ "$action" = check ]; then
    echo "Missing packages:$missing" >&2
    echo "'make run' or 'make test' installs them; 'make CHECK_PACKAGES=no' builds regardless." >&2
    exit 1
fi

sudo=
if [ "$(id -u)" != 0 ]; then
    sudo=sudo
    if ! command -v sudo >/dev/null; then
        echo "There is no sudo here. As root, run: apt-get install$missing" >&2
        exit 1
    fi
fi
echo "Installing:$missing"
$sudo apt-get update -qq || echo "Some package lists are out of date; trying with those at hand." >&2
# shellcheck disable=SC2086 # a word for each package
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
