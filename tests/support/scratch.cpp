#include "tests/support/scratch.h"

#include <cstdlib>
#include <fstream>
#include <stdexcept>
#include <string>

namespace waymark::test {

Scratch::Scratch() {
  std::string pattern = std::filesystem::temp_directory_path() / "waymark-test-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot create " + pattern);
  path_ = pattern;
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::filesystem::path Scratch::write(std::string_view name, std::string_view bytes) const {
  std::filesystem::path file = path_ / name;
  std::ofstream(file, std::ios::binary) << bytes;
  return file;
}

}  // namespace waymark::test
