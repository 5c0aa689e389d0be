// Writes random graphs with a random spelling of each term, and expects each graph back.
#include <gtest/gtest.h>

#include <cstdio>
#include <random>

#include "tests/engine/formats/reading.h"

namespace waymark::test {
namespace {

using namespace std::string_literals;

const std::string kRdf = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
const std::string kXsd = "http://www.w3.org/2001/XMLSchema#";
const std::string kHome = "http://e.org/d/";

struct Letter {
  char32_t code;
  std::string raw;
  std::string escape;     // the short one, if it has one
  std::string canonical;  // in a literal's name
};

const std::vector<Letter> kLetters{
    {'a', "a", "", "a"},          {'"', "\"", "\\\"", "\\\""},   {'\'', "'", "\\'", "'"},
    {'\\', "\\", "\\\\", "\\\\"}, {'\n', "\n", "\\n", "\\n"},    {'\r', "\r", "\\r", "\\r"},
    {'\t', "\t", "\\t", "\\t"},   {'\b', "\b", "\\b", "\\b"},    {'\f', "\f", "\\f", "\\f"},
    {0, "\0"s, "", "\\u0000"},    {0x7F, "\x7F", "", "\\u007F"}, {'#', "#", "", "#"},
    {'.', ".", "", "."},          {'[', "[", "", "["},           {0xE9, "é", "", "é"},
    {0x20AC, "€", "", "€"},       {0x1F600, "😀", "", "😀"}};

class Writer {
 public:
  Writer(unsigned seed, InputFormat format)
      : random_(seed),
        is_trig_(format == InputFormat::trig),
        is_quads_(format == InputFormat::nq),
        is_plain_(is_quads_ || format == InputFormat::nt) {
    if (!is_plain_) declare();
    for (int i = 0; i < 12; ++i) is_trig_&& one_in(3) ? graph() : statement(true);
  }

  std::string text;
  Items expected;

 private:
  bool one_in(unsigned n) { return random_() % n == 0; }
  template <class T = std::string>
  T pick(const std::vector<T>& choices) {
    return choices[random_() % choices.size()];
  }

  // Space is left out only beside a mark that no token goes on with.
  void put(const std::string& token) {
    const auto is_mark = [](char c) { return "<>()[]{},;"s.find(c) != std::string::npos; };
    const bool may_touch =
        text.empty() || is_mark(text.back()) || is_mark(token[0]) || token == ".";
    if (!may_touch || one_in(2))
      text += is_plain_ ? pick({" ", "\t"}) : pick({" ", "\t", "\n", "\r\n", " # \"[ .\n", "#\r"});
    text += token;
  }

  void declare() {
    const auto directive = [&](const std::string& name, const std::string& keyword,
                               const std::vector<std::string>& rest) {
      const bool is_old = one_in(2);
      put(is_old ? "@" + name : pick({name, keyword}));
      for (const std::string& token : rest) put(token);
      if (is_old) put(".");
    };
    directive("base", "BaSe", {"<" + kHome + "file>"});
    for (const std::string& prefix : prefixes_)
      directive("prefix", "PREFIX", {prefix, pick({"<./>", "<" + kHome + ">"})});
    directive("prefix", "Prefix", {"xsd:", "<" + kXsd + ">"});
  }

  std::string numeric_escape(char32_t code) {
    std::array<char, 16> out{};
    std::snprintf(out.data(), out.size(), code > 0xFFFF || one_in(2) ? "\\U%08X" : "\\u%04x", code);
    return out.data();
  }

  std::string iri() {
    // Each as it is, and as the rest of a prefixed name.
    const auto [local, prefixed] =
        pick<std::pair<std::string, std::string>>({{"a", "a"},
                                                   {"", ""},
                                                   {"graph", "graph"},
                                                   {"true", "true"},
                                                   {"1.5", "1.5"},
                                                   {"a.b", "a\\.b"},
                                                   {"a.", "a\\."},
                                                   {"-x", "\\-x"},
                                                   {"é·", "é·"},
                                                   {"%20x", "%20x"},
                                                   {"x/y#z", "x\\/y\\#z"},
                                                   {"_/:..:", "_\\/:..:"},
                                                   {"_", "_"}});
    if (is_plain_ || one_in(3))
      put("<" + (one_in(2) ? "h" : numeric_escape('h')) + kHome.substr(1) + local + ">");
    else if (one_in(2))
      put("<" + pick({"./", "../d/", "/d/", "//e.org/x/../d/", local.empty() ? "." : ""}) + local +
          ">");
    else
      put(pick(prefixes_) + prefixed);
    return "<" + kHome + local + ">";
  }

  std::string resource() {
    if (!one_in(4)) return iri();
    std::string label = "_:" + pick({"graph", "base", "B1", "0", "x.y", "é-", "_"});
    put(label);
    return label;
  }

  std::string string() {
    const char quote = is_plain_ || one_in(2) ? '"' : '\'';
    const std::string quotes(!is_plain_ && one_in(2) ? 3 : 1, quote);
    std::string spelled;
    std::string name = "\"";
    for (unsigned left = random_() % 7; left-- > 0;) {
      const Letter letter = pick(kLetters);
      const bool would_close = letter.raw[0] == quote && (quotes.size() == 1 || left == 0 ||
                                                          spelled.ends_with(quotes.substr(1)));
      const bool breaks_line = quotes.size() == 1 && (letter.code == '\n' || letter.code == '\r');
      if (!would_close && !breaks_line && letter.code != '\\' && !one_in(3))
        spelled += letter.raw;
      else
        spelled +=
            !letter.escape.empty() && one_in(2) ? letter.escape : numeric_escape(letter.code);
      name += letter.canonical;
    }
    put(quotes + spelled + quotes);
    name += '"';
    if (one_in(4)) {
      text += pick({"@en-GB-1996", "@EN-gb-1996"});
      name += "@en-gb-1996";
    } else if (one_in(4)) {
      text += "^^";
      name += "^^" + iri();
    } else if (one_in(4)) {
      text += is_plain_ ? "^^<" + kXsd + "string>" : "^^xsd:string";
    }
    return name;
  }

  std::string bare_literal() {
    const auto [form, type] = pick<std::pair<std::string, std::string>>({{"42", "integer"},
                                                                         {"-0", "integer"},
                                                                         {"+007", "integer"},
                                                                         {"1.50", "decimal"},
                                                                         {"-.5", "decimal"},
                                                                         {"1e3", "double"},
                                                                         {"1.E-3", "double"},
                                                                         {"+.1e+0", "double"},
                                                                         {"true", "boolean"},
                                                                         {"false", "boolean"}});
    put(one_in(4) ? "'" + form + "'^^xsd:" + type : form);
    return "\"" + form + "\"^^<" + kXsd + type + ">";
  }

  std::string fresh() { return "_:b" + std::to_string(++blanks_); }
  void add(const std::string& subject, const std::string& predicate, const std::string& object) {
    expected.insert(subject + "|" + predicate + "|" + object);
  }

  std::string brackets(int depth, bool is_empty) {
    std::string node = fresh();
    put("[");
    if (!is_empty) predicates(node, depth + 1);
    put("]");
    return node;
  }

  std::string rest_of_collection(int depth) {
    if (one_in(3)) {
      put(")");
      return "<" + kRdf + "nil>";
    }
    std::string cell = fresh();
    add(cell, "<" + kRdf + "first>", object(depth + 1));
    add(cell, "<" + kRdf + "rest>", rest_of_collection(depth));
    return cell;
  }

  std::string object(int depth) {
    if (is_plain_) return one_in(2) ? resource() : string();
    switch (random_() % (depth < 2 ? 7 : 5)) {
      case 0: return resource();
      case 1:
      case 2: return bare_literal();
      case 5: return brackets(depth, one_in(3));
      case 6: put("("); return rest_of_collection(depth);
      default: return string();
    }
  }

  void predicates(const std::string& subject, int depth) {
    for (bool more = true; more;) {
      const bool is_type = !is_plain_ && one_in(5);
      if (is_type) put("a");
      const std::string predicate = is_type ? "<" + kRdf + "type>" : iri();
      add(subject, predicate, object(depth));
      if (is_plain_) return;
      while (one_in(4)) {
        put(",");
        add(subject, predicate, object(depth));
      }
      more = one_in(3);
      for (bool again = more || one_in(4); again; again = one_in(4)) put(";");
    }
  }

  void statement(bool with_stop) {
    if (is_plain_ || !one_in(3)) {
      predicates(resource(), 0);
    } else if (one_in(2)) {
      put("(");
      predicates(rest_of_collection(0), 0);
    } else {
      const bool is_empty = one_in(3);
      const std::string node = brackets(0, is_empty);
      if (is_empty || one_in(2)) predicates(node, 0);
    }
    if (is_quads_ && one_in(2)) resource();
    if (with_stop) put(".");
    if (is_plain_ || one_in(2)) text += "\n";
  }

  void graph() {
    if (!one_in(3)) {
      if (one_in(2)) put(pick({"GRAPH", "graph"}));
      resource();
    }
    put("{");
    for (unsigned left = random_() % 4; left-- > 0;) statement(left > 0 || one_in(2));
    put("}");
  }

  std::mt19937 random_;
  bool is_trig_;
  bool is_quads_;
  bool is_plain_;
  int blanks_ = 0;
  std::vector<std::string> prefixes_{
      ":", "a:", "true:", "false-pos:", "graph:", "base:", "prefix.é:", "e1:"};
};

TEST(TurtleSpellings, AllGiveTheSameNames) {
  for (unsigned seed = 0; seed < 150; ++seed) {
    for (const InputFormat format :
         {InputFormat::nt, InputFormat::nq, InputFormat::ttl, InputFormat::trig}) {
      const Writer document(seed, format);
      const Reading reading = read_file("g", document.text, {.format = format});
      ASSERT_EQ(reading.items, document.expected)
          << "seed " << seed << ": " << reading.error << "\n"
          << document.text;
    }
  }
}

}  // namespace
}  // namespace waymark::test
