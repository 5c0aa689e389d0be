#pragma once

#include <optional>
#include <string>
#include <vector>

namespace waymark::query {

// One line of an explained plan, and the lines beneath it.
struct PlanNode {
  std::string text;
  std::optional<double> rows{};  // estimated
  std::vector<PlanNode> children{};
};

// The plan as an indented tree.
std::string render(const PlanNode& plan);

}  // namespace waymark::query
