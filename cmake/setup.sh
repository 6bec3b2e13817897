# Shared by ./run and .ci/: the Debian packages, and how to install, configure and build.

library_packages=(g++ cmake ninja-build libeigen3-dev libspectra-dev libboost-dev libhwy-dev liblapack-dev
  libopenblas-dev libfftw3-dev libmumps-seq-dev)
command_packages=(libcli11-dev libfmt-dev libmuparser-dev)
test_packages=("${library_packages[@]}" "${command_packages[@]}" libboost-test-dev)
benchmark_packages=(libbenchmark-dev libgsl-dev)
peer_packages=(libsundials-dev)
python_packages=(python3-dev python3-venv)
clang_packages=(clang libclang-rt-14-dev libomp-14-dev)
# What PyPI's Gmsh links, though it opens no window.
gmsh_packages=(libglu1-mesa libgl1 libopengl0 libxcursor1 libxft2 libxinerama1 libgomp1)
petsc_packages=(libpetsc-real-dev openmpi-bin pkg-config)

# need PACKAGE...
need() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so make sure you have the likes of: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  echo "Installing: ${missing[*]}" >&2
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "There is no sudo. As root, run: apt-get install ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${missing[@]}" >&2
}

# configure FOLDER BUILD_TYPE [CMAKE OPTION...]
configure() {
  CMAKE_GENERATOR=${CMAKE_GENERATOR:-Ninja} cmake -S . -B "$1" --log-level=WARNING -DCMAKE_BUILD_TYPE="$2" -DBUILD_TESTING=ON "${@:3}" >&2
}

# build FOLDER TARGET...: with a job for each core, but no more than one for each 2 GB of memory.
build() {
  local jobs
  jobs=$(awk -v cores="$(nproc)" '/^MemTotal/ { fit = int($2 / 2e6); print (fit < 1 ? 1 : fit < cores ? fit : cores) }' /proc/meminfo)
  cmake --build "$1" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$jobs}" --target "${@:2}" >&2
}

# python_with PIP_PACKAGE...: enters an environment of the project's own, which has those.
python_with() {
  need "${python_packages[@]}"
  [[ -d build-python/environment ]] || "${PYTHON:-/usr/bin/python3}" -m venv build-python/environment
  source build-python/environment/bin/activate
  pip install --quiet --disable-pip-version-check "$@"
}

# with_package PIP_PACKAGE...: the same, with dqi as the checkout has it.
with_package() {
  need "${library_packages[@]}"
  python_with . "$@"
}

# with_petsc TARGET: installs PETSc, and builds that.
with_petsc() {
  need "${test_packages[@]}" "${petsc_packages[@]}"
  configure build Release
  build build "$1"
}

# on_ranks COUNT PROGRAM [ARGUMENT...]: runs it under Open MPI, on this machine's shared memory.
on_ranks() {
  OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 mpirun -n "$1" --oversubscribe --allow-run-as-root \
    --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo "${@:2}"
}
