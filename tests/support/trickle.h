#pragma once

#include <string>
#include <string_view>

#include "engine/formats/text/source.h"

namespace waymark::test {

// Gives its bytes a few at a time, as a slow pipe does. They must outlive it.
class Trickle final : public formats::Source {
 public:
  Trickle(std::string_view bytes, std::size_t step) : bytes_(bytes), step_(step) {}

  bool read(std::string& out) override {
    const std::string_view piece = bytes_.substr(0, step_);
    out += piece;
    bytes_.remove_prefix(piece.size());
    return !piece.empty();
  }

 private:
  std::string_view bytes_;
  std::size_t step_;
};

}  // namespace waymark::test
