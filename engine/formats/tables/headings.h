// What the name of a column says by its form, beyond the usual names of columns.h.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "engine/formats/tables/columns.h"

namespace waymark::formats {

// The ID space that a column states, as `:START_ID(Firm)` and `Firm.id` do, or else nothing.
std::string space_of(std::string_view name);
// As `Firm.id`.
bool is_typed_id(std::string_view name);

// Whether these are the header of a Neo4j table of nodes, which has a column `:ID`.
bool is_neo4j_nodes(Names names);
// Whether these are the header of the one table, of nodes and edges, that Neo4j's APOC exports.
bool is_apoc_export(Names names);
// Where that has a column such as `_start`, perhaps with a type after it, or else its width.
std::size_t apoc_column(Names names, std::string_view name);
// `Person` for `Person1Id` or `Person_id`, and nothing for a name that is of no ID.
std::string kind_of_id(std::string_view name);
// The column that says it holds the IDs of a table of vertices.
std::optional<std::size_t> id_column(Names names);

// As `weight`, `combined_score` or `creationDate`.
bool names_measure(std::string_view name);
// As `index`, `id`, or no name at all.
bool names_row_number(std::string_view name);
// Whether it is a word that columns are called and vertices seldom are, as `parent` or `userId`.
bool is_heading(std::string_view name);

// Whether `second` is `first` with a number or a last letter counted up, as `geneA` and `geneB`.
bool is_successor(std::string_view first, std::string_view second);
// The first two columns whose names differ only in their roles, as `from_city` and `to_city`.
std::optional<Columns> columns_with_roles(Names names);
// Those, or two that are named as a pair, as `protein1` and `protein2`, or the only two IDs.
std::optional<Columns> paired_columns(Names names);

}  // namespace waymark::formats
