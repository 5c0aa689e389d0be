#include "python/src/cursor.h"

#include <nanobind/stl/vector.h>
#include <waymark/arrow.h>
#include <waymark/error.h>

#include <utility>

#include "python/src/bindings.h"
#include "python/src/streams.h"

namespace waymark::python {
namespace {

using Steps = std::vector<Step>;

// Walks the paths of a block, and puts back the rows after the first many steps.
std::vector<Steps> walk_paths(Rows& rows, const Block& block) {
  constexpr std::uint64_t kStepsAtOnce = 1 << 16;
  std::vector<Steps> paths;
  for (std::uint64_t steps = 0; paths.size() < block.size() && steps < kStepsAtOnce;) {
    steps += block.lengths()[paths.size()];
    paths.push_back(block.steps(paths.size()));
  }
  rows.put_back(block.size() - paths.size());
  return paths;
}

nb::tuple new_tuple(std::size_t size) {
  PyObject* const tuple = PyTuple_New(static_cast<Py_ssize_t>(size));
  if (tuple == nullptr) throw nb::python_error();
  return nb::steal<nb::tuple>(tuple);
}

void set_item(const nb::tuple& tuple, std::size_t index, nb::object item) {
  PyTuple_SET_ITEM(tuple.ptr(), static_cast<Py_ssize_t>(index), item.release().ptr());
}

nb::tuple path_of(const Steps& steps, nb::handle step_type) {
  nb::tuple path = new_tuple(steps.size());
  for (std::size_t i = 0; i < steps.size(); ++i)
    set_item(path, i,
             step_type(to_python(steps[i].label), steps[i].inverse, to_python(steps[i].to)));
  return path;
}

// The singular keyword takes one name or many.
void take_end(Keywords& keywords, const char* singular, const char* plural,
              std::optional<std::string>& one, std::optional<std::vector<std::string>>& many) {
  keywords.take(plural, many);
  const nb::handle value = keywords.take(singular);
  if (!value) return;
  is_many(value) ? convert(value, singular, many ? *many : many.emplace())
                 : convert(value, singular, one);
}

}  // namespace

Question::Question(nb::handle query, const nb::dict& given, Stop& stop)
    : text(text_of(query, "query")) {
  Keywords keywords(given);
  take_end(keywords, "source", "sources", options.from, options.sources);
  take_end(keywords, "target", "targets", options.to, options.targets);
  keywords.take("lengths", options.lengths);
  keywords.take("paths", options.paths);
  keywords.take("all_paths", options.all_paths);
  keywords.choose("match", options.match,
                  {"homomorphism", "isomorphism", "simulation", "dual_simulation"});
  keywords.take("limit", options.limit);
  keywords.take("sort", options.sort);
  keywords.take("order_by", options.order_by);
  keywords.choose("index", options.index, {"automatic", "always", "never"});
  keywords.take("params", options.params);
  keywords.take("prefixes", options.prefixes);
  keywords.take("timeout", options.timeout);
  keywords.take("memory_limit", options.memory_limit);
  keywords.take("threads", options.threads);
  options.cancel = keywords.take_cancel(stop);
  keywords.finish();
}

// Rows are for one thread at a time. A second one is refused, not made to wait: it might hold the
// GIL, which the first one needs.
class SharedRows::Turn {
 public:
  explicit Turn(const SharedRows& rows) : is_busy_(rows.is_busy_) {
    if (is_busy_.exchange(true))
      throw Error(ErrorCode::invalid_argument, "these rows are being read by another thread");
  }
  Turn(const Turn&) = delete;
  ~Turn() { is_busy_ = false; }

 private:
  std::atomic<bool>& is_busy_;
};

SharedRows::SharedRows(std::shared_ptr<Session> session, std::shared_ptr<Stop> stop,
                       Snapshot snapshot, Question question)
    : stop_(std::move(stop)),
      question_(std::move(question)),
      snapshot_(session, std::move(snapshot), "the answer"),
      rows_(std::move(session), snapshot_.get()->query(question_.text, question_.options),
            "the answer") {
  const std::shared_ptr<Rows> rows = rows_.get();
  titles_ = rows->columns();
  for (std::size_t column = 0; column < titles_.size(); ++column)
    if (!rows->is_count(column)) name_columns_.push_back(column);
  has_paths_ = rows->has_paths();
  if (rows->has_lengths()) titles_.emplace_back("length");
  if (rows->has_paths()) titles_.emplace_back("path");
}

template <class Work>
auto SharedRows::draw(const Work& work) {
  const Turn turn(*this);
  if (failure_) std::rethrow_exception(failure_);
  try {
    const Call call(*rows_.session(), *stop_);
    const Interruptible interruptible(stop_->source());
    return work(*rows_.get());
  } catch (const nb::python_error&) {
    // Rows may have been lost with it. It cannot be kept itself, as only the GIL may free it.
    failure_ = std::make_exception_ptr(
        Error(ErrorCode::cancelled, "an exception interrupted the reading of these rows"));
    throw;
  } catch (...) {
    failure_ = std::current_exception();
    throw;
  }
}

// Unlike draw(), it may be called while another thread draws: the columns never change.
ArrowSchema SharedRows::schema() {
  Stop stop;
  const Call call(*rows_.session(), stop);
  return arrow_schema(*rows_.get());
}

ArrowArray SharedRows::next_batch(bool is_first) {
  // An engine that scans a table twice would take the second, empty scan for the truth.
  if (is_first && has_streamed_.exchange(true)) {
    throw Error(ErrorCode::invalid_argument,
                "these rows were already read as a table; keep the result of to_arrow() to read "
                "them more than once");
  }
  return draw([](Rows& rows) { return next_arrow_batch(rows); });
}

std::shared_ptr<SharedRows> SharedRows::again(std::uint64_t limit) const {
  const auto stop = std::make_shared<Stop>();
  Question question = question_;
  question.options.limit = std::min(limit, question.options.limit.value_or(limit));
  question.options.cancel = stop->token();
  return start(snapshot_, stop, std::move(question));
}

std::vector<std::string> SharedRows::hints() {
  const Turn turn(*this);
  return rows_.run([](const Rows& rows) { return rows.hints(); });
}

void SharedRows::close() {
  cancel();
  rows_.close();
  snapshot_.close();
}

void SharedRows::raise_failure() const {
  const Turn turn(*this);
  if (failure_) std::rethrow_exception(failure_);
  rows_.run([](const Rows&) {});  // they may be closed
}

nb::list Cursor::fetch(std::size_t most) {
  return rows_->draw([&](Rows& rows) {
    const Block* block = nullptr;
    std::vector<Steps> paths;
    {
      const WithoutGil unlocked;
      block = rows.next_block(most);
      if (block != nullptr && rows.has_paths()) paths = walk_paths(rows, *block);
    }
    if (block == nullptr) {
      names_.clear();
      return nb::list();
    }
    convert_names(rows, *block);
    return tuples_of(*block, paths);
  });
}

void Cursor::convert_with(nb::object convert, std::size_t width) {
  convert_ = std::move(convert);
  width_ = width;
}

void Cursor::convert_names(const Rows& rows, const Block& block) {
  const std::size_t columns = std::min(width_, rows.columns().size());
  if (std::exchange(generation_, block.generation()) != block.generation()) names_.clear();
  names_.resize(columns);
  for (std::size_t column = 0; column < columns; ++column) {
    std::vector<nb::object>& names = names_[column];
    const bool is_count = rows.is_count(column);
    for (const std::string_view name : block.names(column).subspan(names.size()))
      names.push_back(value_of(name, is_count));
  }
}

nb::object Cursor::value_of(std::string_view name, bool is_count) const {
  if (name.empty()) return nb::none();
  nb::str text = to_python(name);
  if (is_count) return nb::int_(text);
  return convert_.is_valid() ? convert_(text) : std::move(text);
}

nb::list Cursor::tuples_of(const Block& block, const std::vector<Steps>& paths) const {
  const std::size_t columns = names_.size();
  std::vector<const std::uint32_t*> codes(columns);
  for (std::size_t column = 0; column < columns; ++column)
    codes[column] = block.codes(column).data();
  const std::span<const std::uint64_t> lengths = block.lengths();
  const std::size_t width = columns + (lengths.empty() ? 0 : 1) + (paths.empty() ? 0 : 1);
  nb::object step_type;
  if (!paths.empty()) step_type = nb::module_::import_("waymarkdb._records").attr("Step");

  nb::list tuples;
  for (std::size_t row = 0; row < block.size(); ++row) {
    const nb::tuple tuple = new_tuple(width);
    for (std::size_t column = 0; column < columns; ++column)
      set_item(tuple, column, names_[column][codes[column][row]]);
    if (!lengths.empty()) set_item(tuple, columns, nb::int_(lengths[row]));
    if (!paths.empty()) set_item(tuple, columns + 1, path_of(paths[row], step_type));
    // It can be in no cycle, so the collector need never look at it.
    if (width > 0) PyObject_GC_UnTrack(tuple.ptr());
    tuples.append(tuple);
  }
  return tuples;
}

std::uint64_t Cursor::write(nb::handle write_bytes, const nb::dict& given) const {
  Keywords keywords(given);
  PrintOptions options;
  take_format(keywords, options.format);
  keywords.take("header", options.header);
  keywords.take("max_rows", options.max_rows);
  keywords.take("prefixes", options.prefixes);
  keywords.finish();
  CallbackStream out(write_bytes);
  const WithoutGil unlocked;
  return rows_->draw([&](Rows& rows) {
    options.lengths = rows.has_lengths();
    options.paths = rows.has_paths();
    return write_rows(out, rows, options);
  });
}

nb::capsule Cursor::stream() const {
  auto stream = std::make_unique<ArrowArrayStream>();
  *stream = arrow_stream([rows = rows_] { return rows->schema(); },
                         [rows = rows_, is_first = true]() mutable {
                           return rows->next_batch(std::exchange(is_first, false));
                         });
  return {stream.release(), kStreamCapsule, [](void* pointer) noexcept {
            const std::unique_ptr<ArrowArrayStream> left(static_cast<ArrowArrayStream*>(pointer));
            if (left->release != nullptr) left->release(left.get());
          }};
}

void bind_cursor(nb::module_& module) {
  nb::class_<Cursor>(module, "Cursor")
      .def("titles", [](const Cursor& cursor) { return to_python(cursor.rows().titles()); })
      .def("name_columns", [](const Cursor& cursor) { return cursor.rows().name_columns(); })
      .def("has_paths", [](const Cursor& cursor) { return cursor.rows().has_paths(); })
      .def("fetch", &Cursor::fetch)
      .def("convert_with", &Cursor::convert_with)
      .def("put_back",
           [](const Cursor& cursor, std::size_t count) {
             cursor.rows().draw([&](Rows& rows) { rows.put_back(count); });
           })
      .def("count",
           [](const Cursor& cursor) {
             const WithoutGil unlocked;
             return cursor.rows().draw([](Rows& rows) { return rows.count(); });
           })
      .def("write", &Cursor::write)
      .def("stream", &Cursor::stream)
      .def("again", [](const Cursor& cursor,
                       std::uint64_t limit) { return Cursor(cursor.rows().again(limit)); })
      .def("hints", [](const Cursor& cursor) { return to_python(cursor.rows().hints()); })
      .def("raise_failure", [](const Cursor& cursor) { cursor.rows().raise_failure(); })
      .def("cancel", [](const Cursor& cursor) { cursor.rows().cancel(); })
      .def("close", [](const Cursor& cursor) { cursor.rows().close(); });
}

}  // namespace waymark::python
