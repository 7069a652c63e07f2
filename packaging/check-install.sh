#!/usr/bin/env bash
# Builds the sdist and the wheel of the last commit, and installs from the wheel, the sdist and a
# git URL, each into a new environment outside the checkout. There it runs every method, linprog
# and `penaltysolve netlib run`.
#
#     packaging/check-install.sh [NETLIB_FOLDER [MODEL...]]
#
# The models default to all of those in netlib_data/. SOURCES="wheel git" picks the installs.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
models=$(cd "${1:-$root/netlib_data}" && pwd)
python=${PYTHON:-python3}
if ! compgen -G "$models/*.mps*" >/dev/null; then
    echo "$models has no models; \`make netlib\` fetches them" >&2
    exit 2
fi

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
# Nothing may be found in the checkout, and pip may not reuse a wheel that it built before.
unset PYTHONPATH
export PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_NO_CACHE_DIR=1

git clone --quiet "$root" source
"$python" -m venv tools
tools/bin/pip install --quiet build
SECONDS=0
tools/bin/python -m build --outdir dist source >build.log 2>&1 || { cat build.log >&2; exit 1; }
echo "== built in $SECONDS s:" dist/*

for source in ${SOURCES:-wheel sdist git}; do
    case $source in
        wheel) target=$(echo dist/*.whl) ;;
        sdist) target=$(echo dist/*.tar.gz) ;;
        git) target="git+file://$scratch/source" ;;
        *) echo "SOURCES may hold wheel, sdist and git, not $source" >&2; exit 2 ;;
    esac
    "$python" -m venv "$source"
    SECONDS=0
    "$source/bin/pip" install --quiet "$target"
    echo "== installed from the $source in $SECONDS s"
    (
        PATH=$scratch/$source/bin:$PATH
        python source/packaging/try_installed.py
        python -c 'import penaltysolve; assert penaltysolve.linprog([-1], [[2]], [6]).success'
        penaltysolve netlib run --dir "$models" "${@:2}" | tail -n 3
    )
done
echo "== every install works"
