// Draws answers and cores. An answer's vertices are shaded and its pairs dashed; the edges of its
// paths are solid and drawn once each, so the drawing is no larger than the graph and the rows.
#include <boost/container_hash/hash.hpp>
#include <tuple>
#include <unordered_map>
#include <unordered_set>

#include "engine/formats/output/dot.h"
#include "engine/formats/output/writers.h"
#include "engine/formats/rdf/terms.h"
#include "engine/guarded.h"

namespace waymark {
namespace formats {
namespace {

constexpr std::string_view kAnswerEdge = "style=dashed, color=\"#2b6cd4\", fontcolor=\"#2b6cd4\"";

class AnswerDrawing {
 public:
  AnswerDrawing(Output& out, const PrintOptions& options)
      : out_(out), dot_(out), options_(options) {}

  void add(const Row& row, const std::vector<std::string>& columns) {
    if (columns.size() == 1) {
      vertex(row[0], true);
    } else if (columns.size() == 2) {
      add_pair(row);
    } else {
      const std::size_t tuple = next_number_++;
      dot_.vertex(tuple, columns.empty() ? "yes" : "",
                  columns.empty() ? "" : "shape=point, height=0.1");
      for (std::size_t column = 0; column < columns.size(); ++column)
        dot_.edge(tuple, columns[column], vertex(row[column], true), kAnswerEdge);
    }
  }

  void finish() { dot_.finish(); }

 private:
  struct Drawn {
    std::size_t number = 0;
    bool marked = false;
  };
  using EdgeKey = std::tuple<std::size_t, std::size_t, std::size_t>;

  std::size_t vertex(const std::string& name, bool marked) {
    const auto [entry, is_new] = vertices_.try_emplace(name);
    Drawn& drawn = entry->second;
    if (is_new) drawn.number = next_number_++;
    if (is_new || (marked && !drawn.marked))
      dot_.vertex(drawn.number, abbreviated(name, options_.prefixes), marked ? Dot::kMarked : "");
    drawn.marked = drawn.marked || marked;
    return drawn.number;
  }

  void add_pair(const Row& row) {
    std::size_t at = vertex(row[0], true);
    dot_.edge(at, options_.lengths ? std::to_string(row.length()) : "", vertex(row[1], true),
              kAnswerEdge);
    if (!options_.paths) return;
    for (const Step& step : row.path()) {
      const std::size_t next = vertex(step.to, false);
      const std::size_t label = labels_.try_emplace(step.label, labels_.size()).first->second;
      const std::size_t source = step.inverse ? next : at;
      const std::size_t target = step.inverse ? at : next;
      if (edges_.insert({source, label, target}).second)
        dot_.edge(source, abbreviated(step.label, options_.prefixes), target);
      at = next;
      out_.pace();
    }
  }

  Output& out_;
  Dot dot_;
  const PrintOptions& options_;
  std::unordered_map<std::string, Drawn> vertices_;
  std::unordered_map<std::string, std::size_t> labels_;
  std::unordered_set<EdgeKey, boost::hash<EdgeKey>> edges_;
  std::size_t next_number_ = 0;
};

}  // namespace

std::uint64_t write_drawing(Output& out, Rows& rows, const PrintOptions& options) {
  AnswerDrawing drawing(out, options);
  std::uint64_t count = 0;
  for (const Row& row : rows) {
    drawing.add(row, rows.columns());
    ++count;
  }
  drawing.finish();
  return count;
}

}  // namespace formats

void write_dot(std::ostream& out, const Core& core) {
  detail::guarded([&] {
    formats::Output output(out, {});
    formats::Dot dot(output);
    for (std::size_t vertex = 0; vertex < core.vertices; ++vertex) {
      std::string name = vertex == core.source ? "source" : "";
      if (vertex == core.target) name += name.empty() ? "target" : " = target";
      dot.vertex(vertex, name, name.empty() ? "shape=circle, height=0.2" : formats::Dot::kMarked);
    }
    for (const auto& edge : core.graph) dot.edge(edge.source, edge.label, edge.target);
    dot.finish();
    output.flush();
  });
}

}  // namespace waymark
