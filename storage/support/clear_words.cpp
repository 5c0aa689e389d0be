#include "storage/support/clear_words.h"

#include <new>

#include "storage/support/working_memory.h"

namespace waymark {

ClearWords::ClearWords(std::size_t size, Budget* budget) : size_(size), budget_(budget) {
  const std::size_t bytes = size * sizeof(bits::Word);
  if (budget != nullptr) budget->charge(bytes);
  try {
    words_ = static_cast<bits::Word*>(take_working_memory(bytes, Filling::zeros));
  } catch (const std::bad_alloc&) {
    if (budget != nullptr) budget->release(bytes);
    throw;
  }
}

ClearWords::~ClearWords() {
  if (words_ == nullptr) return;
  const std::size_t bytes = size_ * sizeof(bits::Word);
  return_working_memory(words_, bytes, Filling::zeros);
  if (budget_ != nullptr) budget_->release(bytes);
}

}  // namespace waymark
