#include "engine/cli/site.h"

#include <waymark/waymark.h>

namespace waymark::cli {

namespace fs = std::filesystem;

Site::Site(const fs::path& folder) {
  std::error_code error;
  folder_ = fs::weakly_canonical(fs::absolute(folder, error), error);
  for (fs::path at = folder_;
       fs::symlink_status(at, error).type() == fs::file_type::not_found && at.has_relative_path();
       at = at.parent_path())
    missing_.push_back(at);
  was_vacant_ = !missing_.empty() || fs::is_empty(folder_, error);
}

// Nothing here is reported, as the failure that led here is the one that matters.
void Site::restore() const {
  try {
    if (was_vacant_) Database::remove_if_empty(folder_);
  } catch (const Error&) {
    return;
  }
  std::error_code ignored;
  for (const fs::path& folder : missing_) fs::remove(folder, ignored);
}

}  // namespace waymark::cli
