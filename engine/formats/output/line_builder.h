// Puts the names of a block's rows together as lines of text. A name is escaped once, when it first
// comes; after that a cell is one copy of ready text.
#pragma once

#include <waymark/formats.h>

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "storage/support/budget.h"

namespace waymark::formats {

class LineBuilder {
 public:
  // Adds a column's cell to each line, after some text such as a separator or a key. Its names
  // are escaped for `format`, which is tsv, csv or jsonl.
  void add_cell(std::size_t column, std::string before, OutputFormat format);
  // Adds text after all cells.
  void add_text(std::string_view text);

  // Turns to a block, which must last while its lines are built.
  void start(const Block& block);
  // Whether names repeat so seldom that keeping them costs more than escaping them again.
  bool is_wasteful() const;
  // The most bytes that write() touches for one row.
  std::size_t room() const { return room_; }

  // Writes rows from `row` on, at least one, until `end` or until `out` has passed `full`. Moves
  // `row` and `out` past them.
  void write(std::size_t& row, std::size_t end, char*& out, const char* full) const;

 private:
  struct Cell {
    std::size_t column;
    std::string before;
    OutputFormat format;
    Buffer<char> text;             // of each code in turn, and some bytes to spare
    Buffer<std::uint32_t> starts;  // by code, and then the end
    std::string after{};
    std::size_t longest = 0;
  };

  // A cell in the current block.
  struct Source {
    const std::uint32_t* codes;
    const std::uint32_t* starts;
    const char* text;
  };

  void add_names(Cell& cell, std::span<const std::string_view> names);

  Budget memory_{{.memory = unlimited}};  // the generations of the blocks bound it
  std::vector<Cell> cells_;
  std::vector<Source> sources_;
  std::string bare_line_;  // of an answer without columns
  std::string escaped_;
  std::uint64_t generation_ = 0;
  std::uint64_t cells_written_ = 0;  // in this generation, as are the next
  std::uint64_t names_held_ = 0;
  std::size_t room_ = 0;
};

}  // namespace waymark::formats
