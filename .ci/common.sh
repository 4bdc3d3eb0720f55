# What the scripts in this folder share. They source it.
set -euo pipefail
cd "$(dirname "$0")/.."
export CARGO_INCREMENTAL=0

# Installs those of these Debian or Ubuntu packages that are missing.
need() {
    dpkg -s "$@" >/dev/null 2>&1 && return
    local as_root
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    $as_root apt-get update -qq
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# Waits up to two minutes for a command to succeed.
eventually() {
    for _ in $(seq 240); do
        "$@" && return
        sleep 0.5
    done
    echo "waited in vain for: $*" >&2
    return 1
}

# Runs a cargo command for another target. Debian's compiler comes with the standard library's source,
# so no target has to be downloaded.
cross() {
    local target=$1 command=$2
    shift 2
    need rustc-web cargo-web rust-web-src
    RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 \
        /usr/bin/cargo "$command" --locked -Zbuild-std --target "$target" --target-dir target/cross "$@"
}
