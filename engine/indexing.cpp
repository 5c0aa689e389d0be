#include "engine/indexing.h"

#include <algorithm>
#include <string>
#include <utility>

#include "engine/cpq_text.h"
#include "engine/engine.h"
#include "engine/guarded.h"
#include "index/build/build.h"
#include "index/build/check.h"
#include "index/manifest.h"
#include "index/upkeep.h"
#include "storage/graph/graph.h"

namespace waymark {
namespace {

static_assert(unlimited == index::kUnlimited);

index::Interest parse_interest(const std::string& text, const storage::Prefixes& prefixes) {
  detail::NamedCpqs parsed = detail::parse_cpq_parts(text, prefixes);
  index::Interest interest{text, std::move(parsed.labels), {}};
  for (const index::Cpq& part : parsed.queries)
    interest.parts.push_back(index::to_term(part, part.root()));
  return interest;
}

index::Settings settings_of(const IndexOptions& options, const storage::Graph& graph) {
  if (options.k < 1 || options.k > index::kMaxK)
    throw Failure(Fault::invalid_argument, "--k must be from 1 to " + std::to_string(index::kMaxK));
  if (options.intersections == 0)
    throw Failure(Fault::invalid_argument, "--intersections must be 1 or more; 1 stores none");
  index::Settings settings{options.k, options.intersections, options.full, options.budget};
  const storage::Prefixes prefixes = graph.prefixes();
  for (const std::string& text : options.interests) {
    try {
      settings.interests.push_back(parse_interest(text, prefixes));
    } catch (const Failure& failure) {
      throw Failure(failure.fault(), "in --interest number " +
                                         std::to_string(settings.interests.size() + 1) + ": " +
                                         failure.what());
    }
  }
  return settings;
}

// A label that is kept out of all sequences of some length is followed by wildcards: `a/*`.
std::vector<std::string> excluded_text(const index::SequenceFilter& filter,
                                       const storage::Graph& graph) {
  const auto spell = [&](index::SequenceView sequence) {
    return detail::print_cpq(index::sequence_cpq(sequence),
                             [&](LabelId label) { return graph.label_name(label); });
  };
  std::vector<std::string> texts;
  for (const index::Sequence& sequence : filter.excluded) texts.push_back(spell(sequence));
  for (std::uint32_t label = 0; label < filter.reach.size(); ++label) {
    if (filter.reach[label] == filter.k) continue;
    texts.push_back(spell(index::Sequence(1, Arc{LabelId{label}}.code())));
    for (unsigned wildcards = 0; wildcards < filter.reach[label]; ++wildcards) texts.back() += "/*";
  }
  return texts;
}

}  // namespace

std::optional<IndexInfo> detail::index_info(const storage::View& view) {
  const std::shared_ptr<const index::Manifest> manifest = index::read_manifest(view);
  if (!manifest->definition) return std::nullopt;
  const index::Settings& settings = manifest->definition->settings;
  const index::Scope& scope = manifest->definition->scope;
  const storage::Graph graph(view);

  IndexInfo info;
  info.k = scope.k();
  info.intersections = scope.intersections;
  info.full = scope.full;
  info.budget = settings.pair_budget(graph.edge_count());
  info.pairs = manifest->summary.pairs();
  info.blocks = manifest->summary.blocks();
  info.cores = manifest->summary.cores;
  info.postings = manifest->summary.postings;
  for (const storage::Family family : index::kFamilies) info.bytes += view.stored_bytes(family);
  for (const index::Interest& interest : settings.interests)
    info.interests.push_back(interest.text);
  info.excluded = excluded_text(scope.sequences, graph);
  info.usable = manifest->usable;
  info.current = manifest->is_current();
  for (const std::uint32_t label : manifest->stale.labels)
    info.stale_labels.push_back(graph.label_name(LabelId{label}));
  std::ranges::sort(info.stale_labels);
  return info;
}

void detail::check_index(const storage::View& view, const CheckOptions& options) {
  Budget budget({.cancel = options.cancel});
  index::check(view, options.threads, budget, to_sink(options.progress));
}

IndexInfo Database::build_index(const IndexOptions& options) {
  return detail::guarded([&] {
    Budget budget({.memory = options.memory_limit, .cancel = options.cancel});
    const index::Settings settings = settings_of(options, storage::Graph(*engine().snapshot()));
    return *detail::index_info(*engine().upkeep().build(settings, options.threads, budget,
                                                        detail::to_sink(options.progress)));
  });
}

void Database::drop_index() {
  detail::guarded([&] { engine().upkeep().drop(); });
}

void Database::wait_for_index(const WaitOptions& options) {
  detail::guarded([&] { engine().await_index(detail::to_sink(options.progress), options.cancel); });
}

}  // namespace waymark
