// Batch, and its filling from iterables and tables. All of it keeps the GIL, which guards the
// batch.
#include <waymark/batch.h>
#include <waymark/error.h>

#include <array>

#include "python/src/arguments.h"
#include "python/src/bindings.h"
#include "python/src/errors.h"
#include "python/src/streams.h"

namespace waymark::python {
namespace {

void record_edge(Batch& batch, bool removes, std::string_view source, std::string_view label,
                 std::string_view target) {
  removes ? batch.remove(source, label, target) : batch.add(source, label, target);
}

std::string cell_of(nb::handle value, std::string_view what) {
  std::string name = value.is_none() ? "" : name_of(value, what);
  if (name.empty()) {
    throw Error(ErrorCode::invalid_input,
                std::string(what) + (value.is_none() ? " is missing" : " is empty"));
  }
  return name;
}

void record_edge(Batch& batch, bool removes, nb::handle source, nb::handle label,
                 nb::handle target) {
  const std::array names{cell_of(source, "source"), cell_of(label, "label"),
                         cell_of(target, "target")};
  record_edge(batch, removes, names[0], names[1], names[2]);
}

// With a `label`, the row is a pair.
void record_row(Batch& batch, bool removes, nb::handle row, nb::handle label) {
  const char* const shape = label.is_none() ? "(source, label, target)" : "(source, target)";
  if (!is_many(row) || PyDict_Check(row.ptr()) || PyAnySet_Check(row.ptr()))
    refuse_type(row, "an edge", shape);
  const nb::tuple cells(row);
  if (cells.size() != (label.is_none() ? 3 : 2)) refuse_value(cells, "an edge", shape);
  record_edge(batch, removes, cells[0], label.is_none() ? nb::handle(cells[1]) : label,
              cells[cells.size() - 1]);
}

void record_rows(Batch& batch, bool removes, nb::handle rows, nb::handle label) {
  if (!is_many(rows)) refuse_type(rows, "edges", "an iterable of triples, a table or a graph");
  std::uint64_t number = 0;
  const auto in_row = [&](const std::exception& error) {
    return "row " + std::to_string(number) + " (counting from 0): " + error.what();
  };
  for (const nb::handle row : rows) {
    try {
      record_row(batch, removes, row, label);
    } catch (const WrongType& error) {
      throw WrongType(in_row(error));
    } catch (const Error& error) {
      throw Error(ErrorCode::invalid_input, in_row(error));
    }
    if (++number % 4096 == 0 && PyErr_CheckSignals() != 0) throw nb::python_error();
  }
}

// Into a batch of its own, so it can do without the GIL.
Batch batch_of_table(bool removes, nb::handle capsule, const nb::dict& given) {
  Keywords keywords(given);
  TableOptions options;
  take_columns(keywords, options);
  keywords.finish();
  ArrowArrayStream& table = stream_in(capsule);
  std::stop_source stop;
  options.cancel = stop.get_token();
  const WithoutGil unlocked;
  const Interruptible interruptible(stop);
  Batch batch;
  read_table(
      table, [&](auto... names) { record_edge(batch, removes, names...); }, options);
  return batch;
}

nb::list changes_of(const Batch& batch) {
  constexpr std::array kKinds{"add_edge", "remove_edge", "add_vertex", "remove_vertex"};
  nb::list changes;
  for (const Batch::Change& change : batch.changes()) {
    changes.append(nb::make_tuple(kKinds[static_cast<std::size_t>(change.kind)],
                                  to_python(change.source), to_python(change.label),
                                  to_python(change.target)));
  }
  return changes;
}

}  // namespace

void bind_batch(nb::module_& module) {
  nb::class_<Batch>(module, "Batch")
      .def(nb::init<>())
      .def_static("of_table", batch_of_table)
      .def("edge", nb::overload_cast<Batch&, bool, nb::handle, nb::handle, nb::handle>(record_edge),
           kAny, kAny, kAny, kAny)
      .def("edges", record_rows, kAny, kAny, kAny)
      .def(
          "vertex",
          [](Batch& batch, bool removes, nb::handle vertex) {
            const std::string name = cell_of(vertex, "vertex");
            removes ? batch.remove_vertex(name) : batch.add_vertex(name);
          },
          kAny, kAny)
      .def("copy", [](const Batch& batch) { return batch; })
      .def("changes", changes_of)
      .def("__len__", &Batch::size);
}

}  // namespace waymark::python
