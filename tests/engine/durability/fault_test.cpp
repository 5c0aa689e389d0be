// One short run of writes, an import and index builds, with a crash or an error at each of its
// steps.
#include <gtest/gtest.h>

#include <algorithm>
#include <atomic>
#include <functional>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "engine/engine.h"
#include "engine/indexing.h"
#include "index/upkeep.h"
#include "storage/graph/check.h"
#include "storage/store/store.h"
#include "tests/engine/durability/simulated_disk.h"
#include "tests/support/fault.h"
#include "tests/support/scratch.h"
#include "tests/support/stored_graph.h"

namespace waymark::test {
namespace {

namespace fs = std::filesystem;
using detail::Engine;
using storage::Access;

struct State {
  Graph graph;
  unsigned k = 0;  // of the index, if there is one

  friend bool operator==(const State&, const State&) = default;
};

// Adds edges, builds an index, waits for it, or else closes the database and opens it again.
struct Action {
  std::vector<Edge> edges{};
  unsigned index_k = 0;
  bool sync = true;
  bool waits = false;

  bool reopens() const { return edges.empty() && index_k == 0 && !waits; }
};

std::vector<Edge> many_edges() {
  std::vector<Edge> edges;
  edges.reserve(60);
  for (int i = 0; i < 60; ++i)
    edges.push_back({std::to_string(i), i % 2 == 0 ? "a" : "b", std::to_string(i * 7 % 60)});
  return edges;
}

// The import passes this, and so has the index rebuilt in the background.
constexpr std::uint64_t kPairBudget = 150;

const std::vector<Action> kActions = {
    {},
    {.edges = {{"x", "a", "y"}}},
    {.edges = {{"y", "b", "z"}}, .sync = false},
    {.index_k = 2},
    {.edges = {{"z", "a", "x"}, {"z", "c", "w"}}},
    {.edges = many_edges()},
    {.waits = true},
    {.edges = {{"w", "b", "x"}}, .sync = false},
    {},
    {.edges = {{"w", "a", "w"}}},
};

// Element n is the state after n actions.
std::vector<State> expected_states() {
  std::vector<State> states(1);
  for (const Action& action : kActions) {
    State state = states.back();
    for (const Edge& edge : action.edges) state.graph.add(edge.source, edge.label, edge.target);
    if (action.index_k != 0) state.k = action.index_k;
    states.push_back(state);
  }
  return states;
}

class Client {
 public:
  Client(fs::path folder, std::shared_ptr<SimulatedDisk> disk)
      : folder_(std::move(folder)), disk_(std::move(disk)) {}

  void open(Access access) {
    engine_.reset();
    engine_.emplace(std::make_shared<storage::Store>(
        folder_, storage::StoreOptions{.access = access, .files = disk_}));
  }
  void close() { engine_.reset(); }

  void perform(const Action& action) {
    if (action.reopens()) return open(Access::create);
    Budget budget;
    if (action.waits) return engine_->await_index({}, {});
    if (action.index_k != 0) {
      engine_->upkeep().build({.k = action.index_k, .budget = kPairBudget}, 1, budget, {});
      return;
    }
    engine_->change_graph(action.sync, budget, [&](storage::GraphWriter& writer) {
      for (const Edge& edge : action.edges) writer.add_edge(edge.source, edge.label, edge.target);
    });
  }

  // Counts the actions that succeed, and says whether one did not.
  bool perform_until_failure(std::size_t& done) {
    const auto fault = fault_of([&] {
      for (; done < kActions.size(); ++done) perform(kActions[done]);
    });
    EXPECT_EQ(fault.value_or(Fault::io), Fault::io);
    return fault.has_value();
  }

  State state() const {
    const auto view = engine_->snapshot();
    const std::optional<IndexInfo> index = detail::index_info(*view);
    return {stored_graph(*view), index ? index->k : 0};
  }

  bool was_rebuilt() const { return !detail::index_info(*engine_->snapshot())->excluded.empty(); }

  void check() {
    engine_->await_index({}, {});
    EXPECT_TRUE(detail::index_info(*engine_->snapshot()).value_or(IndexInfo()).current);
    Budget budget;
    storage::check_graph(*engine_->snapshot(), budget, {});
    detail::check_index(*engine_->snapshot(), {.threads = 1});
  }

 private:
  fs::path folder_;
  std::shared_ptr<SimulatedDisk> disk_;
  std::optional<Engine> engine_;
};

class FaultTest : public testing::Test {
 protected:
  // The folder must open by itself in a state from `least` to `most` actions, for a reader and
  // then for a writer. One that was never opened may also be no database yet.
  void expect_recovery(std::size_t least, std::size_t most) const {
    Client client(folder_, std::make_shared<SimulatedDisk>());
    const auto fault = fault_of([&] { client.open(Access::read); });
    if (fault && (fault != Fault::not_found || least > 0)) client.open(Access::read);  // to say why
    const State state = fault ? State() : client.state();
    EXPECT_TRUE(std::ranges::count(std::span(states_).subspan(least, most - least + 1), state) > 0);
    client.open(Access::create);
    EXPECT_TRUE(client.state() == state);
    client.check();
  }

  // Calls `run` with a disk that fails ever later, until a run ends before that.
  void for_each_failing_step(std::size_t stride, std::size_t failures,
                             const rocksdb::IOStatus& error,
                             const std::function<void(Client&)>& run) const {
    std::size_t step = 0;
    for (bool failed = true; failed && !HasFailure(); step += stride) {
      SCOPED_TRACE("failing at step " + std::to_string(step));
      fs::remove_all(folder_);
      const auto disk = std::make_shared<SimulatedDisk>();
      disk->fail_after(step, failures, error);
      Client client(folder_, disk);
      EXPECT_NO_THROW(run(client));
      failed = disk->has_failed();
    }
    EXPECT_GT(step, 100);
  }

  Scratch scratch_;
  fs::path folder_ = fs::canonical(scratch_.path()) / "db";
  std::vector<State> states_ = expected_states();
};

TEST_F(FaultTest, ACrashAtAnyStepKeepsEveryAcknowledgedCommitAndNoPartOfAnother) {
  struct Range {
    std::size_t least;
    std::size_t most;
  };
  std::map<FolderImage, Range> crashes;
  std::atomic<std::size_t> durable = 0;
  std::atomic<std::size_t> begun = 0;
  const auto observe = [&](const FolderImage& image) {
    crashes.try_emplace(image, Range{0, begun}).first->second.least = durable;
  };
  Client client(folder_, std::make_shared<SimulatedDisk>(folder_, observe));
  for (const Action& action : kActions) {
    ++begun;
    client.perform(action);
    if (action.sync) durable = begun.load();
  }
  EXPECT_TRUE(client.was_rebuilt());
  client.close();

  EXPECT_GT(crashes.size(), 100);
  for (const auto& [image, range] : crashes) {
    SCOPED_TRACE("crashing in action " + std::to_string(range.most));
    restore(image, folder_);
    ASSERT_NO_THROW(expect_recovery(range.least, range.most));
  }
}

TEST_F(FaultTest, ADiskThatFillsUpFailsOneWriteAndLosesNothingEarlier) {
  const auto run = [&](Client& client) {
    std::size_t done = 0;
    client.perform_until_failure(done);
    client.close();
    expect_recovery(done, std::min(done + 1, kActions.size()));
  };
  for_each_failing_step(7, std::numeric_limits<std::size_t>::max(), rocksdb::IOStatus::NoSpace(),
                        run);
}

TEST_F(FaultTest, AfterOneErrorAtAnyStepReadsAndWritesGoOn) {
  for_each_failing_step(1, 1, rocksdb::IOStatus::IOError(), [&](Client& client) {
    std::size_t done = 0;
    if (client.perform_until_failure(done)) {
      EXPECT_TRUE(kActions[done].reopens() || client.state() == states_[done]);
      client.perform(kActions[done++]);
    }
    client.close();
    expect_recovery(done, done);
  });
}

}  // namespace
}  // namespace waymark::test
