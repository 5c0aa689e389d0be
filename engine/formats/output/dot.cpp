#include "engine/formats/output/dot.h"

#include "engine/formats/text/display.h"

namespace waymark::formats {

Dot::Dot(Output& out) : out_(&out) {
  out.text() +=
      "digraph {\n"
      "  rankdir=LR;\n"
      "  node [shape=box, style=rounded, fontname=\"Helvetica\", height=0.35];\n"
      "  edge [fontname=\"Helvetica\", fontsize=11];\n";
}

void Dot::vertex(std::size_t number, std::string_view name, std::string_view style) {
  out_->text() += "  v" + std::to_string(number);
  end_statement(name, style);
}

void Dot::edge(std::size_t source, std::string_view label, std::size_t target,
               std::string_view style) {
  out_->text() += "  v" + std::to_string(source) + " -> v" + std::to_string(target);
  end_statement(label, style);
}

void Dot::finish() { out_->text() += "}\n"; }

void Dot::end_statement(std::string_view label, std::string_view style) {
  constexpr std::size_t kMaxCharacters = 200;  // Graphviz refuses a string of 16 KB
  std::string& text = out_->text();
  text += " [label=\"";
  for (const char c : one_line(label, kMaxCharacters)) {
    if (c == '"' || c == '\\') text += '\\';
    text += c;
    if (c == '&') text += "amp;";  // Graphviz reads entities even in plain labels
  }
  text.append(style.empty() ? "\"" : "\", ").append(style).append("];\n");
  out_->pace();
}

}  // namespace waymark::formats
