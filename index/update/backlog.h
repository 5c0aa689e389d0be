#pragma once

#include <memory>
#include <optional>

#include "index/manifest.h"
#include "storage/graph/graph_writer.h"
#include "storage/store/view.h"

namespace waymark::index {

// The changes that the graph has taken since some state, kept for the index to follow later.
class Backlog {
 public:
  // Without a state to start from, it cannot be followed.
  explicit Backlog(std::shared_ptr<const storage::View> start) : start_(std::move(start)) {}

  // Null stands for a change that is not known edge by edge.
  void add(const storage::GraphDelta* delta);
  void add(const Backlog& later);
  // Keeps only the labels, after which it takes a fresh build to catch up.
  void forget_edges() noexcept;

  bool can_be_followed() const { return start_ != nullptr; }
  const storage::View& start() const { return *start_; }
  // The edges that are there now but were not at the start, and the other way round.
  storage::GraphDelta net_change();
  const StaleLabels& labels() const { return labels_; }

 private:
  void add_edges(const storage::GraphDelta& edges) noexcept;

  std::shared_ptr<const storage::View> start_;
  storage::GraphDelta edges_;  // in no order, and each once for every time that it came or went
  StaleLabels labels_;
};

}  // namespace waymark::index
