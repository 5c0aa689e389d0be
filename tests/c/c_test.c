/* The C API, from C. It makes its files in the current folder, which must be empty. */
#define _POSIX_C_SOURCE 200809L
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>
#include <waymark/c.h>

#define CHECK(condition) check(condition, #condition, __LINE__)
#define FAILS(code, words, call) expect(call, code, words, __LINE__)
#define OK(call) FAILS(WAYMARK_OK, "", call)

static void check(bool holds, const char* what, int line) {
  if (holds) return;
  fprintf(stderr, "%s:%d: %s\n", __FILE__, line, what);
  exit(EXIT_FAILURE);
}

static void expect(waymark_error* error, waymark_code code, const char* words, int line) {
  const char* message = waymark_error_message(error);
  check(waymark_error_code(error) == code && strstr(message, words) != NULL,
        error != NULL ? message : "the call succeeded", line);
  waymark_error_free(error);
}

static bool is(waymark_text text, const char* expected) {
  return text.size == strlen(expected) && strcmp(text.data, expected) == 0;
}

static uint64_t count(const waymark_database* db, const char* query) {
  uint64_t rows = 0;
  OK(waymark_count(db, query, NULL, &rows));
  return rows;
}

static waymark_database* create(const char* folder) {
  waymark_database* db = NULL;
  const waymark_open_options options = {.size = sizeof options, .create = true};
  OK(waymark_open(folder, &options, &db));
  return db;
}

static void write_file(const char* name, const char* text) {
  FILE* file = fopen(name, "w");
  CHECK(file != NULL && fputs(text, file) >= 0 && fclose(file) == 0);
}

static void writes_and_imports(waymark_database* db) {
  waymark_batch* batch = NULL;
  OK(waymark_batch_new(&batch));
  OK(waymark_batch_add(batch, "ann", "knows", "bob"));
  OK(waymark_batch_add(batch, "bob", "knows", "cy"));
  OK(waymark_batch_add(batch, "cy", "knows", "dee"));
  OK(waymark_batch_add(batch, "cy", "likes", "ann"));
  OK(waymark_batch_remove(batch, "cy", "likes", "ann"));
  OK(waymark_batch_remove_vertex(batch, "dee"));
  OK(waymark_batch_add_vertex(batch, "eve"));
  OK(waymark_write(db, batch, NULL));
  CHECK(count(db, "knows | likes") == 2 && count(db, "id") == 4);

  OK(waymark_batch_add(batch, "fay", "knows", "gus"));
  OK(waymark_batch_add(batch, "\xff", "knows", "gus"));
  FAILS(WAYMARK_INVALID_INPUT, "change 9", waymark_write(db, batch, NULL));
  CHECK(count(db, "id") == 4);
  waymark_batch_free(batch);

  write_file("pairs", "ann,cy\nbob,cy\n");
  const char* const files[] = {"pairs", "absent.csv"};
  const waymark_import_options options = {
      .size = sizeof options, .format = "csv", .label = "likes"};
  uint64_t added = 0;
  FAILS(WAYMARK_NOT_FOUND, "absent.csv",
        waymark_import_files(db, (waymark_strings){files, 2}, &options, &added));
  OK(waymark_import_files(db, (waymark_strings){files, 1}, &options, &added));
  CHECK(added == 2);

  OK(waymark_build_index(db, NULL));
  CHECK(count(db, "knows/knows & likes") == 1);
  OK(waymark_wait_for_index(db, NULL));
  OK(waymark_drop_index(db));
}

static void reads_beside_an_import(void) {
  waymark_database* db = create("firms.db");
  waymark_database* reader = NULL;
  const waymark_open_options read_only = {.size = sizeof read_only, .read_only = true};
  OK(waymark_open("firms.db", &read_only, &reader));

  write_file("seats.csv", "Firm.id|Town.id\n1|1\n");
  write_file("towns.csv", "id,size\nTown:1,large\n");
  const char* const files[] = {"seats.csv", "towns.csv"};
  waymark_import_options options = {.size = sizeof options, .label = "in", .undirected = true};
  FAILS(WAYMARK_INVALID_INPUT, "id-spaces",
        waymark_import_files(db, (waymark_strings){files, 1}, &options, NULL));
  options.id_spaces = WAYMARK_PREFIX_ID_SPACES;
  options.vertices = (waymark_strings){files + 1, 1};
  OK(waymark_import_files(db, (waymark_strings){files, 1}, &options, NULL));

  bool changed = false;
  CHECK(count(reader, "in") == 0);
  OK(waymark_refresh(reader, &changed));
  CHECK(changed && count(reader, "in") == 2 && count(reader, "in/size") == 1);
  OK(waymark_refresh(reader, &changed));
  CHECK(!changed);
  waymark_close(reader);
  waymark_close(db);
}

static void lends_rows_and_paths(const waymark_database* db) {
  waymark_rows* rows = NULL;
  const waymark_row* row = NULL;
  const waymark_step* step = NULL;
  const waymark_query_options back = {
      .size = sizeof back, .source = "cy", .paths = true, .sort = true};
  OK(waymark_query(db, "^knows+", &back, &rows));
  CHECK(waymark_rows_columns(rows) == 2 && waymark_rows_column_name(rows, 2) == NULL);
  CHECK(strcmp(waymark_rows_column_name(rows, 1), "target") == 0);
  FAILS(WAYMARK_INVALID_ARGUMENT, "no current row", waymark_rows_next_step(rows, &step));
  OK(waymark_rows_next(rows, &row));
  CHECK(is(row->values[0], "cy") && is(row->values[1], "ann") && row->length == 2);
  OK(waymark_rows_next_step(rows, &step));
  CHECK(is(step->label, "knows") && step->inverse && is(step->to, "bob"));
  OK(waymark_rows_next_step(rows, &step));
  CHECK(is(step->to, "ann"));
  OK(waymark_rows_next_step(rows, &step));
  CHECK(step == NULL);
  OK(waymark_rows_next(rows, &row));
  CHECK(is(row->values[1], "bob") && row->length == 1);
  OK(waymark_rows_next(rows, &row));
  CHECK(row == NULL);
  waymark_rows_free(rows);

  const char* const params[] = {"who", "bob"};
  const waymark_query_options bound = {.size = sizeof bound, .params = {params, 2}};
  OK(waymark_query(db, "ans(x) <- ($who, knows, x)", &bound, &rows));
  OK(waymark_rows_next(rows, &row));
  CHECK(row->columns == 1 && is(row->values[0], "cy"));
  FAILS(WAYMARK_INVALID_ARGUMENT, "no path", waymark_rows_next_step(rows, &step));
  waymark_rows_free(rows);
}

static void asks_for_many_ends_in_order(const waymark_database* db) {
  const char* const names[] = {"ann", "bob", "count(y):desc"};
  uint64_t found = 0;
  waymark_query_options ends = {.size = sizeof ends, .sources = {names, 2}, .target = "cy"};
  OK(waymark_count(db, "knows+", &ends, &found));
  CHECK(found == 2);
  ends.all_paths = true;
  OK(waymark_count(db, "knows | likes", &ends, &found));
  CHECK(found == 3);
  ends.sources.count = 0;
  OK(waymark_count(db, "knows+", &ends, &found));
  CHECK(found == 0);

  waymark_rows* rows = NULL;
  const waymark_row* row = NULL;
  const waymark_query_options ordered = {.size = sizeof ordered, .order_by = {names + 2, 1}};
  OK(waymark_query(db, "ans(x, count(y)) <- (x, ^knows+, y)", &ordered, &rows));
  CHECK(!waymark_rows_is_count(rows, 0) && waymark_rows_is_count(rows, 1));
  OK(waymark_rows_next(rows, &row));
  CHECK(is(row->values[0], "cy") && is(row->values[1], "2"));
  waymark_rows_free(rows);
}

static void streams_arrow(const waymark_database* db) {
  struct ArrowArrayStream stream;
  struct ArrowSchema schema;
  struct ArrowArray batch;
  const waymark_query_options options = {.size = sizeof options, .lengths = true, .sort = true};
  OK(waymark_query_arrow(db, "knows+", &options, &stream));
  CHECK(stream.get_schema(&stream, &schema) == 0 && schema.n_children == 3);
  CHECK(strcmp(schema.children[0]->dictionary->format, "u") == 0);
  CHECK(strcmp(schema.children[2]->name, "length") == 0);
  schema.release(&schema);
  CHECK(stream.get_next(&stream, &batch) == 0 && batch.length == 3);
  stream.release(&stream);

  /* A column may be moved out, and outlive its batch. */
  struct ArrowArray sources = *batch.children[0];
  batch.children[0]->release = NULL;
  CHECK(((const uint64_t*)batch.children[2]->buffers[1])[1] == 2);
  batch.release(&batch);
  CHECK(sources.dictionary->length == 2 && ((const int32_t*)sources.buffers[1])[2] == 1);
  CHECK(memcmp(sources.dictionary->buffers[2], "annbob", 6) == 0);
  sources.release(&sources);

  waymark_database* copy = create("copy.db");
  const waymark_table_options columns = {.size = sizeof columns, .label = "reaches"};
  uint64_t added = 0;
  OK(waymark_query_arrow(db, "knows+", NULL, &stream));
  OK(waymark_import_table(copy, &stream, &columns, &added));
  stream.release(&stream);
  CHECK(added == 3 && count(copy, "reaches") == 3);
  waymark_close(copy);
}

static void* request_cancel(void* cancel) {
  waymark_cancel_request(cancel);
  return NULL;
}

static void stops(waymark_database* db) {
  waymark_cancel* cancel = NULL;
  OK(waymark_cancel_new(&cancel));
  waymark_rows* rows = NULL;
  const waymark_row* row = NULL;
  const waymark_query_options options = {.size = sizeof options, .cancel = cancel};
  OK(waymark_query(db, "knows+", &options, &rows));
  pthread_t thread;
  CHECK(pthread_create(&thread, NULL, request_cancel, cancel) == 0);
  CHECK(pthread_join(thread, NULL) == 0);
  const waymark_index_options index = {.size = sizeof index, .cancel = cancel};
  FAILS(WAYMARK_CANCELLED, "", waymark_build_index(db, &index));
  waymark_batch* batch = NULL;
  const waymark_write_options write = {.size = sizeof write, .cancel = cancel};
  OK(waymark_batch_new(&batch));
  OK(waymark_batch_add(batch, "ann", "fears", "bob"));
  FAILS(WAYMARK_CANCELLED, "", waymark_write(db, batch, &write));
  CHECK(count(db, "fears") == 0);
  waymark_batch_free(batch);
  waymark_cancel_free(cancel);
  FAILS(WAYMARK_CANCELLED, "", waymark_rows_next(rows, &row));
  FAILS(WAYMARK_CANCELLED, "", waymark_rows_next(rows, &row));
  waymark_rows_free(rows);

  uint64_t counted = 1;
  const waymark_query_options hurried = {.size = sizeof hurried, .timeout = 1e-9};
  FAILS(WAYMARK_TIMEOUT, "", waymark_count(db, "knows+", &hurried, &counted));
  CHECK(counted == 0);
}

static void refuses_misuse(waymark_database* db) {
  waymark_database* other = db;
  FAILS(WAYMARK_NOT_FOUND, "absent.db", waymark_open("absent.db", NULL, &other));
  CHECK(other == NULL);
  FAILS(WAYMARK_LOCKED, "", waymark_open("test.db", NULL, &other));
  FAILS(WAYMARK_INVALID_ARGUMENT, "folder is null", waymark_open(NULL, NULL, &other));
  FAILS(WAYMARK_INVALID_ARGUMENT, "batch is null", waymark_write(db, NULL, NULL));

  uint64_t rows = 0;
  FAILS(WAYMARK_INVALID_QUERY, "column 7", waymark_count(db, "knows/", NULL, &rows));
  FAILS(WAYMARK_INVALID_ARGUMENT, "database is null", waymark_count(NULL, "knows", NULL, &rows));
  const waymark_query_options unsized = {.limit = 1};
  FAILS(WAYMARK_INVALID_ARGUMENT, "options.size", waymark_count(db, "knows", &unsized, &rows));

  /* The options of an earlier release, and of a later one. */
  const waymark_query_options earlier = {
      .size = offsetof(waymark_query_options, limit), .source = "ann", .limit = 1};
  OK(waymark_count(db, "knows+", &earlier, &rows));
  CHECK(rows == 2);
  struct {
    waymark_query_options known;
    uint64_t unknown;
  } later = {.known.size = sizeof later};
  OK(waymark_count(db, "knows+", &later.known, &rows));
  later.unknown = 1;
  FAILS(WAYMARK_INVALID_ARGUMENT, "this release", waymark_count(db, "id", &later.known, &rows));
}

static void a_forked_child_can_exit(const waymark_database* db) {
  const pid_t child = fork();
  if (child == 0) {
    uint64_t rows = 0;
    alarm(60);
    FAILS(WAYMARK_INVALID_ARGUMENT, "fork", waymark_count(db, "knows", NULL, &rows));
    exit(EXIT_SUCCESS);
  }
  int status = -1;
  CHECK(waitpid(child, &status, 0) == child && status == 0);
}

static void rows_outlive(waymark_database* db) {
  waymark_rows* rows = NULL;
  const waymark_row* row = NULL;
  OK(waymark_query(db, "knows/knows", NULL, &rows));
  waymark_close(db);
  OK(waymark_rows_next(rows, &row));
  CHECK(is(row->values[1], "cy"));
  waymark_rows_free(rows);
}

int main(void) {
  CHECK(strchr(waymark_version(), '.') != NULL);
  waymark_database* db = create("test.db");
  writes_and_imports(db);
  reads_beside_an_import();
  lends_rows_and_paths(db);
  asks_for_many_ends_in_order(db);
  streams_arrow(db);
  stops(db);
  refuses_misuse(db);
  a_forked_child_can_exit(db);
  rows_outlive(db);
  return EXIT_SUCCESS;
}
