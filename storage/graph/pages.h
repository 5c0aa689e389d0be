// The stored values of the graph in decoded form. Each decode() is a pure function of its bytes,
// and throws Fault::damaged on any that encode() could not have made sense of.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/graph/graph.h"
#include "storage/store/view.h"

namespace waymark::storage {

// Two 32-bit numbers, which sort by the first and then by the second.
using Pair = std::uint64_t;
using Pairs = std::span<const Pair>;
constexpr Pair pack(std::uint32_t first, std::uint32_t second) {
  return Pair{first} << 32 | second;
}
constexpr std::uint32_t first_of(Pair pair) { return static_cast<std::uint32_t>(pair >> 32); }
constexpr std::uint32_t second_of(Pair pair) { return static_cast<std::uint32_t>(pair); }

// Drops the pairs with this first number from the front of `pairs`, and returns them.
Pairs take_row(Pairs& pairs, std::uint32_t first);
// The least pair of two sorted lists, which are not both empty.
constexpr Pair least_of(Pairs one, Pairs other) {
  return other.empty() || (!one.empty() && one[0] < other[0]) ? one[0] : other[0];
}

// What a write appends to a stored page of pairs or directory, rather than store all of it again.
std::string encode_changes(Pairs added, Pairs removed);

// A run of a relation, as rows. Evaluators read these in place, so rows are typed as vertices.
class PairPage final : public Page {
 public:
  static constexpr std::size_t kCapacity = 512;

  PairPage() = default;
  // Of at most kCapacity pairs.
  explicit PairPage(Pairs sorted);
  static PairPage decode(std::string_view bytes);
  std::string encode() const;
  std::size_t bytes() const override;

  // The page as it reads once these changes are appended. Both lists are sorted.
  PairPage changed(Pairs added, Pairs removed) const;
  // How many changes follow the pairs in the stored value.
  std::size_t appended() const { return appended_; }

  std::size_t size() const { return seconds_.size(); }
  // Above every number in the page.
  std::uint64_t bound() const { return bound_; }
  std::span<const std::uint32_t> firsts() const { return firsts_; }
  // All rows, one after the other; row i spans starts()[i] to starts()[i + 1].
  Vertices seconds() const { return seconds_; }
  std::span<const std::uint16_t> starts() const { return starts_; }
  Vertices row_at(std::size_t position) const {
    return {seconds_.data() + starts_[position], seconds_.data() + starts_[position + 1]};
  }
  Vertices row(std::uint32_t first) const;
  std::vector<Pair> pairs() const;

 private:
  void copy_rows(const PairPage& from, std::size_t begin, std::size_t end);
  void add_row(std::uint32_t first, Vertices old, Pairs added, Pairs removed);

  std::vector<std::uint32_t> firsts_;
  std::vector<std::uint16_t> starts_{0};
  std::vector<VertexId> seconds_;
  std::uint64_t bound_ = 0;
  std::uint64_t first_row_ = 0;  // the range of firsts_
  std::uint64_t end_row_ = 0;
  std::size_t appended_ = 0;
};

// The pages of a relation: page i holds the pairs from fences[i] up to the next fence.
struct Directory final : Page {
  static Directory decode(std::string_view bytes);
  std::string encode() const;
  std::size_t bytes() const override { return sizeof *this + fences.capacity() * sizeof(Pair); }

  // As for a PairPage.
  Directory changed(Pairs added, Pairs removed) const;
  std::size_t page_of(Pair pair) const;

  std::vector<Pair> fences{0};
  std::size_t appended = 0;
};

// The names of consecutive IDs.
class NamePage final : public Page {
 public:
  static constexpr std::uint32_t kCapacity = 64;
  // A longer name has a key of its own, so that pages stay small.
  static constexpr std::size_t kLongestInline = 512;
  // So many bytes may be read past the end of a name, which lets it be copied in strides.
  static constexpr std::size_t kSlack = 32;
  using Names = std::array<std::string_view, kCapacity>;

  // A stored page, read where it lies.
  struct Stored {
    explicit Stored(std::string_view bytes);

    std::uint64_t long_names;
    std::array<std::uint16_t, kCapacity + 1> starts;  // of each name in the text, and the end
    std::string_view text;
  };

  NamePage() = default;
  // Bit i of `long_names` says that slot i has a long name, and is empty here.
  NamePage(const Names& names, std::uint64_t long_names);
  static NamePage decode(std::string_view bytes);
  std::string encode() const;
  std::size_t bytes() const override { return sizeof *this + text_.capacity(); }

  std::uint64_t long_names() const { return long_names_; }
  bool is_long(std::uint32_t slot) const { return (long_names_ >> slot & 1) != 0; }
  // Empty for an ID that is not in use, and for a long name.
  std::string_view name(std::uint32_t slot) const {
    return {text_.data() + starts_[slot], text_.data() + starts_[slot + 1]};
  }

 private:
  std::string text_;
  std::uint64_t long_names_ = 0;
  std::array<std::uint16_t, kCapacity + 1> starts_{};
};

// The figures of consecutive arcs.
struct StatsPage final : Page {
  static constexpr std::uint32_t kCapacity = 128;

  static StatsPage decode(std::string_view bytes);
  std::string encode() const;
  std::size_t bytes() const override { return sizeof *this; }

  std::array<ArcStats, kCapacity> arcs{};
};

struct PrefixPage final : Page {
  static PrefixPage decode(std::string_view bytes);
  std::string encode() const;
  std::size_t bytes() const override;

  Prefixes prefixes;
};

struct Totals {
  static constexpr std::uint32_t kMostVertices = 4'000'000'000;
  static constexpr std::uint32_t kMostLabels = 1'000'000'000;

  static Totals decode(std::string_view bytes);
  std::string encode() const;
  friend bool operator==(const Totals&, const Totals&) = default;

  std::uint32_t vertex_bound = 0;
  std::uint32_t vertices = 0;
  std::uint32_t label_bound = 0;
  std::uint32_t labels = 0;  // those with an edge
  std::uint64_t edges = 0;
};

// What every query needs, under the one key of the totals.
struct GraphHeader final : Page {
  std::size_t bytes() const override { return sizeof *this; }

  Totals totals;
  std::shared_ptr<const StatsPage> first_stats;
};

// A stored page through the cache. A key with no value gives an empty page.
template <class T>
std::shared_ptr<const T> read_page(const View& view, Family family, std::string_view key) {
  return view.page<T>(family, key, [&] {
    const std::optional<std::string> bytes = view.get(family, key);
    return std::make_shared<const T>(bytes ? T::decode(*bytes) : T());
  });
}

}  // namespace waymark::storage
