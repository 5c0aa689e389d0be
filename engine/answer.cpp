#include "engine/answer.h"

#include <algorithm>
#include <utility>

#include "engine/guarded.h"

namespace waymark::detail {
namespace {

static_assert(static_cast<int>(IndexMode::never) == static_cast<int>(query::IndexUse::never));
static_assert(static_cast<int>(Match::dual_simulation) ==
              static_cast<int>(query::Matching::dual_simulation));

Budget::Limits limits_of(const QueryOptions& options) {
  if (options.timeout && !(options.timeout->count() >= 0)) {
    throw Failure(Fault::invalid_argument,
                  "the timeout must be a number of seconds, not below zero");
  }
  return {options.timeout, options.memory_limit, options.cancel};
}

std::optional<std::vector<std::string>> ends_of(const std::optional<std::string>& one,
                                                std::optional<std::vector<std::string>> many) {
  if (one) (many ? *many : many.emplace()).push_back(*one);
  return many;
}

query::Request request_of(std::string_view text, const QueryOptions& options) {
  using query::Evidence;
  return {.text = text,
          .from = ends_of(options.from, options.sources),
          .to = ends_of(options.to, options.targets),
          .evidence = options.all_paths ? Evidence::all_paths
                      : options.paths   ? Evidence::paths
                      : options.lengths ? Evidence::lengths
                                        : Evidence::none,
          .matching = static_cast<query::Matching>(options.match),
          .order_by = options.order_by,
          .sort = options.sort,
          .parameters = options.params,
          .prefixes = options.prefixes};
}

}  // namespace

Answer::Answer(std::shared_ptr<const storage::View> view, std::string_view text,
               const QueryOptions& options)
    : view_(std::move(view)),
      context_(*view_, limits_of(options), static_cast<query::IndexUse>(options.index),
               options.threads),
      prepared_(query::prepare(request_of(text, options), options.limit, context_)),
      with_lengths_(options.lengths || options.paths || options.all_paths),
      with_paths_(options.paths || options.all_paths),
      allowed_(options.limit.value_or(unlimited)) {
  row_.answer_ = this;
}

template <class Work>
void Answer::advance(const Work& work) {
  block_ = {};
  row_.index_ = row_.end_ = 0;
  if (failure_) std::rethrow_exception(failure_);
  if (allowed_ == 0) return;
  try {
    guarded([&] {
      origin_.require_own("Rows");
      context_.budget.check();
      work();
    });
  } catch (...) {
    fail(std::current_exception());
    throw;
  }
}

void Answer::fail(std::exception_ptr failure) {
  failure_ = std::move(failure);
  row_.index_ = row_.end_ = 0;
}

void Answer::draw_block() {
  advance([&] {
    block_ = prepared_.cursor->next_compact();
    row_.end_ = std::min<std::uint64_t>(block_.size, allowed_);
    allowed_ = row_.end_ == 0 ? 0 : allowed_ - row_.end_;
  });
}

std::uint64_t Answer::count_rest() {
  std::uint64_t rows = 0;
  if (allowed_ == unlimited) {
    advance([&] {
      rows = prepared_.cursor->count();
      allowed_ = 0;
    });
    return rows;
  }
  do {
    rows += row_.end_ - std::min(row_.index_, row_.end_);
    draw_block();
  } while (row_.end_ > 0);
  return rows;
}

void Answer::put_back(const query::RowBlock& rows) {
  if (rows.size <= row_.index_) return void(row_.index_ -= rows.size);
  std::vector<std::vector<VertexId>> cells;
  for (std::size_t column = 0; column < columns().size(); ++column) {
    auto& values = cells.emplace_back(rows.columns[column], rows.columns[column] + rows.size);
    for (std::size_t row = row_.index_; row < row_.end_; ++row)
      values.push_back(block_.at(row, column));
  }
  std::vector<std::uint64_t> lengths;
  if (rows.lengths != nullptr) {
    lengths.assign(rows.lengths, rows.lengths + rows.size);
    lengths.insert(lengths.end(), block_.lengths + row_.index_, block_.lengths + row_.end_);
  }
  returned_ = std::move(cells);
  returned_lengths_ = std::move(lengths);
  returned_columns_.clear();
  for (const auto& values : returned_) returned_columns_.push_back(values.data());
  block_ = {rows.size + left_in_block(), returned_columns_.data(),
            rows.lengths != nullptr ? returned_lengths_.data() : nullptr};
  row_.index_ = 0;
  row_.end_ = block_.size;
}

std::size_t Answer::name_allowance() const {
  constexpr std::uint64_t kLeast = std::uint64_t{1} << 20;
  constexpr std::uint64_t kMost = std::uint64_t{128} << 20;
  return std::clamp(context_.budget.memory_limit() / 32, kLeast, kMost);
}

bool Answer::is_count(std::size_t column) const {
  const std::vector<query::Aggregate>& aggregates = prepared_.program->aggregates;
  return column < aggregates.size() &&
         aggregates[column].function == query::syntax::Function::count;
}

bool Answer::is_key(std::size_t column) const {
  const query::Program& program = *prepared_.program;
  if (program.evidence == query::Evidence::all_paths) return false;
  if (!program.path) return columns().size() == 1;
  const query::Path& other_end = column == 0 ? program.ends.to : program.ends.from;
  return has_equal_columns() || (other_end && query::sole_vertex(other_end));
}

bool Answer::has_equal_columns() const {
  const query::Path& path = prepared_.program->path;
  return path && query::stays(path);
}

const std::string& Answer::name(std::size_t row, std::size_t column) {
  const VertexId vertex = block_.at(row, column);
  if (const std::string* local = values().local_name(vertex)) return *local;
  names_.resize(columns().size());
  Name& name = names_[column];
  if (name.vertex != vertex) {
    name.vertex.reset();
    guarded([&] { context_.graph.vertex_name(vertex, name.text); });
    name.vertex = vertex;
  }
  return name.text;
}

std::shared_ptr<const PathSource> Answer::path(std::size_t row) {
  if (!with_paths_) return nullptr;
  return guarded([&] {
    return std::make_shared<const PathSource>(
        PathSource{shared_from_this(), prepared_.cursor->witness(row)});
  });
}

}  // namespace waymark::detail
