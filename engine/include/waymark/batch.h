#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace waymark {

/// Changes that Database::write applies in order, all or none. Adding what exists and removing what
/// does not change nothing. Names are non-empty UTF-8.
class Batch {
 public:
  struct Change {
    enum class Kind { add_edge, remove_edge, add_vertex, remove_vertex };
    Kind kind;
    std::string source;  ///< Or the vertex.
    std::string label;
    std::string target;
  };

  /// Adds an edge, and its ends if they are new.
  Batch& add(std::string_view source, std::string_view label, std::string_view target) {
    return record(Change::Kind::add_edge, source, label, target);
  }
  /// Removes an edge; its ends stay.
  Batch& remove(std::string_view source, std::string_view label, std::string_view target) {
    return record(Change::Kind::remove_edge, source, label, target);
  }
  Batch& add_vertex(std::string_view name) {
    return record(Change::Kind::add_vertex, name, {}, {});
  }
  /// Removes a vertex with all its edges.
  Batch& remove_vertex(std::string_view name) {
    return record(Change::Kind::remove_vertex, name, {}, {});
  }

  const std::vector<Change>& changes() const { return changes_; }
  std::size_t size() const { return changes_.size(); }
  bool empty() const { return changes_.empty(); }
  void clear() { changes_.clear(); }

 private:
  Batch& record(Change::Kind kind, std::string_view source, std::string_view label,
                std::string_view target) {
    changes_.push_back({kind, std::string(source), std::string(label), std::string(target)});
    return *this;
  }

  std::vector<Change> changes_;
};

}  // namespace waymark
