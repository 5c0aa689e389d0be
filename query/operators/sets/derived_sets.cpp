#include "query/operators/sets/derived_sets.h"

#include <bit>
#include <utility>

#include "storage/support/failure.h"

namespace waymark::query {
namespace {

// For each unknown: what ordering it and a few dozen waves take, even if they gain little.
constexpr double kTicksForUnknown = 200;

}  // namespace

std::unique_ptr<const DerivedSets> DerivedSets::derive(const Network& network, Vertices origins,
                                                       double most_work) {
  Context& context = *network.context;
  std::optional<Equations> equations = write_equations(network, origins, most_work);
  if (!equations) return nullptr;
  // From here on nothing is shared with the rest of the query, which so survives a lack of memory.
  try {
    Layout layout(*equations, context.budget);
    Buffer<Unknown> wanted(context.budget);
    for (const VertexId origin : origins)
      wanted.push_back(equations->at({network.root().entry, origin, Binding::none}));
    std::erase(wanted, kNoUnknown);
    std::optional<Solution> solution = solve_by_waves(
        *equations, layout, wanted, most_work + kTicksForUnknown * equations->size(), context);
    if (!solution) return nullptr;
    return std::make_unique<const DerivedSets>(network, std::move(*equations), std::move(layout),
                                               std::move(*solution));
  } catch (const Failure& failure) {
    if (failure.fault() != Fault::out_of_memory) throw;
    return nullptr;
  }
}

DerivedSets::DerivedSets(const Network& network, Equations equations, Layout layout,
                         Solution solution)
    : network_(network),
      equations_(std::move(equations)),
      layout_(std::move(layout)),
      solution_(std::move(solution)) {}

WordSet DerivedSets::row(VertexId origin) const {
  const Unknown unknown = unknown_of(origin);
  return unknown != kNoUnknown ? solution_.sets[unknown] : WordSet();
}

bool DerivedSets::contains(VertexId origin, VertexId vertex) const {
  const auto exit = equations_.root_exits.find(vertex);
  return exit != equations_.root_exits.end() && row(origin).contains(layout_.columns[exit->second]);
}

void DerivedSets::append_row(VertexId origin, Buffer<VertexId>& out) const {
  const WordSet set = row(origin);
  if (!set.is_bitset()) return append(set.list(), out);
  const std::size_t first = out.size();
  out.resize(first + set.size() + bits::kExpandSlack);
  bits::expand(set.bitset().data(), set.bitset().size(), 64 * set.range().first, &out[first]);
  out.resize(first + set.size());
  for (VertexId& column : std::span(out).subspan(first)) column = layout_.vertices[raw(column)];
}

std::size_t DerivedSets::append_image(Vertices origins, Accumulator& scratch,
                                      Buffer<VertexId>& out) const {
  Pacer pacer(network_.context->budget);
  std::size_t ticks = 0;
  for (const VertexId origin : origins) {
    const WordSet set = row(origin);
    scratch.add(set);
    pacer.tick(set.ticks());
    ticks += set.ticks();
  }
  append(scratch.pour(), out);
  return ticks;
}

void DerivedSets::append(std::span<const IndexedWord> words, Buffer<VertexId>& out) const {
  for (const IndexedWord& word : words) {
    const VertexId* const vertices = &layout_.vertices[std::size_t{64} * word.index];
    for (bits::Word rest = word.bits; rest != 0; rest &= rest - 1)
      out.push_back(vertices[std::countr_zero(rest)]);
  }
}

}  // namespace waymark::query
