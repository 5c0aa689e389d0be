#include "storage/store/page_cache.h"

#include <gtest/gtest.h>

#include <memory>
#include <string>

#include "tests/storage/store/contents.h"

namespace waymark::storage {
namespace {

TEST(PageCache, AReaderMayReplaceOnlyAPageThatItCanSee) {
  PageCache cache(1 << 20);
  const auto page = [](const char* text) { return std::make_shared<const TextPage>(text); };
  cache.change(Family::edges, "key", 2, page("written"));
  // These make the table of changes err late for every key.
  for (int i = 0; i < 200'000; ++i) cache.change(Family::edges, std::to_string(i), 5, nullptr);
  EXPECT_FALSE(cache.share(Family::edges, "key", 1, page("stale")));
  const auto fuller = page("written, and more");
  EXPECT_TRUE(cache.share(Family::edges, "key", 3, fuller));
  EXPECT_EQ(cache.find(Family::edges, "key", 1), nullptr);
  EXPECT_EQ(cache.find(Family::edges, "key", 2), fuller);
  cache.change(Family::edges, "key", 6, nullptr);
  EXPECT_EQ(cache.used(), 0);
}

TEST(PageCache, StaysWithinItsCapacityAndKeepsWhatIsUsed) {
  PageCache cache(1 << 20);
  const auto page = std::make_shared<const TextPage>(std::string(1000, 'x'));
  cache.share(Family::edges, "hot", 0, page);
  for (int i = 0; i < 10'000; ++i) {
    cache.share(Family::edges, std::to_string(i), 0, page);
    ASSERT_LE(cache.used(), cache.capacity());
    if (i > 2000) {
      ASSERT_EQ(cache.find(Family::edges, "hot", 0), page);
    } else if (!cache.find(Family::edges, "hot", 0)) {
      cache.share(Family::edges, "hot", 0, page);  // the first eviction finds all pages new
    }
  }
  cache.change_family(Family::edges, 1);
  cache.drop_outdated();
  PageCache::Private(cache).insert(Family::edges, "own", page);
  EXPECT_EQ(cache.used(), 0);
}

}  // namespace
}  // namespace waymark::storage
