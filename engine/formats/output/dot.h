// A graph in Graphviz's DOT. Vertices go by number, so a name appears only as an escaped label.
#pragma once

#include <cstddef>
#include <string_view>

#include "engine/formats/output/output.h"

namespace waymark::formats {

class Dot {
 public:
  static constexpr std::string_view kMarked = "style=\"rounded,filled\", fillcolor=\"#dbe9ff\"";

  explicit Dot(Output& out);

  // `style` is a list of attributes, or empty.
  void vertex(std::size_t number, std::string_view name, std::string_view style = {});
  void edge(std::size_t source, std::string_view label, std::size_t target,
            std::string_view style = {});
  void finish();

 private:
  void end_statement(std::string_view label, std::string_view style);

  Output* out_;
};

}  // namespace waymark::formats
