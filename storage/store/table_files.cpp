#include "storage/store/table_files.h"

#include <utility>

#include "storage/store/files.h"
#include "storage/store/shelter.h"
#include "storage/support/failure.h"

namespace waymark::storage {

TableFiles::TableFiles(const Backend& backend, Family family, std::filesystem::path folder)
    : backend_(backend), family_(family), folder_(std::move(folder)) {}

TableFiles::~TableFiles() {
  const Shelter shelter(std::nothrow);
  writer_.reset();
}

template <class Write>
void TableFiles::write(std::string_view key, std::size_t value_bytes, const Write& entry) {
  if (!paths_.empty() && key <= last_key_)
    throw Failure(Fault::internal, "the keys of a table do not ascend");
  last_key_ = key;
  const Shelter shelter(3 * value_bytes);
  if (!writer_) {
    const rocksdb::Options options = backend_.table_options();
    paths_.push_back(folder_ / (FamilyName{family_, paths_.size()}.text() + ".table"));
    writer_ = std::make_unique<rocksdb::SstFileWriter>(rocksdb::EnvOptions(options), options,
                                                       nullptr, /*invalidate_page_cache=*/false);
    require_ok(writer_->Open(paths_.back()), "create a table file");
  }
  require_ok(entry(), "write a table file");
  bytes_ += key.size() + value_bytes;
  if (writer_->FileSize() >= backend_.table_bytes()) finish();
}

void TableFiles::put(std::string_view key, std::string_view value) {
  write(key, value.size(), [&] { return writer_->Put(key, value); });
}

void TableFiles::append(std::string_view key, std::string_view bytes) {
  write(key, bytes.size(), [&] { return writer_->Merge(key, bytes); });
}

void TableFiles::erase(std::string_view key) {
  write(key, 0, [&] { return writer_->Delete(key); });
}

void TableFiles::finish() {
  if (!writer_) return;
  const Shelter shelter;
  require_ok(writer_->Finish(), "write a table file");
  writer_.reset();
}

void TableFiles::add_to(std::vector<rocksdb::IngestExternalFileArg>& files,
                        const ColumnFamily& family) const {
  if (paths_.empty()) return;
  rocksdb::IngestExternalFileArg& added = files.emplace_back();
  added.column_family = family.handle();
  added.external_files = paths_;
  added.options.move_files = true;
  added.options.write_global_seqno = false;  // it would alter bytes that no checksum covers
}

}  // namespace waymark::storage
