# shellcheck shell=bash
# The Debian packages that each task needs, and their installation.

declare -A packages=(
    [build]="build-essential meson ninja-build pkg-config python3 libglib2.0-dev libyaml-dev
             libexpat1-dev libdeflate-dev zlib1g-dev libzstd-dev libnetcdf-dev nettle-dev"
    [test]="libgtest-dev python3-pytest python3-pytest-xdist
            python3-numpy python3-yaml python3-jsonschema"
    [lint]="git clang-format clang-tidy shellcheck mypy flake8 eslint node-js-yaml"
    [bench]="python3-numpy libopenblas0-pthread time topp openms-doc netcdf-bin snakemake"
    [fuzz]="clang libclang-rt-14-dev"
    [package]="dpkg-dev"
    [slurm]="snakemake munge slurmctld slurmd slurm-client"
    # Other programs that tests compare with or drive; a test is skipped without its program.
    [peers]="topp openms-common openms-doc libpwiz-tools netcdf-bin chromium snakemake
             time groff-base strace python3-pandas r-bioc-summarizedexperiment"
)

# need TASK...: installs what is missing, or names it where that cannot be done.
need() {
    local task package wanted=() missing=() as_root=()
    for task in "$@"; do
        read -r -d '' -a wanted <<<"${packages[$task]}" || true
        for package in "${wanted[@]}"; do
            if [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then
                missing+=("$package")
            fi
        done
    done
    [[ ${#missing[@]} != 0 ]] || return 0
    if ! command -v apt-get >/dev/null; then
        echo "This is not Debian. Install the equivalents of: ${missing[*]}" >&2
        return 0
    fi
    if [[ $EUID != 0 ]]; then
        if ! command -v sudo >/dev/null; then
            echo "As root, run: apt-get install ${missing[*]}" >&2
            return 1
        fi
        as_root=(sudo)
    fi
    echo "Installing ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq >&2
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# python_with MODULE: the system's Python if it has MODULE, since that is where Debian's modules go.
python_with() {
    if /usr/bin/python3 -c "import $1" 2>/dev/null; then
        echo /usr/bin/python3
    else
        echo python3
    fi
}
