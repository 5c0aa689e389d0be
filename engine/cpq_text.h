// Conjunctive path queries as text, apart from any database.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "index/cores/cpq.h"

namespace waymark::detail {

// A query whose label IDs are places in `labels`.
struct NamedCpq {
  index::Cpq query;
  std::vector<std::string> labels;  // sorted and distinct
};

// A prefix without its colon, and its IRI without brackets.
using Prefix = std::pair<std::string, std::string>;

// Takes labels, `id`, `^`, `/`, `&` and `p{n}`, and throws Fault::invalid_query at anything else.
// The text's own prefixes come before those that are `remembered`.
NamedCpq parse_cpq(std::string_view text, std::span<const Prefix> remembered = {});

struct NamedCpqs {
  std::vector<index::Cpq> queries;
  std::vector<std::string> labels;  // of them all
};

// The largest conjunctive parts of any path expression.
NamedCpqs parse_cpq_parts(std::string_view text, std::span<const Prefix> remembered = {});

// The same query over other label IDs.
index::Cpq relabelled(const index::Cpq& query, const std::function<LabelId(LabelId)>& rename);

// Text that parses back to the query, with only the brackets and quotes that it needs.
std::string print_cpq(const index::Cpq& query, const std::function<std::string(LabelId)>& name_of);
std::string print_cpq(const index::Cpq& query, std::span<const std::string> labels);

}  // namespace waymark::detail
