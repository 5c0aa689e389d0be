#include "engine/formats/output/line_builder.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <limits>
#include <type_traits>
#include <utility>

#include "engine/formats/output/fields.h"
#include "storage/support/failure.h"

namespace waymark::formats {
namespace {

// A copy of a fixed size is a few instructions, where any other is a call.
constexpr std::size_t kStride = 32;
constexpr std::size_t kShortCell = 16;
constexpr std::size_t kPrefetchDistance = 16;

}  // namespace

void LineBuilder::add_cell(std::size_t column, std::string before, OutputFormat format) {
  cells_.push_back({column, std::move(before), format, Buffer<char>(memory_),
                    Buffer<std::uint32_t>(1, 0, memory_)});
}

void LineBuilder::add_text(std::string_view text) {
  (cells_.empty() ? bare_line_ : cells_.back().after) += text;
}

void LineBuilder::start(const Block& block) {
  if (std::exchange(generation_, block.generation()) != block.generation()) {
    for (Cell& cell : cells_) cell.starts.resize(1);
    cells_written_ = names_held_ = 0;
  }
  room_ = kStride + bare_line_.size();
  sources_.clear();
  for (Cell& cell : cells_) {
    add_names(cell, block.names(cell.column).subspan(cell.starts.size() - 1));
    sources_.push_back({block.codes(cell.column).data(), cell.starts.data(), cell.text.data()});
    room_ += cell.longest;
    cells_written_ += block.size();
  }
}

void LineBuilder::write(std::size_t& row, std::size_t end, char*& out, const char* full) const {
  const auto write_from = [&row, &out, end, full](const auto sources, const auto is_short) {
    std::size_t at = row;
    char* to = out;
    do {
      for (const Source& source : sources) {
        const std::uint32_t* const start = source.starts + source.codes[at];
        const std::size_t size = start[1] - start[0];
        const char* const text = source.text + start[0];
        std::memcpy(to, text, is_short ? kShortCell : kStride);
        for (std::size_t done = kStride; !is_short && done < size; done += kStride)
          std::memcpy(to + done, text + done, kStride);
        to += size;
      }
    } while (++at < end && to < full);
    row = at;
    out = to;
  };
  if (sources_.empty()) {
    out = std::ranges::copy(bare_line_, out).out;
    ++row;
  } else if (sources_.size() == 2) {
    const std::array pair{sources_[0], sources_[1]};  // which then stays in registers
    std::max(cells_[0].longest, cells_[1].longest) <= kShortCell
        ? write_from(pair, std::true_type())
        : write_from(pair, std::false_type());
  } else {
    write_from(std::span(sources_), std::false_type());
  }
}

bool LineBuilder::is_wasteful() const {
  constexpr std::uint64_t kCheapNames = 1 << 15;  // they fit in the processor's cache
  return names_held_ > kCheapNames && 3 * names_held_ > cells_written_;
}

void LineBuilder::add_names(Cell& cell, std::span<const std::string_view> names) {
  const bool has_quotes = cell.format == OutputFormat::jsonl;
  std::size_t end = cell.starts.back();
  for (std::size_t index = 0; index < names.size(); ++index) {
    if (index + kPrefetchDistance < names.size())
      __builtin_prefetch(names[index + kPrefetchDistance].data());
    std::string_view name = names[index];
    const bool is_as_written = is_plain(name, cell.format);
    if (!is_as_written) {
      escaped_.clear();
      append_cell(escaped_, name, cell.format);
      name = escaped_;
    }
    const std::size_t most =
        end + cell.before.size() + name.size() + 2 + cell.after.size() + kStride;
    if (most > cell.text.size()) {
      if (most > std::numeric_limits<std::uint32_t>::max())
        throw Failure(Fault::limit, "the names of one column take over 4 GiB to write");
      cell.text.resize(std::min<std::size_t>(4 * most, std::numeric_limits<std::uint32_t>::max()));
    }
    char* const start = cell.text.data() + end;
    char* out = start;
    for (const char c : cell.before) *out++ = c;
    if (is_as_written && has_quotes) *out++ = '"';
    out = std::ranges::copy(name, out).out;
    if (is_as_written && has_quotes) *out++ = '"';
    for (const char c : cell.after) *out++ = c;
    const auto size = static_cast<std::size_t>(out - start);
    cell.longest = std::max(cell.longest, size);
    cell.starts.push_back(static_cast<std::uint32_t>(end += size));
  }
  names_held_ += names.size();
}

}  // namespace waymark::formats
