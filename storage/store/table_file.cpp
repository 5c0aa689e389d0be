#include "storage/store/table_file.h"

#include "storage/store/files.h"
#include "storage/support/failure.h"

namespace waymark::storage {

TableFile::TableFile(const Backend& backend, Family family, const std::filesystem::path& folder)
    : backend_(backend),
      family_(backend.handle(family)),
      path_(folder / (family_->GetName() + ".sst")),
      // A filter would have to be read whole by every open.
      writer_({}, backend.db().GetOptions(family_), family_, /*invalidate_page_cache=*/false,
              rocksdb::Env::IO_TOTAL, /*skip_filters=*/true) {
  require_ok(writer_.Open(path_), "create a table file");
}

void TableFile::put(std::string_view key, std::string_view value) {
  note_write(writer_.Put(key, value));
  bytes_ += key.size() + value.size();
}

void TableFile::append(std::string_view key, std::string_view bytes) {
  note_write(writer_.Merge(key, bytes));
}

void TableFile::erase(std::string_view key) { note_write(writer_.Delete(key)); }

void TableFile::erase_all() {
  rocksdb::ReadOptions options;
  options.total_order_seek = true;
  const std::unique_ptr<rocksdb::Iterator> entry(backend_.db().NewIterator(options, family_));
  entry->SeekToLast();
  require_ok(entry->status(), "read the pages to replace");
  if (!entry->Valid()) return;
  note_write(writer_.DeleteRange("", entry->key().ToString() + '\0'));
  erases_all_ = true;
}

std::optional<rocksdb::IngestExternalFileArg> TableFile::finish() {
  if (empty_) return std::nullopt;
  note_write(writer_.Finish());
  rocksdb::IngestExternalFileArg file;
  file.column_family = family_;
  file.external_files = {path_};
  file.options.move_files = true;
  file.options.write_global_seqno = false;  // it would alter bytes that no checksum covers
  return file;
}

void TableFile::note_write(const rocksdb::Status& status) {
  if (status.IsInvalidArgument()) throw Failure(Fault::internal, status.ToString());
  require_ok(status, "write a table file");
  empty_ = false;
}

}  // namespace waymark::storage
