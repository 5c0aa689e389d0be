#include "storage/store/seal.h"

#include <gtest/gtest.h>

#include <filesystem>
#include <memory>

#include "tests/support/scratch.h"

namespace waymark::storage {
namespace {

// A write fails just when a compaction has put its record in the manifest, but not yet synced it.
// The next open will find that record, and needs its table.
TEST(Seal, ATableStaysIfARecordThatSeemedToFailMayNameIt) {
  const test::Scratch scratch;
  SealingFileSystem files(rocksdb::FileSystem::Default(), scratch.path(), {});
  const auto create = [&](const char* name) {
    std::unique_ptr<rocksdb::FSWritableFile> file;
    EXPECT_TRUE(files.NewWritableFile(scratch / name, {}, &file, nullptr).ok());
    return file;
  };
  const auto manifest = create("MANIFEST-000001");
  create("000002.sst");
  ASSERT_TRUE(manifest->Append("a record", {}, nullptr).ok());
  create("000003.sst");
  files.freeze();
  EXPECT_FALSE(manifest->Sync({}, nullptr).ok());
  files.remove_unrecorded_tables();
  EXPECT_TRUE(exists(scratch / "000002.sst"));
  EXPECT_FALSE(exists(scratch / "000003.sst"));
}

}  // namespace
}  // namespace waymark::storage
