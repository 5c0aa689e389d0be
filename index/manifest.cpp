#include "index/manifest.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include "index/cores/core.h"
#include "storage/store/codec.h"
#include "storage/support/sort_unique.h"

namespace waymark::index {
namespace {

using storage::Decoder;
using storage::Family;
using storage::put_text;
using storage::put_varint;

constexpr std::string_view kSummaryKey = "index";
constexpr std::string_view kDefinitionKey = "index.definition";
constexpr std::string_view kStaleKey = "index.stale";

// Each put() has its get(), so that the two directions below read alike.
void put(std::string& out, std::uint64_t number) { put_varint(out, number); }
void put(std::string& out, const std::string& text) { put_text(out, text); }
void put(std::string& out, const Interest& interest);
void put(std::string& out, const WantedKeys& wanted);
void put(std::string& out, const Stratum& stratum);

template <class Items>
requires std::ranges::range<Items>
void put(std::string& out, const Items& items) {
  put_varint(out, items.size());
  for (const auto& item : items) put(out, item);
}

template <class T>
void put(std::string& out, const std::optional<T>& value) {
  put_varint(out, value ? 1 : 0);
  if (value) put(out, *value);
}

template <class... Fields>
void put_all(std::string& out, const Fields&... fields) {
  (put(out, fields), ...);
}

template <std::integral Number>
void get(Decoder& in, Number& number) {
  const std::uint64_t value = in.varint();
  in.require(value <= std::numeric_limits<Number>::max());
  number = static_cast<Number>(value);
}
void get(Decoder& in, std::string& text) { text = in.text(); }
void get(Decoder& in, Interest& interest);
void get(Decoder& in, WantedKeys& wanted);
void get(Decoder& in, Stratum& stratum);

template <class Items>
requires std::ranges::range<Items>
void get(Decoder& in, Items& items) {
  items.resize(in.count());
  for (auto& item : items) get(in, item);
}

template <class T>
void get(Decoder& in, std::optional<T>& value) {
  bool is_set = false;
  get(in, is_set);
  if (is_set) get(in, value.emplace());
}

template <class... Fields>
void get_all(Decoder& in, Fields&... fields) {
  (get(in, fields), ...);
}

void put(std::string& out, const Interest& interest) {
  put_all(out, interest.text, interest.labels, interest.parts);
}
void get(Decoder& in, Interest& interest) {
  get_all(in, interest.text, interest.labels, interest.parts);
  for (const Term& part : interest.parts) {
    in.require(is_well_formed(part) &&
               std::ranges::max(part) < kFirstArcToken + 2 * interest.labels.size());
  }
}

void put(std::string& out, const WantedKeys& wanted) {
  put_all(out, wanted.stored, wanted.operands);
}
void get(Decoder& in, WantedKeys& wanted) {
  get_all(in, wanted.stored, wanted.operands);
  in.require(std::ranges::is_sorted(wanted.stored) && std::ranges::is_sorted(wanted.operands));
}

void put(std::string& out, const Stratum& stratum) {
  put_all(out, stratum.end, stratum.blocks, stratum.pairs);
}
void get(Decoder& in, Stratum& stratum) { get_all(in, stratum.end, stratum.blocks, stratum.pairs); }

std::shared_ptr<const Definition> read_definition(const storage::View& view) {
  return view.page<Definition>(Family::meta, kDefinitionKey, [&] {
    return std::make_shared<Definition>(
        decode_definition(view.get(Family::meta, kDefinitionKey).value_or("")));
  });
}

StaleLabels read_stale_labels(const storage::View& view) {
  StaleLabels stale;
  if (const std::optional<std::string> bytes = view.get(Family::meta, kStaleKey)) {
    Decoder in(*bytes, "the list of the index's stale labels");
    get_all(in, stale.all, stale.labels);
    in.require(in.done() && std::ranges::is_sorted(stale.labels));
  }
  return stale;
}

}  // namespace

StaleLabels StaleLabels::of(const storage::GraphDelta& delta) {
  std::vector<std::uint32_t> labels;
  for (const std::vector<EdgeIds>* edges : {&delta.added, &delta.removed}) {
    for (const EdgeIds& edge : *edges) {
      if (labels.empty() || labels.back() != raw(edge.label)) labels.push_back(raw(edge.label));
    }
  }
  sort_unique(labels);
  return {.labels = std::move(labels)};
}

void StaleLabels::add(const StaleLabels& more) {
  constexpr std::size_t kMostListed = 4096;  // since each commit may store the list anew
  std::vector<std::uint32_t> both;
  std::ranges::set_union(labels, more.labels, std::back_inserter(both));
  all = all || more.all || both.size() > kMostListed;
  if (all) both.clear();
  labels = std::move(both);
}

std::size_t Definition::bytes() const { return sizeof *this + 8 * encode_definition(*this).size(); }

std::size_t Manifest::bytes() const {
  return sizeof *this + summary.strata.size() * sizeof(Stratum) + 4 * stale.labels.size();
}

std::uint64_t Summary::blocks() const {
  std::uint64_t total = 0;
  for (const Stratum& stratum : strata) total += stratum.blocks;
  return total;
}

std::uint64_t Summary::pairs() const {
  std::uint64_t total = 0;
  for (const Stratum& stratum : strata) total += stratum.pairs;
  return total;
}

Stratum& Summary::stratum_of(BlockId block) {
  const auto found = std::ranges::upper_bound(strata, raw(block), {}, &Stratum::end);
  if (found == strata.end()) storage::throw_damaged("the index names a block that it lacks");
  return *found;
}

// Each of them took a write some work, so the cost of the next build is spread thinly over those.
std::uint64_t Summary::room_to_grow() const {
  return std::max<std::uint64_t>({built_bound(), pairs() / 16, 1 << 14});
}

std::string encode_definition(const Definition& definition) {
  const Settings& settings = definition.settings;
  const Scope& scope = definition.scope;
  std::string out;
  put_all(out, definition.fingerprint, settings.k, settings.intersections, settings.full,
          settings.budget, settings.interests, definition.unknown_labels, scope.intersections,
          scope.sequences.reach, scope.sequences.excluded, scope.sequences.only, scope.wanted);
  return out;
}

Definition decode_definition(std::string_view bytes) {
  Decoder in(bytes, "the definition of the index");
  Definition definition;
  Settings& settings = definition.settings;
  Scope& scope = definition.scope;
  SequenceFilter& filter = scope.sequences;
  get_all(in, definition.fingerprint, settings.k, settings.intersections, settings.full,
          settings.budget, settings.interests, definition.unknown_labels, scope.intersections,
          filter.reach, filter.excluded, filter.only, scope.wanted);
  in.expect_end();
  filter.k = settings.k;
  scope.full = settings.full;
  in.require(settings.k >= 1 && settings.k <= kMaxK && settings.intersections != 0 &&
             scope.intersections >= 1);
  in.require(std::ranges::all_of(filter.reach, [&](unsigned reach) { return reach <= filter.k; }));
  in.require(std::ranges::is_sorted(filter.excluded) &&
             (filter.excluded.empty() || !filter.excluded.front().empty()));
  in.require(!filter.only || std::ranges::is_sorted(*filter.only));
  return definition;
}

std::string encode_summary(const Summary& summary) {
  std::string out;
  put_all(out, summary.cores, summary.postings, summary.unused_ids, summary.signature_buckets,
          summary.strata);
  return out;
}

Summary decode_summary(std::string_view bytes) {
  Decoder in(bytes, "the summary of the index");
  Summary summary;
  get_all(in, summary.cores, summary.postings, summary.unused_ids, summary.signature_buckets,
          summary.strata);
  in.expect_end();
  in.require(summary.signature_buckets > 0 && !summary.strata.empty() &&
             std::ranges::is_sorted(summary.strata, {}, &Stratum::end));
  return summary;
}

bool has_manifest(const storage::View& view) {
  return view.get(Family::meta, kSummaryKey).has_value();
}

std::shared_ptr<const Manifest> read_manifest(const storage::View& view) {
  return view.page<Manifest>(Family::meta, kSummaryKey, [&] {
    auto manifest = std::make_shared<Manifest>();
    if (const std::optional<std::string> summary = view.get(Family::meta, kSummaryKey)) {
      manifest->summary = decode_summary(*summary);
      manifest->definition = read_definition(view);
      manifest->stale = read_stale_labels(view);
      manifest->usable = manifest->definition->fingerprint == key_fingerprint();
    }
    return manifest;
  });
}

void write_definition(storage::Transaction& transaction, const Definition& definition) {
  transaction.put(Family::meta, kDefinitionKey, encode_definition(definition));
  transaction.invalidate(Family::meta, kSummaryKey);
}

void write_summary(storage::Transaction& transaction, const Summary& summary) {
  transaction.put(Family::meta, kSummaryKey, encode_summary(summary));
}

void write_stale_labels(storage::Transaction& transaction, const StaleLabels& stale) {
  transaction.invalidate(Family::meta, kSummaryKey);
  if (stale.empty()) return transaction.erase(Family::meta, kStaleKey);
  std::string out;
  put_all(out, stale.all, stale.labels);
  transaction.put(Family::meta, kStaleKey, std::move(out));
}

void erase_manifest(storage::Transaction& transaction) {
  transaction.erase(Family::meta, kStaleKey);
  transaction.erase(Family::meta, kSummaryKey);
  transaction.erase(Family::meta, kDefinitionKey);
}

}  // namespace waymark::index
