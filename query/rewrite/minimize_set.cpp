#include "query/rewrite/minimize_set.h"

#include <map>
#include <queue>
#include <utility>

namespace waymark::query {
namespace {

using NodeId = std::uint32_t;

// head -> (letter, or the first `spelled` parts) repeated `rounds` times. The other parts only
// have to derive something.
struct Production {
  NodeId head = 0;
  Path letter{};
  std::vector<NodeId> parts{};
  std::size_t spelled = 0;
  std::uint32_t rounds = 1;
  std::size_t unsettled = 0;
};

struct Node {
  std::optional<Word> word;
  std::vector<std::uint32_t> used_by;  // productions, once for each use
};

class Minimizer {
 public:
  explicit Minimizer(Budget& budget) : pacer_(budget), charge_(budget) {}

  // A definition and its inverse are two nodes, as the start of one word is the end of the other.
  NodeId node_of_call(const Path& use) {
    const auto [entry, is_new] =
        calls_.try_emplace({as<Call>(use)->definition, as<Call>(use)->inverse});
    if (is_new) {
      entry->second = new_node();
      unread_.emplace_back(entry->second, use);
    }
    return entry->second;
  }

  void run() {
    while (!unread_.empty()) {
      const auto [node, use] = unread_.back();
      unread_.pop_back();
      const bool is_letter = as<Call>(use)->definition->kind == Definition::Kind::head;
      is_letter ? add({.head = node, .letter = use}) : define(node, body_of(use));
    }
    while (!queue_.empty()) {
      const auto [length, production] = queue_.top();
      queue_.pop();
      settle(productions_[production], length);
    }
  }

  std::optional<Word> take_word(NodeId node) { return std::move(nodes_[node].word); }

 private:
  NodeId new_node() {
    pacer_.tick(64);
    charge_.add(2 * sizeof(Node) + Word::kShownLetters * sizeof(Path));
    nodes_.emplace_back();
    return static_cast<NodeId>(nodes_.size() - 1);
  }

  NodeId node_of(const Path& path) {
    if (is<Call>(path)) return node_of_call(path);
    const NodeId node = new_node();
    define(node, path);
    return node;
  }

  void define(NodeId head, const Path& path) {
    if (is<Nothing>(path)) return;
    if (is<Call>(path)) return add({.head = head, .parts{node_of(path)}, .spelled = 1});
    if (is<Arc, FamilyLabel>(path)) return add({.head = head, .letter = path});
    if (is<Difference>(path)) return define(head, parts_of(path)[0]);
    if (is<Labels>(path)) return define(head, follow(arcs_of(path)[0], *path->budget));
    if (is<Choice>(path)) {
      for (const Path& part : parts_of(path)) define(head, part);
      return;
    }
    Production production{.head = head};
    if (const auto* form = as<Repeat>(path)) production.rounds = form->min;
    if (production.rounds > 0) {
      for (const Path& part : parts_of(path)) production.parts.push_back(node_of(part));
    }
    production.spelled = is<Meet>(path) ? 1 : is<Test>(path) ? 0 : production.parts.size();
    add(std::move(production));
  }

  void add(Production production) {
    const auto number = static_cast<std::uint32_t>(productions_.size());
    for (const NodeId part : production.parts) nodes_[part].used_by.push_back(number);
    charge_.add(2 * sizeof(Production) + 16 * production.parts.size());
    production.unsettled = production.parts.size();
    productions_.push_back(std::move(production));
    if (productions_.back().unsettled == 0) produce(number);
  }

  void produce(std::uint32_t number) {
    const Production& production = productions_[number];
    Length length = production.letter ? 1 : 0;
    for (std::size_t part = 0; part < production.spelled; ++part)
      length = plus(length, nodes_[production.parts[part]].word->length);
    queue_.emplace(times(length, production.rounds), number);
  }

  void settle(const Production& production, Length length) {
    pacer_.tick(64);
    Node& head = nodes_[production.head];
    if (head.word) return;
    head.word =
        Word{length, first_letters(production, std::min<Length>(length, Word::kShownLetters))};
    for (const std::uint32_t user : head.used_by) {
      if (--productions_[user].unsettled == 0) produce(user);
    }
  }

  std::vector<Path> first_letters(const Production& production, std::size_t count) const {
    if (production.letter) return {production.letter};
    std::vector<Path> letters;
    for (std::size_t part = 0; letters.size() < count; part = (part + 1) % production.spelled) {
      const std::vector<Path>& more = nodes_[production.parts[part]].word->letters;
      letters.insert(letters.end(), more.begin(), more.end());
    }
    letters.resize(count);
    return letters;
  }

  using Candidate = std::pair<Length, std::uint32_t>;

  Pacer pacer_;
  Charge charge_;
  std::vector<Node> nodes_;
  std::vector<Production> productions_;
  std::map<std::pair<const Definition*, bool>, NodeId> calls_;
  std::vector<std::pair<NodeId, Path>> unread_;
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue_;
};

}  // namespace

void minimize_set(Program& program) {
  Minimizer minimizer(*program.budget);
  std::vector<NodeId> nodes;
  nodes.reserve(program.definitions.size());
  for (const auto& definition : program.definitions)
    nodes.push_back(minimizer.node_of_call(call({definition.get(), false}, *program.budget)));
  minimizer.run();
  for (const auto& definition : program.definitions)
    definition->shortest = minimizer.take_word(nodes[definition->number]);
}

}  // namespace waymark::query
