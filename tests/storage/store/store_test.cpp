#include "storage/store/store.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdlib>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "storage/store/codec.h"
#include "storage/store/files.h"
#include "tests/storage/store/contents.h"
#include "tests/support/fault.h"
#include "tests/support/scratch.h"

namespace waymark::storage {
namespace {

namespace fs = std::filesystem;
using test::fault_of;

class StoreTest : public testing::Test {
 protected:
  std::string read(const View& view, std::string_view key) {
    const auto load = [&] {
      ++loads_;
      return std::make_shared<const TextPage>(view.get(Family::blocks, key).value_or("none"));
    };
    return view.page<TextPage>(Family::blocks, key, load)->text;
  }

  static std::optional<Fault> open_fault(const fs::path& folder, Access access) {
    return fault_of([&] { Store(folder, {access}); });
  }

  test::Scratch scratch_;
  fs::path folder_ = scratch_ / "db";
  std::optional<Store> store_{std::in_place, folder_, StoreOptions{Access::create}};
  int loads_ = 0;
};

TEST_F(StoreTest, ATransactionReadsItsOwnChangesAndNobodyElseDoes) {
  commit(*store_, Family::blocks, {{"a", "0"}, {"k1", "1"}, {"k3", "3"}, {"k5", "5"}, {"l", "6"}});
  {
    const auto transaction = store_->begin();
    for (const char* key : {"k0", "k3", "k4", "k9", "m"})
      transaction->put(Family::blocks, key, "new");
    transaction->erase(Family::blocks, "k1");
    transaction->invalidate(Family::blocks, "k5");
    EXPECT_EQ(contents(*transaction, Family::blocks, "k"),
              (Contents{{"k0", "new"}, {"k3", "new"}, {"k4", "new"}, {"k5", "5"}, {"k9", "new"}}));
    EXPECT_EQ(read(*transaction, "k1"), "none");
    EXPECT_EQ(read(*transaction, "k3"), "new");
    EXPECT_EQ(read(*transaction, "k3"), "new");
    EXPECT_EQ(loads_, 2);
    EXPECT_EQ(read(*store_->snapshot(), "k3"), "3");
    transaction->put(Family::blocks, "k3", "newer");
    EXPECT_EQ(read(*transaction, "k3"), "newer");
    std::ofstream(transaction->scratch() / "spill") << "pairs";
  }
  EXPECT_EQ(read(*store_->snapshot(), "k1"), "1");
  EXPECT_EQ(read(*store_->snapshot(), "k3"), "3");
  EXPECT_FALSE(fs::exists(folder_ / "scratch"));
}

TEST_F(StoreTest, AReaderOfAnOldStateNeitherSeesNorSpoilsTheNewOne) {
  commit(*store_, Family::blocks, {{"changed", "old"}, {"same", "always"}});
  const auto before = store_->snapshot();
  commit(*store_, Family::blocks, {{"changed", "new"}});
  for (int round = 0; round < 2; ++round) {
    EXPECT_EQ(read(*before, "changed"), "old");
    EXPECT_EQ(read(*store_->snapshot(), "changed"), "new");
    EXPECT_EQ(read(*before, "same"), "always");
    EXPECT_EQ(read(*store_->snapshot(), "same"), "always");
    EXPECT_EQ(loads_, 3);
  }
}

TEST_F(StoreTest, AKeptPageIsCachedFromTheCommitOn) {
  const auto transaction = store_->begin();
  transaction->put(Family::blocks, "key", "value");
  transaction->keep(Family::blocks, "key", std::make_shared<const TextPage>("value"));
  EXPECT_EQ(store_->snapshot()->cached(Family::blocks, "key"), nullptr);
  transaction->commit(false);
  EXPECT_EQ(read(*store_->snapshot(), "key"), "value");
  EXPECT_EQ(loads_, 0);
}

TEST_F(StoreTest, ALaterChangeDropsAKeptPage) {
  const auto transaction = store_->begin();
  transaction->put(Family::blocks, "key", "value");
  transaction->keep(Family::blocks, "key", std::make_shared<const TextPage>("value"));
  transaction->append(Family::blocks, "key", "s");
  EXPECT_EQ(read(*transaction, "key"), "values");
  transaction->commit(false);
  EXPECT_EQ(read(*store_->snapshot(), "key"), "values");
}

TEST_F(StoreTest, ReplacingAFamilyDropsItsValuesPagesAndFiles) {
  replace(*store_, Family::blocks, {{"big", std::string(1 << 20, 'x')}, {"both", "old"}});
  commit(*store_, Family::blocks, {{"\xff\xff", "logged"}});
  commit(*store_, Family::names, {{"other", "family"}});
  auto before = store_->snapshot();
  EXPECT_EQ(read(*before, "both"), "old");
  replace(*store_, Family::blocks, {{"both", "new"}});
  EXPECT_EQ(contents(*before, Family::blocks).size(), 3);
  EXPECT_EQ(read(*before, "both"), "old");
  EXPECT_EQ(read(*store_->snapshot(), "both"), "new");
  EXPECT_EQ(contents(*store_->snapshot(), Family::blocks), (Contents{{"both", "new"}}));

  before.reset();
  replace(*store_, Family::blocks, {});
  EXPECT_EQ(contents(*store_->snapshot(), Family::blocks), Contents());
  EXPECT_EQ(store_->snapshot()->get(Family::names, "other"), "family");
  store_.reset();
  EXPECT_LT(Store(folder_, {Access::read}).bytes(), 100'000);
}

TEST_F(StoreTest, ALargeTransactionBypassesTheLog) {
  commit(*store_, Family::names, {{"gone", "1"}, {"stays", "2"}});
  const std::string large(9 << 20, 'x');
  const auto transaction = store_->begin();
  transaction->put(Family::edges, "large", large);
  transaction->erase(Family::names, "gone");
  transaction->commit(false);
  EXPECT_TRUE(store_->snapshot()->get(Family::edges, "large") == large);
  EXPECT_EQ(contents(*store_->snapshot(), Family::names), (Contents{{"stays", "2"}}));
  const Stillness stillness(*store_);
  for (const auto& entry : fs::directory_iterator(folder_))
    EXPECT_TRUE(entry.path().extension() != ".log" || entry.file_size() == 0);
}

TEST_F(StoreTest, ShortLivedWritersDoNotPileUpFiles) {
  for (int i = 0; i < 20; ++i) {
    store_.reset();
    store_.emplace(folder_, StoreOptions{});
    commit(*store_, Family::edges, {{"key", std::to_string(i)}});
  }
  store_.reset();
  EXPECT_LT(files_in(folder_).size(), 18);
}

TEST_F(StoreTest, ClosingFreesWhatWritesHaveMadeObsolete) {
  for (const char letter : {'a', 'b', 'c'}) {
    commit(*store_, Family::blocks, {{"key", std::string(2 << 20, letter)}});
    store_.reset();
    store_.emplace(folder_, StoreOptions{});
  }
  EXPECT_LT(store_->bytes(), 3 << 20);
  EXPECT_TRUE(store_->snapshot()->get(Family::blocks, "key") == std::string(2 << 20, 'c'));
}

TEST_F(StoreTest, AMissingTableIsNamed) {
  commit(*store_, Family::blocks, {{"key", "value"}});
  store_.reset();
  fs::path table;
  for (const fs::path& file : fs::directory_iterator(folder_)) {
    if (file.extension() == ".sst") table = file;
  }
  fs::remove(table);
  try {
    const Store store(folder_, {Access::read});
    FAIL() << "it opened";
  } catch (const Failure& failure) {
    EXPECT_NE(std::string(failure.what()).find(table.filename().string() + " is missing"),
              std::string::npos)
        << failure.what();
  }
}

TEST_F(StoreTest, ThereIsOneWriterBesideAnyNumberOfReaders) {
  const fs::path link = scratch_ / "link";
  fs::create_directory_symlink(folder_, link);
  auto snapshot = store_->snapshot();
  store_.reset();
  for (const Access access : {Access::write, Access::create}) {
    EXPECT_EQ(open_fault(folder_, access), Fault::locked);
    EXPECT_EQ(open_fault(link, access), Fault::locked);
  }
  Store reader(link, {Access::read});
  snapshot.reset();
  EXPECT_EQ(open_fault(folder_, Access::read), std::nullopt);
  EXPECT_EQ(open_fault(folder_, Access::write), std::nullopt);
  EXPECT_EQ(fault_of([&] { reader.begin(); }), Fault::read_only);
}

TEST_F(StoreTest, AReaderKeepsItsStateUntilItRefreshes) {
  replace(*store_, Family::blocks, {{"key", "old"}});
  Store reader(folder_, {Access::read});
  EXPECT_FALSE(reader.refresh());
  replace(*store_, Family::blocks, {{"key", "new"}});
  store_.reset();  // the old table is gone now, and the reader has not read it yet
  const auto before = reader.snapshot();
  EXPECT_EQ(read(*before, "key"), "old");
  EXPECT_TRUE(reader.refresh());
  EXPECT_EQ(read(*reader.snapshot(), "key"), "new");
  EXPECT_EQ(contents(*before, Family::blocks), (Contents{{"key", "old"}}));

  store_.emplace(folder_, StoreOptions{});
  EXPECT_FALSE(reader.refresh());
  commit(*store_, Family::blocks, {{"key", "logged"}});
  EXPECT_TRUE(reader.refresh());
  EXPECT_EQ(read(*reader.snapshot(), "key"), "logged");
  EXPECT_FALSE(store_->refresh());
}

TEST_F(StoreTest, OthersCommitWhileATransactionHasSteppedAside) {
  for (const std::size_t size : {10, 2 << 20}) {
    const auto slow = store_->begin();
    slow->step_aside();
    slow->put(Family::postings, "slow", std::string(size, 'x'));
    slow->replace(Family::blocks).put("key", std::to_string(size));
    commit(*store_, Family::edges, {{"quick", std::to_string(size)}});
    EXPECT_NE(slow->get(Family::edges, "quick"), std::to_string(size));
    EXPECT_EQ(fault_of([&] { slow->commit(false); }), Fault::internal);
    slow->step_in({});
    slow->put(Family::meta, "seen", slow->get(Family::edges, "quick").value());
    slow->commit(false);
    const Store reader(folder_, {Access::read});
    for (const auto& view : {store_->snapshot(), reader.snapshot()}) {
      EXPECT_EQ(view->get(Family::postings, "slow").value().size(), size);
      for (const auto& [family, key] :
           {std::pair(Family::blocks, "key"), {Family::edges, "quick"}, {Family::meta, "seen"}})
        EXPECT_EQ(view->get(family, key), std::to_string(size));
    }
  }
}

TEST_F(StoreTest, WritersThatWriteNothingLeaveNoLogs) {
  for (int i = 0; i < 5; ++i) {
    store_.reset();
    store_.emplace(folder_, StoreOptions{});
  }
  store_.reset();
  EXPECT_LE(std::ranges::count_if(files_in(folder_),
                                  [](const auto& file) { return file.first.ends_with(".log"); }),
            1);
}

TEST_F(StoreTest, ASmallWriteAfterALargeOneLeavesItsTablesAlone) {
  Contents large;
  for (int i = 0; i < 2000; ++i) large[std::to_string(i)] = std::string(4000, 'x');
  replace(*store_, Family::edges, large);
  store_.reset();
  const Contents before = files_in(folder_);
  for (const char* key : {"0", "999"}) {
    store_.emplace(folder_, StoreOptions{});
    commit(*store_, Family::edges, {{key, "small"}, {"5", "small"}});
    std::this_thread::sleep_for(std::chrono::milliseconds(200));  // for a compaction to end
    store_.reset();
  }
  std::size_t written = 0;
  for (const auto& [name, bytes] : files_in(folder_))
    written += before.contains(name) ? 0 : bytes.size();
  EXPECT_LT(written, 100'000);
}

TEST_F(StoreTest, ABackupThatIsNotApprovedNeverBecomesADatabase) {
  commit(*store_, Family::names, {{"key", "value"}});
  const fs::path target = scratch_ / "copy";
  const auto refuse = [&](const View& copy) {
    EXPECT_EQ(copy.get(Family::names, "key"), "value");
    EXPECT_EQ(open_fault(target, Access::read), Fault::not_found);
    throw_damaged("refused");
  };
  EXPECT_EQ(fault_of([&] { store_->backup(target, refuse); }), Fault::damaged);
  EXPECT_FALSE(fs::exists(target));
}

// As FAT and many network file systems do.
class WithoutHardLinks final : public rocksdb::FileSystemWrapper {
 public:
  WithoutHardLinks() : FileSystemWrapper(rocksdb::FileSystem::Default()) {}
  const char* Name() const override { return "WithoutHardLinks"; }
  rocksdb::IOStatus LinkFile(const std::string&, const std::string&, const rocksdb::IOOptions&,
                             rocksdb::IODebugContext*) override {
    return rocksdb::IOStatus::IOError("Operation not permitted");
  }
};

TEST_F(StoreTest, NothingNeedsHardLinks) {
  store_.reset();
  store_.emplace(folder_, StoreOptions{.files = std::make_shared<WithoutHardLinks>()});
  replace(*store_, Family::blocks, {{"key", "value"}});
  store_->backup(scratch_ / "copy");
  EXPECT_EQ(Store(scratch_ / "copy", {}).snapshot()->get(Family::blocks, "key"), "value");
}

// It has no room for a file of 3 MiB.
class NearlyFullDisk final : public rocksdb::FileSystemWrapper {
 public:
  NearlyFullDisk() : FileSystemWrapper(rocksdb::FileSystem::Default()) {}
  const char* Name() const override { return "NearlyFullDisk"; }
  rocksdb::IOStatus NewWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                                    std::unique_ptr<rocksdb::FSWritableFile>* file,
                                    rocksdb::IODebugContext* debug) override {
    rocksdb::IOStatus status = target()->NewWritableFile(path, options, file, debug);
    if (status.ok()) *file = std::make_unique<File>(std::move(*file), refusals);
    return status;
  }

  std::atomic<int> refusals = 0;

 private:
  struct File final : rocksdb::FSWritableFileOwnerWrapper {
    File(std::unique_ptr<FSWritableFile> file, std::atomic<int>& count)
        : FSWritableFileOwnerWrapper(std::move(file)), refusals(count) {}
    using FSWritableFileOwnerWrapper::Append;
    rocksdb::IOStatus Append(const rocksdb::Slice& bytes, const rocksdb::IOOptions& options,
                             rocksdb::IODebugContext* debug) override {
      size += bytes.size();
      if (size < (3 << 20)) return target()->Append(bytes, options, debug);
      ++refusals;
      return rocksdb::IOStatus::NoSpace();
    }

    std::atomic<int>& refusals;
    std::size_t size = 0;
  };
};

TEST_F(StoreTest, ACompactionThatFillsTheDiskLeavesNoFileBehind) {
  store_.reset();
  const auto disk = std::make_shared<NearlyFullDisk>();
  for (const char* suffix : {"a", "b"}) {
    Contents values;
    for (int i = 0; i < 500; ++i) values[std::to_string(i) + suffix] = std::string(4000, 'x');
    store_.emplace(folder_, StoreOptions{.files = disk});
    commit(*store_, Family::edges, values);
    store_.reset();
  }
  EXPECT_GT(disk->refusals, 0);
  const Store reader(folder_, {Access::read});
  EXPECT_LT(reader.bytes(), 4'300'000);
  EXPECT_EQ(contents(*reader.snapshot(), Family::edges).size(), 1000);
}

TEST_F(StoreTest, AReaderWritesNothingEvenAfterAnUncleanStop) {
  const Stillness stillness(*store_);
  commit(*store_, Family::names, {{"only in", "the log"}});
  const fs::path copy = scratch_ / "copy";
  fs::copy(folder_, copy);
  fs::permissions(copy, fs::perms::owner_read | fs::perms::owner_exec);
  const Contents files = files_in(copy);
  const auto time = fs::last_write_time(copy);
  {
    const Store reader(copy, {Access::read});
    EXPECT_EQ(reader.snapshot()->get(Family::names, "only in"), "the log");
    reader.verify_checksums();
    reader.backup(scratch_ / "backup");
  }
  EXPECT_EQ(files_in(copy), files);
  EXPECT_EQ(fs::last_write_time(copy), time);
  EXPECT_EQ(Store(scratch_ / "backup", {}).snapshot()->get(Family::names, "only in"), "the log");
  fs::permissions(copy, fs::perms::owner_all);
}

TEST_F(StoreTest, WhatIsNoDatabaseIsRefusedAndLeftAlone) {
  fs::create_directory(scratch_ / "empty");
  fs::create_directory(scratch_ / "foreign");
  const fs::path file = scratch_.write("foreign/CURRENT", "affairs");
  for (const Access access : {Access::read, Access::write}) {
    EXPECT_EQ(open_fault(scratch_ / "missing", access), Fault::not_found);
    EXPECT_EQ(open_fault(scratch_ / "empty", access), Fault::not_found);
  }
  for (const Access access : {Access::read, Access::write, Access::create}) {
    EXPECT_EQ(open_fault(scratch_ / "foreign", access), Fault::not_a_database);
    EXPECT_EQ(open_fault(file, access), Fault::not_a_database);
  }
  for (const fs::path& target :
       {scratch_ / "foreign", file, folder_, folder_ / "scratch", scratch_ / "empty/../db/a/b"})
    EXPECT_EQ(fault_of([&] { store_->backup(target); }), Fault::invalid_argument);
  EXPECT_FALSE(fs::exists(scratch_ / "missing"));
  EXPECT_TRUE(fs::is_empty(scratch_ / "empty"));
  EXPECT_EQ(files_in(scratch_ / "foreign"), (Contents{{"CURRENT", "affairs"}}));
}

TEST_F(StoreTest, ANewerFormatIsRefusedByName) {
  store_.reset();
  ASSERT_TRUE(write_note(*rocksdb::FileSystem::Default(), folder_ / "WAYMARK",
                         "Waymark database, format 12\n")
                  .ok());
  try {
    const Store store(folder_, {Access::create});
    FAIL() << "it opened";
  } catch (const Failure& failure) {
    EXPECT_EQ(failure.fault(), Fault::newer_format);
    EXPECT_NE(std::string(failure.what()).find("format version 12"), std::string::npos);
  }
}

TEST(StoreDeathTest, AStoreInAStaticOlderThanRocksDbLetsTheProcessExit) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");  // a new process, in which nothing was opened yet
  const auto write_and_exit = [] {
    static const test::Scratch scratch;
    static std::optional<Store> store;
    store.emplace(scratch / "db", StoreOptions{Access::create});
    commit(*store, Family::names, {{"key", "value"}});
    std::exit(0);
  };
  EXPECT_EXIT(write_and_exit(), testing::ExitedWithCode(0), "");
}

}  // namespace
}  // namespace waymark::storage
