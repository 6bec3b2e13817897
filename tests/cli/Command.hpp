#pragma once

#include "support.hpp"

#include <sys/wait.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace dqi::testing {

struct Outcome {
  int status;
  std::string out;
  std::string err;

  /// The rows below the header. A cell that is no number becomes 0.
  MatrixXd table() const {
    BOOST_TEST_REQUIRE(status == 0, err);
    std::istringstream lines(out);
    std::string line;
    std::getline(lines, line);
    MatrixXd cells(std::count(out.begin(), out.end(), '\n') - 1,
                   std::count(line.begin(), line.end(), ',') + 1);
    for (Index i = 0; i < cells.rows(); ++i) {
      for (Index j = 0; j < cells.cols(); ++j) {
        std::getline(lines, line, j + 1 < cells.cols() ? ',' : '\n');
        cells(i, j) = std::strtod(line.c_str(), nullptr);
      }
    }
    return cells;
  }

  double number() const {
    BOOST_TEST_REQUIRE(status == 0, err);
    return std::stod(out);
  }
};

inline bool contains(const std::string& text, const std::string& words) {
  return text.find(words) != std::string::npos;
}

/// Runs the command in a folder of its own.
class Command {
 public:
  Command() : folder_(std::filesystem::temp_directory_path() / "dqi-test-XXXXXX") {
    BOOST_TEST_REQUIRE(mkdtemp(folder_.data()) != nullptr);
  }
  Command(const Command&) = delete;
  Command& operator=(const Command&) = delete;
  ~Command() { std::filesystem::remove_all(folder_); }

  void write(const std::string& name, const std::string& text) const {
    std::ofstream(folder_ + "/" + name, std::ios::binary) << text;
  }

  std::string read(const std::string& name) const {
    std::ostringstream text;
    text << std::ifstream(folder_ + "/" + name).rdbuf();
    return text.str();
  }

  /// A shell script in which `dqi` is the command under test.
  Outcome shell(const std::string& script) const {
    write("script", "PATH='" DQI_COMMAND_DIR "':$PATH\n" + script + "\n");
    const int status =
        // NOLINTNEXTLINE(bugprone-command-processor): the tests are shell scripts
        std::system(("cd '" + folder_ + "' && bash script >out 2>err </dev/null").c_str());
    return {WEXITSTATUS(status), read("out"), read("err")};
  }

  Outcome dqi(const std::string& arguments) const { return shell("dqi " + arguments); }

  void refused(const std::string& arguments, const std::string& words, int status = 2) const {
    const Outcome outcome = dqi(arguments);
    BOOST_TEST_INFO_SCOPE("dqi " << arguments << "\nsaid " << outcome.err);
    BOOST_TEST(outcome.status == status);
    BOOST_TEST(contains(outcome.err, words), "it should say: " << words);
    BOOST_TEST(outcome.out.empty());
  }

 private:
  std::string folder_;
};

}  // namespace dqi::testing
