#include "query/operators/plan_node.h"

#include <cmath>

namespace waymark::query {
namespace {

std::string about(double rows) {
  if (rows >= 1e15) return "over 10^15 rows";
  std::string digits = std::to_string(std::llround(std::ceil(rows)));
  for (std::size_t at = digits.size(); at > 3; at -= 3) digits.insert(at - 3, ",");
  return "~" + digits + (digits == "1" ? " row" : " rows");
}

void render(const PlanNode& node, const std::string& indent, std::string& out) {
  out += node.text;
  if (node.rows) out += "  (" + about(*node.rows) + ")";
  out += '\n';
  for (const PlanNode& child : node.children) {
    const bool last = &child == &node.children.back();
    out += indent + (last ? "└─ " : "├─ ");
    render(child, indent + (last ? "   " : "│  "), out);
  }
}

}  // namespace

std::string render(const PlanNode& plan) {
  std::string out;
  render(plan, "", out);
  return out;
}

}  // namespace waymark::query
