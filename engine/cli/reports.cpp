#include "engine/cli/reports.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <nlohmann/json.hpp>

namespace waymark::cli {
namespace {

using Json = nlohmann::ordered_json;

std::string bound_text(std::uint64_t bound) {
  return bound == unlimited ? "unlimited" : grouped(bound);
}

Json bound_json(std::uint64_t bound) {
  return bound == unlimited ? Json("unlimited") : Json(bound);
}

std::string dump(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

std::string entry(std::string_view name, const std::string& value) {
  constexpr std::size_t kNameWidth = 18;
  return "\n" + std::string(name) + std::string(kNameWidth - name.size(), ' ') + value;
}

std::string listed(const std::vector<std::string>& items) {
  constexpr std::size_t kMaxListed = 12;
  std::string text;
  for (std::size_t i = 0; i < std::min(items.size(), kMaxListed); ++i)
    text += (i > 0 ? ", " : "") + items[i];
  if (items.size() > kMaxListed)
    text += " and " + grouped(items.size() - kMaxListed) + " more (see `info --format json`)";
  return text;
}

}  // namespace

std::string grouped(std::uint64_t number) {
  std::string text = std::to_string(number);
  for (std::size_t end = text.size(); end > 3; end -= 3) text.insert(end - 3, 1, ',');
  return text;
}

std::string amount(std::uint64_t number, std::string_view one, std::string_view many) {
  return grouped(number).append(" ").append(number == 1 ? one : many);
}

std::string fixed(double value, int decimals) {
  std::array<char, 64> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), value,
                                     std::chars_format::fixed, decimals)
                           .ptr};
}

std::string size_text(std::uint64_t bytes) {
  if (bytes < 1024) return amount(bytes, "byte", "bytes");
  constexpr std::string_view kPrefixes = "KMGT";
  std::size_t prefix = 0;
  double size = static_cast<double>(bytes) / 1024;
  for (; size >= 1024 && prefix + 1 < kPrefixes.size(); ++prefix) size /= 1024;
  return fixed(size, 1) + " " + kPrefixes[prefix] + "B";
}

std::string duration_text(std::chrono::duration<double> time) {
  const double milliseconds = time.count() * 1000;
  if (milliseconds >= 1000) return fixed(time.count(), 1) + " s";
  return fixed(milliseconds, milliseconds < 10 ? 2 : 0) + " ms";
}

std::string graph_text(const Info& info) {
  return amount(info.vertices, "vertex", "vertices") + ", " + amount(info.edges, "edge", "edges") +
         " and " + amount(info.labels, "label", "labels");
}

std::string import_text(const ImportSummary& summary) {
  std::string text;
  for (const ImportSummary::File& file : summary.files) {
    text += file.name + ": " + amount(file.edges, "edge", "edges") + "\n  " + file.reading + "\n";
    for (const std::string& remark : file.remarks) text += "  " + remark + "\n";
  }
  return text + "Added " + amount(summary.edges_added, "edge", "edges");
}

std::string index_text(const IndexInfo& index) {
  std::string text = "k = " + std::to_string(index.k) + ", " + bound_text(index.intersections) +
                     (index.intersections == 1 ? " intersection" : " intersections") +
                     (index.full ? ", full" : "");
  if (!index.usable) text += "; not in use, as another build made it: run `waymark index`";
  if (index.usable && !index.current) {
    text += "; behind the graph until a writer has brought it up to date" +
            entry("  not in use for",
                  index.stale_labels.empty() ? "any label" : listed(index.stale_labels));
  }
  text += entry("  pairs", grouped(index.pairs)) + entry("  budget", bound_text(index.budget)) +
          entry("  blocks", grouped(index.blocks)) + entry("  cores", grouped(index.cores)) +
          entry("  postings", grouped(index.postings)) + entry("  size", size_text(index.bytes));
  if (!index.interests.empty()) text += entry("  interests", listed(index.interests));
  if (!index.excluded.empty()) text += entry("  excluded", listed(index.excluded));
  return text;
}

// Time and size follow the pairs. Below two pairs an edge, even single labels are left out.
std::string budget_advice(const IndexInfo& index, std::uint64_t edges,
                          std::chrono::duration<double> time) {
  constexpr std::uint64_t kLeastBytes = 16 << 20;
  const std::uint64_t wanted = std::max(index.pairs / 4, 2 * edges);
  std::uint64_t unit = 1;
  while (100 * unit < wanted) unit *= 10;
  const std::uint64_t budget = (wanted + unit - 1) / unit * unit;
  if (index.bytes < kLeastBytes || 2 * budget > index.pairs) return "";
  const double saved = 1 - static_cast<double>(budget) / static_cast<double>(index.pairs);
  return "With --budget " + std::to_string(budget) + " it would save about " +
         size_text(static_cast<std::uint64_t>(saved * static_cast<double>(index.bytes))) +
         " and up to " + duration_text(saved * time) +
         ", and leave out the label sequences with the most pairs.";
}

std::string info_text(const Info& info) {
  const std::string text =
      entry("vertices", grouped(info.vertices)) + entry("edges", grouped(info.edges)) +
      entry("labels", grouped(info.labels)) + entry("size", size_text(info.bytes)) +
      entry("format version", std::to_string(info.format_version)) +
      entry("index", info.index ? index_text(*info.index) : "none");
  return text.substr(1);
}

std::string_view containment_text(Containment containment) {
  switch (containment) {
    case Containment::equivalent: return "equivalent";
    case Containment::contained: return "contained";
    case Containment::contains: return "contains";
    case Containment::incomparable: break;
  }
  return "incomparable";
}

std::string info_json(const Info& info) {
  Json json{{"format_version", info.format_version},
            {"vertices", info.vertices},
            {"edges", info.edges},
            {"labels", info.labels},
            {"bytes", info.bytes},
            {"index", nullptr}};
  if (const auto& index = info.index)
    json["index"] = {{"k", index->k},
                     {"intersections", bound_json(index->intersections)},
                     {"full", index->full},
                     {"budget", bound_json(index->budget)},
                     {"pairs", index->pairs},
                     {"blocks", index->blocks},
                     {"cores", index->cores},
                     {"postings", index->postings},
                     {"bytes", index->bytes},
                     {"interests", index->interests},
                     {"excluded", index->excluded},
                     {"usable", index->usable},
                     {"current", index->current},
                     {"stale_labels", index->stale_labels}};
  return dump(json);
}

std::string core_json(const Core& core) {
  return dump({{"core", core.query},
               {"key", core.key},
               {"vertices", core.vertices},
               {"edges", core.edges}});
}

std::string containment_json(Containment containment) {
  return dump({{"containment", containment_text(containment)}});
}

}  // namespace waymark::cli
