#include "query/operators/rows/runs.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <system_error>
#include <utility>

#include "storage/support/failure.h"

namespace waymark::query {
namespace {

// So many runs of one level are merged into one, which keeps few files open.
constexpr std::size_t kFanIn = 32;

std::string temporary_folder() {
  const char* folder = std::getenv("TMPDIR");  // NOLINT(concurrency-mt-unsafe): it is only read
  return folder != nullptr && *folder != '\0' ? folder : "/tmp";
}

[[noreturn]] void fail() {
  const std::string reason = std::generic_category().message(errno);
  throw Failure(Fault::io, "cannot sort in a temporary file in " + temporary_folder() + ": " +
                               reason +
                               "; set TMPDIR to a folder with room, or raise --memory-limit");
}

std::FILE* temporary_file() {
  std::string name = temporary_folder() + "/waymark-sort-XXXXXX";
  const int descriptor = ::mkostemp(name.data(), O_CLOEXEC);
  if (descriptor < 0) fail();
  ::unlink(name.c_str());
  if (std::FILE* file = ::fdopen(descriptor, "w+b")) return file;
  ::close(descriptor);
  fail();
}

// False at the end of the file.
bool read(std::FILE* file, Record& record) {
  for (std::string* part : {&record.key, &record.value}) {
    std::size_t size = 0;
    const bool has_size = ::fread_unlocked(&size, sizeof size, 1, file) == 1;
    if (!has_size && part == &record.key && std::feof(file) != 0) return false;
    part->resize(size);
    if (!has_size || ::fread_unlocked(part->data(), 1, size, file) != size) fail();
  }
  return true;
}

constexpr auto kFirstKey = [](const auto* run) -> const std::string& { return run->first.key; };

}  // namespace

void Runs::add(const Record& record) {
  if (!open_)
    open_ = std::make_unique<Run>(Run{{temporary_file(), std::fclose}, Charge(budget_, BUFSIZ)});
  pacer_.tick(16 + record.value.size() / 4);
  for (const std::string* part : {&record.key, &record.value}) {
    const std::size_t size = part->size();
    if (::fwrite_unlocked(&size, sizeof size, 1, open_->file.get()) != 1 ||
        ::fwrite_unlocked(part->data(), 1, size, open_->file.get()) != size)
      fail();
  }
}

void Runs::end_run() {
  while (open_) {
    if (std::fflush(open_->file.get()) != 0) fail();
    const unsigned level = runs_.emplace_back(std::move(open_))->level;
    if (runs_.size() < kFanIn || runs_[runs_.size() - kFanIn]->level != level) return;
    begin_merge(runs_.size() - kFanIn);
    while (const Record* record = next_merged()) add(*record);
    runs_.resize(runs_.size() - kFanIn);
    open_->level = level + 1;
  }
}

void Runs::begin_merge(std::size_t first) {
  for (; first < runs_.size(); ++first) {
    std::rewind(runs_[first]->file.get());
    if (read(runs_[first]->file.get(), runs_[first]->first)) heap_.push_back(runs_[first].get());
  }
  std::ranges::make_heap(heap_, std::greater(), kFirstKey);
}

const Record* Runs::next_merged() {
  if (heap_.empty()) return nullptr;
  pacer_.tick(32);
  std::ranges::pop_heap(heap_, std::greater(), kFirstKey);
  Run& run = *heap_.back();
  std::swap(current_, run.first);
  read(run.file.get(), run.first) ? void(std::ranges::push_heap(heap_, std::greater(), kFirstKey))
                                  : heap_.pop_back();
  return &current_;
}

const Record* Runs::next() {
  if (!std::exchange(is_merging_, true)) begin_merge(0);
  return next_merged();
}

}  // namespace waymark::query
