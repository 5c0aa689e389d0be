#pragma once

#include <cstddef>
#include <utility>

#include "storage/support/bits.h"
#include "storage/support/budget.h"

namespace waymark {

// The words of a bitset that starts clear, and that its owner must leave clear. The next one can
// then have the same memory as it is, so a query that marks a few vertices of a large graph does
// not pay for the rest.
class ClearWords {
 public:
  // The budget may be null.
  ClearWords(std::size_t size, Budget* budget);
  ClearWords(ClearWords&& other) noexcept
      : words_(std::exchange(other.words_, nullptr)),
        size_(std::exchange(other.size_, 0)),
        budget_(other.budget_) {}
  ClearWords& operator=(ClearWords&& other) noexcept {
    std::swap(words_, other.words_);
    std::swap(size_, other.size_);
    std::swap(budget_, other.budget_);
    return *this;
  }
  ~ClearWords();

  bits::Word* data() { return words_; }
  const bits::Word* data() const { return words_; }
  std::size_t size() const { return size_; }

 private:
  bits::Word* words_ = nullptr;
  std::size_t size_;
  Budget* budget_;
};

}  // namespace waymark
