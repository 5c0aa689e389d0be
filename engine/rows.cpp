#include <waymark/rows.h>

#include <algorithm>
#include <utility>

#include "engine/answer.h"
#include "engine/block_reader.h"
#include "engine/guarded.h"
#include "engine/hints.h"

namespace waymark {
namespace detail {

class KeptRow {
 public:
  std::vector<std::string> names;
  std::optional<std::uint64_t> length;
  std::shared_ptr<const PathSource> path;
};

class PathWalk {
 public:
  explicit PathWalk(std::shared_ptr<const PathSource> source)
      : source_(std::move(source)),
        hops_(source_->witness->walk()),
        pacer_(source_->answer->context().budget) {}

  // Null at the end.
  const Step* next() {
    pacer_.tick(16);
    const std::optional<query::Hop> hop = hops_->next();
    if (!hop) return nullptr;
    const storage::Graph& graph = source_->answer->context().graph;
    if (label_ != hop->arc.label) step_.label = graph.label_name(hop->arc.label);
    label_ = hop->arc.label;
    step_.inverse = hop->arc.inverse;
    graph.vertex_name(hop->to, step_.to);
    return &step_;
  }

 private:
  std::shared_ptr<const PathSource> source_;
  std::unique_ptr<query::HopCursor> hops_;
  Pacer pacer_;
  std::optional<LabelId> label_;
  Step step_;
};

std::vector<Step> steps_of(const waymark::Path& path, std::uint64_t length) {
  constexpr std::uint64_t kMostSteps = std::uint64_t{1} << 24;
  if (length > kMostSteps) {
    throw Error(ErrorCode::limit, "a path of " + std::to_string(length) +
                                      " steps is too long to list; ask for lengths, not paths");
  }
  std::vector<Step> steps;
  steps.reserve(length);
  for (const Step& step : path) steps.push_back(step);
  return steps;
}

}  // namespace detail

namespace {

void require_row(std::size_t index, std::size_t end) {
  if (index >= end) throw Error(ErrorCode::invalid_argument, "there is no row past the last one");
}

std::shared_ptr<const detail::PathSource> required(std::shared_ptr<const detail::PathSource> path) {
  if (!path) throw Error(ErrorCode::invalid_argument, "the row has no path; query with .paths");
  return path;
}

}  // namespace

Path::Iterator& Path::Iterator::operator++() {
  if (step_ != nullptr) step_ = detail::guarded([&] { return walk_->next(); });
  return *this;
}

Path::Iterator Path::begin() const {
  Iterator iterator;
  if (!source_) return iterator;
  detail::guarded([&] {
    iterator.walk_ = std::make_shared<detail::PathWalk>(source_);
    iterator.step_ = iterator.walk_->next();
  });
  return iterator;
}

Row::Row(const Row& other) : kept_(other.kept_) {
  if (kept_) return;
  require_row(other.index_, other.end_);
  detail::KeptRow kept{{}, other.answer_->length(other.index_), other.answer_->path(other.index_)};
  for (std::size_t column = 0; column < other.size(); ++column) kept.names.push_back(other[column]);
  kept_ = std::make_shared<const detail::KeptRow>(std::move(kept));
}

Row& Row::operator=(const Row& other) {
  if (this != &other) kept_ = Row(other).kept_;
  return *this;
}

std::size_t Row::size() const { return kept_ ? kept_->names.size() : answer_->columns().size(); }

const std::string& Row::operator[](std::size_t column) const {
  if (column >= size()) {
    throw Error(ErrorCode::invalid_argument, "there is no column " + std::to_string(column) +
                                                 " in a row of " + std::to_string(size()) +
                                                 "; they count from 0");
  }
  if (kept_) return kept_->names[column];
  require_row(index_, end_);
  return answer_->name(index_, column);
}

std::uint64_t Row::length() const {
  if (!kept_) require_row(index_, end_);
  if (const auto length = kept_ ? kept_->length : answer_->length(index_)) return *length;
  throw Error(ErrorCode::invalid_argument, "the row has no length; query with .lengths or .paths");
}

Path Row::path() const {
  if (!kept_) require_row(index_, end_);
  Path path;
  path.source_ = required(kept_ ? kept_->path : answer_->path(index_));
  return path;
}

std::span<const std::uint32_t> Block::codes(std::size_t column) const {
  return {reader_->column(column).codes.data(), size_};
}

std::span<const std::string_view> Block::names(std::size_t column) const {
  return reader_->column(column).names.from(0);
}

std::span<const std::uint64_t> Block::lengths() const {
  const std::uint64_t* lengths = reader_->answer().block().lengths;
  if (lengths == nullptr) return {};
  return {lengths + reader_->first(), size_};
}

Path Block::path(std::size_t row) const {
  require_row(row, size_);
  Path path;
  path.source_ = required(reader_->answer().path(reader_->first() + row));
  return path;
}

std::vector<Step> Block::steps(std::size_t row) const {
  const Path walked = path(row);
  return detail::guarded([&] { return detail::steps_of(walked, lengths()[row]); });
}

detail::Answer& Rows::answer() const {
  if (!answer_) throw Error(ErrorCode::invalid_argument, "these rows were moved from");
  return *answer_;
}

Rows::Iterator Rows::begin() {
  Row& row = answer().row();
  return row.index_ < row.end_ ? Iterator(row) : refill(row);
}

void Rows::draw_block(Row& row) { row.answer_->draw_block(); }

void Rows::end_block() {
  if (blocks_) blocks_->shorten(blocks_->block().size());
}

const Block* Rows::next_block(std::size_t most) {
  if (most == 0) throw Error(ErrorCode::invalid_argument, "a block has at least one row");
  end_block();
  if (begin() == end()) return nullptr;
  return detail::guarded([&] {
    if (!blocks_) blocks_ = std::make_shared<detail::BlockReader>(answer_);
    const Block& block =
        blocks_->read(answer_->row().index_, std::min(most, answer_->left_in_block()));
    answer_->take(block.size());
    return &block;
  });
}

void Rows::put_back(std::size_t rows) {
  Row& row = answer().row();
  if (rows > row.index_ || rows > (blocks_ ? blocks_->block().size() : 0))
    throw Error(ErrorCode::invalid_argument, "only rows of the block just drawn can be put back");
  if (blocks_) detail::guarded([&] { blocks_->put_back(rows); });
  row.index_ -= rows;
}

void Rows::forget_names() {
  if (blocks_) blocks_->forget();
}

const std::vector<std::string>& Rows::columns() const { return answer().columns(); }

bool Rows::has_lengths() const { return answer().has_lengths(); }

bool Rows::has_paths() const { return answer().has_paths(); }

bool Rows::is_count(std::size_t column) const { return answer().is_count(column); }

std::vector<std::string> Rows::hints() const {
  return detail::guarded([&] { return detail::hints(answer().notes(), answer().context().graph); });
}

std::uint64_t Rows::count() { return answer().count_rest(); }

}  // namespace waymark
