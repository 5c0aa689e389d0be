#include "index/cores/nauty_labelling.h"

#include <vector>

#include "storage/support/failure.h"
#include "storage/support/machine.h"

// nauty's headers are C, and their macros clash with C++ libraries, so they come last.
#define _Thread_local thread_local
#include <nausparse.h>

static_assert(HAVE_TLS, "queries label graphs on many threads, so nauty must be built with TLS");

namespace waymark::index {
namespace {

// Well above what nauty allocates. It ends the process if it is refused.
constexpr std::size_t kNautyBytes = 32 << 10;
constexpr std::size_t kNautyBytesPerVertex = 1 << 10;

// The arrays behind nauty's view of a graph.
struct SparseGraph {
  std::vector<std::size_t> starts;
  std::vector<int> degrees;
  std::vector<int> neighbours;

  sparsegraph view() {
    sparsegraph result{};
    result.nv = static_cast<int>(degrees.size());
    result.v = starts.data();
    result.d = degrees.data();
    result.e = neighbours.data();
    result.vlen = result.dlen = degrees.size();
    result.nde = result.elen = neighbours.size();
    return result;
  }
};

// nauty knows no edge labels, and refines undirected graphs best. So an edge becomes a path through
// two new vertices, its tail and its head. All tails follow the vertices, and all heads the tails.
SparseGraph subdivide(const QueryGraph& query) {
  const std::size_t edges = query.edges.size();
  std::vector<std::vector<int>> lists(query.vertices + 2 * edges);
  const auto link = [&](std::size_t a, std::size_t b) {
    lists[a].push_back(static_cast<int>(b));
    lists[b].push_back(static_cast<int>(a));
  };
  for (std::size_t edge = 0; edge < edges; ++edge) {
    const std::size_t tail = query.vertices + edge;
    link(query.edges[edge].from, tail);
    link(tail, tail + edges);
    link(tail + edges, query.edges[edge].to);
  }
  SparseGraph result;
  for (const std::vector<int>& list : lists) {
    result.starts.push_back(result.neighbours.size());
    result.degrees.push_back(static_cast<int>(list.size()));
    result.neighbours.insert(result.neighbours.end(), list.begin(), list.end());
  }
  return result;
}

// A zero ends each colour: source, target, inner vertices, then tails and heads label by label.
std::vector<int> colour_bounds(const QueryGraph& query) {
  const std::size_t edges = query.edges.size();
  std::vector<int> bounds(query.vertices + 2 * edges, 1);
  bounds[QueryGraph::kSource] = bounds[query.target] = bounds[query.vertices - 1] = 0;
  for (std::size_t edge = 0; edge < edges; ++edge) {
    if (edge + 1 == edges || query.edges[edge].label != query.edges[edge + 1].label)
      bounds[query.vertices + edge] = bounds[query.vertices + edges + edge] = 0;
  }
  return bounds;
}

}  // namespace

VertexMap nauty_labelling(const QueryGraph& query) {
  SparseGraph subdivided = subdivide(query);
  SparseGraph canonical = subdivided;
  std::vector<int> bounds = colour_bounds(query);
  std::vector<int> orbits(bounds.size());
  std::vector<int> order(bounds.size());
  for (std::size_t i = 0; i < order.size(); ++i) order[i] = static_cast<int>(i);

  DEFAULTOPTIONS_SPARSEGRAPH(options);
  options.getcanon = TRUE;
  options.defaultptn = FALSE;
  statsblk stats;
  sparsegraph input = subdivided.view();
  sparsegraph output = canonical.view();
  require_headroom(kNautyBytes + kNautyBytesPerVertex * order.size());
  sparsenauty(&input, order.data(), bounds.data(), orbits.data(), &options, &stats, &output);
  // Its work space belongs to this thread, and would be lost when the thread ends.
  nauty_freedyn();
  nautil_freedyn();
  nausparse_freedyn();
  if (stats.errstatus != 0) throw Failure(Fault::internal, "nauty could not label a query graph");

  VertexMap names(query.vertices);
  for (QueryGraph::Vertex name = 0; name < query.vertices; ++name) names[order[name]] = name;
  return names;
}

std::string_view nauty_version() { return NAUTYVERSION; }

}  // namespace waymark::index
