#!/bin/sh
# Solve a case once for each rho, and print a CSV row per run. `capexp sweep` does this and more;
# this script shows how to drive `capexp solve --json` from a shell.
#
# Usage: sweep-rho.sh CASE [OUT [RHO...]]

set -u
case_file=${1:?usage: sweep-rho.sh CASE [OUT [RHO...]]}
out=${2:-sweep-rho}
if [ $# -gt 2 ]; then shift 2; else set -- 100 500 1000 2000; fi

# The summary has one top-level key on each line, indented by two spaces.
field() {
    printf '%s\n' "$summary" | sed -n "s/^  \"$1\": \"\{0,1\}\([^\",]*\).*/\1/p" | sed 's/^null$//'
}

worst=0
echo "rho,status,seconds,iterations,upper_bound,lower_bound,gap"
for rho in "$@"; do
    summary=$(capexp solve "$case_file" --rho "$rho" --out "$out/rho=$rho" --quiet --json)
    code=$?
    [ "$code" -eq 0 ] || worst=$code
    # Exit status 3 means stopped early, with a plan and its bounds all the same.
    if [ "$code" -ne 0 ] && [ "$code" -ne 3 ]; then
        echo "$rho,failed,,,,,"
        continue
    fi
    echo "$rho,$(field status),$(field seconds),$(field iterations),$(field upper_bound),$(field lower_bound),$(field gap)"
    [ "$(field status)" != interrupted ] || break
done
exit "$worst"
