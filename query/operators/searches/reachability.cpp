#include "query/operators/searches/reachability.h"

namespace waymark::query {
namespace {

// Most gains are a vertex or two, for which a range insert is several times slower.
void append(Vertices vertices, Buffer<VertexId>& into) {
  for (const VertexId vertex : vertices) into.push_back(vertex);
}

}  // namespace

Reachability::Reachability(const Network& network)
    : pacer_(network.context->budget),
      chart_(network),
      queue_(network.context->budget),
      gained_(network.context->budget) {}

void Reachability::start(VertexId origin, Buffer<VertexId>& found) {
  spend(8);
  chart_.end_round();
  found_ = &found;
  goal_ = nullptr;
  if (!chart_.terminals().may_derive(chart_.root(), origin)) return;
  goal_ = &call(chart_.root(), origin);
  if (!chart_.is_complete(*goal_)) return;
  spend(goal_->targets.size());
  goal_->targets.for_each(chart_.words(), [&](VertexId vertex) { found.push_back(vertex); });
}

bool Reachability::advance() {
  constexpr int kRowsAtOnce = 64;
  for (int done = 0; done < kRowsAtOnce && !queue_.empty(); ++done) {
    Row& row = *queue_.front();
    queue_.pop_front();
    hand_on(row);
  }
  return !queue_.empty();
}

VertexSet Reachability::found_so_far(Context& context) const {
  VertexSet found = context.empty_set();
  if (goal_ == nullptr) return found;
  VertexSet waiting = context.empty_set();
  goal_->gained.for_each_chunk([&](Vertices chunk) { waiting.insert(chunk); });
  goal_->targets.for_each(chart_.words(), [&](VertexId vertex) {
    if (!waiting.contains(vertex)) found.insert(vertex);
  });
  return found;
}

Reachability::Row& Reachability::call(const Box& box, VertexId origin) {
  return chart_.call(box, origin, [&](Row& entry) { add(entry, {&origin, 1}); });
}

void Reachability::hand_on(Row& row) {
  gained_.clear();
  row.gained.for_each_chunk([&](Vertices chunk) { append(chunk, gained_); });
  row.gained.clear(chart_.round_arena());
  if (&row == goal_) append(gained_, *found_);

  const bool by_words = row.targets.is_bitset() && gained_.size() * 2 > chart_.words();
  row.callers.for_each_chunk([&](std::span<Row* const> callers) {
    for (Row* caller : callers) by_words ? add_all(*caller, row) : add(*caller, gained_);
  });
  for (const Move& move : chart_.state_of(row).moves) follow(row, move);
}

void Reachability::follow(Row& row, const Move& move) {
  Row* known_next = nullptr;
  const auto next = [&]() -> Row& {
    if (known_next == nullptr) known_next = &chart_.after(row, move);
    return *known_next;
  };
  for (const VertexId& vertex : gained_) {
    spend(1);
    switch (move.kind) {
      case Move::Kind::skip:
      case Move::Kind::test:
        if (chart_.terminals().passes(move, row.origin(), vertex)) add(next(), {&vertex, 1});
        break;
      case Move::Kind::edge:
        if (const Vertices targets = chart_.terminals()[move.terminal].row(vertex);
            !targets.empty())
          add(next(), targets);
        break;
      case Move::Kind::family:
        chart_.follow_family(row, move, vertex,
                             [&](Row& to, const LabelSet::Run& run) { add(to, run.targets); });
        break;
      case Move::Kind::call:
        if (!chart_.terminals().may_derive(*move.callee, vertex)) break;
        Row& callee = call(*move.callee, vertex);
        if (&callee == &next()) break;
        if (!chart_.is_complete(callee)) callee.callers.push(&next(), chart_.round_arena());
        add_all(next(), callee);
        break;
    }
  }
}

void Reachability::add(Row& row, Vertices vertices) {
  spend(vertices.size());
  Arena& arena = chart_.arena_of(row);
  for (const VertexId vertex : vertices) {
    if (row.targets.insert(vertex, arena, chart_.words())) gain(row, vertex);
  }
}

void Reachability::add_all(Row& row, const Row& from) {
  Arena& arena = chart_.arena_of(row);
  const std::size_t words = chart_.words();
  spend(from.targets.is_bitset() ? words : from.targets.size());
  if (from.targets.is_bitset())
    return row.targets.unite(from.targets, arena, words, [&](VertexId added) { gain(row, added); });
  from.targets.for_each(words, [&](VertexId vertex) {
    if (row.targets.insert(vertex, arena, words)) gain(row, vertex);
  });
}

void Reachability::gain(Row& row, VertexId vertex) {
  if (row.gained.empty()) queue_.push_back(&row);
  row.gained.push(vertex, chart_.round_arena());
}

}  // namespace waymark::query
