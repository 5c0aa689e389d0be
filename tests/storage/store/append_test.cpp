#include <gtest/gtest.h>

#include <optional>
#include <random>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "storage/store/store.h"
#include "tests/storage/store/contents.h"
#include "tests/support/scratch.h"

namespace waymark::storage {
namespace {

class AppendTest : public testing::Test {
 protected:
  static constexpr Family kFamily = Family::edges;
  static constexpr unsigned kKeys = 12;

  static std::string key(unsigned number) { return "k" + std::to_string(number); }
  unsigned below(unsigned bound) { return random_() % bound; }

  void change(Transaction& transaction, Contents& model) {
    const std::string name = key(below(kKeys));
    const std::string bytes = std::to_string(random_());
    const unsigned choice = below(10);
    if (choice == 0) {
      transaction.put(kFamily, name, model[name] = bytes);
    } else if (choice == 1) {
      transaction.erase(kFamily, name);
      model.erase(name);
    } else if (choice == 2) {
      transaction.invalidate(kFamily, name);
    } else {
      transaction.append(kFamily, name, bytes);
      model[name] += bytes;
    }
  }

  static void expect_holds(const View& view, const Contents& model) {
    EXPECT_EQ(contents(view, kFamily), model);
    EXPECT_EQ(contents(view, kFamily, "k1"),
              Contents(model.lower_bound("k1"), model.lower_bound("k2")));
    for (unsigned number = 0; number < kKeys; ++number) {
      const auto found = model.find(key(number));
      EXPECT_EQ(view.get(kFamily, key(number)),
                found == model.end() ? std::nullopt : std::optional(found->second));
    }
  }

  std::mt19937 random_{1};
  test::Scratch scratch_;
  std::optional<Store> store_{std::in_place, scratch_ / "db", StoreOptions{Access::create}};
};

TEST_F(AppendTest, AgreesWithAPlainMapInEveryState) {
  Contents model;
  std::vector<std::pair<std::shared_ptr<const View>, Contents>> pasts;
  for (int round = 1; round <= 240 && !HasFailure(); ++round) {
    SCOPED_TRACE(round);
    {
      const auto transaction = store_->begin();
      for (unsigned left = 1 + below(8); left > 0; --left) change(*transaction, model);
      expect_holds(*transaction, model);
      // Replacing another family sends this commit past the log, as tables.
      if (round % 50 == 0) transaction->replace(Family::names).put("other", "family");
      transaction->commit(false);
    }
    if (round % 10 == 0) pasts.emplace_back(store_->snapshot(), model);
    if (round % 70 == 0) replace(*store_, kFamily, model = {{key(3), "only"}});
    expect_holds(*store_->snapshot(), model);
    if (round % 40 != 0) continue;
    for (const auto& [view, state] : std::exchange(pasts, {})) expect_holds(*view, state);
    store_.reset();
    store_.emplace(scratch_ / "db", StoreOptions{});
  }
}

TEST_F(AppendTest, RecoveryAppendsEachPieceOnce) {
  Contents model;
  const auto write = [&] {
    const auto transaction = store_->begin();
    for (int changes = 0; changes < 30; ++changes) change(*transaction, model);
    transaction->commit(true);
  };
  write();
  replace(*store_, Family::names, {{"this", "flushes"}});
  write();
  const Stillness stillness(*store_);
  std::filesystem::copy(scratch_ / "db", scratch_ / "killed");
  for (const Access access : {Access::read, Access::write, Access::write, Access::read})
    expect_holds(*Store(scratch_ / "killed", {access}).snapshot(), model);
}

// Changes wait unordered until something reads them, here while more are arriving.
TEST_F(AppendTest, ReadersBesideTheWriterSeeWholeCommits) {
  constexpr std::size_t kCommits = 300;
  const auto read = [&] {
    for (std::size_t length = 0; length < kCommits && !HasFailure();) {
      const auto view = store_->snapshot();
      length = view->get(kFamily, key(0)).value_or("").size();
      const Contents all = contents(*view, kFamily);
      EXPECT_EQ(all.size(), length == 0 ? 0 : kKeys);
      for (const auto& [name, value] : all) EXPECT_EQ(value.size(), length);
    }
  };
  const std::jthread readers[] = {std::jthread(read), std::jthread(read)};
  for (std::size_t commit = 0; commit < kCommits; ++commit) {
    const auto transaction = store_->begin();
    for (unsigned number = 0; number < kKeys; ++number)
      transaction->append(kFamily, key(number), "x");
    transaction->commit(false);
  }
}

}  // namespace
}  // namespace waymark::storage
