#include "query/operators/searches/network.h"

#include "query/logic/print.h"

namespace waymark::query {

std::vector<PlanNode> Network::explain() const {
  const auto name = [&](StateId state) {
    const Box& box = *states[state].box;
    return state == box.exit ? box.name : box.name + "." + std::to_string(state - box.entry);
  };
  std::vector<std::string> bodies(states.size());
  for (const Box& box : boxes) bodies[box.entry] = "eps";
  for (StateId state = 0; state < states.size() && !is_regular; ++state) {
    for (const Move& move : states[state].moves) {
      std::string& body = bodies[move.to];
      body += (body.empty() ? "" : " | ") + name(state);
      if (!move.letter) continue;
      const std::string letter = describe(move.letter, context->graph);
      body += " " + (is<Meet, Difference, Labels>(move.letter) ? "(" + letter + ")" : letter);
    }
  }
  std::vector<PlanNode> lines;
  if (!is_regular) lines.push_back({"in binary form"});
  for (StateId state = 0; state < states.size() && !is_regular; ++state)
    if (!bodies[state].empty()) lines[0].children.push_back({name(state) + " -> " + bodies[state]});
  for (const RelationPtr& terminal : terminals)
    if (!is<Arc>(terminal->spec().path)) lines.push_back(terminal->explain());
  return lines;
}

Vertices Network::origins(const Path& bound) const {
  if (bound) return as<Constant>(bound)->vertices;
  first_steps->open({});
  return first_steps->sources();
}

std::string Network::direction(const Ends& ends) const {
  const Path& origin = backward ? ends.to : ends.from;
  return std::string(!origin               ? "from each "
                     : sole_vertex(origin) ? "from the "
                                           : "from each given ") +
         (backward ? "target" : "source") + (ends.from && ends.to ? " until the other end" : "");
}

}  // namespace waymark::query
