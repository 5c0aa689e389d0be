#include "tests/support/metered.h"

#include <waymark/database.h>

#include <algorithm>

#include "engine/answer.h"
#include "engine/engine.h"

namespace waymark::test {

Metered::Metered(const Batch& batch) {
  Database::open(scratch_ / "db", {.create = true}).write(batch, {.sync = false});
  engine_ = std::make_unique<detail::Engine>(scratch_ / "db", OpenOptions{.read_only = true});
}

Metered::~Metered() = default;

Cost Metered::cost(std::string_view text, QueryOptions options) const {
  options.threads = std::max(options.threads, 1U);
  const auto answer = std::make_shared<detail::Answer>(engine_->snapshot(), text, options);
  Cost cost;
  for (answer->draw_block(); answer->block().size > 0; answer->draw_block())
    cost.rows += answer->block().size;
  cost.rows = std::min(cost.rows, options.limit.value_or(unlimited));
  cost.work = answer->context().budget.work();
  cost.parallel_rounds = answer->context().parallel_rounds;
  return cost;
}

}  // namespace waymark::test
