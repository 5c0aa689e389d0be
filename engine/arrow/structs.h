// Building Arrow's C structs. Each node owns its own buffers and children, because a consumer may
// move a child out and release the parent first.
#pragma once

#include <waymark/arrow_abi.h>

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace waymark::arrow {

// Releases an ArrowSchema or an ArrowArray, unless it was handed on.
template <class Struct>
class Owned {
 public:
  Owned() = default;
  explicit Owned(const Struct& value) : value_(value) {}
  Owned(Owned&& other) noexcept : value_(other.hand_on()) {}
  ~Owned() {
    if (value_.release != nullptr) value_.release(&value_);
  }

  Struct* get() { return &value_; }
  const Struct& operator*() const { return value_; }
  const Struct* operator->() const { return &value_; }
  explicit operator bool() const { return value_.release != nullptr; }
  Struct hand_on() { return std::exchange(value_, {}); }

 private:
  Struct value_{};
};

using Schema = Owned<ArrowSchema>;
using Array = Owned<ArrowArray>;

// A growing buffer. It lies in working memory, as fresh pages would cost more than filling them.
class Bytes {
 public:
  Bytes() = default;
  Bytes(Bytes&& other) noexcept
      : data_(std::exchange(other.data_, nullptr)),
        size_(std::exchange(other.size_, 0)),
        capacity_(std::exchange(other.capacity_, 0)) {}
  ~Bytes();

  const void* data() const { return data_; }
  std::size_t size() const { return size_; }
  template <class T>
  std::span<T> as() {
    return {static_cast<T*>(data_), size_ / sizeof(T)};
  }

  void reserve(std::size_t bytes);
  void cut_to(std::size_t bytes) { size_ = bytes; }
  // Adds so many values, for the caller to write.
  template <class T>
  T* extend(std::size_t values) {
    if (capacity_ - size_ < values * sizeof(T)) grow(values * sizeof(T));
    return reinterpret_cast<T*>(static_cast<char*>(data_) +
                                std::exchange(size_, size_ + values * sizeof(T)));
  }
  template <class T>
  void append(std::span<const T> values) {
    if (!values.empty())
      std::memcpy(extend<char>(values.size_bytes()), values.data(), values.size_bytes());
  }
  template <class T>
  void push(T value) {
    append(std::span<const T>(&value, 1));
  }

 private:
  void grow(std::size_t more);

  void* data_ = nullptr;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
};

// A vector of things that can only be moved, which braces cannot make.
template <class T, class... More>
std::vector<T> list_of(T first, More... more) {
  std::vector<T> list;
  list.reserve(1 + sizeof...(more));
  list.push_back(std::move(first));
  (list.push_back(std::move(more)), ...);
  return list;
}

// `format` is a literal. Every field may hold nulls, as in tables that users make.
Schema make_schema(const char* format, std::string name, std::vector<Schema> children = {},
                   Schema dictionary = {});

// The first buffer is the validity bitmap, which is empty if there are no nulls.
Array make_array(std::size_t length, std::size_t nulls, std::vector<Bytes> buffers,
                 std::vector<Array> children = {}, Array dictionary = {});

// Another array over the same memory, of one that has no children.
Array share(const std::shared_ptr<const Array>& array);

}  // namespace waymark::arrow
