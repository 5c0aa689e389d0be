// Answers as Apache Arrow tables, and Arrow tables as edges. Arrow's C interface is three structs,
// so neither side needs an Arrow library.
#pragma once

#include <waymark/arrow_abi.h>
#include <waymark/options.h>
#include <waymark/rows.h>

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <stop_token>
#include <string>
#include <string_view>

namespace waymark {

/// The answer's columns, then `length` and `path` if the rows have them:
///
///     a name   dictionary<int32, utf8>, null if it is missing
///     a count  int64
///     length   uint64
///     path     list<struct<label: utf8, inverse: bool, to: utf8>>
///
/// Where a head repeats `x`, the later columns are `x_1`, `x_2` and so on. Here and below, the
/// caller releases what is returned.
ArrowSchema arrow_schema(const Rows& rows);

/// Draws at most `most` rows into a record batch, whose dictionaries hold each of its names once.
/// The batch owns its memory. At the end of the answer, its `release` is null.
ArrowArray next_arrow_batch(Rows& rows, std::size_t most = std::size_t{1} << 20);

/// The rows that are left, as a stream of such batches.
ArrowArrayStream arrow_stream(Rows rows);

/// The same for rows that stay with the caller: the stream calls `next` for each batch. What `next`
/// throws becomes the stream's error.
ArrowArrayStream arrow_stream(std::function<ArrowSchema()> schema,
                              std::function<ArrowArray()> next);

/// Where a table has its edges. The columns hold strings or integers, plain or dictionary-encoded.
struct TableOptions {
  std::string source = "source";
  /// The name of a column or, if there is no such column, the label of every edge. Unset, it is the
  /// column `label`.
  std::optional<std::string> label{};
  std::string target = "target";
  ProgressCallback progress{};
  std::stop_token cancel{};
  std::uint64_t memory_limit = 0;  ///< For an import, in bytes; 0 is half of the memory at hand.
  unsigned threads = 0;            ///< For an import; 0 is one for each core.
};

using EdgeVisitor =
    std::function<void(std::string_view source, std::string_view label, std::string_view target)>;

/// Visits the edge of each row, with integers as their decimal text. A missing or empty value
/// throws ErrorCode::invalid_input with its row. The stream stays the caller's to release.
void read_table(ArrowArrayStream& table, const EdgeVisitor& visit,
                const TableOptions& options = {});

}  // namespace waymark
