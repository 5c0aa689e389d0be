// Flips, cuts and deletes every file of a database. Each gives the right answer or says "damaged".
#include <gtest/gtest.h>

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "storage/store/log_scan.h"
#include "storage/store/store.h"
#include "tests/storage/store/contents.h"
#include "tests/support/fault.h"
#include "tests/support/scratch.h"

namespace waymark::storage {
namespace {

namespace fs = std::filesystem;
using State = std::vector<Contents>;

State state_of(const Store& store) {
  State state;
  for (const Family family : kFamilies) state.push_back(contents(*store.snapshot(), family));
  return state;
}

class DamageTest : public testing::TestWithParam<bool> {
 protected:
  // Leaves commits in adopted tables, and in flushed tables or, if the stop is unclean, in the log.
  DamageTest() {
    std::optional<Store> store(std::in_place, scratch_ / "whole", StoreOptions{Access::create});
    const auto note_state = [&] {
      states_.push_back(state_of(*store));
      log_ends_.push_back(log_size());
    };
    note_state();
    commit(*store, Family::names, {{"ann", "1"}, {"bob", "2"}});
    note_state();
    replace(*store, Family::blocks, {{"block", "pairs"}});
    auto stillness = std::make_unique<Stillness>(*store);
    for (const std::size_t size : {10, 70'000, 20, 30}) {
      note_state();
      commit(*store, Family::edges, {{std::to_string(size), std::string(size, 'e')}});
    }
    states_.push_back(state_of(*store));
    if (is_clean()) {
      stillness.reset();
      store.reset();
    }
    files_ = files_in(scratch_ / "whole");
    fs::create_directory(scratch_ / "db");
    for (const auto& [name, bytes] : files_) {
      put_file(name, bytes);
      if (is_log(name)) newest_log_ = name;
    }
  }

  static bool is_clean() { return GetParam(); }
  static bool is_log(const std::string& name) { return name.ends_with(".log"); }

  std::size_t log_size() const {
    std::size_t size = 0;
    for (const auto& entry : fs::directory_iterator(scratch_ / "whole"))
      if (is_log(entry.path())) size = std::max(size, entry.file_size());
    return size;
  }

  void put_file(const std::string& name, const std::string& bytes) const {
    fs::remove(scratch_ / "db" / name);
    scratch_.write("db/" + name, bytes);
  }

  // Nothing if the store reports damage.
  std::optional<State> read(Access access = Access::read) const {
    State state;
    const auto fault = test::fault_of([&] { state = state_of(Store(scratch_ / "db", {access})); });
    EXPECT_EQ(fault.value_or(Fault::damaged), Fault::damaged);
    return fault ? std::nullopt : std::optional(state);
  }

  // Every offset near either end of a file or of a log's block, and a sample of the rest.
  static std::vector<std::size_t> offsets(std::size_t size) {
    std::vector<std::size_t> chosen;
    for (std::size_t at = 0; at < size; ++at)
      if (at % 32768 < 8 || size - at <= 56 || at % (size / 40 + 1) == 0) chosen.push_back(at);
    return chosen;
  }

  test::Scratch scratch_;
  std::vector<State> states_;
  std::vector<std::size_t> log_ends_;  // of each state but the last
  Contents files_;
  std::string newest_log_;
};

TEST_P(DamageTest, FlippedByte) {
  ASSERT_TRUE(read() == states_.back());
  for (const auto& [name, bytes] : files_) {
    for (const std::size_t at : offsets(bytes.size())) {
      std::string altered = bytes;
      altered[at] = static_cast<char>(altered[at] ^ 1 << at % 8);
      put_file(name, altered);
      const bool in_tail = name == newest_log_ && at >= log_ends_.back();
      const std::optional<State> state = read();
      EXPECT_TRUE(in_tail ? state == states_[states_.size() - 2]
                          : !state || state == states_.back())
          << name << " at " << at;
    }
    put_file(name, bytes);
  }
}

TEST_P(DamageTest, FileCutShort) {
  for (const auto& [name, bytes] : files_) {
    for (const std::size_t size : offsets(bytes.size())) {
      put_file(name, bytes.substr(0, size));
      const std::optional<State> state = read();
      const auto whole_commits = std::ranges::upper_bound(log_ends_, size) - log_ends_.begin() - 1;
      // The generation that the second commit replaced is gone, so the states before it are too.
      const bool is_torn = name == newest_log_ && whole_commits >= 2;
      EXPECT_TRUE(is_torn ? state == states_[whole_commits] : !state || state == states_.back())
          << name << " to " << size;
    }
    put_file(name, bytes);
  }
}

TEST_P(DamageTest, ManifestCutBetweenRecords) {
  const auto& [name, bytes] = *files_.lower_bound("MANIFEST-");
  for (std::size_t size = bytes.size(); size > 0;) {
    size = scan_log(std::string_view(bytes).substr(0, size - 1)).intact_bytes;
    put_file(name, bytes.substr(0, size));
    EXPECT_FALSE(read()) << size;
  }
}

TEST_P(DamageTest, MissingFile) {
  for (const auto& [name, bytes] : files_) {
    fs::remove(scratch_ / "db" / name);
    if (name == "IDENTITY") {
      EXPECT_TRUE(read() == states_.back());
    } else {
      EXPECT_FALSE(read()) << name;
      EXPECT_FALSE(read(Access::create)) << name;
    }
    put_file(name, bytes);
    EXPECT_TRUE(read() == states_.back()) << "a writer made things worse without " << name;
  }
}

TEST_P(DamageTest, VerifyingFindsDamageThatNoReadHasMet) {
  const Store store(scratch_ / "db", {Access::read});
  store.verify_checksums();
  for (const auto& [name, bytes] : files_) {
    if (bytes.empty() || name == "IDENTITY") continue;
    std::fstream file(scratch_ / "db" / name, std::ios::in | std::ios::out | std::ios::binary);
    file.seekp(5).put(static_cast<char>(~bytes[5])).flush();
    EXPECT_EQ(test::fault_of([&] { store.verify_checksums(); }), Fault::damaged) << name;
    file.seekp(5).put(bytes[5]).flush();
  }
}

// A scan meets each table's first block on leaving the table before, which is where RocksDB can
// lose an error. Older values lie beneath those tables, and newer ones above.
TEST(DamagedLevel, NoScanOrBackupTakesTheDamageForTheEnd) {
  const test::Scratch scratch;
  const auto values = [](int step, char letter) {
    Contents some;
    for (int key = 1000; key < 1600; key += step) some[std::to_string(key)].assign(500, letter);
    return some;
  };
  State whole;
  {
    Store store(scratch / "db", {.access = Access::create, .table_bytes = 50'000});
    for (const Family family : {Family::edges, Family::blocks}) {
      replace(store, family, values(1, 'a'));
      commit(store, family, values(7, 'b'));
    }
    whole = state_of(store);
  }
  int reported = 0;
  for (const auto& [name, bytes] : files_in(scratch / "db")) {
    if (!name.ends_with(".sst")) continue;
    for (const std::size_t at : {std::size_t{100}, bytes.size() / 2}) {
      std::string altered = bytes;
      altered[at] ^= 1;
      scratch.write("db/" + name, altered);
      const auto read = test::fault_of(
          [&] { EXPECT_TRUE(state_of(Store(scratch / "db", {Access::read})) == whole); });
      EXPECT_EQ(read.value_or(Fault::damaged), Fault::damaged);
      EXPECT_EQ(
          test::fault_of([&] { Store(scratch / "db", {Access::read}).backup(scratch / "copy"); }),
          read);
      EXPECT_EQ(fs::remove_all(scratch / "copy") == 0, read.has_value());
      reported += read ? 1 : 0;
    }
    scratch.write("db/" + name, bytes);
  }
  EXPECT_GT(reported, 24);
}

INSTANTIATE_TEST_SUITE_P(After, DamageTest, testing::Bool(),
                         [](const auto& stop) { return stop.param ? "CleanStop" : "UncleanStop"; });

}  // namespace
}  // namespace waymark::storage
