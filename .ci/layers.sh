#!/bin/sh
# Checks that includes run one way, server -> api -> solvers, and that the two libraries neither
# print, exit nor keep mutable globals:  layers.sh BUILD_FOLDER
set -u

status=0

# Reports the lines of a finding, if there are any.
forbid() {
    [ -n "$2" ] || return 0
    printf '%s:\n%s\n' "$1" "$2"
    status=1
}

includes() {
    grep -rnE "^\s*#\s*include\s*[<\"]($2)" "$1"
}

ABOVE_API='server/|tests/|\.\./|sqlite3|microhttpd|curl/|sys/socket'
forbid "solvers includes what is above it" "$(includes solvers "api/|cjson|$ABOVE_API")"
forbid "api includes what is above it" "$(includes api "$ABOVE_API")"
forbid "server includes the numerics" "$(includes server 'tests/|\.\./|solvers/' | grep -v 'solvers/base/')"

for library in "$1/libcourant-solvers.a" "$1/libcourant-api.a"; do
    [ -f "$library" ] || forbid "not built" "$library"
    forbid "prints, exits or runs a program" "$(nm -Au "$library" | grep -E \
        ' (__)?(v?[fd]?printf|f?puts|f?putc|putchar|fwrite|perror|stdout|stderr|_?exit|_Exit|abort|system|popen)(_chk)?$')"
    forbid "has mutable globals" "$(nm -A --format=sysv "$library" | grep -E '\|\.t?(data|bss)' | grep -v '\.rel\.ro')"
done

exit $status
