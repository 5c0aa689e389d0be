#include <waymark/database.h>

#include "engine/answer.h"
#include "engine/guarded.h"

namespace waymark {

Rows Snapshot::query(std::string_view text, const QueryOptions& options) const {
  return detail::guarded(
      [&] { return Rows(make_process_bound<detail::Answer>(view(), text, options)); });
}

std::uint64_t Snapshot::count(std::string_view text, const QueryOptions& options) const {
  return query(text, options).count();
}

std::string Snapshot::explain(std::string_view text, const QueryOptions& options) const {
  return detail::guarded([&] { return detail::Answer(view(), text, options).explain(); });
}

}  // namespace waymark
