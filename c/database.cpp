// Opening, writing, importing and indexing.
#include "c/boundary.h"

using namespace waymark;
using namespace waymark::c;

struct waymark_batch {
  Batch batch;
};

namespace {

Database& database_of(waymark_database* database) {
  return required(database, "database")->database;
}
Batch& batch_of(waymark_batch* batch) { return required(batch, "batch")->batch; }

ImportOptions import_options(const waymark_import_options& given) {
  if (given.id_spaces > WAYMARK_MERGE_ID_SPACES) refuse("id_spaces is no waymark_id_spaces");
  ImportOptions options;
  options.cancel = token_of(given.cancel);
  if (given.format != nullptr) options.format = input_format(given.format);
  options.columns = strings_of(given.columns, "columns");
  if (given.label != nullptr) options.label = given.label;
  if (given.base != nullptr) options.base = given.base;
  if (given.encoding != nullptr) options.encoding = given.encoding;
  for (const std::string& file : strings_of(given.vertices, "vertices"))
    options.vertices.emplace_back(file);
  options.memory_limit = given.memory_limit;
  options.threads = given.threads;
  options.id_spaces = static_cast<IdSpaces>(given.id_spaces);
  if (given.header != 0) options.header = given.header > 0;
  if (given.separator != 0) options.separator = given.separator;
  options.undirected = given.undirected;
  return options;
}

}  // namespace

waymark_error* waymark_open(const char* folder, const waymark_open_options* options,
                            waymark_database** database) {
  return attempt([&] {
    waymark_database*& opened = result(database, "database");
    const waymark_open_options given = options_of(options);
    OpenOptions open{.create = given.create, .read_only = given.read_only};
    if (given.cache_bytes != 0) open.cache_bytes = given.cache_bytes;
    opened = new waymark_database{Database::open(required(folder, "folder"), open)};
  });
}

waymark_error* waymark_refresh(waymark_database* database, bool* changed) {
  return attempt([&] {
    if (changed != nullptr) *changed = false;
    const bool is_newer = database_of(database).refresh();
    if (changed != nullptr) *changed = is_newer;
  });
}

void waymark_close(waymark_database* database) { delete database; }

waymark_error* waymark_batch_new(waymark_batch** batch) {
  return attempt([&] {
    waymark_batch*& made = result(batch, "batch");
    made = new waymark_batch;
  });
}

waymark_error* waymark_batch_add(waymark_batch* batch, const char* source, const char* label,
                                 const char* target) {
  return attempt([&] {
    batch_of(batch).add(required(source, "source"), required(label, "label"),
                        required(target, "target"));
  });
}

waymark_error* waymark_batch_remove(waymark_batch* batch, const char* source, const char* label,
                                    const char* target) {
  return attempt([&] {
    batch_of(batch).remove(required(source, "source"), required(label, "label"),
                           required(target, "target"));
  });
}

waymark_error* waymark_batch_add_vertex(waymark_batch* batch, const char* vertex) {
  return attempt([&] { batch_of(batch).add_vertex(required(vertex, "vertex")); });
}

waymark_error* waymark_batch_remove_vertex(waymark_batch* batch, const char* vertex) {
  return attempt([&] { batch_of(batch).remove_vertex(required(vertex, "vertex")); });
}

void waymark_batch_free(waymark_batch* batch) { delete batch; }

waymark_error* waymark_write(waymark_database* database, const waymark_batch* batch,
                             const waymark_write_options* options) {
  return attempt([&] {
    const waymark_write_options given = options_of(options);
    database_of(database).write(required(batch, "batch")->batch,
                                {.sync = !given.no_sync, .cancel = token_of(given.cancel)});
  });
}

waymark_error* waymark_import_files(waymark_database* database, waymark_strings files,
                                    const waymark_import_options* options, uint64_t* edges_added) {
  return attempt([&] {
    if (edges_added != nullptr) *edges_added = 0;
    const ImportOptions import = import_options(options_of(options));
    const std::vector<std::string> paths = strings_of(files, "files");
    const ImportSummary summary =
        database_of(database).import_files({paths.begin(), paths.end()}, import);
    if (edges_added != nullptr) *edges_added = summary.edges_added;
  });
}

waymark_error* waymark_import_table(waymark_database* database, ArrowArrayStream* table,
                                    const waymark_table_options* options, uint64_t* edges_added) {
  return attempt([&] {
    if (edges_added != nullptr) *edges_added = 0;
    const waymark_table_options given = options_of(options);
    TableOptions import{.cancel = token_of(given.cancel),
                        .memory_limit = given.memory_limit,
                        .threads = given.threads};
    if (given.source != nullptr) import.source = given.source;
    if (given.label != nullptr) import.label = given.label;
    if (given.target != nullptr) import.target = given.target;
    const std::uint64_t added =
        database_of(database).import_table(*required(table, "table"), import);
    if (edges_added != nullptr) *edges_added = added;
  });
}

waymark_error* waymark_build_index(waymark_database* database,
                                   const waymark_index_options* options) {
  return attempt([&] {
    const waymark_index_options given = options_of(options);
    IndexOptions index{.interests = strings_of(given.interests, "interests"),
                       .threads = given.threads,
                       .memory_limit = given.memory_limit,
                       .cancel = token_of(given.cancel)};
    if (given.k != 0) index.k = given.k;
    if (given.budget != 0) index.budget = given.budget;
    database_of(database).build_index(index);
  });
}

waymark_error* waymark_wait_for_index(waymark_database* database, const waymark_cancel* cancel) {
  return attempt([&] { database_of(database).wait_for_index({.cancel = token_of(cancel)}); });
}

waymark_error* waymark_drop_index(waymark_database* database) {
  return attempt([&] { database_of(database).drop_index(); });
}
