#include "engine/formats/id_spaces.h"

#include <algorithm>

#include "engine/formats/text/strings.h"

namespace waymark::formats {

IdSpace IdSpaceList::open(const std::string& name, const std::string& file) {
  if (name.empty() || policy_ == IdSpaces::merge) return {};
  const auto count = static_cast<std::uint32_t>(known_.size());
  if (count == storage::kMostIdSpaces)
    throw Malformed("the files have more than the limit of " + counted(count, "ID space"));
  const Scope scope =
      known_.try_emplace(name, Known{storage::id_space(count), file}).first->second.scope;
  if (policy_ == IdSpaces::prefix) return {name + ':', Scope::shared};
  return {"", scope};
}

std::optional<std::string> IdSpaceList::find(std::string_view word) const {
  for (const auto& [name, known] : known_)
    if (lower_case(name) == lower_case(word)) return name;
  return std::nullopt;
}

void IdSpaceList::refuse(const storage::SpaceClash& clash) const {
  const auto space = [&](Scope scope) {
    return *std::ranges::find(known_, scope, [](const auto& entry) { return entry.second.scope; });
  };
  const auto [first, of_first] = space(clash.first);
  const auto [second, of_second] = space(clash.second);
  const std::string elsewhere =
      of_first.first_file == of_second.first_file ? "" : " (of " + of_first.first_file + ")";
  throw Failure(Fault::invalid_input, of_second.first_file + ": the ID " + excerpt(clash.id) +
                                          " occurs in the ID spaces " + excerpt(first) + elsewhere +
                                          " and " + excerpt(second) +
                                          "; pass --id-spaces prefix to keep them apart, as in " +
                                          excerpt(second + ':' + clash.id) +
                                          ", or --id-spaces merge if they are the same vertex");
}

}  // namespace waymark::formats
