#!/bin/sh
# Prints a C table of the given files:  embed.sh TABLE FILE...
set -eu

echo '#include "api/examples.h"'
echo "const EmbeddedFile $1[] = {"
shift
for file in "$@"; do
    name=${file##*/}
    echo "{\"${name%.json}\", (const unsigned char[]){"
    od -An -v -tu1 "$file" | sed 's/[0-9][0-9]*/&,/g'
    echo '0}},'
done
echo '{0}};'
