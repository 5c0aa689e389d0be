// What each operation takes. New members are only ever added at the end of a struct.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <limits>
#include <map>
#include <optional>
#include <stop_token>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace waymark {

/// For IndexOptions::intersections and IndexOptions::budget.
inline constexpr std::uint64_t unlimited = std::numeric_limits<std::uint64_t>::max();

struct Progress {
  std::string_view stage;
  std::uint64_t done = 0;
  std::uint64_t total = 0;  ///< 0 if unknown.
};

/// Called by one thread at a time. It must not write to the database.
using ProgressCallback = std::function<void(const Progress&)>;

struct OpenOptions {
  bool create = false;     ///< Make the database if the folder is missing or empty.
  bool read_only = false;  ///< Write nothing, and so work beside a writer.
  /// The most that decoded pages may take. Left at this, it is at most a quarter of the memory at
  /// hand.
  std::uint64_t cache_bytes = std::uint64_t{1} << 30;
};

/// Made from a std::stop_token. Unlike one, it lets the options that hold it be `constexpr`.
class OptionalStopToken {
 public:
  constexpr OptionalStopToken() = default;
  OptionalStopToken(std::stop_token token) : token_(new std::stop_token(std::move(token))) {}
  constexpr OptionalStopToken(const OptionalStopToken& other)
      : token_(other.token_ != nullptr ? new std::stop_token(*other.token_) : nullptr) {}
  constexpr OptionalStopToken& operator=(OptionalStopToken other) noexcept {
    std::swap(token_, other.token_);
    return *this;
  }
  constexpr ~OptionalStopToken() { delete token_; }

  std::stop_token get() const { return token_ != nullptr ? *token_ : std::stop_token(); }

 private:
  std::stop_token* token_ = nullptr;
};

struct WriteOptions {
  bool sync = true;  ///< Without it a power loss may take the latest batches, each as a whole.
  /// Stops a write that has not yet committed, which then leaves nothing.
  OptionalStopToken cancel{};
};

struct WaitOptions {
  ProgressCallback progress{};
  std::stop_token cancel{};  ///< Ends the wait, though not the work that is waited for.
};

struct IndexOptions {
  unsigned k = 2;  ///< The largest diameter that one lookup answers.
  /// The most conjuncts in a stored intersection. Unset, it is 2, or less if that would not fit.
  std::optional<std::uint64_t> intersections{};
  bool full = false;  ///< Also store intersections at the top of a query.
  /// The most pairs to index. Unset, it is 20 million, or 20 an edge if that is more.
  std::optional<std::uint64_t> budget{};
  std::vector<std::string> interests{};  ///< If any, index only what these queries need.
  unsigned threads = 0;                  ///< 0 is one for each core.
  std::uint64_t memory_limit = 0;        ///< In bytes; 0 is half of the memory at hand.
  ProgressCallback progress{};
  std::stop_token cancel{};
};

struct CheckOptions {
  unsigned threads = 0;
  ProgressCallback progress{};
  std::stop_token cancel{};
};

enum class Match { homomorphism, isomorphism, simulation, dual_simulation };
enum class IndexMode { automatic, always, never };

struct QueryOptions {
  std::optional<std::string> from{};  ///< Only pairs with this source.
  std::optional<std::string> to{};    ///< Only pairs with this target.
  bool lengths = false;               ///< Give each row the length of a shortest matching path.
  bool paths = false;                 ///< Give each row that length, and the path.
  Match match = Match::homomorphism;
  std::optional<std::uint64_t> limit{};
  bool sort = false;  ///< Order by the bytes of the names, column by column, before any limit.
  IndexMode index = IndexMode::automatic;
  std::map<std::string, std::string, std::less<>> params{};  ///< The vertex for each `$name`.
  std::optional<std::chrono::duration<double>> timeout{};    ///< From the call to the last row.
  std::uint64_t memory_limit = 0;  ///< In bytes; 0 is half of the memory at hand.
  unsigned threads = 0;            ///< 0 is one for each core.
  std::stop_token cancel{};        ///< Lets another thread stop the query.
  /// The IRI of each prefix, as `{"ex", "http://e.org/"}`, unless the query declares it itself.
  std::map<std::string, std::string> prefixes{};
  /// Only pairs whose source is one of these, or is `from`. An empty list matches nothing.
  std::optional<std::vector<std::string>> sources{};
  std::optional<std::vector<std::string>> targets{};  ///< Likewise, with `to`.
  /// Order by these columns, before any limit. Each is `NAME` or `NAME:desc`, or several of those
  /// with commas between. Numbers come first, by value, then other names, then missing values.
  std::vector<std::string> order_by{};
  bool all_paths = false;  ///< As `paths`, with a row for every shortest path of a pair.
};

}  // namespace waymark
