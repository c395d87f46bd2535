#!/usr/bin/env bash
# Checks the format of, and lints, the given files or else all of the project's.
set -euo pipefail
# shellcheck source=scripts/packages.sh
source "$(dirname "${BASH_SOURCE[0]}")/packages.sh"
if [[ $# == 0 ]]; then
    cd "$(dirname "${BASH_SOURCE[0]}")/.."
    mapfile -t files < <(git ls-files --cached --others --exclude-standard)
else
    files=("$@")
fi

failed=0
# check PATTERN COMMAND...: runs COMMAND on the files whose paths match.
check() {
    local pattern=$1 file chosen=()
    shift
    for file in "${files[@]}"; do
        if [[ -f $file && $file =~ $pattern ]]; then
            chosen+=("$file")
        fi
    done
    if [[ ${#chosen[@]} != 0 ]] && ! "$@" "${chosen[@]}"; then
        failed=1
    fi
}

# The analyser gives up on a function after so many states. Its own limit doubles the time.
tidy() {
    printf '%s\0' "$@" |
        xargs -0 -n 4 -P "$(nproc)" clang-tidy --quiet -p "$COELUTE_BUILD" \
            --extra-arg={-fno-caret-diagnostics,-Xclang,-analyzer-config,-Xclang,max-nodes=50000}
}

python=$(python_with mypy)
check '\.(c|h|cpp)$' clang-format --dry-run --Werror
check '\.(c|cpp)$' tidy
check '(\.sh|\.bash|(^|/)run)$' shellcheck --external-sources
check '\.js$' env NODE_PATH=/usr/share/nodejs eslint --format unix
check '\.py$' "$python" -m flake8
check '^(scripts|tools|packaging|pipelines|tests/bench)/.*\.py$' "$python" -m mypy --strict
[[ $failed == 0 ]]
