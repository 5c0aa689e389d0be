#pragma once

#include <waymark/arrow.h>
#include <waymark/batch.h>
#include <waymark/formats.h>
#include <waymark/options.h>
#include <waymark/rows.h>

#include <cstdint>
#include <filesystem>
#include <iosfwd>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace waymark {

namespace detail {
class Engine;
}
namespace storage {
class View;
}

/// The release, as in "1.2.3".
std::string_view version();

struct IndexInfo {
  unsigned k = 0;
  std::uint64_t intersections = 0;
  bool full = false;
  std::uint64_t budget = 0;
  std::uint64_t pairs = 0;
  std::uint64_t blocks = 0;
  std::uint64_t cores = 0;     ///< Distinct keys.
  std::uint64_t postings = 0;  ///< The sum of blocks over cores.
  std::uint64_t bytes = 0;
  std::vector<std::string> interests;
  std::vector<std::string> excluded;  ///< Label sequences left out for the budget, as query text.
  /// False if another build of Waymark made its keys: queries then bypass it until it is rebuilt.
  bool usable = true;
  /// False while it is behind the graph. Queries then bypass it for the labels in `stale_labels`,
  /// or for all if none is listed, and so stay exact. The figures above are of its earlier state.
  bool current = true;
  std::vector<std::string> stale_labels{};
};

struct Info {
  unsigned format_version = 0;
  std::uint64_t vertices = 0;
  std::uint64_t edges = 0;
  std::uint64_t labels = 0;  ///< Those with at least one edge.
  std::uint64_t bytes = 0;
  std::optional<IndexInfo> index;
};

/// One state of the graph, which later writes do not change. Cheap to copy and thread-safe. It may
/// outlive its Database, and keeps the files open, and a writer's lock held, until it and its Rows
/// are gone.
class Snapshot {
 public:
  /// Takes a path expression, a grammar or rules.
  Rows query(std::string_view text, const QueryOptions& options = {}) const;
  std::uint64_t count(std::string_view text, const QueryOptions& options = {}) const;
  /// The plan that query() would follow, for a person to read.
  std::string explain(std::string_view text, const QueryOptions& options = {}) const;

  /// The labels that have an edge, sorted.
  std::vector<std::string> labels() const;
  /// The RDF prefixes that imports declared, each with its IRI.
  std::vector<std::pair<std::string, std::string>> prefixes() const;

  void export_graph(std::ostream& out, const ExportOptions& options = {}) const;

 private:
  friend class Database;
  explicit Snapshot(std::shared_ptr<const storage::View> view) : view_(std::move(view)) {}
  const std::shared_ptr<const storage::View>& view() const;

  std::shared_ptr<const storage::View> view_;
};

/// A folder that holds one graph and, if asked, its index. Every member is thread-safe: queries run
/// beside each other and beside a write, and writes take turns. Between processes, and between
/// Database objects, there may be one writer and any number of readers. After fork(), the child
/// must open its own: what it inherits only throws.
class Database {
 public:
  static Database open(const std::filesystem::path& folder, const OpenOptions& options = {});
  /// Undoes a creation: deletes the database in `folder` if it has no vertex and no index, and says
  /// whether it did. The folder stays, with any files that are not the database's.
  static bool remove_if_empty(const std::filesystem::path& folder);

  Database(Database&&) noexcept;
  Database& operator=(Database&&) noexcept;
  /// Lets the index catch up with this object's writes first, unless a wait for that was cancelled.
  ~Database();

  /// A read-only Database keeps the state in which it was opened. This moves it on to the newest,
  /// and says whether that is another. Snapshots and Rows keep theirs. A writer is always up to
  /// date.
  bool refresh();

  Snapshot snapshot() const;
  Rows query(std::string_view text, const QueryOptions& options = {}) const {
    return snapshot().query(text, options);
  }
  std::uint64_t count(std::string_view text, const QueryOptions& options = {}) const {
    return snapshot().count(text, options);
  }
  std::string explain(std::string_view text, const QueryOptions& options = {}) const {
    return snapshot().explain(text, options);
  }

  /// Atomic and, by default, durable on return. The index changes with the graph, unless that
  /// would take long: then it catches up in the background, and answers are exact meanwhile.
  void write(const Batch& batch, const WriteOptions& options = {});
  /// Adds the edges of all the files, or of none. The path `-` is standard input.
  ImportSummary import_files(const std::vector<std::filesystem::path>& files,
                             const ImportOptions& options = {});
  /// Adds the edges of an Arrow table, all or none, and returns how many were new. The stream stays
  /// the caller's to release.
  std::uint64_t import_table(ArrowArrayStream& table, const TableOptions& options = {});

  /// Replaces the index, while writes go on. Queries use the old one until this returns, and go on
  /// doing so if it fails.
  IndexInfo build_index(const IndexOptions& options = {});
  void drop_index();
  /// Returns once the index, if there is one, has caught up with the writes so far. If that fails,
  /// this throws why; the writes stand, and answers are exact.
  void wait_for_index(const WaitOptions& options = {});

  Info info() const;
  /// Verifies every checksum, and that the index is what a fresh build would give. Throws
  /// ErrorCode::damaged if not. An index that is behind the graph cannot be compared with it, so a
  /// writer first lets it catch up.
  void check(const CheckOptions& options = {}) const;
  /// Copies the current state to a new folder, while writes go on. The copy is verified before it
  /// counts as a database.
  void backup(const std::filesystem::path& target) const;

 private:
  explicit Database(std::unique_ptr<detail::Engine> engine);
  detail::Engine& engine() const;

  std::unique_ptr<detail::Engine> engine_;
};

}  // namespace waymark
