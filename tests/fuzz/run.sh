#!/usr/bin/env bash
# usage: [FUZZ_JOBS=N] run.sh [SECONDS [TARGET...]]
# Fuzzes each parser under ASan and UBSan, starting from the files that the tests generate, with
# N targets at a time. An input that fails is saved in build-fuzz/findings.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
# shellcheck source=scripts/packages.sh
source "$root/scripts/packages.sh"
folder=$root/build-fuzz
declare -A seeds=(
    [anchors]='(table|saved)\.txt' [csv]='.*\.(csv|tsv|txt|arw|xy)' [featurexml]='.*\.featureXML'
    [mgf]='.*\.mgf' [mzml]='.*\.mzML' [mztab]='.*\.mzTab' [mzxml]='.*\.mzXML' [netcdf]='.*\.cdf'
    [pipeline]='.*\.yaml' [sheet]='sheet.*\.csv' [study]='study\.coelute' [warps]='warps.*\.csv'
)
# In bytes. A longer input reaches little other code, but takes the time of many short ones.
declare -A longest=(
    [csv]=256 [featurexml]=8192 [mzml]=8192 [mztab]=4096 [mzxml]=4096 [netcdf]=4096 [pipeline]=2048
    [study]=4096
)
seconds=${1:-180}
targets=("${@:2}")
[[ ${#targets[@]} != 0 ]] || targets=("${!seeds[@]}")

[[ -d $folder ]] || CC=clang meson setup "$folder" "$root" -Dfuzzers=true -Dtests=disabled \
    -Dbuildtype=debugoptimized -Db_sanitize=address,undefined -Db_lundef=false \
    -Dc_args='-fsanitize=fuzzer-no-link -fno-sanitize-recover=all'
ninja -C "$folder" "${targets[@]/#/tests/fuzz/fuzz-}"

if [[ ! -d $folder/generated ]]; then
    # Only the files matter here, not the verdicts.
    tests='spectra_formats or netcdf or openms or csv or mgf or mztab or exports or sheet'
    COELUTE_DATA='' "$(python_with pytest)" -m pytest -q -p no:cacheprovider \
        --basetemp="$folder/generated" "$root/tests/e2e" \
        -k "$tests or tables_are or totals or mistake or saved or studies" || true
fi

export G_SLICE=always-malloc COELUTE_PLUGIN_PATH
COELUTE_PLUGIN_PATH=$(printf '%s:' "$COELUTE_BUILD"/plugins/{readers,filters,aligners,analysers,writers})
# Where memory was allocated is recorded only when a finding is run again, by itself.
export ASAN_OPTIONS=${ASAN_OPTIONS:-malloc_context_size=0:quarantine_size_mb=16}
mkdir -p "$folder/findings"

# Prints the target's inputs for each second of CPU, which other work does not change.
fuzz() {
    local target=$1 corpus=$folder/corpus/$1 log=$folder/$1.log length=${longest[$1]:-1024} cpu
    mkdir -p "$corpus"
    find "$folder/generated" -type f -regextype posix-extended -iregex ".*/${seeds[$target]}" \
        -size "-$((length + 1))c" -exec cp --backup=numbered -t "$corpus" {} +
    local TIMEFORMAT='%U %S'
    if ! cpu=$({ time "$folder/tests/fuzz/fuzz-$target" "$corpus" -max_total_time="$seconds" \
        -max_len="$length" -entropic=0 -reload=0 -timeout=10 -artifact_prefix="$folder/findings/$target-" \
        >"$log" 2>&1; } 2>&1); then
        tail -n 40 "$log"
        return 1
    fi
    awk -v target="$target" -v cpu="$cpu" '/^Done/ { split(cpu, times)
        printf "%s: %d inputs, %d a second of CPU\n", target, $2, $2 / (times[1] + times[2]) }' "$log"
}

failed=0
running=0
for target in "${targets[@]}"; do
    if ((running++ >= ${FUZZ_JOBS:-1})); then
        wait -n || failed=1
        ((running--))
    fi
    fuzz "$target" &
done
while ((running-- > 0)); do
    wait -n || failed=1
done
[[ $failed == 0 ]]
