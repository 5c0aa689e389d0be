// Database and Snapshot. Each function reads its arguments with the GIL, and then works without.
#include <waymark/waymark.h>

#include <memory>
#include <optional>
#include <utility>

#include "python/src/arguments.h"
#include "python/src/bindings.h"
#include "python/src/cursor.h"
#include "python/src/streams.h"

namespace waymark::python {
namespace {

using Path = std::filesystem::path;
using HeldDatabase = Held<Database>;
using HeldSnapshot = Held<Snapshot>;

// The database whose progress this thread is reporting.
thread_local const HeldDatabase* reporting = nullptr;

struct Reporting {
  explicit Reporting(const HeldDatabase& held) : outer(std::exchange(reporting, &held)) {}
  ~Reporting() { reporting = outer; }
  const HeldDatabase* outer;
};

ProgressCallback take_progress(Keywords& keywords, const HeldDatabase& held) {
  const nb::handle callback = keywords.take("progress");
  if (!callback) return {};
  if (PyCallable_Check(callback.ptr()) == 0) refuse_type(callback, "progress", "a function");
  return [callback, &held](const Progress& progress) {
    const WithGil locked;
    const Reporting scope(held);
    callback(record("Progress", to_python(progress.stage), progress.done, progress.total));
  };
}

// Held::run for work that waits for its turn to write, which a progress callback would never get.
template <class Work>
auto change(const HeldDatabase& held, Stop& stop, const Work& work) {
  if (reporting == &held)
    throw Error(ErrorCode::invalid_argument, "a progress callback must not write to its database");
  return held.run(stop, work);
}

nb::object index_record(const IndexInfo& index) {
  return record("IndexInfo", index.k, index.intersections, index.full, index.budget, index.pairs,
                index.blocks, index.cores, index.postings, index.bytes, to_python(index.interests),
                to_python(index.excluded), index.usable, index.current,
                to_python(index.stale_labels));
}

nb::object summary_record(const ImportSummary& summary) {
  nb::list files;
  for (const ImportSummary::File& file : summary.files) {
    files.append(record("ImportedFile", to_python(file.name), file.edges, to_python(file.reading),
                        to_python(file.remarks)));
  }
  return record("ImportSummary", files, summary.edges_added);
}

// What a Database and a Snapshot have in common.
template <class Reader>
struct Reading {
  static Cursor query(const Held<Reader>& held, nb::handle text, const nb::dict& given) {
    const auto stop = std::make_shared<Stop>();
    Question question(text, given, *stop);
    return Cursor(SharedRows::start(held, stop, std::move(question)));
  }

  static std::uint64_t count(const Held<Reader>& held, nb::handle text, const nb::dict& given) {
    Stop stop;
    const Question question(text, given, stop);
    return held.run(stop,
                    [&](Reader& reader) { return reader.count(question.text, question.options); });
  }

  static nb::str explain(const Held<Reader>& held, nb::handle text, const nb::dict& given) {
    Stop stop;
    const Question question(text, given, stop);
    return to_python(held.run(
        stop, [&](Reader& reader) { return reader.explain(question.text, question.options); }));
  }

  static nb::list labels(const Held<Reader>& held) {
    return to_python(held.run([](Reader& reader) { return snapshot_of(reader).labels(); }));
  }

  static nb::dict prefixes(const Held<Reader>& held) {
    nb::dict prefixes;
    for (const auto& [prefix, iri] :
         held.run([](Reader& reader) { return snapshot_of(reader).prefixes(); }))
      prefixes[to_python(prefix)] = to_python(iri);
    return prefixes;
  }

  static void export_graph(const Held<Reader>& held, nb::handle write, const nb::dict& given) {
    Stop stop;
    Keywords keywords(given);
    ExportOptions options;
    take_format(keywords, options.format);
    keywords.take("base", options.base);
    options.cancel = keywords.take_cancel(stop);
    keywords.finish();
    CallbackStream out(write);
    held.run(stop, [&](Reader& reader) { snapshot_of(reader).export_graph(out, options); });
  }

  static nb::class_<Held<Reader>> bind(nb::module_& module, const char* name) {
    return nb::class_<Held<Reader>>(module, name)
        .def("query", query, kAny, kAny)
        .def("count", count, kAny, kAny)
        .def("explain", explain, kAny, kAny)
        .def("labels", labels)
        .def("prefixes", prefixes)
        .def("export_graph", export_graph);
  }
};

// Destroying a Database waits for its index to catch up. Other Python threads go on meanwhile, and
// Ctrl-C gives the wait up.
void destroy(Database* database) {
  std::optional<WithoutGil> unlocked;
  if (PyGILState_Check() != 0) unlocked.emplace();
  const std::unique_ptr<Database> owned(database);
  std::stop_source stop;
  const Interruptible interruptible(stop);
  try {
    database->wait_for_index({.cancel = stop.get_token()});
  } catch (const Error&) {
    // The writes stand, and the next writer takes the index up.
  }
}

void open(HeldDatabase* held, nb::handle path, const nb::dict& given) {
  const auto folder = converted<Path>(path, "folder");
  Keywords keywords(given);
  OpenOptions options;
  keywords.take("create", options.create);
  keywords.take("read_only", options.read_only);
  keywords.take("cache_bytes", options.cache_bytes);
  keywords.finish();
  const WithoutGil unlocked;
  std::shared_ptr<Database> database(new Database(Database::open(folder, options)), destroy);
  new (held) HeldDatabase(std::make_shared<Session>(), std::move(database), "the database");
}

bool refresh(const HeldDatabase& held) {
  return held.run([](Database& database) { return database.refresh(); });
}

void take_snapshot(HeldSnapshot* snapshot, const HeldDatabase& held) {
  held.run([&](Database& database) {
    new (snapshot) HeldSnapshot(held.session(), database.snapshot(), "the snapshot");
  });
}

// No other thread may change the batch meanwhile.
void write(const HeldDatabase& held, const Batch& batch, const nb::dict& given) {
  Stop stop;
  Keywords keywords(given);
  WriteOptions options;
  keywords.take("sync", options.sync);
  options.cancel = keywords.take_cancel(stop);
  keywords.finish();
  change(held, stop, [&](Database& database) { database.write(batch, options); });
}

nb::object import_files(const HeldDatabase& held, nb::handle paths, const nb::dict& given) {
  std::vector<Path> files;
  for (const nb::handle some : paths) convert(some, "files", files);
  Stop stop;
  Keywords keywords(given);
  ImportOptions options;
  if (const nb::handle format = keywords.take("format"))
    options.format = input_format(text_of(format, "format"));
  keywords.take("columns", options.columns);
  keywords.take("header", options.header);
  keywords.take("label", options.label);
  keywords.take("base", options.base);
  keywords.take("separator", options.separator);
  keywords.take("encoding", options.encoding);
  keywords.take("vertices", options.vertices);
  keywords.choose("id_spaces", options.id_spaces, {"check", "prefix", "merge"});
  keywords.take("undirected", options.undirected);
  keywords.take("memory_limit", options.memory_limit);
  keywords.take("threads", options.threads);
  keywords.take("unpack_limit", options.unpack_limit);
  options.progress = take_progress(keywords, held);
  options.cancel = keywords.take_cancel(stop);
  keywords.finish();
  return summary_record(change(
      held, stop, [&](Database& database) { return database.import_files(files, options); }));
}

std::uint64_t import_table(const HeldDatabase& held, nb::handle capsule, const nb::dict& given) {
  Stop stop;
  Keywords keywords(given);
  TableOptions options;
  take_columns(keywords, options);
  keywords.take("memory_limit", options.memory_limit);
  keywords.take("threads", options.threads);
  options.progress = take_progress(keywords, held);
  options.cancel = keywords.take_cancel(stop);
  keywords.finish();
  ArrowArrayStream& table = stream_in(capsule);
  return change(held, stop,
                [&](Database& database) { return database.import_table(table, options); });
}

nb::object build_index(const HeldDatabase& held, const nb::dict& given) {
  Stop stop;
  Keywords keywords(given);
  IndexOptions options;
  keywords.take("k", options.k);
  keywords.take("intersections", options.intersections);
  keywords.take("full", options.full);
  keywords.take("budget", options.budget);
  keywords.take("interests", options.interests);
  keywords.take("threads", options.threads);
  keywords.take("memory_limit", options.memory_limit);
  options.progress = take_progress(keywords, held);
  options.cancel = keywords.take_cancel(stop);
  keywords.finish();
  return index_record(
      change(held, stop, [&](Database& database) { return database.build_index(options); }));
}

void wait_for_index(const HeldDatabase& held, const nb::dict& given) {
  Stop stop;
  Keywords keywords(given);
  WaitOptions options;
  options.progress = take_progress(keywords, held);
  options.cancel = keywords.take_cancel(stop);
  keywords.finish();
  change(held, stop, [&](Database& database) { database.wait_for_index(options); });
}

void drop_index(const HeldDatabase& held) {
  Stop stop;
  change(held, stop, [](Database& database) { database.drop_index(); });
}

nb::object info(const HeldDatabase& held) {
  const Info info = held.run([](Database& database) { return database.info(); });
  return record("Info", info.format_version, info.vertices, info.edges, info.labels, info.bytes,
                info.index ? index_record(*info.index) : nb::none());
}

void check(const HeldDatabase& held, const nb::dict& given) {
  Stop stop;
  Keywords keywords(given);
  CheckOptions options;
  keywords.take("threads", options.threads);
  options.progress = take_progress(keywords, held);
  options.cancel = keywords.take_cancel(stop);
  keywords.finish();
  held.run(stop, [&](Database& database) { database.check(options); });
}

void backup(const HeldDatabase& held, nb::handle path) {
  const auto target = converted<Path>(path, "target");
  held.run([&](Database& database) { database.backup(target); });
}

bool remove_if_empty(nb::handle path) {
  const auto folder = converted<Path>(path, "folder");
  const WithoutGil unlocked;
  return Database::remove_if_empty(folder);
}

void close(const HeldDatabase& held) {
  const WithoutGil unlocked;
  held.session()->close();
}

}  // namespace

void bind_database(nb::module_& module) {
  Reading<Database>::bind(module, "Database")
      .def("__init__", open, kAny, kAny)
      .def("refresh", refresh)
      .def("write", write)
      .def("import_files", import_files, kAny, kAny)
      .def("import_table", import_table, kAny, kAny)
      .def("build_index", build_index)
      .def("wait_for_index", wait_for_index)
      .def("drop_index", drop_index)
      .def("info", info)
      .def("check", check)
      .def("backup", backup, kAny)
      .def("close", close)
      .def("is_inherited", [](const HeldDatabase& held) { return held.session()->is_inherited(); })
      .def("is_closed", [](const HeldDatabase& held) { return held.session()->is_closed(); });
  Reading<Snapshot>::bind(module, "Snapshot")
      .def("__init__", take_snapshot)
      .def("close", &HeldSnapshot::close);
  module.def("remove_if_empty", remove_if_empty, kAny);
}

}  // namespace waymark::python
