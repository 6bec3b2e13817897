// libFuzzer's entry point or, without libFuzzer, a program that replays the files in a folder.

#include "harness.hpp"

#include <filesystem>
#include <fstream>

#ifdef DQI_FUZZ

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  examine({data, data + size});
  return 0;
}

#else

int main(int argc, char** argv) {
  int replayed = 0;
  for (int k = 1; k < argc; ++k) {
    for (const auto& entry : std::filesystem::directory_iterator(argv[k])) {
      std::ostringstream bytes;
      bytes << std::ifstream(entry.path(), std::ios::binary).rdbuf();
      examine(bytes.str());
      ++replayed;
    }
  }
  return replayed > 0 ? 0 : 1;
}

#endif
