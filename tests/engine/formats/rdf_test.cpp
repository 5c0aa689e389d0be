#include <gtest/gtest.h>

#include "engine/formats/rdf/iri.h"
#include "engine/formats/rdf/terms.h"
#include "engine/formats/rdf/turtle_parser.h"
#include "tests/engine/formats/reading.h"

namespace waymark::test {
namespace {

using namespace std::string_literals;
using formats::TermKind;

TEST(Rdf, NamesEqualTermsAlike) {
  const Reading reading = read_file("g.ttl",
                                    "@prefix e: <http://e.org/> . @base <http://e.org/x/y> .\n"
                                    "e:a e:p 'é\\t', \"\\u00E9\t\"^^<http://www.w3.org/2001/"
                                    "XMLSchema#string>, '''q\"\n'''@en-GB, <../a>, 'z\0'^^e:t ."s);
  const std::string start = "<http://e.org/a>|<http://e.org/p>|";
  EXPECT_EQ(reading.items,
            (Items{start + "\"é\\t\"", start + "\"q\\\"\\n\"@en-gb", start + "<http://e.org/a>",
                   start + "\"z\\u0000\"^^<http://e.org/t>"}))
      << reading.error;
}

TEST(Rdf, KeepsBlankNodesApart) {
  for (const char* text :
       {"_:b1 <a:p> _:B1, _:BB1, [], '_:B1' .", "_:B1 <a:p> _:b1, [], _:BB1, '_:B1'."}) {
    const Recording recording = record({{"g.ttl", text}}, {});
    EXPECT_EQ(Items(recording.vertices.begin(), recording.vertices.end()),
              (Items{"_:b1", "_:B1", "_:BB1", "_:b1_2", "\"_:B1\""}));
  }
  EXPECT_EQ(read_file("g.ttl", "@prefix a_: <a:> . a_:B1 a_:p <a:_:B1> .").items,
            Items{"<a:B1>|<a:p>|<a:_:B1>"});
}

TEST(Rdf, MergesTheGraphsOfQuads) {
  const Reading reading = read_file("g.nq", "<a:s> <a:p> <a:o> <a:g> .\n<a:s> <a:p> \"x\" .\n");
  EXPECT_EQ(reading.items, (Items{"<a:s>|<a:p>|<a:o>", "<a:s>|<a:p>|\"x\""})) << reading.error;
  EXPECT_HOLDS(reading.summary, "named graphs");
}

TEST(Rdf, IsRecognisedByItsContent) {
  for (const char* text :
       {"<a:g> {\n<a:s> <a:p> <a:o> }", "# c\n<a:s> <a:p> <a:o> .\n",
        "PREFIX e: <a:>\ne:s e:p e:o .", "<a:s>\n<a:p> <a:o> .", "<a:s> <a:p> <a:o> . # c",
        "<a:s> <a:p> <a:o>;\n.", "{\n<a:s> <a:p> <a:o> }"})
    EXPECT_EQ(read_file("-", text).items, Items{"<a:s>|<a:p>|<a:o>"});
}

TEST(Rdf, RefusesAFaultByItsLine) {
  const std::string good = "<a:s> <a:p> <a:o> .\r\n\r\n";
  for (const char* name : {"g.nt", "g.nq", "g.ttl"})
    for (const std::string& bad :
         {"junk\n"s, "<a:s> <a:p> .\n"s, "<a:s> <a:p> <a:o>"s, "<a:s> <a:p> \"\\uD800\" .\n"s,
          "<a:s> <a:p> \"\xC0\xAF\" .\n"s, "<a:s> <a:p> \"\xE9\" .\n"s, "e:s <a:p> <a:o> .\n"s,
          "<a:s> <a:p> <a:\\u0020> .\n"s, "\0\0"s, "<a:s> <a:p> \"open"s, "<"s})
      EXPECT_HOLDS(read_file(name, good + bad).error, name + ":3: "s) << bad;
  EXPECT_HOLDS(read_file("-", "<s> <a:p> <a:o> .").error, "--base");
}

TEST(Rdf, KeepsEachSyntaxToItsOwn) {
  expect_refusal("g.nt", "<a:s> <a:p> <a:o> <a:g> .", "1", "--format nq");
  expect_refusal("g.nt", "<s> <a:p> <a:o> .", "1", "--format ttl");
  expect_refusal("g.ttl", "<a:g> { <a:s> <a:p> <a:o> }", "1", "--format trig");
  expect_refusal("g.trig", "<a:g> {\n<a:s> <a:p> <a:o> .", "2", "cut short");
  expect_refusal("g.trig", "{ <a:g> { } }", "1", "a predicate");
  expect_refusal("g.trig", "{ @prefix a: <a:> . }", "1", "a subject");
  expect_refusal("g.ttl", "<< <a:s> <a:p> <a:o> >> <a:p> 1 .", "1", "RDF-star");
  expect_items("-", "<a:s> <a:p> <a:o> .\n<a:s> <a:p> <a:o> _:g.\n", {"<a:s>|<a:p>|<a:o>"});
}

TEST(Rdf, FollowsAPrefixThatChangesAmongThePieces) {
  std::string text;
  Items expected;
  for (int i = 0; i < 100; ++i) {
    const std::string space = "s" + std::to_string(i / 30) + ":";
    if (i % 10 == 0) text += "@prefix : <" + space + "> .\n";
    text += ":a :p [] .\n";
    expected.insert(("<" + space).append("a>|<" + space).append("p>|_:b" + std::to_string(i + 1)));
  }
  expect_items("g.ttl", text, expected);
}

TEST(Rdf, GivesEachFileItsOwnBlankNodes) {
  const InputFile file{"g.nt", "_:x <a:p> _:x_2 ."};
  EXPECT_EQ(read_files({file, file}).items, (Items{"_:x|<a:p>|_:x_2", "_:x_3|<a:p>|_:x_4"}));
}

TEST(Rdf, BoundsNesting) {
  const auto nested = [](std::size_t depth) {
    return "<a:s> <a:p> '((', " + std::string(depth, '(') + std::string(depth, ')') + " . # ((";
  };
  EXPECT_EQ(read_file("g.ttl", nested(formats::kMaxTurtleDepth)).error, "");
  EXPECT_HOLDS(read_file("g.ttl", nested(formats::kMaxTurtleDepth + 1)).error, "limit");
  EXPECT_HOLDS(read_file("g.ttl", nested(1'000'000)).error, "limit");
}

TEST(Iris, ResolveAgainstABase) {
  for (const auto& [reference, expected] : {std::pair{"x", "s://h/a/b/x"},
                                            {"", "s://h/a/b/c?q"},
                                            {"#f", "s://h/a/b/c?q#f"},
                                            {"?r", "s://h/a/b/c?r"},
                                            {"..", "s://h/a/"},
                                            {"../../../x/./y/..", "s://h/x/"},
                                            {"//k/./x", "s://k/x"},
                                            {"/x..", "s://h/x.."},
                                            {"x?../y", "s://h/a/b/x?../y"}})
    EXPECT_EQ(formats::resolve_iri("s://h/a/b/c?q#e", reference), expected);
  EXPECT_EQ(formats::resolve_iri("s://h", "x"), "s://h/x");
}

TEST(Terms, AreOnlyThoseThatReadBackAsThemselves) {
  for (const char* name : {"<a:b>", "_:x.1", "\"a\\n\\u0001\"", "\"a\"@en-gb", "\"\"^^<a:t>"}) {
    EXPECT_NE(formats::term_kind(name), TermKind::other) << name;
    EXPECT_TRUE(
        read_file("g.nt", "<a:s> <a:p> "s + name + " .").items.contains("<a:s>|<a:p>|"s + name));
  }
  for (const char* name : {"a", "<b>", "<a:b c>", "_:", "_:x.", "\"", "\"a\"b\"", "\"\\u0041\"",
                           "\"a\"@", "\"a\"@EN", "\"a\nb\"", "\"a\\\""})
    EXPECT_EQ(formats::term_kind(name), TermKind::other) << name;
}

}  // namespace
}  // namespace waymark::test
