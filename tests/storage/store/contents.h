// Plain keys and values, to test the store without the graph.
#pragma once

#include <filesystem>
#include <fstream>
#include <map>
#include <sstream>
#include <string>

#include "storage/store/committed_view.h"
#include "storage/store/files.h"
#include "storage/store/store.h"

namespace waymark::storage {

struct TextPage final : Page {
  explicit TextPage(std::string value) : text(std::move(value)) {}
  std::size_t bytes() const override { return text.size(); }

  std::string text;
};

using Contents = std::map<std::string, std::string>;

inline Contents contents(const View& view, Family family, std::string_view prefix = "") {
  Contents all;
  view.scan(family, prefix, [&](std::string_view key, std::string_view value) {
    return all.emplace(key, value).second;
  });
  return all;
}

inline void commit(Store& store, Family family, const Contents& values) {
  const auto transaction = store.begin();
  for (const auto& [key, value] : values) transaction->put(family, key, value);
  transaction->commit(true);
}

inline void replace(Store& store, Family family, const Contents& values) {
  const auto transaction = store.begin();
  FamilyWriter& writer = transaction->replace(family);
  for (const auto& [key, value] : values) writer.put(key, value);
  transaction->commit(true);
}

// Holds off compactions, so that the files of an open store can be copied as a kill would leave
// them.
class Stillness {
 public:
  explicit Stillness(const Store& store)
      : db_(static_cast<const CommittedView&>(*store.snapshot()).backend()->db()) {
    require_ok(db_.PauseBackgroundWork(), "pause");
  }
  ~Stillness() { db_.ContinueBackgroundWork().PermitUncheckedError(); }

 private:
  rocksdb::DB& db_;
};

// The bytes of each file in a folder.
inline Contents files_in(const std::filesystem::path& folder) {
  Contents files;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    std::ostringstream bytes;
    bytes << std::ifstream(entry.path(), std::ios::binary).rdbuf();
    files[entry.path().filename()] = bytes.str();
  }
  return files;
}

}  // namespace waymark::storage
