#!/usr/bin/env bash
# usage: run.sh [SECONDS [TARGET...]]
# Fuzzes each parser under ASan and UBSan, starting from the files that the tests generate.
# An input that fails is saved in build-fuzz/findings.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
# shellcheck source=scripts/packages.sh
source "$root/scripts/packages.sh"
folder=$root/build-fuzz
declare -A seeds=(
    [csv]='*.[ct]sv' [featurexml]='*.featureXML' [mgf]='*.mgf' [mzml]='*.mzML' [mzxml]='*.mzXML'
    [netcdf]='*.cdf' [pipeline]='*.yaml' [sheet]='sheet*.csv' [study]='study.coelute'
    [mztab]='*.mzTab' [warps]='warps*.csv'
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
    COELUTE_DATA='' "$(python_with pytest)" -m pytest -q -p no:cacheprovider \
        --basetemp="$folder/generated" "$root/tests/e2e" \
        -k 'spectra_formats or netcdf or openms or csv or mgf or mztab or mistake or saved or studies' || true
fi

export G_SLICE=always-malloc COELUTE_PLUGIN_PATH
COELUTE_PLUGIN_PATH=$(printf '%s:' "$COELUTE_BUILD"/plugins/{readers,filters,aligners,writers})
mkdir -p "$folder/findings"
failed=0
for target in "${targets[@]}"; do
    corpus=$folder/corpus/$target
    mkdir -p "$corpus"
    find "$folder/generated" -type f -iname "${seeds[$target]}" -size -48k \
        -exec cp --backup=numbered -t "$corpus" {} +
    log=$folder/$target.log
    if "$folder/tests/fuzz/fuzz-$target" "$corpus" -max_total_time="$seconds" -max_len=49152 \
        -timeout=10 -artifact_prefix="$folder/findings/$target-" 2>"$log"; then
        echo "$target: $(tail -n 1 "$log")"
    else
        tail -n 40 "$log"
        failed=1
    fi
done
[[ $failed == 0 ]]
