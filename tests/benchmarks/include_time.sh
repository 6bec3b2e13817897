#!/usr/bin/env bash
# How long a file takes to compile that only includes dqi, beside one that only includes Eigen.
set -euo pipefail
cd "$(dirname "$0")/../.."

# The least of five tries, in milliseconds.
milliseconds() {
  for _ in 1 2 3 4 5; do
    start=$(date +%s%N)
    echo "#include <$1>" | "${CXX:-c++}" -std=c++17 -O2 -Ioperators/include -Iassembly/include \
      -Isolvers/include -isystem /usr/include/eigen3 -x c++ -c - -o /dev/null
    echo $((($(date +%s%N) - start) / 1000000))
  done | sort -n | awk 'NR == 1'
}

awk -v ours="$(milliseconds dqi/dqi.hpp)" -v theirs="$(milliseconds Eigen/Sparse)" 'BEGIN {
  printf "\nCompiling <dqi/dqi.hpp> takes %d ms, %.2f times <Eigen/Sparse> (target: at most 1.6)\n", ours, ours / theirs
}'
