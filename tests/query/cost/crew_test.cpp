#include "query/operators/crew.h"

#include <gtest/gtest.h>

#include <chrono>
#include <vector>

#include "engine/engine.h"
#include "tests/support/scratch.h"

namespace waymark::query {
namespace {

constexpr std::uint32_t kSlowVertices = 300;
constexpr std::size_t kManyRows = 50'000;

std::size_t rows_of_vertex(std::uint32_t vertex) { return vertex < kSlowVertices ? 1 : kManyRows; }

// Its first vertices are slow, which brings in the threads. The later ones fill a buffer at once
// and at no cost, which sends the threads away again while they still hold vertices.
class UnevenWorker final : public Worker {
 public:
  void run(Vertices& todo, std::size_t enough) override {
    for (; !todo.empty() && size_ < enough; todo = todo.subspan(1)) {
      const auto until = std::chrono::steady_clock::now() + std::chrono::microseconds(5);
      while (raw(todo[0]) < kSlowVertices && std::chrono::steady_clock::now() < until) continue;
      size_ += rows_of_vertex(raw(todo[0]));
    }
  }
  std::size_t size() const override { return size_; }
  RowBlock rows(std::size_t /*first*/, std::size_t size) override { return {size}; }
  void clear() override { size_ = 0; }

 private:
  std::size_t size_ = 0;
};

TEST(Crew, LosesNoVertexWhenItGoesBackToOneThread) {
  const test::Scratch scratch;
  const detail::Engine engine(scratch / "db", {.create = true});
  const auto view = engine.snapshot();
  std::uint64_t rounds = 0;
  for (std::uint32_t count = 500; count < 700; ++count) {
    std::vector<VertexId> vertices;
    std::size_t expected = 0;
    for (std::uint32_t vertex = 0; vertex < count; ++vertex) {
      vertices.push_back(VertexId{vertex});
      expected += rows_of_vertex(vertex);
    }
    Context context(*view, {}, IndexUse::never, 2 + count % 2);
    Crew crew(context, {}, [] { return std::make_unique<UnevenWorker>(); });
    crew.begin(vertices);
    std::size_t rows = 0;
    for (RowBlock block = crew.next(); block.size > 0; block = crew.next()) rows += block.size;
    ASSERT_EQ(rows, expected);
    rounds += context.parallel_rounds;
  }
  EXPECT_GT(rounds, 0U);
}

}  // namespace
}  // namespace waymark::query
