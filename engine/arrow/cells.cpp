#include "engine/arrow/cells.h"

#include <charconv>
#include <cmath>

#include "storage/support/failure.h"

namespace waymark::arrow {
namespace {

// An element of Arrow's string view layout. A short string lies in the view itself.
struct StringView {
  static constexpr std::int32_t kLongestInline = 12;
  std::int32_t size;
  std::int32_t prefix;
  std::int32_t buffer;
  std::int32_t offset;
};

bool is_text_format(std::string_view format) {
  return format == "vu" ||
         (format.size() == 1 && std::string_view("uUcCsSiIlL").find(format) != format.npos);
}

}  // namespace

bool is_null(const ArrowArray& array, std::int64_t index) {
  if (array.null_count == 0 || array.n_buffers == 0 || array.buffers[0] == nullptr) return false;
  const std::int64_t bit = array.offset + index;
  return (static_cast<const std::uint8_t*>(array.buffers[0])[bit / 8] >> bit % 8 & 1) == 0;
}

Cells::Cells(const ArrowSchema& schema, const ArrowArray& array)
    : array_(&array), type_(schema.format[0]), has_text_(is_text_format(schema.format)) {
  if (schema.dictionary == nullptr) return;
  if (array.dictionary == nullptr)
    throw Failure(Fault::invalid_input, "a column of the table lacks its dictionary");
  dictionary_ = std::make_unique<Cells>(*schema.dictionary, *array.dictionary);
}

bool Cells::has_text() const { return dictionary_ ? dictionary_->has_text() : has_text_; }

std::string_view Cells::kind() const {
  if (dictionary_) return dictionary_->kind();
  switch (type_) {
    case 'b': return "booleans";
    case 'e':
    case 'f':
    case 'g': return "floating-point numbers";
    case 'd': return "decimals";
    case 't': return "dates or times";
    case '+': return "nested values";
    default: return "bytes";
  }
}

template <class Use>
auto Cells::with_integer(std::int64_t index, const Use& use) const {
  switch (type_) {
    case 'c': return use(value<std::int8_t>(index));
    case 'C': return use(value<std::uint8_t>(index));
    case 's': return use(value<std::int16_t>(index));
    case 'S': return use(value<std::uint16_t>(index));
    case 'i': return use(value<std::int32_t>(index));
    case 'I': return use(value<std::uint32_t>(index));
    case 'l': return use(value<std::int64_t>(index));
    default: return use(value<std::uint64_t>(index));
  }
}

std::int64_t Cells::dictionary_index(std::int64_t index) const {
  const std::int64_t code =
      with_integer(index, [](auto number) { return static_cast<std::int64_t>(number); });
  if (code < 0 || code >= dictionary_->array_->length)
    throw Failure(Fault::invalid_input, "a code lies outside its column's dictionary");
  return code;
}

bool Cells::is_missing(std::int64_t index) const {
  if (type_ == '+') return false;  // not every nested layout has a bitmap
  if (type_ == 'n' || is_null(*array_, index)) return true;
  if (dictionary_) return dictionary_->is_missing(dictionary_index(index));
  return (type_ == 'g' && std::isnan(value<double>(index))) ||
         (type_ == 'f' && std::isnan(value<float>(index)));
}

template <class Offset>
std::string_view Cells::string(std::int64_t index) const {
  const char* const text = static_cast<const char*>(array_->buffers[2]);
  return {text + value<Offset>(index), text + value<Offset>(index + 1)};
}

std::string_view Cells::string_view(std::int64_t index) const {
  const StringView& view =
      static_cast<const StringView*>(array_->buffers[1])[array_->offset + index];
  const char* const text =
      view.size <= StringView::kLongestInline
          ? reinterpret_cast<const char*>(&view.prefix)
          : static_cast<const char*>(array_->buffers[2 + view.buffer]) + view.offset;
  return {text, static_cast<std::size_t>(view.size)};
}

std::string_view Cells::text(std::int64_t index) {
  if (dictionary_) return dictionary_->text(dictionary_index(index));
  if (type_ == 'u') return string<std::int32_t>(index);
  if (type_ == 'U') return string<std::int64_t>(index);
  if (type_ == 'v') return string_view(index);
  return with_integer(index, [&](auto number) {
    char* const start = digits_.data();
    return std::string_view(start, std::to_chars(start, start + digits_.size(), number).ptr);
  });
}

}  // namespace waymark::arrow
