#!/bin/sh
# Runs the given cmocka programs, one on each core, shows the output of those that fail, and counts
# their tests. A program that fails with no test to blame (a leak, no tests at all) is one failure.
set -u

# shellcheck disable=SC2016 # the inner shell expands these
printf '%s\n' "$@" | CMOCKA_MESSAGE_OUTPUT=stdout xargs -P "$(nproc)" -I{} \
    sh -c 'timeout --foreground 600 "$1" >"$1.log" 2>&1; echo "exit status $?" >>"$1.log"' sh {}

passed=0
failed=0
for program in "$@"; do
    log=$program.log
    good=$(grep -ac '^\[       OK \]' "$log")
    bad=$(($(grep -ac '^\[ RUN      \]' "$log") - good))
    if [ "$bad" = 0 ] && { [ "$good" = 0 ] || ! tail -n 1 "$log" | grep -q 'exit status 0$'; }; then
        bad=1
    fi
    if [ "$bad" = 0 ]; then
        printf 'ok    %4d  %s\n' "$good" "$program"
    else
        grep -av '^\[       OK \]' "$log"
        printf 'FAIL  %4d  %s\n' "$bad" "$program"
    fi
    passed=$((passed + good))
    failed=$((failed + bad))
done

echo "$passed passed, $failed failed"
[ "$failed" = 0 ]
