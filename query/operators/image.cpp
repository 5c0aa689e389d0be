#include "query/operators/image.h"

#include "query/operators/crew.h"
#include "query/support/row_batch.h"

namespace waymark::query {
namespace {

// Its rows are the targets that are not `known` yet, some of them more than once.
class FrontierWorker final : public BufferedWorker {
 public:
  FrontierWorker(const PairTable& table, const VertexSet& known, Budget& budget)
      : BufferedWorker(1, budget), table_(table), known_(known) {}

  void run(Vertices& todo, std::size_t /*enough*/) override {
    while (!todo.empty()) {
      const RowBatch batch(table_, todo);
      pacer_.tick(batch.pairs() + RowBatch::kMostSources);
      rows_.make_room(batch.pairs());
      batch.for_targets([&](Vertices targets) {
        rows_.added(known_.sift(targets, rows_.end(0), /*are_in=*/false));
      });
    }
  }

 private:
  const PairTable& table_;
  const VertexSet& known_;
};

}  // namespace

VertexSet image_of(Relation& relation, Vertices sources) {
  Context& context = relation.context();
  VertexSet targets = context.empty_set();
  Pacer pacer(context.budget);
  add_image(*relation.reader(), sources, targets, pacer, context);
  return targets;
}

std::size_t add_image(RowReader& reader, Vertices sources, VertexSet& out, Pacer& pacer,
                      Context& context) {
  if (sources.size() >= kWideFrontier) reader.expect(sources);
  if (sources.size() < kWideFrontier || reader.table() == nullptr || !context.has_idle_threads())
    return reader.image(sources, out, pacer);
  // The threads only read `out`, which grows between their rounds.
  Crew crew(context, {.width = 1},
            [&] { return std::make_unique<FrontierWorker>(*reader.table(), out, context.budget); });
  crew.begin(sources);
  std::size_t pairs = 0;
  for (RowBlock block = crew.next(); block.size > 0; block = crew.next()) {
    out.insert({block.columns[0], block.size});
    pairs += block.size;
  }
  return pairs;
}

}  // namespace waymark::query
