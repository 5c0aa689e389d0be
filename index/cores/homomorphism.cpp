#include "index/cores/homomorphism.h"

#include <bit>

#include "storage/support/failure.h"

#include "storage/support/bits.h"

namespace waymark::index {

using bits::Word;

Homomorphisms::Homomorphisms(const Pattern& pattern, const QueryGraph& target,
                             const Domains& domains, const Budget& budget)
    : pattern_(pattern),
      domains_(domains),
      words_(domains.words()),
      target_(target.target),
      row_offsets_(target.vertices, boost::container::default_init) {
  allocate(budget);
  Pacer pacer(budget);
  for (Cpq::NodeId node = 0; node <= pattern.query().root(); ++node) {
    switch (pattern.query()[node].kind) {
      case Cpq::Kind::identity: fill_identity(node); break;
      case Cpq::Kind::arc: fill_arc(node, target); break;
      case Cpq::Kind::join: fill_join(node, pacer); break;
      case Cpq::Kind::meet: fill_meet(node); break;
    }
    pacer.tick(target.vertices);
  }
}

void Homomorphisms::allocate(const Budget& budget) {
  const Cpq& query = pattern_.query();
  std::size_t cells = 0;
  for (Cpq::NodeId node = 0; node <= query.root(); ++node) {
    // Only the sides of a join are read again, so a meet overwrites its left side.
    if (query[node].kind == Cpq::Kind::meet) {
      starts_.push_back(std::size_t{starts_[query[node].left]});
      continue;
    }
    starts_.push_back(cells);
    cells += domains_.size(pattern_.ends(node).from) * words_;
  }
  if (cells * sizeof(Word) > budget.memory_left()) {
    throw Failure(Fault::out_of_memory,
                  "simplifying this query needs more than the memory limit; shorten it or raise "
                  "--memory-limit");
  }
  cells_.resize(cells);
}

void Homomorphisms::number_rows(Vertex vertex) {
  std::size_t offset = 0;
  for_each_vertex(domains_.of(vertex), words_, [&](Vertex image) {
    row_offsets_[image] = offset;
    offset += words_;
  });
}

void Homomorphisms::fill_identity(Cpq::NodeId node) {
  Word* out = cells_.data() + starts_[node];
  for_each_vertex(domains_.of(pattern_.ends(node).from), words_, [&](Vertex image) {
    bits::set(out, image);
    out += words_;
  });
}

void Homomorphisms::fill_arc(Cpq::NodeId node, const QueryGraph& target) {
  const Arc arc = pattern_.query()[node].arc;
  const auto [from, to] = pattern_.ends(node);
  number_rows(from);
  for (const QueryGraph::Edge& edge : target.edges_with(arc.label)) {
    const Vertex tail = arc.inverse ? edge.to : edge.from;
    const Vertex head = arc.inverse ? edge.from : edge.to;
    if (bits::test(domains_.of(from), tail) && bits::test(domains_.of(to), head))
      bits::set(cells_.data() + starts_[node] + row_offsets_[tail], head);
  }
}

void Homomorphisms::fill_join(Cpq::NodeId node, Pacer& pacer) {
  const Cpq::Node& join = pattern_.query()[node];
  const std::size_t words = words_;
  const Word* left = cells_.data() + starts_[join.left];
  const Word* const right = cells_.data() + starts_[join.right];
  Word* out = cells_.data() + starts_[node];
  number_rows(pattern_.middle(node));
  for (std::size_t rows = domains_.size(pattern_.ends(node).from); rows > 0; --rows) {
    std::size_t work = words;
    for_each_vertex(left, words, [&](Vertex middle) {
      const Word* const onward = right + row_offsets_[middle];
      for (std::size_t word = 0; word < words; ++word) out[word] |= onward[word];
      work += words;
    });
    pacer.tick(work);
    left += words;
    out += words;
  }
}

void Homomorphisms::fill_meet(Cpq::NodeId node) {
  Word* const out = cells_.data() + starts_[node];
  const Word* const other = cells_.data() + starts_[pattern_.query()[node].right];
  const std::size_t cells = domains_.size(pattern_.ends(node).from) * words_;
  for (std::size_t cell = 0; cell < cells; ++cell) out[cell] &= other[cell];
}

const Word* Homomorphisms::row(Cpq::NodeId node, Vertex from) const {
  const Word* const domain = domains_.of(pattern_.ends(node).from);
  std::size_t rank = bits::popcount(domain[from / 64] & ((Word{1} << from % 64) - 1));
  for (std::size_t word = 0; word < from / 64; ++word) rank += bits::popcount(domain[word]);
  return cells_.data() + starts_[node] + rank * words_;
}

template <class Visit>
void Homomorphisms::for_each_middle(Cpq::NodeId join, Vertex from, Vertex to,
                                    const Visit& visit) const {
  const Cpq::Node& node = pattern_.query()[join];
  for_each_vertex(row(node.left, from), words_, [&](Vertex middle) {
    if (bits::test(row(node.right, middle), to)) visit(middle);
  });
}

bool Homomorphisms::exist() const {
  return domains_.size(QueryGraph::kSource) > 0 &&
         bits::test(row(pattern_.query().root(), QueryGraph::kSource), target_);
}

bool Homomorphisms::can_move(Cpq::NodeId join) const {
  int choices = 0;
  for_each_middle(join, pattern_.ends(join).from, pattern_.ends(join).to,
                  [&](Vertex) { ++choices; });
  return choices > 1;
}

VertexMap Homomorphisms::pick() const {
  const Cpq& query = pattern_.query();
  VertexMap images(pattern_.graph().vertices, QueryGraph::kNoVertex);
  Few<bool> used(images.size());
  const auto send = [&](Vertex vertex, Vertex image) {
    images[vertex] = image;
    used[image] = true;
  };
  for (Vertex vertex = 0; vertex < images.size(); ++vertex) {
    if (domains_.size(vertex) == 1)
      for_each_vertex(domains_.of(vertex), words_, [&](Vertex image) { send(vertex, image); });
  }

  for (Cpq::NodeId node = query.root() + 1; node-- > 0;) {
    if (query[node].kind != Cpq::Kind::join) continue;
    const Vertex middle = pattern_.middle(node);
    if (images[middle] != QueryGraph::kNoVertex) continue;
    const auto merit = [&](Vertex image) { return used[image] ? 2 : image != middle ? 1 : 0; };
    const auto [from, to] = pattern_.ends(node);
    Vertex best = QueryGraph::kNoVertex;
    for_each_middle(node, images[from], images[to], [&](Vertex image) {
      if (best == QueryGraph::kNoVertex || merit(image) > merit(best)) best = image;
    });
    send(middle, best);
  }
  return images;
}

}  // namespace waymark::index
