#include "query/prepare.h"

#include "query/grammar/stream.h"
#include "query/paths/evaluate.h"
#include "query/rules/evaluate.h"
#include "query/syntax/parser.h"
#include "query/witness/evaluate.h"
#include "storage/support/failure.h"

namespace waymark::query {
namespace {

// None if the graph lacks one of the vertices.
std::optional<Ends> find_ends(const Request& request, Resolver& resolver) {
  Ends ends;
  if (request.from) ends.from = resolver.vertex(*request.from);
  if (request.to) ends.to = resolver.vertex(*request.to);
  if ((request.from && !ends.from) || (request.to && !ends.to)) return std::nullopt;
  return ends;
}

[[noreturn]] void refuse_witnesses(const Definition& head, const Resolver& resolver) {
  resolver.refuse(head.position,
                  "rule " + std::string(head.name) +
                      " matches a pattern, which has no one path to show; for --lengths or "
                      "--paths, write a path expression or a grammar instead");
}

Prepared prepare_pairs(const syntax::Expr& expr, const Request& request, Resolver& resolver) {
  const bool has_rules = !resolver.program().rules.empty();
  if (is_simulation(request.matching) || (request.matching == Matching::isomorphism && !has_rules))
    throw Failure(Fault::invalid_argument,
                  "--match says how the variables of a rule match, and this query is a path; leave "
                  "it out, or write a rule such as ans(x, y) <- (x, knows, y)");
  const bool wants_witnesses = request.lengths || request.paths;
  if (wants_witnesses)
    if (const Definition* head = resolver.definitions().first_head_in(expr))
      refuse_witnesses(*head, resolver);

  Path path = resolver.path(expr);
  const std::optional<Ends> found = find_ends(request, resolver);
  if (!found) path = nothing();
  const Ends ends = found.value_or(Ends{});
  Context& context = resolver.context();
  const auto open = grammar::gains_by_streaming(path, context) ? grammar::stream : paths::open;
  return {wants_witnesses ? witness::open(path, ends, request.paths, context)
                          : open(path, ends, context),
          {"source", "target"}};
}

Prepared prepare_rules(const Definition& head, const Request& request, Resolver& resolver) {
  if (request.lengths || request.paths) refuse_witnesses(head, resolver);
  const std::string name(head.name);
  if ((request.from || request.to) && head.rules[0]->terms.size() != 2)
    resolver.refuse(head.position,
                    "--from and --to need a head with 2 columns, which rule " + name +
                        " lacks; write a parameter such as $who in its body instead");
  if (is_simulation(request.matching) && head.rules.size() > 1)
    resolver.refuse(head.rules[1]->position,
                    "a simulation is of one pattern, and this is a second rule for " + name +
                        "; ask for each in a query of its own");
  return rules::open(head, find_ends(request, resolver), resolver);
}

}  // namespace

Prepared prepare(const Request& request, Context& context) {
  const syntax::Program program = syntax::parse(request.text);
  Resolver resolver(request.text, program, request.parameters, context, request.matching);
  if (program.expression) return prepare_pairs(*program.expression, request, resolver);
  const Definition& answer = resolver.definitions().answer();
  if (answer.is_head()) return prepare_rules(answer, request, resolver);
  const syntax::Expr start{.kind = syntax::Expr::Kind::name,
                           .position = answer.position,
                           .text = std::string(answer.name)};
  return prepare_pairs(start, request, resolver);
}

}  // namespace waymark::query
