#include "index/scope/term.h"

#include <algorithm>

namespace waymark::index {
namespace {

using Kind = Cpq::Kind;

char32_t token_of(const Cpq::Node& node) {
  switch (node.kind) {
    case Kind::identity: return kIdentityToken;
    case Kind::join: return kJoinToken;
    case Kind::meet: return kMeetToken;
    case Kind::arc: break;
  }
  return kFirstArcToken + node.arc.code();
}

bool is_operation(char32_t token) { return token == kJoinToken || token == kMeetToken; }

Cpq::NodeId pop(Nodes& stack) {
  const Cpq::NodeId top = stack.back();
  stack.pop_back();
  return top;
}

}  // namespace

Term to_term(const Cpq& query, Cpq::NodeId node) {
  Term term;
  for (Nodes stack{node}; !stack.empty();) {
    const Cpq::Node& next = query[pop(stack)];
    term.push_back(token_of(next));
    if (!is_operation(term.back())) continue;
    stack.push_back(next.left);
    stack.push_back(next.right);
  }
  std::ranges::reverse(term);
  return term;
}

Term sequence_term(SequenceView sequence) {
  Term term;
  for (const char32_t code : sequence) {
    term.push_back(kFirstArcToken + code);
    if (term.size() > 1) term.push_back(kJoinToken);
  }
  return term;
}

Term combine(TermView left, TermView right, char32_t operation) {
  Term term;
  term.reserve(left.size() + right.size() + 1);
  term.append(left).append(right).push_back(operation);
  return term;
}

bool is_well_formed(TermView term) {
  std::size_t depth = 0;
  for (const char32_t token : term) {
    if (is_operation(token) && depth < 2) return false;
    depth = is_operation(token) ? depth - 1 : depth + 1;
  }
  return depth == 1;
}

Cpq to_cpq(TermView term) {
  Cpq query;
  Nodes stack;
  for (const char32_t token : term) {
    if (is_operation(token)) {
      const Cpq::NodeId right = pop(stack);
      const Cpq::NodeId left = stack.back();
      stack.back() =
          token == kJoinToken ? query.add_join(left, right) : query.add_meet(left, right);
    } else if (token == kIdentityToken) {
      stack.push_back(query.add_identity());
    } else {
      stack.push_back(query.add_arc(Arc::from_code(token - kFirstArcToken)));
    }
  }
  return query;
}

Cpq sequence_cpq(SequenceView sequence) {
  Cpq query;
  query.add_arc(Arc::from_code(sequence.front()));
  for (const char32_t code : sequence.substr(1)) {
    const Cpq::NodeId left = query.root();
    query.add_join(left, query.add_arc(Arc::from_code(code)));
  }
  return query;
}

Nodes operands(const Cpq& query, Cpq::NodeId node, Kind kind) {
  Nodes found;
  for (Nodes stack{node}; !stack.empty();) {
    const Cpq::NodeId next = pop(stack);
    if (query[next].kind != kind) {
      found.push_back(next);
      continue;
    }
    stack.push_back(query[next].right);
    stack.push_back(query[next].left);
  }
  return found;
}

std::optional<Sequence> as_sequence(const Cpq& query, Cpq::NodeId node) {
  Sequence sequence;
  for (const Cpq::NodeId part : operands(query, node, Kind::join)) {
    if (query[part].kind != Kind::arc) return std::nullopt;
    sequence.push_back(query[part].arc.code());
  }
  return sequence;
}

Conjuncts conjuncts_of(const Cpq& query) {
  boost::container::small_vector<bool, 32> has_arc;
  for (const Cpq::Node& node : query.nodes()) {
    has_arc.push_back(node.kind == Kind::arc ||
                      (node.kind != Kind::identity && (has_arc[node.left] || has_arc[node.right])));
  }
  Conjuncts conjuncts;
  for (Nodes stack{query.root()}; !stack.empty();) {
    const Cpq::NodeId next = pop(stack);
    const Cpq::Node& node = query[next];
    if (!has_arc[next]) {
      conjuncts.identity = true;
    } else if (node.kind == Kind::meet) {
      stack.push_back(node.right);
      stack.push_back(node.left);
    } else if (node.kind == Kind::join && has_arc[node.left] != has_arc[node.right]) {
      stack.push_back(has_arc[node.left] ? node.left : node.right);
    } else {
      conjuncts.parts.push_back(next);
    }
  }
  return conjuncts;
}

}  // namespace waymark::index
