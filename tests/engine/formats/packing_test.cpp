#include <archive.h>
#include <archive_entry.h>
#include <gtest/gtest.h>

#include "tests/engine/formats/reading.h"

namespace waymark::test {
namespace {

using Setting = int (*)(archive*);

std::string packed(const std::vector<InputFile>& files, Setting format, Setting filter) {
  std::string bytes(1 << 20, '\0');
  std::size_t used = 0;
  archive* writer = archive_write_new();
  EXPECT_EQ(format(writer), ARCHIVE_OK);
  EXPECT_EQ(filter(writer), ARCHIVE_OK);
  archive_write_set_bytes_in_last_block(writer, 1);
  archive_write_open_memory(writer, bytes.data(), bytes.size(), &used);
  for (const InputFile& file : files) {
    archive_entry* entry = archive_entry_new();
    archive_entry_set_pathname(entry, file.name.c_str());
    archive_entry_set_filetype(entry, AE_IFREG);
    archive_entry_set_size(entry, std::ssize(file.bytes));
    archive_write_header(writer, entry);
    archive_write_data(writer, file.bytes.data(), file.bytes.size());
    archive_entry_free(entry);
  }
  archive_write_free(writer);
  return bytes.substr(0, used);
}

std::string zipped(const std::vector<InputFile>& files) {
  return packed(files, archive_write_set_format_zip, archive_write_add_filter_none);
}

std::vector<std::string> compressions(const std::string& bytes) {
  std::vector<std::string> all{gzipped(bytes)};
  for (const Setting filter :
       {archive_write_add_filter_bzip2, archive_write_add_filter_xz, archive_write_add_filter_zstd})
    all.push_back(packed({{"g", bytes}}, archive_write_set_format_raw, filter));
  return all;
}

std::vector<std::string> packings(const std::string& bytes) {
  std::vector<std::string> all = compressions(bytes);
  all.push_back(zipped({{"g", bytes}}));
  all.push_back(
      packed({{"g", bytes}}, archive_write_set_format_ustar, archive_write_add_filter_xz));
  all.push_back(zipped({{"g.gz", gzipped(bytes)}}));
  return all;
}

TEST(Packing, IsRecognisedAroundAnyFormat) {
  for (const char* text :
       {"<a:s>,<a:p>,<a:o>\n", "@prefix : <a:> . :s :p :o .",
        "<graphml><edge source='&lt;a:s>' label='&lt;a:p>' target='&lt;a:o>'/></graphml>"})
    for (const std::string& bytes : packings(text))
      expect_items("data.bin", bytes, {"<a:s>|<a:p>|<a:o>"});
  for (const std::string& bytes : packings("")) expect_items("-", bytes, {});
}

TEST(Packing, MayBeOfSeveralStreams) {
  const auto second = compressions("b,x,c\n");
  for (std::size_t kind = 0; kind < second.size(); ++kind)
    expect_items("-", compressions("a,x,b\n")[kind] + second[kind], {"a|x|b", "b|x|c"});
}

TEST(Packing, MustBeWhole) {
  std::string rows;
  for (int i = 0; i < 30; ++i)
    rows += "v" + std::to_string(i) + ",x,v" + std::to_string(i * i) + "\n";
  constexpr std::size_t kLongestSignature = 10;
  for (const std::string& bytes : packings(rows))
    for (std::size_t size = kLongestSignature; size < bytes.size(); ++size)
      EXPECT_HOLDS(record({{"g", bytes.substr(0, size)}}, {}).error, "cut short")
          << size << " of " << bytes.size() << " from " << bytes.substr(0, 4);
}

TEST(Packing, ShowsDamage) {
  std::string rows;
  for (int i = 0; i < 30; ++i)
    rows += "v" + std::to_string(i) + ",x,v" + std::to_string(i * i) + "\n";
  const Recording whole = record({{"g", rows}}, {});
  // libarchive writes zstd without a checksum.
  for (const std::string& bytes :
       {compressions(rows)[1], compressions(rows)[2], zipped({{"g", rows}})})
    for (std::size_t at = 10; at < bytes.size(); ++at) {
      std::string damaged = bytes;
      damaged[at] ^= 4;
      const Recording reading = record({{"g", damaged}}, {});
      EXPECT_TRUE(!reading.error.empty() || reading.edges == whole.edges)
          << at << " of " << bytes.substr(0, 4);
    }
}

TEST(Packing, HasALimit) {
  const std::string rows = replaced(std::string(1000, '~'), "~", "a,x,b\n");
  for (const std::string& bytes : packings(rows)) {
    EXPECT_HOLDS(record({{"g", bytes}}, {.unpack_limit = rows.size() - 1}).error, "--unpack-limit");
    expect_items("g", bytes, {"a|x|b"}, {.unpack_limit = 2 * rows.size()});
  }
  EXPECT_HOLDS(read_file("g", gzipped(gzipped(gzipped(gzipped(gzipped(rows)))))).error,
               "times over");
}

TEST(Archives, HaveEachOfTheirGraphFilesRead) {
  const Reading reading = read_file("a.zip", zipped({{"README", "About, this, graph"},
                                                     {"__MACOSX/._e.csv", "\1\2"},
                                                     {"d/nodes.csv", "id,name\n1,Ann\n"},
                                                     {"d/e.csv", "1,knows,2\n"},
                                                     {"d/more.nt", "<a:s> <a:p> <a:o> ."}}));
  EXPECT_EQ(reading.items, (Items{"1|name|Ann", "1|knows|2", "<a:s>|<a:p>|<a:o>"}))
      << reading.error;
  EXPECT_HOLDS(reading.summary, "skipped 2 files");
  EXPECT_HOLDS(read_file("a.zip", zipped({{"e.csv", "a,x,b\nc,x\n"}})).error, "a.zip/e.csv:2: ");
  EXPECT_HOLDS(read_file("a.zip", zipped({{"README.md", "text"}})).error, "no graph file");
  EXPECT_HOLDS(read_file("-", zipped({{"[Content_Types].xml", "<Types/>"}})).error, "workbook");
}

}  // namespace
}  // namespace waymark::test
