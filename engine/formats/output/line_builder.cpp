#include "engine/formats/output/line_builder.h"

#include <algorithm>
#include <utility>

namespace waymark::formats {

void LineBuilder::add_cell(std::size_t column, Spelling spell) {
  cells_.push_back({column, std::move(spell)});
}

void LineBuilder::start(const Block& block) {
  const bool is_fresh = std::exchange(generation_, block.generation()) != block.generation();
  room_ = kStride;
  for (Cell& cell : cells_) {
    if (is_fresh) cell.starts.resize(1);
    cell.text.resize(cell.starts.back());
    for (const std::string_view name : block.names(cell.column).subspan(cell.starts.size() - 1)) {
      cell.spell(cell.text, name);
      cell.longest = std::max(cell.longest, cell.text.size() - cell.starts.back());
      cell.starts.push_back(cell.text.size());
    }
    cell.text.append(kStride, '\0');
    cell.codes = block.codes(cell.column).data();
    room_ += cell.longest;
  }
}

}  // namespace waymark::formats
