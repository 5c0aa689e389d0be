#include "storage/bulk/name_pages.h"

#include <array>
#include <optional>
#include <string>
#include <utility>

#include "storage/graph/dictionary.h"
#include "storage/store/codec.h"

namespace waymark::storage {
namespace {

constexpr std::uint64_t kPastAllIds = std::uint64_t{1} << 32;

std::uint32_t id_in(std::string_view key) { return Decoder(key, "a key").big32(); }

// Steps through one spool of each stretch, so that stored names can be put in between.
class AddedNames {
 public:
  AddedNames(const std::deque<NewNames>& added, Spool NewNames::*spool)
      : next_(added.begin()), end_(added.end()), spool_(spool) {
    advance();
  }

  template <class Visit>
  void visit_below(std::uint64_t bound, const Visit& visit) {
    for (; id_ < bound; advance()) visit(static_cast<std::uint32_t>(id_), reader_->value);
  }

 private:
  void advance() {
    id_ = kPastAllIds;
    while (!reader_ || !reader_->next()) {
      if (next_ == end_) return;
      reader_.emplace(*next_++.*spool_);
    }
    id_ = id_in(reader_->key);
  }

  std::deque<NewNames>::const_iterator next_;
  std::deque<NewNames>::const_iterator end_;
  Spool NewNames::*spool_;
  std::optional<Spool::Reader> reader_;
  std::uint64_t id_ = kPastAllIds;
};

class PageWriter {
 public:
  PageWriter(DictionaryId id, FamilyWriter& out, Budget& budget)
      : id_(id), out_(out), budget_(budget) {}

  void add(std::uint32_t id, std::string_view name) {
    if (id / NamePage::kCapacity != number_) flush();
    number_ = id / NamePage::kCapacity;
    const std::uint32_t slot = id % NamePage::kCapacity;
    if (name.size() > NamePage::kLongestInline) {
      long_names_ |= std::uint64_t{1} << slot;
    } else {
      names_[slot] = {text_.data() + used_, name.size()};
      used_ += name.copy(text_.data() + used_, name.size());
    }
  }

  void flush() {
    if (used_ == 0 && long_names_ == 0) return;
    budget_.check();
    out_.put(numbered_key(id_.page_tag, number_), NamePage(names_, long_names_).encode());
    names_ = {};
    long_names_ = used_ = 0;
  }

 private:
  DictionaryId id_;
  FamilyWriter& out_;
  Budget& budget_;
  std::uint32_t number_ = 0;
  NamePage::Names names_;
  std::uint64_t long_names_ = 0;
  std::string text_ = std::string(NamePage::kCapacity * NamePage::kLongestInline, '\0');
  std::size_t used_ = 0;
};

}  // namespace

void NewNames::Writer::operator()(std::uint32_t id, std::string_view name) {
  std::string key;
  put_big32(key, id);
  names_.all.put(key, name);
  if (name.size() > NamePage::kLongestInline) names_.long_ones.put(key, name);
  hashes_.push_back(pack(name_hash(name), id));
}

Buffer<Pair> NewNames::Writer::finish() {
  names_.all.finish();
  names_.long_ones.finish();
  return std::move(hashes_);
}

void write_long_names(const View& stored, DictionaryId id, const std::deque<NewNames>& added,
                      FamilyWriter& out) {
  const auto write = [&](std::uint32_t number, std::string_view name) {
    out.put(numbered_key(id.long_name_tag, number), name);
  };
  AddedNames names(added, &NewNames::long_ones);
  stored.scan(Family::names, {&id.long_name_tag, 1}, [&](std::string_view key, auto name) {
    names.visit_below(id_in(key.substr(1)), write);
    out.put(key, name);
    return true;
  });
  names.visit_below(kPastAllIds, write);
}

void write_name_pages(const View& stored, DictionaryId id, const std::deque<NewNames>& added,
                      FamilyWriter& out, Budget& budget) {
  PageWriter pages(id, out, budget);
  const auto write = [&](std::uint32_t number, std::string_view name) { pages.add(number, name); };
  AddedNames names(added, &NewNames::all);
  Dictionary(stored, id).for_each([&](std::uint32_t number, std::string_view name) {
    names.visit_below(number, write);
    write(number, name);
    return true;
  });
  names.visit_below(kPastAllIds, write);
  pages.flush();
}

}  // namespace waymark::storage
