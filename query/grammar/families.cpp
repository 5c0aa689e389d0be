#include "query/grammar/families.h"

#include <algorithm>

namespace waymark::query::grammar {

const std::shared_ptr<const Family>& Families::of(const syntax::Expr& expr) {
  const std::string text = resolver_->expand(expr.text, expr.spelling);
  std::shared_ptr<const Family>& family = families_[text];
  if (family) return family;

  // The suffix of an IRI goes before its closing bracket.
  const bool is_iri = text.starts_with('<') && text.ends_with('>');
  const std::string_view ending = is_iri ? ">" : "";
  family = std::make_shared<Family>(
      collect(std::string_view(text).substr(0, text.size() - ending.size()), ending));
  if (family->members.empty()) {
    resolver_->context().remarks.push_back("no label starts with '" + expr.text + "', so " +
                                           expr.text + "$" + expr.variable + " matches nothing");
  }
  return family;
}

Family Families::collect(std::string_view prefix, std::string_view ending) {
  if (labels_.empty()) {
    resolver_->context().graph.for_each_label([&](LabelId label, std::string_view name) {
      labels_.emplace_back(name, label);
      return true;
    });
    std::ranges::sort(labels_);
  }
  Family family;
  auto label = std::ranges::partition_point(
      labels_, [&](const auto& candidate) { return candidate.first < prefix; });
  for (; label != labels_.end() && label->first.starts_with(prefix); ++label) {
    std::string_view suffix = std::string_view(label->first).substr(prefix.size());
    if (!suffix.ends_with(ending)) continue;
    suffix.remove_suffix(ending.size());
    const auto fresh = static_cast<Suffix>(suffixes_.size());
    family.members.push_back({suffixes_.try_emplace(suffix, fresh).first->second, label->second});
  }
  std::ranges::sort(family.members, {}, &Family::Member::suffix);
  return family;
}

}  // namespace waymark::query::grammar
