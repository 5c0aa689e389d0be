#include "query/rules/head_relation.h"

#include <utility>

#include "query/rules/match.h"

namespace waymark::query::rules {
namespace {

// After so many requests for some of its pairs, a head lists them all and keeps them. However its
// users are nested, it is then evaluated a bounded number of times.
constexpr unsigned kMaxPartialListings = 16;

bool allows(const VertexSet* set, VertexId vertex) {
  return set == nullptr || set->contains(vertex);
}

class HeadRelation final : public DerivedRelation {
 public:
  explicit HeadRelation(std::vector<Pattern> patterns) : patterns_(std::move(patterns)) {}

  const std::string& name() const override { return patterns_[0].name; }
  const std::vector<Pattern>& patterns() const { return patterns_; }

  std::shared_ptr<const PairTable> pairs(const VertexSet* sources, const VertexSet* targets,
                                         Context& context) override {
    const bool is_partial = sources != nullptr || targets != nullptr;
    if (!whole_ && is_partial && ++partial_listings_ <= kMaxPartialListings)
      return list(sources, targets, context);
    if (!whole_) whole_ = list(nullptr, nullptr, context);
    return is_partial ? select(sources, targets, context) : whole_;
  }

  PlanNode explain(Context& context) override {
    if (std::exchange(explained_, true)) return {name() + ": as above"};
    PlanNode plan{name() + ": listed from its rules"};
    for (const Pattern& pattern : patterns_)
      plan.children.push_back(match(pattern, context)->explain());
    return plan;
  }

 private:
  std::shared_ptr<const PairTable> list(const VertexSet* sources, const VertexSet* targets,
                                        Context& context) const {
    Buffer<VertexId> firsts(context.budget);
    Buffer<VertexId> seconds(context.budget);
    // The caller's limit is on its own rows, and all of these are needed.
    const std::optional<std::uint64_t> limit = std::exchange(context.limit, std::nullopt);
    for (Pattern pattern : patterns_) {
      pattern.nodes[pattern.head[1]].within = targets;
      if (sources != nullptr) pattern.nodes[pattern.head[0]].within = sources;
      const std::unique_ptr<Cursor> cursor = match(pattern, context);
      for (RowBlock block = cursor->next(); block.size > 0; block = cursor->next()) {
        for (std::size_t row = 0; row < block.size; ++row) {
          if (!allows(targets, block.columns[1][row])) continue;
          firsts.push_back(block.columns[0][row]);
          seconds.push_back(block.columns[1][row]);
        }
      }
    }
    context.limit = limit;
    return std::make_shared<PairTable>(PairTable::from_pairs(firsts, seconds, context.budget));
  }

  std::shared_ptr<const PairTable> select(const VertexSet* sources, const VertexSet* targets,
                                          Context& context) const {
    Buffer<VertexId> firsts(context.budget);
    Buffer<VertexId> seconds(context.budget);
    Pacer pacer(context.budget);
    for (const VertexId source : sources != nullptr ? sources->members() : whole_->sources()) {
      pacer.tick(1 + whole_->row(source).size());
      for (const VertexId target : whole_->row(source))
        if (allows(targets, target)) seconds.push_back(target);
      firsts.resize(seconds.size(), source);
    }
    return std::make_shared<PairTable>(PairTable::from_pairs(firsts, seconds, context.budget));
  }

  std::vector<Pattern> patterns_;
  std::shared_ptr<const PairTable> whole_;
  unsigned partial_listings_ = 0;
  bool explained_ = false;
};

// The one rule of the head that the path is, if that has two different variables for its columns.
const Pattern* body_of(const Path& path) {
  const auto* use = as<Derived>(path);
  const auto* head =
      use != nullptr ? dynamic_cast<const HeadRelation*>(use->relation.get()) : nullptr;
  if (head == nullptr || head->patterns().size() != 1) return nullptr;
  const Pattern& body = head->patterns()[0];
  const bool is_plain = body.head[0] != body.head[1] && !body.nodes[body.head[0]].constant &&
                        !body.nodes[body.head[1]].constant;
  return is_plain ? &body : nullptr;
}

std::size_t size_of(const Pattern& pattern) {
  std::size_t size = 0;
  for (const Atom& atom : pattern.atoms) size += atom.path->size;
  return size;
}

void splice(const Pattern& body, Variable source, Variable target, Pattern& into) {
  std::vector<Variable> renamed;
  for (Variable variable = 0; variable < body.nodes.size(); ++variable) {
    Node node = body.nodes[variable];
    if (!node.constant) node.name += '_' + std::to_string(into.nodes.size());
    renamed.push_back(variable == body.head[0]   ? source
                      : variable == body.head[1] ? target
                                                 : into.add(std::move(node)));
  }
  // A constant may now be mentioned more than once.
  const auto mention = [&](Variable variable) {
    const Variable outer = renamed[variable];
    return into.nodes[outer].constant ? into.add(into.nodes[outer]) : outer;
  };
  for (const Atom& atom : body.atoms)
    into.atoms.push_back({mention(atom.source), mention(atom.target), atom.path});
}

}  // namespace

Path head_relation(std::vector<Pattern> patterns) {
  return derived(std::make_shared<HeadRelation>(std::move(patterns)));
}

void unfold_heads(Pattern& pattern) {
  if (pattern.distinct || pattern.impossible) return;
  std::size_t size = size_of(pattern);
  for (Atom& atom : std::exchange(pattern.atoms, {})) {
    const Pattern* body = body_of(atom.path);
    if (body == nullptr || size + size_of(*body) > kMaxInlineSize) {
      pattern.atoms.push_back(std::move(atom));
      continue;
    }
    size += size_of(*body);
    if (as<Derived>(atom.path)->inverse) std::swap(atom.source, atom.target);
    splice(*body, atom.source, atom.target, pattern);
  }
}

}  // namespace waymark::query::rules
