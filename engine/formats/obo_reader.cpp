#include "engine/formats/obo_reader.h"

#include <algorithm>
#include <string>
#include <vector>

#include "engine/formats/text/scan.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

// The tags whose value is the ID of another term.
constexpr std::string_view kLinks =
    " is_a instance_of union_of intersection_of disjoint_from equivalent_to replaced_by consider ";

// Where `is_end` first holds of the rest of the text, other than just after a backslash.
template <class IsEnd>
std::size_t find_unescaped(std::string_view text, const IsEnd& is_end) {
  std::size_t at = 0;
  while (at < text.size() && !is_end(text.substr(at))) at += text[at] == '\\' ? 2 : 1;
  return std::min(at, text.size());
}

std::string unescaped(std::string_view text) {
  std::string out;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const bool escapes = text[at] == '\\' && at + 1 < text.size();
    const char c = text[escapes ? ++at : at];
    out += !escapes ? c : c == 'n' ? '\n' : c == 't' ? '\t' : c == 'W' ? ' ' : c;
  }
  return out;
}

bool is_blank(char c) { return c == ' ' || c == '\t'; }

// A comment, or modifiers as in `{source="x"}`. The names of chemicals have braces too.
bool starts_trailer(std::string_view rest) {
  if (rest.size() < 2 || !is_blank(rest[0])) return false;
  if (rest[1] != '{') return rest[1] == '!';
  const std::size_t end = rest.find_first_of("={} ", 2);
  return end != rest.npos && rest[end] == '=';
}

// Each of these removes a part from the start of `value`, and returns it without its escapes.

std::string take_until(std::string_view& value, std::size_t end) {
  std::string part = unescaped(trimmed(value.substr(0, end)));
  value = trimmed(value.substr(end));
  return part;
}

std::string take_id(std::string_view& value) {
  return take_until(value, find_unescaped(value, [](std::string_view rest) {
                      return is_blank(rest[0]) || rest[0] == '!' || rest[0] == '{';
                    }));
}

std::string take_quoted(std::string_view& value) {
  value.remove_prefix(1);
  const std::size_t end = find_unescaped(value, [](auto rest) { return rest[0] == '"'; });
  if (end == value.size()) throw Malformed("a quote opens a text here, and nothing closes it");
  return unescaped(std::exchange(value, value.substr(end + 1)).substr(0, end));
}

struct Clause {
  std::string label;
  std::string target;
  bool is_link = false;
};

Clause clause_of(std::string_view tag, std::string_view value) {
  Clause clause{std::string(tag), {}, tag == "relationship" || is_among(tag, kLinks)};
  if (tag == "relationship" || tag == "property_value") clause.label = take_id(value);
  if (value.starts_with('"') && tag != "name" && tag != "comment") {
    clause.target = take_quoted(value);
  } else if (clause.is_link || tag == "id" || tag == "property_value") {
    clause.target = take_id(value);
    if (std::string filler = tag == "intersection_of" ? take_id(value) : ""; !filler.empty())
      clause.label += '_' + std::exchange(clause.target, std::move(filler));
  } else if (!value.starts_with('!')) {
    clause.target =
        take_until(value, find_unescaped(value, [&](std::string_view rest) {
                     return starts_trailer(rest) || (tag == "xref" && rest.starts_with(" \""));
                   }));
  }
  return clause;
}

class OboReader {
 public:
  explicit OboReader(GraphFile& file) : file_(file), input_(file.input) {}

  void read() {
    for (std::string line; next_line(line);) {
      try {
        read_line(trimmed(line));
      } catch (const Malformed& fault) {
        input_.fail(line_, fault.what());
      }
    }
    end_stanza();
    file_.reading = "OBO";
    if (skipped_ > 0)
      file_.remarks.push_back("skipped " + counted(skipped_, "stanza") +
                              " other than [Term] and [Instance]");
  }

 private:
  // A backslash at the end of a line joins the next to it.
  bool next_line(std::string& line) {
    line.clear();
    line_ = input_.line();
    for (;;) {
      std::size_t end = 0;
      while ((end = find_line_end(input_.window(), end)) + 1 >= input_.window().size() &&
             input_.extend()) {
      }
      std::string_view rest = input_.window();
      if (rest.empty()) return !line.empty();
      line += take_line(rest);
      input_.consume(input_.window().size() - rest.size(), 1);
      const std::size_t backslashes = line.size() - (line.find_last_not_of('\\') + 1);
      if (backslashes % 2 == 0 || line.size() > kMaxLineBytes) return true;
      line.pop_back();
    }
  }

  void read_line(std::string_view line) {
    if (line.empty() || line[0] == '!' || line[0] == '#') return;
    if (line.find('\0') != line.npos) throw Malformed(kBinaryFile);
    if (line[0] == '[' && line.find(']') != line.npos)
      return start_stanza(line.substr(1, line.find(']') - 1));
    const std::size_t colon = line.find(':');
    const std::string_view tag = trimmed(line.substr(0, colon));
    if (colon == line.npos || tag.empty() || std::ranges::any_of(tag, is_blank))
      throw Malformed("expected `tag: value` or a stanza such as [Term], but found " +
                      excerpt(line));
    if (stanza_line_ == 0) return;

    Clause clause = clause_of(tag, trimmed(line.substr(colon + 1)));
    if (tag == "id") {
      if (!id_.empty()) throw Malformed("the stanza has a second id; is a line [Term] missing?");
      id_ = std::move(clause.target);
      file_.sink.add_vertex({id_});
    } else if (clause.is_link || !clause.target.empty()) {
      waiting_.push_back(std::move(clause));
    }
    if (id_.empty()) return;
    for (const auto& [label, target, is_link] : waiting_)
      is_link ? file_.sink.add_edge({id_}, label, {target})
              : file_.sink.add_property({id_}, label, {target});
    waiting_.clear();
  }

  void start_stanza(std::string_view kind) {
    end_stanza();
    const bool is_read = is_among(kind, " Term Instance ");
    stanza_line_ = is_read ? line_ : 0;
    skipped_ += is_read ? 0 : 1;
  }

  void end_stanza() {
    if (stanza_line_ != 0 && id_.empty()) input_.fail(stanza_line_, "the stanza has no id");
    id_.clear();
  }

  GraphFile& file_;
  TextInput& input_;
  std::uint64_t line_ = 0;
  std::uint64_t stanza_line_ = 0;  // 0 in the header, and in a stanza that is skipped
  std::string id_;
  std::vector<Clause> waiting_;  // for the id
  std::uint64_t skipped_ = 0;
};

}  // namespace

void read_obo(GraphFile& file) { OboReader(file).read(); }

}  // namespace waymark::formats
