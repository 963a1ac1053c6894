# For the scripts here to source: programs from conda-forge, installed once into the user's cache folder.
cache=${XDG_CACHE_HOME:-$HOME/.cache}/gpu-admm
mkdir -p "$cache"

fail() { echo "$(basename "$0"): $*" >&2; exit 1; }

# Usage: provide NAME PACKAGE...   Sets prefix.
provide() {
  prefix=$cache/$1
  shift
  (
    flock 9
    [ ! -e "$prefix/complete" ] || exit 0
    command -v micromamba >/dev/null || fail "micromamba is needed, to install $*."
    echo "$(basename "$0"): installing $* into $prefix" >&2
    rm -rf "$prefix"
    micromamba create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge "$@" </dev/null >&2
    touch "$prefix/complete"
  ) 9>"$cache/lock"
}
