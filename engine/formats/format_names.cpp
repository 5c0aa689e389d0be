#include <waymark/error.h>
#include <waymark/formats.h>

#include <algorithm>
#include <array>

namespace waymark {

InputFormat input_format(std::string_view name) {
  // In the order of the enumerators.
  constexpr auto kNames =
      std::to_array<std::string_view>({"automatic", "tsv", "csv", "txt", "edge", "nt", "nq", "ttl",
                                       "trig", "rdfxml", "graphml", "obo", "mtx"});
  const auto* const found = std::ranges::find(kNames, name);
  if (found != kNames.end()) return static_cast<InputFormat>(found - kNames.begin());
  std::string message = "there is no format '" + printable(name) + "'; choose from";
  for (const std::string_view known : kNames) message.append(" ").append(known);
  throw Error(ErrorCode::invalid_argument, message);
}

}  // namespace waymark
