#include "engine/formats/rdf/turtle_reader.h"

#include <string>

#include "engine/formats/pieces.h"
#include "engine/formats/rdf/turtle_parser.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

const char* name_of(InputFormat format, const TurtleContext& context) {
  if (format == InputFormat::nt) return "N-Triples";
  if (format == InputFormat::nq) return "N-Quads";
  return context.has_named_graphs ? "TriG" : "Turtle";
}

class TurtleReader {
 public:
  explicit TurtleReader(GraphFile& file)
      : file_(file), context_{.base = base_of(file)}, blanks_(file.sink.loader()) {}

  void read() {
    read_in_pieces(file_, {.read_until = [&](std::uint64_t stop) { return read_until(stop); },
                           .read_piece = [&](Piece& piece) { return read_piece(piece); },
                           .ends_record = [](auto text) { return stripped(text).ends_with('.'); },
                           .count = [&](std::string_view piece) { return count_blanks(piece); },
                           .add_count = [&](std::uint64_t count) { blanks_.count += count; }});
    for (const auto& [prefix, iri] : context_.first_meanings)
      file_.sink.loader().add_prefix(prefix, iri);
    file_.reading = name_of(file_.format, context_);
    if (context_.has_named_graphs) file_.remarks.emplace_back("merged the named graphs into one");
  }

 private:
  bool read_until(std::uint64_t stop) {
    TurtleParser parser(file_.input, file_.format, context_, blanks_, &file_.sink);
    while (parser.next())
      if (file_.input.position() >= stop) return true;
    parser.finish();
    return false;
  }

  bool read_piece(Piece& piece) const {
    TurtleContext context = context_;
    BlankNodes blanks = blanks_;
    blanks.count += piece.count_before;
    parse(piece.input, context, blanks, &piece.sink);
    return context == context_ && blanks.count == blanks_.count + piece.count_before + piece.count;
  }

  // A file that has had no `[]` so far is guessed to have none, which saves parsing it twice.
  std::uint64_t count_blanks(std::string_view piece) const {
    if (blanks_.count == 0) return 0;
    TextInput input{std::string(piece)};
    TurtleContext context = context_;
    BlankNodes blanks = blanks_;
    parse(input, context, blanks, nullptr);
    return blanks.count - blanks_.count;
  }

  void parse(TextInput& input, TurtleContext& context, BlankNodes& blanks, GraphSink* sink) const {
    for (TurtleParser parser(input, file_.format, context, blanks, sink); parser.next();) {
    }
  }

  GraphFile& file_;
  TurtleContext context_;
  BlankNodes blanks_;
};

}  // namespace

bool starts_as_quads(std::string_view text) {
  TextInput input{std::string(text)};
  TurtleContext context;
  BlankNodes blanks;
  finds_fault([&] {
    TurtleParser parser(input, InputFormat::nq, context, blanks, nullptr);
    while (!context.has_named_graphs && parser.next()) {
    }
  });
  return context.has_named_graphs;
}

bool starts_as_turtle(std::string_view text) {
  TextInput input{std::string(text)};
  TurtleContext context{.base = "file:///"};
  BlankNodes blanks;
  return !finds_fault([&] {
    TurtleParser parser(input, InputFormat::trig, context, blanks, nullptr);
    while (parser.next() && context.in_graph) {
    }
    parser.finish();
  });
}

void read_turtle(GraphFile& file) { TurtleReader(file).read(); }

}  // namespace waymark::formats
