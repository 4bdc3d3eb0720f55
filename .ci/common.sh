# What the scripts in this folder share. They source it.
set -euo pipefail
cd "$(dirname "$0")/.."
repository=$PWD
export CARGO_INCREMENTAL=${CARGO_INCREMENTAL:-0}

# Installs those of these Debian or Ubuntu packages that are missing.
need() {
    dpkg -s "$@" >/dev/null 2>&1 && return
    local as_root
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    $as_root apt-get update -qq
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# Waits up to three minutes for a command to succeed.
eventually() {
    local deadline=$((SECONDS + 180))
    while [ $SECONDS -lt $deadline ]; do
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

# Goes into a new folder. When the check ends, that is removed and what it has started is stopped.
enter_scratch() {
    scratch=$(mktemp -d)
    trap leave_scratch EXIT
    cd "$scratch"
}

leave_scratch() {
    [ ! -d "$scratch/wine" ] || wineserver --kill || true
    jobs -p | xargs kill 2>/dev/null || true
    wait
    rm -rf "$scratch"
}

# A display, a software GPU, the libraries that the window loads as it opens, and tools to use and photograph it.
window_packages=(
    xvfb mesa-vulkan-drivers libegl1 libgl1-mesa-dri libxkbcommon-x11-0 libxcursor1 libxi6 xdotool imagemagick
)

start_screen() {
    need "${window_packages[@]}"
    Xvfb -displayfd 1 -screen 0 1400x900x24 -nolisten tcp -noreset >display &
    eventually test -s display
    export DISPLAY=":$(cat display)"
}

# Presses S over the window until it has saved the end of its run, and keeps a picture of the screen.
use_window() {
    shoot() {
        xdotool mousemove 690 410 sleep 0.2 mousemove 700 420 sleep 0.2 key s sleep 1
        test -s oncofront-window-t0.5.png
    }
    eventually shoot
    # A blank window would have a handful.
    [ "$(identify -format %k oncofront-window-t0.5.png)" -gt 1000 ]
    mkdir -p "$repository/target/platforms"
    import -window root "$repository/target/platforms/$1.png"
}
short_run=(conservative --set domain.cells=128 --set time.end=0.5)

start_wine() {
    need gcc-mingw-w64-x86-64 wine wine64
    export WINEPREFIX=$PWD/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree=;mshtml=' LC_ALL=C.UTF-8
    wineboot --init
    # Rust's standard library needs this library, which Wine 8 lacks.
    x86_64-w64-mingw32-gcc -shared "$repository/.ci/random.c" -ladvapi32 \
        -o wine/drive_c/windows/system32/bcryptprimitives.dll
}

# Calls PREFIX_NAME for each name, in a shell of its own: run_each PREFIX NAME...
run_each() {
    local prefix=$1 name
    shift
    for name; do
        declare -F "${prefix}_$name" >/dev/null || { echo "$0: there is no \"$name\"; its first lines list what there is" >&2; exit 2; }
    done
    for name; do
        echo "== $name"
        ("${prefix}_$name")
    done
    echo "Passed: $*"
}
