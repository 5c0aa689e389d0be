/* Waymark's C API, for programs in C and for bindings to other languages. Link with -lwaymark_c.
 *
 * A function that can fail returns null on success, and otherwise an error, which the caller frees.
 * Its other results are then null or zero. No exception leaves the library.
 *
 * Text is UTF-8 and ends in a zero byte. The library copies what it keeps. A database may be shared
 * by threads; a batch and rows are for one thread at a time. Objects may be freed in any order, and
 * freeing null does nothing. After fork(), the child opens databases of its own.
 *
 * Options may be null. Otherwise they start with their own size, which lets later releases add
 * members, and zero is the default of every other member:
 *
 *     waymark_query_options options = {.size = sizeof options, .paths = true};
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <waymark/arrow_abi.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct waymark_error waymark_error;
typedef struct waymark_cancel waymark_cancel;
typedef struct waymark_database waymark_database;
typedef struct waymark_batch waymark_batch;
typedef struct waymark_rows waymark_rows;

/* The release, as in "1.2.3". */
const char* waymark_version(void);

/* Errors. waymark/error.h describes the codes. */

typedef enum waymark_code {
  WAYMARK_OK,
  WAYMARK_INVALID_ARGUMENT,
  WAYMARK_INVALID_QUERY,
  WAYMARK_INVALID_INPUT,
  WAYMARK_NOT_FOUND,
  WAYMARK_NOT_A_DATABASE,
  WAYMARK_NEWER_FORMAT,
  WAYMARK_LOCKED,
  WAYMARK_READ_ONLY,
  WAYMARK_DAMAGED,
  WAYMARK_IO,
  WAYMARK_LIMIT,
  WAYMARK_OUT_OF_MEMORY,
  WAYMARK_TIMEOUT,
  WAYMARK_CANCELLED,
  WAYMARK_INTERNAL
} waymark_code;

/* For null, these give WAYMARK_OK and "". The message lasts as long as the error. */
waymark_code waymark_error_code(const waymark_error* error);
const char* waymark_error_message(const waymark_error* error);
void waymark_error_free(waymark_error* error);

/* Cancelling. A request stops all work that has the token in its options, now and later. It may
 * come from any thread, or from a signal handler. */

waymark_error* waymark_cancel_new(waymark_cancel** cancel);
void waymark_cancel_request(waymark_cancel* cancel);
void waymark_cancel_free(waymark_cancel* cancel);

/* Opening. */

typedef struct waymark_open_options {
  size_t size;
  uint64_t cache_bytes;
  bool create;    /* Make the database if the folder is missing or empty. */
  bool read_only; /* Write nothing, and so work beside a writer. */
} waymark_open_options;

waymark_error* waymark_open(const char* folder, const waymark_open_options* options,
                            waymark_database** database);
/* Moves a read-only database to the newest state. `changed`, if not null, says if there was one. */
waymark_error* waymark_refresh(waymark_database* database, bool* changed);
/* Lets the index catch up first. Rows and streams that are still open go on, and keep the folder in
 * use until they are freed. */
void waymark_close(waymark_database* database);

/* Writing. A batch's changes apply in order, all or none. */

typedef struct waymark_write_options {
  size_t size;
  const waymark_cancel* cancel;
  bool no_sync; /* Lets a power loss take the latest batches, each as a whole. */
} waymark_write_options;

waymark_error* waymark_batch_new(waymark_batch** batch);
waymark_error* waymark_batch_add(waymark_batch* batch, const char* source, const char* label,
                                 const char* target);
waymark_error* waymark_batch_remove(waymark_batch* batch, const char* source, const char* label,
                                    const char* target);
waymark_error* waymark_batch_add_vertex(waymark_batch* batch, const char* vertex);
waymark_error* waymark_batch_remove_vertex(waymark_batch* batch, const char* vertex);
void waymark_batch_free(waymark_batch* batch);

waymark_error* waymark_write(waymark_database* database, const waymark_batch* batch,
                             const waymark_write_options* options);

/* Importing, all or nothing. `edges_added` may be null. */

/* Some strings. Where null `items` stand for a default, an empty list needs a pointer. */
typedef struct waymark_strings {
  const char* const* items;
  size_t count;
} waymark_strings;

/* For files that number several kinds of vertex apart. */
typedef enum waymark_id_spaces {
  WAYMARK_CHECK_ID_SPACES,  /* Fail if an ID has two kinds. */
  WAYMARK_PREFIX_ID_SPACES, /* Name vertices as in `Firm:1`. */
  WAYMARK_MERGE_ID_SPACES   /* Take equal IDs as one vertex. */
} waymark_id_spaces;

typedef struct waymark_import_options {
  size_t size;
  const waymark_cancel* cancel;
  const char* format;       /* A usual extension, such as "csv". If null, it is recognised. */
  waymark_strings columns;  /* As `waymark import --columns` takes them. */
  const char* label;        /* For the rows of a table that give none. */
  const char* base;         /* For relative IRIs. */
  const char* encoding;     /* As iconv names it. If null, it is recognised. */
  waymark_strings vertices; /* Tables with a row for each vertex, whose cells become edges. */
  uint64_t memory_limit;    /* In bytes. */
  uint32_t threads;
  uint32_t id_spaces; /* A waymark_id_spaces. */
  int32_t header; /* Whether a table starts with one: 1 for yes, -1 for no, 0 to recognise it. */
  char separator;
  bool undirected; /* Store each edge both ways. */
} waymark_import_options;

waymark_error* waymark_import_files(waymark_database* database, waymark_strings files,
                                    const waymark_import_options* options, uint64_t* edges_added);

typedef struct waymark_table_options {
  size_t size;
  const waymark_cancel* cancel;
  const char* source; /* The names of the columns, if they are not these. */
  const char* label;  /* If there is no such column, it is the label of every edge. */
  const char* target;
  uint64_t memory_limit; /* In bytes. */
  uint32_t threads;
} waymark_table_options;

/* The stream stays the caller's to release. */
waymark_error* waymark_import_table(waymark_database* database, struct ArrowArrayStream* table,
                                    const waymark_table_options* options, uint64_t* edges_added);

/* The index. */

typedef struct waymark_index_options {
  size_t size;
  const waymark_cancel* cancel;
  waymark_strings interests; /* If any, index only what these queries need. */
  uint64_t budget;           /* The most pairs to index. */
  uint64_t memory_limit;     /* In bytes. */
  uint32_t threads;
  uint32_t k; /* The largest diameter that one lookup answers; the default is 2. */
} waymark_index_options;

waymark_error* waymark_build_index(waymark_database* database,
                                   const waymark_index_options* options);
/* Returns once the index has caught up with the writes so far. `cancel` may be null. */
waymark_error* waymark_wait_for_index(waymark_database* database, const waymark_cancel* cancel);
waymark_error* waymark_drop_index(waymark_database* database);

/* Querying. */

typedef enum waymark_match {
  WAYMARK_HOMOMORPHISM,
  WAYMARK_ISOMORPHISM,
  WAYMARK_SIMULATION,
  WAYMARK_DUAL_SIMULATION
} waymark_match;

typedef struct waymark_query_options {
  size_t size;
  const waymark_cancel* cancel;
  const char* source;      /* Only pairs with this source. */
  const char* target;      /* Only pairs with this target. */
  waymark_strings sources; /* Or with one of these. An empty list matches nothing. */
  waymark_strings targets;
  waymark_strings order_by; /* Columns, each as `NAME` or `NAME:desc`. */
  waymark_strings params;   /* The name of a `$parameter`, then its vertex, and so on. */
  uint64_t limit;           /* The most rows, or 0 for all. */
  double timeout;           /* In seconds, from the call to the last row. */
  uint64_t memory_limit;    /* In bytes. */
  uint32_t threads;
  uint32_t match; /* A waymark_match. */
  bool lengths;   /* Give each row the length of a shortest matching path. */
  bool paths;     /* Give each row that length, and the path. */
  bool all_paths; /* The same, with a row for every shortest path of a pair. */
  bool sort;      /* Order by the bytes of the names. */
} waymark_query_options;

waymark_error* waymark_count(const waymark_database* database, const char* query,
                             const waymark_query_options* options, uint64_t* count);
/* The batches of the stream are as waymark/arrow.h describes them. The caller releases it. */
waymark_error* waymark_query_arrow(const waymark_database* database, const char* query,
                                   const waymark_query_options* options,
                                   struct ArrowArrayStream* stream);
waymark_error* waymark_query(const waymark_database* database, const char* query,
                             const waymark_query_options* options, waymark_rows** rows);

/* A name may hold a zero byte, so it comes with its size. It also ends in one. */
typedef struct waymark_text {
  const char* data;
  size_t size;
} waymark_text;

typedef struct waymark_row {
  const waymark_text* values; /* One a column. A missing one is empty, and a count is its digits. */
  size_t columns;
  uint64_t length; /* With `lengths` or `paths`. */
} waymark_row;

typedef struct waymark_step {
  waymark_text label;
  waymark_text to; /* The vertex that the step arrives at. */
  bool inverse;    /* Whether the edge is followed from its target to its source. */
} waymark_step;

size_t waymark_rows_columns(const waymark_rows* rows);
/* Null if there is no such column. */
const char* waymark_rows_column_name(const waymark_rows* rows, size_t column);
/* Whether a column is a `count(...)`. */
bool waymark_rows_is_count(const waymark_rows* rows, size_t column);
/* Lends the next row until the next call, or sets `*row` to null at the end. */
waymark_error* waymark_rows_next(waymark_rows* rows, const waymark_row** row);
/* The same for the steps of that row's path. Needs `paths`. */
waymark_error* waymark_rows_next_step(waymark_rows* rows, const waymark_step** step);
void waymark_rows_free(waymark_rows* rows);

#ifdef __cplusplus
}
#endif
