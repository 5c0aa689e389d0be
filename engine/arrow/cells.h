// One column of an Arrow record batch, read as text.
#pragma once

#include <waymark/arrow_abi.h>

#include <array>
#include <cstdint>
#include <memory>
#include <string_view>

namespace waymark::arrow {

// Whether the element at `index` is null by its array's bitmap.
bool is_null(const ArrowArray& array, std::int64_t index);

class Cells {
 public:
  // Both must outlive this.
  Cells(const ArrowSchema& schema, const ArrowArray& array);

  // Whether it holds strings or integers, plain or behind a dictionary.
  bool has_text() const;
  // What it holds otherwise, for a person.
  std::string_view kind() const;

  // Null, or a floating-point NaN, as which dataframes store a missing integer.
  bool is_missing(std::int64_t index) const;
  // Needs has_text(), and a cell that is not missing. Lasts until the next call.
  std::string_view text(std::int64_t index);

 private:
  // The value in the second buffer.
  template <class T>
  T value(std::int64_t index) const {
    return static_cast<const T*>(array_->buffers[1])[array_->offset + index];
  }
  template <class Use>
  auto with_integer(std::int64_t index, const Use& use) const;
  template <class Offset>
  std::string_view string(std::int64_t index) const;
  std::string_view string_view(std::int64_t index) const;
  std::int64_t dictionary_index(std::int64_t index) const;

  const ArrowArray* array_;
  char type_;  // Arrow's format if that is one letter, 'v' for string views, and else its first
  bool has_text_;
  std::unique_ptr<Cells> dictionary_;
  std::array<char, 24> digits_{};
};

}  // namespace waymark::arrow
