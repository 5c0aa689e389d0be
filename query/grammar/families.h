// Finds the labels that `prefix$variable` ranges over.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "query/grammar/symbol.h"
#include "query/resolver.h"

namespace waymark::query::grammar {

class Families {
 public:
  explicit Families(Resolver& resolver) : resolver_(&resolver) {}

  // Leaves a remark for the user if the family has no label.
  const std::shared_ptr<const Family>& of(const syntax::Expr& expr);

 private:
  Family collect(std::string_view prefix, std::string_view ending);

  Resolver* resolver_;
  std::vector<std::pair<std::string, LabelId>> labels_;  // sorted; read at the first family
  std::unordered_map<std::string_view, Suffix> suffixes_;
  std::map<std::string, std::shared_ptr<const Family>> families_;
};

}  // namespace waymark::query::grammar
