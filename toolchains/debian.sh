# shellcheck shell=bash
# What the scripts know of Debian's packages and architectures. It is sourced at the top of the tree.

fail() {
  echo "${0##*/}: $*" >&2
  exit 1
}

# Prints the packages of the named sections.
packages_of() {
  local section
  for section in "$@"; do sed -n "/^\[$section\]/,/^\$/{/^[a-z]/p}" toolchains/packages.txt; done
}

is_host() { [[ $1 == "$(dpkg --print-architecture)" ]]; }

# toolchains/debian_cross.cmake has the same default.
sysroot_of() { echo "${XDG_CACHE_HOME:-$HOME/.cache}/calibd/sysroot-$1"; }

triplet_of() { dpkg-architecture --host-arch "$1" --query DEB_HOST_MULTIARCH 2>/dev/null; }

# The time that packages are stamped with, in seconds: the last commit's, where there is one.
source_date() { echo "${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}"; }
