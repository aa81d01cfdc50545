#!/bin/sh
# Runs the given cmocka programs, shows the output of those that fail, and counts their tests.
# A program that fails with no test to blame (a crash, a leak, no tests at all) counts as one failure.
set -u

log=$(mktemp)
trap 'rm -f "$log"' EXIT
passed=0
failed=0

for program in "$@"; do
    CMOCKA_MESSAGE_OUTPUT=stdout timeout 600 "$program" >"$log" 2>&1
    status=$?
    good=$(grep -c '^\[       OK \]' "$log")
    bad=$(($(grep -c '^\[ RUN      \]' "$log") - good))
    if [ "$bad" = 0 ] && { [ "$status" != 0 ] || [ "$good" = 0 ]; }; then
        bad=1
    fi
    if [ "$bad" = 0 ]; then
        printf 'ok    %4d  %s\n' "$good" "$program"
    else
        grep -v '^\[       OK \]' "$log"
        printf 'FAIL  %4d  %s (exit status %d)\n' "$bad" "$program" "$status"
    fi
    passed=$((passed + good))
    failed=$((failed + bad))
done

echo "$passed passed, $failed failed"
[ "$failed" = 0 ]
