// Writes a whole graph: its edges label by label, then the vertices that have none.
#include <waymark/database.h>

#include <algorithm>

#include "engine/formats/output/dot.h"
#include "engine/formats/output/fields.h"
#include "engine/formats/rdf/iri.h"
#include "engine/formats/rdf/terms.h"
#include "engine/guarded.h"
#include "storage/graph/graph.h"

namespace waymark {
namespace {

using formats::Output;
using formats::TermKind;

// The text of each vertex, worked out once however many edges it has.
class VertexTexts {
 public:
  // `write(out, vertex, name)` appends the text.
  template <class Write>
  VertexTexts(const storage::Graph& graph, Budget& budget, Write write)
      : bytes_(budget), places_(graph.vertex_bound(), Place{}, budget) {
    Pacer pacer(budget);
    std::string text;
    graph.for_each_vertex([&](VertexId vertex, std::string_view name) {
      pacer.tick(name.size());
      text.clear();
      write(text, vertex, name);
      places_[raw(vertex)] = {bytes_.size(), text.size()};
      bytes_.insert(bytes_.end(), text.begin(), text.end());
      return true;
    });
  }

  // Empty for an ID that is not in use.
  std::string_view operator[](VertexId vertex) const {
    const Place& place = places_[raw(vertex)];
    return {bytes_.data() + place.start, place.size};
  }

 private:
  struct Place {
    std::size_t start = 0;
    std::size_t size = 0;
  };
  Buffer<char> bytes_;
  Vector<Place> places_;
};

class Exporter {
 public:
  Exporter(const storage::View& view, std::ostream& stream, const ExportOptions& options)
      : graph_(view),
        options_(options),
        budget_({.cancel = options.cancel}),
        out_(stream, options.cancel) {
    graph_.for_each_label([&](LabelId label, std::string_view name) {
      labels_.emplace_back(name, label);
      return true;
    });
    std::ranges::sort(labels_);
  }

  void write() {
    switch (options_.format) {
      case OutputFormat::tsv:
      case OutputFormat::csv: write_table(); break;
      case OutputFormat::nt: write_triples(); break;
      case OutputFormat::dot: write_dot(); break;
      default: throw Failure(Fault::invalid_argument, "a graph is exported as tsv, csv, nt or dot");
    }
    out_.flush();
  }

 private:
  // `visit(source, text_of(label), target)`.
  template <class TextOf, class Visit>
  void for_each_edge(TextOf text_of, Visit visit) {
    for (const auto& [name, label] : labels_) {
      const std::string text = text_of(name);
      const auto table = graph_.table({.label = label});
      for (std::size_t row = 0; row < table->sources().size(); ++row) {
        for (const VertexId target : table->row_at(row)) {
          visit(table->sources()[row], text, target);
          out_.pace();
        }
      }
    }
  }

  void write_table() {
    const OutputFormat format = options_.format;
    const char separator = formats::separator_of(format);
    const auto write_line = [&](std::string_view a, std::string_view b, std::string_view c) {
      (((out_.text() += a) += separator).append(b) += separator).append(c) += '\n';
    };
    const VertexTexts fields(graph_, budget_,
                             [&](std::string& out, VertexId, std::string_view name) {
                               formats::append_field(out, name, format);
                             });
    const auto label_field = [&](std::string_view name) {
      std::string field;
      formats::append_field(field, name, format);
      return field;
    };
    std::vector<bool> has_edge(graph_.vertex_bound());
    write_line("source", "label", "target");
    for_each_edge(label_field, [&](VertexId source, std::string_view label, VertexId target) {
      write_line(fields[source], label, fields[target]);
      has_edge[raw(source)] = has_edge[raw(target)] = true;
    });
    for (std::uint32_t vertex = 0; vertex < has_edge.size(); ++vertex) {
      const std::string_view field = fields[VertexId{vertex}];
      if (!has_edge[vertex] && !field.empty()) write_line(field, "", "");
      out_.pace();
    }
  }

  std::string made_up_iri(std::string_view name) const {
    std::string iri = "<" + options_.base;
    formats::append_percent_encoded(iri, name);
    return iri + ">";
  }

  void write_triples() {
    if (!formats::is_absolute_iri(options_.base))
      throw Failure(Fault::invalid_argument,
                    "--base must be an absolute IRI, such as http://example.org/");
    // A literal cannot be a subject; one that is a source becomes an IRI wherever it stands.
    std::vector<bool> is_source(graph_.vertex_bound());
    for (const auto& entry : labels_) {
      const auto table = graph_.table({.label = entry.second});
      for (const VertexId source : table->sources()) is_source[raw(source)] = true;
    }
    const VertexTexts terms(
        graph_, budget_, [&](std::string& out, VertexId vertex, std::string_view name) {
          const TermKind kind = formats::term_kind(name);
          const bool fits =
              kind == TermKind::literal ? !is_source[raw(vertex)] : kind != TermKind::other;
          fits ? out += name : out += made_up_iri(name);
        });
    const auto predicate = [&](const std::string& name) {
      return " " + (formats::term_kind(name) == TermKind::iri ? name : made_up_iri(name)) + " ";
    };
    for_each_edge(predicate, [&](VertexId source, std::string_view label, VertexId target) {
      out_.text().append(terms[source]).append(label).append(terms[target]).append(" .\n");
    });
  }

  void write_dot() {
    const storage::Prefixes prefixes = graph_.prefixes();
    const auto shown = [&](std::string_view name) { return formats::abbreviated(name, prefixes); };
    formats::Dot dot(out_);
    graph_.for_each_vertex([&](VertexId vertex, std::string_view name) {
      dot.vertex(raw(vertex), shown(name));
      return true;
    });
    for_each_edge(shown, [&](VertexId source, std::string_view label, VertexId target) {
      dot.edge(raw(source), label, raw(target));
    });
    dot.finish();
  }

  storage::Graph graph_;
  const ExportOptions& options_;
  Budget budget_;
  Output out_;
  std::vector<std::pair<std::string, LabelId>> labels_;
};

}  // namespace

void Snapshot::export_graph(std::ostream& out, const ExportOptions& options) const {
  detail::guarded([&] { Exporter(*view(), out, options).write(); });
}

}  // namespace waymark
