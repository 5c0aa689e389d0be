// Puts the names of a block's rows together as lines of text. A name is escaped once, when it first
// comes; after that a cell is one copy of ready text.
#pragma once

#include <waymark/rows.h>

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace waymark::formats {

class LineBuilder {
 public:
  // Appends a name as its cell shows it, with any separator or key.
  using Spelling = std::function<void(std::string& out, std::string_view name)>;

  // Lines start with this column's cell, or have it after those added so far.
  void add_cell(std::size_t column, Spelling spell);

  // Turns to a block, which must last while its lines are built.
  void start(const Block& block);
  // The most bytes that write() touches.
  std::size_t room() const { return room_; }

  // Writes the cells of a row, and returns their end.
  char* write(std::size_t row, char* out) const {
    for (const Cell& cell : cells_) {
      const std::size_t* const start = &cell.starts[cell.codes[row]];
      const std::size_t size = start[1] - start[0];
      // A copy of a fixed size is a few instructions, where any other is a call.
      if (size <= kStride) [[likely]] {
        std::char_traits<char>::copy(out, cell.text.data() + start[0], kStride);
      } else {
        std::char_traits<char>::copy(out, cell.text.data() + start[0], size);
      }
      out += size;
    }
    return out;
  }

 private:
  static constexpr std::size_t kStride = 32;

  struct Cell {
    std::size_t column;
    Spelling spell;
    std::string text{};                  // of each code in turn, then kStride bytes to spare
    std::vector<std::size_t> starts{0};  // by code, and then the end
    std::size_t longest = 0;
    const std::uint32_t* codes = nullptr;
  };

  std::vector<Cell> cells_;
  std::uint64_t generation_ = 0;
  std::size_t room_ = 0;
};

}  // namespace waymark::formats
