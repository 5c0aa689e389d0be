#include "storage/graph/relation.h"

#include <algorithm>
#include <boost/sort/spreadsort/integer_sort.hpp>
#include <iterator>
#include <utility>
#include <vector>

namespace waymark::storage {
namespace {

// A split leaves room in each page, and may stop a little early to keep a row whole.
constexpr std::size_t kSplitSize = PairPage::kCapacity * 3 / 4;
constexpr std::size_t kRowSlack = PairPage::kCapacity / 8;
// Pages written by a change of up to this many pairs stay in the cache for the next one.
constexpr std::size_t kMostKeptChanges = 1024;

// A value is stored afresh once what was appended to it would slow its reading.
constexpr bool may_append(std::size_t changes, std::size_t size) {
  return changes <= 16 + size / 4;
}

// How many of `pairs` go in the next page.
std::size_t next_cut(Pairs pairs) {
  if (pairs.size() <= PairPage::kCapacity) return pairs.size();
  const std::size_t even = pairs.size() / ((pairs.size() + kSplitSize - 1) / kSplitSize);
  for (std::size_t cut = even; cut > even - kRowSlack; --cut)
    if (first_of(pairs[cut - 1]) != first_of(pairs[cut])) return cut;
  return even;
}

// Removes from `pairs` those below `end`, if there is one, and returns them.
Pairs take_below(Pairs& pairs, const Pair* end) {
  const auto cut = end == nullptr ? pairs.end() : std::ranges::lower_bound(pairs, *end);
  const Pairs taken(pairs.begin(), cut);
  pairs = {cut, pairs.end()};
  return taken;
}

class RelationUpdate {
 public:
  RelationUpdate(Transaction& transaction, RelationId id, bool keep_pages)
      : transaction_(transaction), id_(id), reader_(transaction, id), keep_pages_(keep_pages) {}

  void run(Pairs added, Pairs removed) {
    const std::vector<Pair>& fences = reader_.directory().fences;
    while (!added.empty() || !removed.empty()) {
      const std::size_t index = reader_.directory().page_of(least_of(added, removed));
      const Pair* end = index + 1 < fences.size() ? &fences[index + 1] : nullptr;
      update_page(index, take_below(added, end), take_below(removed, end));
    }
    if (!new_fences_.empty() || !dropped_fences_.empty()) write_directory();
  }

 private:
  void update_page(std::size_t index, Pairs added, Pairs removed) {
    const Pair fence = reader_.directory().fences[index];
    const std::shared_ptr<const PairPage> old = reader_.page(index);
    if (old->size() > removed.size() && old->size() + added.size() <= PairPage::kCapacity &&
        may_append(old->appended() + added.size() + removed.size(), old->size())) {
      const std::string key = id_.page_key(fence);
      transaction_.append(id_.family, key, encode_changes(added, removed));
      if (keep_pages_)
        transaction_.keep(id_.family, key,
                          std::make_shared<PairPage>(old->changed(added, removed)));
      return;
    }
    std::vector<Pair> kept = old->pairs();
    if (!removed.empty()) {
      std::vector<Pair> rest;
      rest.reserve(kept.size());
      std::ranges::set_difference(kept, removed, std::back_inserter(rest));
      kept = std::move(rest);
    }
    if (kept.empty() || added.empty()) return write_pages(fence, kept.empty() ? added : kept);
    std::vector<Pair> merged;
    merged.reserve(kept.size() + added.size());
    std::ranges::set_union(kept, added, std::back_inserter(merged));
    write_pages(fence, merged);
  }

  void write_pages(Pair fence, Pairs pairs) {
    if (pairs.empty()) {
      transaction_.erase(id_.family, id_.page_key(fence));
      if (fence != 0) dropped_fences_.push_back(fence);
    }
    while (!pairs.empty()) {
      const std::size_t cut = next_cut(pairs);
      const std::string key = id_.page_key(fence);
      auto page = std::make_shared<const PairPage>(pairs.first(cut));
      transaction_.put(id_.family, key, page->encode());
      if (keep_pages_) transaction_.keep(id_.family, key, std::move(page));
      if (cut < pairs.size()) {
        const bool row_starts = first_of(pairs[cut - 1]) != first_of(pairs[cut]);
        fence = row_starts ? pack(first_of(pairs[cut]), 0) : pairs[cut];
        new_fences_.push_back(fence);
      }
      pairs = pairs.subspan(cut);
    }
  }

  void write_directory() {
    const Directory& old = reader_.directory();
    const std::string key = id_.directory_key();
    auto directory = std::make_shared<Directory>(old.changed(new_fences_, dropped_fences_));
    // That of a single page may not be stored at all.
    if (old.fences.size() > 1 && may_append(directory->appended, old.fences.size())) {
      transaction_.append(id_.family, key, encode_changes(new_fences_, dropped_fences_));
    } else {
      directory->appended = 0;
      transaction_.put(id_.family, key, directory->encode());
    }
    transaction_.keep(id_.family, key, std::move(directory));
  }

  Transaction& transaction_;
  RelationId id_;
  RelationReader reader_;
  bool keep_pages_;
  std::vector<Pair> new_fences_;
  std::vector<Pair> dropped_fences_;
};

}  // namespace

RelationReader::RelationReader(const View& view, RelationId id)
    : view_(&view),
      id_(id),
      directory_(read_page<Directory>(view, id.family, id.directory_key())) {}

std::shared_ptr<const PairPage> RelationReader::page(std::size_t index) const {
  auto page = read_page<PairPage>(*view_, id_.family, id_.page_key(directory_->fences[index]));
  if (index > 0 && page->size() == 0) throw_damaged("a page of pairs is missing");
  return page;
}

RelationReader::PageRange RelationReader::pages_of_row(std::uint32_t first) const {
  const std::vector<Pair>& fences = directory_->fences;
  const std::size_t begin = directory_->page_of(pack(first, 0));
  const bool goes_on = begin + 1 < fences.size() && first_of(fences[begin + 1]) == first;
  return {begin, (goes_on ? directory_->page_of(pack(first, 0xffffffff)) : begin) + 1};
}

bool RelationReader::contains(Pair pair) {
  return std::ranges::binary_search(hold(directory_->page_of(pair)).row(first_of(pair)),
                                    VertexId{second_of(pair)});
}

const PairPage& RelationReader::hold(std::size_t index) {
  if (!held_ || held_index_ != index) {
    held_ = page(index);
    held_index_ = index;
  }
  return *held_;
}

void scan_relation(const View& view, RelationId id,
                   const std::function<void(Pair, const PairPage&)>& visit, std::size_t part,
                   std::size_t parts) {
  constexpr std::string_view kMismatch = "a directory does not match its pages";
  const std::string prefix = id.pages_prefix();
  const RelationReader reader(view, id);
  const Pairs fences = reader.directory().fences;
  const std::size_t begin = fences.size() * part / parts;
  const std::size_t end = fences.size() * (part + 1) / parts;
  if (begin == end) return;
  // The first page may be absent.
  Pairs unseen = fences.first(end).subspan(std::max<std::size_t>(begin, 1));
  std::optional<Pair> last;
  view.scan_from(id.family, prefix, begin == 0 ? prefix : id.page_key(fences[begin]),
                 [&](std::string_view key, std::string_view value) {
                   Decoder in(key.substr(prefix.size()), "the order of pages");
                   const Pair fence = in.big64();
                   in.require(in.done() && (!last || *last < fence));
                   if (end < fences.size() && fence >= fences[end]) return false;
                   const PairPage page = PairPage::decode(value);
                   in.require(page.size() > 0 &&
                              fence <= pack(page.firsts().front(), raw(page.row_at(0).front())));
                   last = pack(page.firsts().back(),
                               raw(page.row_at(page.firsts().size() - 1).back()));
                   if (fence != 0) {
                     if (unseen.empty() || unseen.front() != fence) throw_damaged(kMismatch);
                     unseen = unseen.subspan(1);
                   }
                   visit(fence, page);
                   return true;
                 });
  if (!unseen.empty()) throw_damaged(kMismatch);
}

void update_relation(Transaction& transaction, RelationId id, Pairs added, Pairs removed) {
  if (added.empty() && removed.empty()) return;
  RelationUpdate(transaction, id, added.size() + removed.size() <= kMostKeptChanges)
      .run(added, removed);
}

void sort_pairs(Buffer<Pair>& pairs) {
  boost::sort::spreadsort::integer_sort(pairs.begin(), pairs.end());
  pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
}

}  // namespace waymark::storage
