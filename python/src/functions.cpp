// The parts of the API that need no database.
#include <waymark/waymark.h>

#include <array>
#include <sstream>

#include "python/src/arguments.h"
#include "python/src/bindings.h"

namespace waymark::python {
namespace {

template <class Work>
auto without_gil(const Work& work) {
  const WithoutGil unlocked;
  return work();
}

nb::object core_of(nb::handle query) {
  const std::string_view text = text_of(query, "query");
  const Core found = without_gil([&] { return core(text); });
  nb::list graph;
  for (const Core::Edge& edge : found.graph)
    graph.append(nb::make_tuple(edge.source, to_python(edge.label), edge.target));
  std::ostringstream dot;
  write_dot(dot, found);
  return record("Core", to_python(found.query), to_python(found.key), found.vertices, found.edges,
                graph, found.source, found.target, to_python(dot.view()));
}

const char* compare_queries(nb::handle first, nb::handle second) {
  constexpr std::array kWords{"equivalent", "contained", "contains", "incomparable"};
  const std::array texts{text_of(first, "first"), text_of(second, "second")};
  return kWords[static_cast<std::size_t>(without_gil([&] { return compare(texts[0], texts[1]); }))];
}

// Runs read(path, options) without the GIL.
template <class Read>
auto read_file(nb::handle file, const nb::dict& given, const Read& read) {
  const auto path = converted<std::filesystem::path>(file, "file");
  Stop stop;
  Keywords keywords(given);
  ReadOptions options;
  keywords.take("encoding", options.encoding);
  options.cancel = keywords.take_cancel(stop);
  if (const nb::handle remark = keywords.take("remark")) {
    options.remark = [remark](std::string_view text) {
      const WithGil locked;
      remark(to_python(text));
    };
  }
  keywords.finish();
  const WithoutGil unlocked;
  const Interruptible interruptible(stop.source());
  return read(path, options);
}

nb::list queries_in(nb::handle file, const nb::dict& given) {
  const auto optional = [](const std::optional<std::string>& name) {
    return name ? nb::object(to_python(*name)) : nb::none();
  };
  nb::list lines;
  for (const QueryLine& line : read_file(file, given, read_queries)) {
    lines.append(record("QueryLine", to_python(line.text), optional(line.from), optional(line.to),
                        line.line));
  }
  return lines;
}

void updates_in(nb::handle file, nb::handle apply, const nb::dict& given) {
  read_file(file, given, [apply](const std::filesystem::path& path, const ReadOptions& options) {
    const auto pass_on = [apply](const Batch& batch) {
      const WithGil locked;
      apply(nb::cast(batch, nb::rv_policy::copy));
    };
    read_updates(path, pass_on, options);
  });
}

}  // namespace

void bind_functions(nb::module_& module) {
  module.def("version", [] { return to_python(version()); })
      .def("core", core_of, kAny)
      .def("compare", compare_queries, kAny, kAny)
      .def(
          "printable", [](nb::handle text) { return to_python(printable(text_of(text, "text"))); },
          kAny)
      .def(
          "spell_label",
          [](nb::handle label) { return to_python(spell_label(name_of(label, "label"))); }, kAny)
      .def(
          "read_text",
          [](nb::handle file, const nb::dict& given) {
            return to_python(read_file(file, given, read_text));
          },
          kAny, kAny)
      .def("read_queries", queries_in, kAny, kAny)
      .def("read_updates", updates_in, kAny, kAny, kAny);
}

}  // namespace waymark::python
