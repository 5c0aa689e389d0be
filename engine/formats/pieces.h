// Parses one file on all threads.
//
// Where a record starts cannot be known without reading all before it: a line break may be inside
// quotes, and a Turtle prefix changes what later lines mean. So the text is cut where a record
// probably ends, and threads parse the pieces on the guess that it does and that nothing changes.
// A piece that starts at a record and parses cleanly to its end proves the guess for the next one.
// At the first piece that does not, the work on it and on later ones is dropped, and one thread
// reads on past it. The graph and any error are therefore those of reading from start to end.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string_view>

#include "engine/formats/graph_file.h"

namespace waymark::formats {

struct Piece {
  TextInput input;
  GraphSink& sink;
  std::uint64_t count;         // what PieceParser::count said of it
  std::uint64_t count_before;  // and of the pieces before it, since read_until last ran
};

struct PieceParser {
  // Reads whole records of the file until its position is at least `stop`. Returns false once the
  // file has ended.
  std::function<bool(std::uint64_t stop)> read_until;
  // Reads a piece to its end as read_until would from where it stopped. Returns false, or throws
  // what is wrong, if the piece cannot stand alone. Several threads call it at once.
  std::function<bool(Piece& piece)> read_piece;
  // Whether a record probably ends with the last line of this text.
  std::function<bool(std::string_view text)> ends_record = [](std::string_view) { return true; };

  // For a format in which things get their names by being counted, as Turtle's `[]` do: how many a
  // piece has, which is asked before it is read; and how many all pieces had that were accepted
  // since read_until last ran.
  std::function<std::uint64_t(std::string_view piece)> count = [](std::string_view) { return 0; };
  std::function<void(std::uint64_t)> add_count = [](std::uint64_t) {};
};

void read_in_pieces(GraphFile& file, const PieceParser& parser);

inline constexpr std::uint64_t kNoStop = ~std::uint64_t{0};

}  // namespace waymark::formats
