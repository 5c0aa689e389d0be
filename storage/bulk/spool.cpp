#include "storage/bulk/spool.h"

#include <algorithm>

#include "storage/store/codec.h"

namespace waymark::storage {
namespace {

// How many pairs go in a page that is not the last. It leaves room for later writes, and stops a
// little early if that keeps a row whole.
std::size_t page_size(Pairs pairs) {
  constexpr std::size_t kUsual = PairPage::kCapacity * 3 / 4;
  constexpr std::size_t kLeast = kUsual - PairPage::kCapacity / 8;
  for (std::size_t size = kUsual; size > kLeast; --size)
    if (first_of(pairs[size - 1]) != first_of(pairs[size])) return size;
  return kUsual;
}

}  // namespace

Spool::Spool(SpillSpace& space, Budget& budget)
    : space_(&space),
      budget_(&budget),
      extent_bytes_(std::clamp<std::size_t>(budget.memory_limit() / 1024, 1 << 10, 1 << 18)) {}

void Spool::put(std::string_view key, std::string_view value) {
  put_text(pending_, key);
  put_text(pending_, value);
  if (pending_.size() < extent_bytes_) return;
  extents_.push_back(space_->put(pending_));
  pending_.clear();
}

void Spool::finish() {
  if (!pending_.empty()) extents_.push_back(space_->put(pending_));
  std::string().swap(pending_);
}

bool Spool::Reader::next() {
  if (rest_.empty()) {
    if (next_extent_ == spool_.extents_.size()) return false;
    spool_.budget_->check();
    spool_.space_->read(spool_.extents_[next_extent_++], bytes_);
    rest_ = {bytes_.data(), bytes_.size()};
  }
  Decoder in(rest_, "a scratch file");
  key = in.text();
  value = in.text();
  rest_ = in.rest();
  return true;
}

void Spool::copy_to(FamilyWriter& out) const {
  for (Reader reader(*this); reader.next();) out.put(reader.key, reader.value);
}

void RelationSpool::put(RelationId relation, Pairs pairs) {
  if (relation.number != relation_.number) end_relation();
  relation_ = relation;
  pending_.insert(pending_.end(), pairs.begin(), pairs.end());
  Pairs rest = pending_;
  while (rest.size() > PairPage::kCapacity) {
    const Pairs page = rest.first(page_size(rest));
    write_page(page);
    rest = rest.subspan(page.size());
    const bool row_starts = first_of(page.back()) != first_of(rest.front());
    directory_.fences.push_back(row_starts ? pack(first_of(rest.front()), 0) : rest.front());
  }
  pending_.erase(pending_.begin(), pending_.end() - std::ssize(rest));
}

void RelationSpool::finish() {
  end_relation();
  pending_.shrink_to_fit();
  directories.finish();
  pages.finish();
}

void RelationSpool::write_page(Pairs pairs) {
  pages.put(relation_.page_key(directory_.fences.back()), PairPage(pairs).encode());
}

void RelationSpool::end_relation() {
  if (pending_.empty()) return;
  write_page(pending_);
  if (directory_.fences.size() > 1) directories.put(relation_.directory_key(), directory_.encode());
  pending_.clear();
  directory_ = {};
}

}  // namespace waymark::storage
