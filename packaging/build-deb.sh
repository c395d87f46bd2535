#!/usr/bin/env bash
# usage: build-deb.sh [FOLDER]
# Builds a Debian package into FOLDER (default: build-deb), and prints its path.
set -euo pipefail
umask 022
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
mkdir -p "${1:-$root/build-deb}"
output=$(realpath "${1:-$root/build-deb}")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
stage=$work/debian/coelute

build() {
    meson setup "$work/build" "$root" --prefix=/usr -Dtests=disabled \
        --libdir="lib/$(dpkg-architecture -qDEB_HOST_MULTIARCH)"
    ninja -C "$work/build"
    meson install -C "$work/build" --no-rebuild --quiet --strip --destdir "$stage"
    gzip -9n "$stage/usr/share/man/man1/coelute.1"
    find "$stage" -name '*.so' -exec chmod 644 {} +
}

# The libraries that the programs and modules link with. The netcdf reader opens its library only
# when it meets such a file, so a probe that does link with it stands in for the reader.
depends() {
    local binaries flags
    read -r -a flags < <(pkg-config --cflags --libs netcdf)
    printf '#include <netcdf.h>\nint main(void) { return !nc_inq_libvers(); }\n' |
        cc -x c - "${flags[@]}" -o "$stage/netcdf-probe"
    mapfile -t binaries < <(find "$stage" -type f \( -name '*.so' -o -path '*/usr/bin/*' \))
    printf 'Source: coelute\n\nPackage: coelute\nArchitecture: any\n' >"$work/debian/control"
    (cd "$work" && dpkg-shlibdeps -O --warnings=0 "$stage/netcdf-probe" "${binaries[@]}") |
        sed -n 's/^shlibs:Depends=//p'
    rm "$stage/netcdf-probe"
}

build >&2
mkdir "$stage/DEBIAN"
declare -A fields=([maintainer]=${DEB_MAINTAINER:-The coelute project})
fields[version]=$(sed -n 's/^Version: //p' "$work/build/packaging/coelute.pc")
fields[architecture]=$(dpkg --print-architecture)
fields[depends]=$(set -e && depends)
fields[size]=$(du -sk --apparent-size "$stage/usr" | cut -f1)
control=$(<"$root/packaging/control.in")
for field in "${!fields[@]}"; do
    control=${control//"@$field@"/"${fields[$field]}"}
done
printf '%s\n' "$control" >"$stage/DEBIAN/control"
(cd "$stage" && find usr -type f -print0 | sort -z | xargs -0 md5sum >DEBIAN/md5sums)

package=$output/coelute_${fields[version]}_${fields[architecture]}.deb
dpkg-deb --root-owner-group --build "$stage" "$package" >&2
echo "$package"
