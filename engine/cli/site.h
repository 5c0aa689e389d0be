#pragma once

#include <filesystem>
#include <vector>

namespace waymark::cli {

// Remembers what a path held, so that a database made there in vain can be taken away.
class Site {
 public:
  explicit Site(const std::filesystem::path& folder);

  // Removes the database if it was not there before and is still empty, and then the folders that
  // were made for it. Whatever someone else has put there since stays.
  void restore() const;

 private:
  std::filesystem::path folder_;
  std::vector<std::filesystem::path> missing_;  // innermost first
  bool was_vacant_ = false;
};

}  // namespace waymark::cli
