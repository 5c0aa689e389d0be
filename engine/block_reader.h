// Turns the values that a query yields into the public Block: a code for each cell, and each
// distinct name of a column once.
//
// The names pile up from block to block, so that a consumer converts each only once. They take at
// most a share of the query's memory limit: when they pass it, the block ends there and a new
// generation starts with none. An answer of any size thus streams.
#pragma once

#include <waymark/rows.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

#include "engine/answer.h"
#include "engine/value_codes.h"
#include "storage/graph/name_reader.h"

namespace waymark::detail {

class BlockReader {
 public:
  struct Column {
    Column(std::uint32_t bound, bool is_key, Budget& memory)
        : coder(bound, is_key, memory), codes(memory), names(memory) {}

    ValueCodes coder;
    Buffer<std::uint32_t> codes;
    query::Pile<std::string_view> names;
  };

  explicit BlockReader(std::shared_ptr<Answer> answer);

  // Reads from `first` on in the answer's current rows: at least one, and at most `most`.
  const Block& read(std::size_t first, std::size_t most);
  // Takes rows off the end of the block.
  void shorten(std::size_t rows) { block_.size_ -= rows; }
  // The same, for rows that may then be read again.
  void put_back(std::size_t rows);
  // The next block starts a new generation.
  void forget() { is_full_ = true; }

  Answer& answer() const { return *answer_; }
  const Block& block() const { return block_; }
  // Where the block starts in the answer's current rows.
  std::size_t first() const { return first_; }
  const Column& column(std::size_t index) const;

 private:
  void start_generation();
  std::size_t read_names(std::size_t index, std::size_t rows);
  std::size_t bytes() const;

  std::shared_ptr<Answer> answer_;
  std::size_t allowance_;
  Budget memory_{{.memory = unlimited}};  // the allowance bounds it, so no query fails for it
  storage::NameReader vertices_;
  std::vector<std::unique_ptr<Column>> columns_;  // just one, if they are equal
  std::size_t names_held_ = 0;
  bool is_full_ = false;
  std::size_t first_ = 0;
  Block block_;
};

}  // namespace waymark::detail
