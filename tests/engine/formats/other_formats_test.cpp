// Matrix Market, OBO, GraphML and RDF/XML, and the formats that are refused by name.
#include <gtest/gtest.h>

#include "engine/formats/xml/xml_parser.h"
#include "tests/engine/formats/reading.h"
#include "tests/support/scratch.h"

namespace waymark::test {
namespace {

using namespace std::string_literals;

// Under its own name and under none, with each line end and in each encoding.
void expect_however_saved(const char* name, const std::string& text, const Items& items,
                          const ImportOptions& options = {}) {
  for (const char* line_end : {"\n", "\r\n", "\r"}) {
    const std::string lines = replaced(text, "\n", line_end);
    const std::string marked = "\xEF\xBB\xBF" + lines;
    for (const std::string& bytes : {lines, marked, encoded(marked, "UTF-16LE"),
                                     encoded(marked, "UTF-16BE"), encoded(lines, "CP1252")})
      for (const char* called : {name, "-"}) expect_items(called, bytes, items, options);
  }
}

std::string matrix(const char* kind, const char* rest) {
  return "%%MatrixMarket matrix "s + kind + "\n" + rest;
}

TEST(MatrixMarket, HasAnEdgeForEachEntry) {
  expect_however_saved("m.mtx",
                       matrix("coordinate real general", "% café\n\n4 4 2\n1 2 .5\n 2\t3 -1e3\n"),
                       {"1|e|2", "2|e|3", "4"}, kLabelled);
  for (const char* kind : {"Coordinate Complex Hermitian", "coordinate complex skew-symmetric"})
    expect_items("m.mtx", matrix(kind, "2 2 1\n2 1 0 1\n"), {"1|e|2", "2|e|1"}, kLabelled);
  expect_items("m.mtx", matrix("array real general", "2 2\n0\n1.5\n0.0\n-0e0\n"), {"2|e|1"},
               kLabelled);
  expect_items("m.mtx", matrix("array integer symmetric", "2 2\n0\n1\n2\n"),
               {"2|e|1", "1|e|2", "2|e|2"}, kLabelled);
}

TEST(MatrixMarket, KeepsTheRowsAndColumnsOfAnOblongMatrixApart) {
  const std::string text = matrix("coordinate pattern general", "1 2 1\n1 2\n");
  EXPECT_HOLDS(read_file("m.mtx", text, kLabelled).error, "--id-spaces");
  expect_items("m.mtx", text, {"row:1|e|column:2", "column:1"},
               {.label = "e", .id_spaces = IdSpaces::prefix});
}

TEST(MatrixMarket, MustAgreeWithItsFirstLines) {
  const auto sparse = [](const char* rest) { return matrix("coordinate real general", rest); };
  expect_refusal("m.mtx", sparse("2 2 1\n1 2 1\n"), "1", "--label");
  expect_refusal("m.mtx", "2 2 1\n1 2 1\n", "1", "%%MatrixMarket", kLabelled);
  expect_refusal("m.mtx", sparse("2 2 2\n1 2 1\n"), "3", "cut short", kLabelled);
  expect_refusal("m.mtx", sparse("2 2 1\n1 2\n"), "3", "a value", kLabelled);
  expect_refusal("m.mtx", sparse("2 2 1\n0 1 1\n"), "3", "row 0", kLabelled);
  expect_refusal("m.mtx", sparse("2 2 1\n1 3 1\n"), "3", "column 3", kLabelled);
  expect_refusal("m.mtx", sparse("2 2 1\n1 2 1\n2 1 1\n"), "4", "more entries", kLabelled);
  expect_refusal("m.mtx", sparse("3999999999 3999999999 1\n"), "2", "limit", kLabelled);
  expect_refusal("m.mtx", matrix("array real general", "2 2\n1\n"), "3", "cut short", kLabelled);
}

TEST(Obo, HasAnEdgeForEachLineOfATerm) {
  expect_however_saved("o.obo", R"(format-version: 1.4
subsetdef: slim "Slim"

[Term] ! the first
name: café 2-{[x]}yl {source="a"} ! a comment
id: X:1
def: "Says \"hi\" ! twice." [PMID:1] {x="y"}
synonym: "un" EXACT []
xref: Wiki:A\:B "an article"
is_a: X:2 {inferred="true"} ! two
relationship: part_of X:3!three
intersection_of: X:2
intersection_of: part_of X:3
property_value: mass "1.5" xsd:decimal
comment: joined \
up

[Typedef]
id: part_of
is_a: overlaps

[Instance]
id: I:1
instance_of: X:1

[Term]
id: X:9)",
                       {"X:1|name|café 2-{[x]}yl", "X:1|def|Says \"hi\" ! twice.", "X:1|synonym|un",
                        "X:1|xref|Wiki:A:B", "X:1|is_a|X:2", "X:1|part_of|X:3",
                        "X:1|intersection_of|X:2", "X:1|intersection_of_part_of|X:3",
                        "X:1|mass|1.5", "X:1|comment|joined up", "I:1|instance_of|X:1", "X:9"});
}

TEST(Obo, RefusesAFaultByItsLine) {
  expect_refusal("o.obo", "[Term]\nid: a\n\n[Term]\nname: b\n", "4", "no id");
  expect_refusal("o.obo", "[Term]\nid: a\nid: b\n", "3", "second id");
  expect_refusal("o.obo", "[Term]\nid: a\nrelationship: part_of\n", "3", "target is missing");
  expect_refusal("o.obo", "[Term]\nid: a\ndef: \"open\n", "3", "nothing closes it");
  expect_refusal("o.obo", "[Term]\nid: a\njunk\n", "3", "tag: value");
}

std::string graphml(const std::string& content) { return "<graphml>\n" + content + "</graphml>\n"; }

TEST(Graphml, HasEdgesAndTheDataOfNodes) {
  expect_however_saved("g.graphml",
                       R"(<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="y:">
<key id="c" for="node" attr.name="colour"><default>red</default></key>
<key id="g" for="node" yfiles.type="nodegraphics"/>
<key id="t" for="edge" attr.name="type"><default>near</default></key>
<key id="l" for="edge" attr.name="label"/><key id="w" for="edge" attr.name="weight"/>
<graph edgedefault="undirected"><data key="c">ignored</data>
  <edge source="Zoë" target="b"><data key="l">knows</data><data key="t">x</data></edge>
  <node id="Zoë"><data key="c"> a &amp; <![CDATA[<b>]]>
  </data></node>
  <node id="b"><data key="g"><y:Shape>7<y:NodeLabel>Bee<y:Model>8</y:Model></y:NodeLabel></y:Shape></data>
    <graph edgedefault="directed"><node id="b:1"><data key="c"/></node><edge source="b:1" target="b"/></graph>
  </node>
  <edge source="b" target="b:1" directed="true" label="holds"><data key="w">2</data></edge>
</graph></graphml>)",
                       {"Zoë|knows|b", "b|knows|Zoë", "Zoë|colour|a & <b>", "b|label|Bee",
                        "b|colour|red", "b:1|near|b", "b|holds|b:1"});
}

TEST(Graphml, AsksForALabelThatItLacks) {
  const std::string text =
      graphml("<graph><edge source='a' target='b'><data key='how'>x</data></edge></graph>");
  expect_refusal("g.graphml", text, "2", "--label");
  expect_items("g.graphml", text, {"a|e|b"}, kLabelled);
  expect_items("-", text, {"a|x|b"}, {.columns = {"source", "how", "target"}});
}

TEST(Graphml, RefusesAFaultByItsLine) {
  expect_refusal("g.graphml", graphml("<graph>\n<node/></graph>"), "3", "has no id");
  expect_refusal("g.graphml", graphml("<graph><hyperedge/></graph>"), "2", "hyperedge");
  expect_refusal("g.graphml", graphml("<graph></node>"), "2", "not valid XML");
  expect_refusal("g.graphml", "\n<graphml>\n<graph><node id='a'/>", "3", "cut short");
}

TEST(Xml, IsInTheEncodingThatItDeclares) {
  const std::string text =
      "<?xml version='1.0' encoding='KOI8-R'?>" + graphml("<graph><node id='Москва'/></graph>");
  expect_items("-", encoded(text, "KOI8-R"), {"Москва"});
  expect_items("-", replaced(text, "KOI8-R", "UTF-16"), {"Москва"});
}

TEST(Xml, ReadsNoOtherFile) {
  const Scratch scratch;
  const std::string other = scratch.write("other", "<!ENTITY x 'leaked'>").string();
  for (const std::string& doctype :
       {"[<!ENTITY x SYSTEM '" + other + "'>]", "SYSTEM '" + other + "'",
        "[<!ENTITY % p SYSTEM '" + other + "'> %p;]"})
    for (const char* node : {"<node id='a&x;'/>", "<node id='a'><data key='k'>&x;</data></node>"})
      expect_refusal("g.graphml", "<!DOCTYPE graphml " + doctype + ">" + graphml(node), "2",
                     "file or address");
  expect_items("g.graphml",
               "<!DOCTYPE graphml SYSTEM '" + other + "' [<!ENTITY y 'b'>]>" +
                   graphml("<node id='a&y;&lt;'/>"),
               {"ab<"});
}

TEST(Xml, BoundsEntitiesAndNesting) {
  const auto with_entities = [](std::size_t levels, int copies) {
    std::string text = "<!DOCTYPE graphml [<!ENTITY e0 'x'>";
    for (std::size_t level = 1; level < levels; ++level) {
      text += "<!ENTITY e" + std::to_string(level) + " '";
      for (int copy = 0; copy < copies; ++copy) text += "&e" + std::to_string(level - 1) + ";";
      text += "'>";
    }
    return text + "]>" + graphml("<node id='&e" + std::to_string(levels - 1) + ";'/>");
  };
  expect_items("g.graphml", with_entities(formats::kMaxXmlEntities, 1), {"x"});
  expect_refusal("g.graphml", with_entities(formats::kMaxXmlEntities + 1, 1), "1", "limit");
  EXPECT_HOLDS(record({{"g.graphml", with_entities(12, 10)}}, {}).error,
               "entities expand the file past the limit");
  expect_refusal("g.graphml",
                 graphml(replaced(std::string(formats::kMaxXmlDepth, '~'), "~", "<graph>")), "2",
                 "limit");
}

std::string rdf_xml(const std::string& content) {
  return "<r:RDF xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='e:' "
         "xml:base='s://h/d'>\n" +
         content + "\n</r:RDF>";
}

Items of_turtle(const std::string& statements) {
  return read_file("g.ttl",
                   "@prefix : <e:> . @prefix r: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> . "
                   "@base <s://h/d> ." +
                       statements)
      .items;
}

TEST(RdfXml, SaysWhatTurtleDoes) {
  expect_however_saved("g.owl", rdf_xml("<T r:about='a'><p>é\nz</p></T>"),
                       of_turtle("<a> a :T; :p 'é\\nz' ."));
  for (const auto& [xml, turtle] : std::vector<std::pair<std::string, std::string>>{
           {"<r:Description r:ID='a' p='1' r:type='T' xml:lang='EN'><q/><q xml:lang=''> x </q>"
            "<q r:datatype='#n'>7</q></r:Description>",
            "<#a> :q ''@en, ' x ', '7'^^<#n>; a <T> ."},
           {"<T r:nodeID='n'><p r:nodeID='n'/><p r:resource='../b' xml:base='x/y/z'/></T>",
            "_:n a :T; :p _:n, <x/b> ."},
           {"<T r:about=''><p> <U/> </p><q r:parseType='Resource'><p>1</p></q><q r:value='v'/></T>",
            "<> a :T; :p [a :U]; :q [:p '1'], [r:value 'v'] ."},
           {"<r:Seq r:about='a'><r:li>x</r:li><r:li>y</r:li></r:Seq>",
            "<a> a r:Seq; r:_1 'x'; r:_2 'y' ."},
           {"<r:Description r:about='a'><p r:parseType='Collection'><T r:about='b'/><T "
            "r:about='c'/></p>"
            "<q r:parseType='Collection'/></r:Description>",
            "<a> :p (<b> <c>); :q () . <b> a :T . <c> a :T ."},
           {"<r:Description r:about='a'><p r:ID='s'>x</p></r:Description>",
            "<a> :p 'x' . <#s> a r:Statement; r:subject <a>; r:predicate :p; r:object 'x' ."},
           {"<r:Description r:about='a'><p r:parseType='Literal'>1&lt;<b z='\"' "
            "a='2'><i/></b></p></r:Description>",
            R"(<a> :p '1&lt;<b xmlns="e:" a="2" z="&quot;"><i></i></b>'^^r:XMLLiteral .)"}}) {
    // An attribute needs a prefix to be a property.
    const bool has_attribute = xml.find(" p='1'") != xml.npos;
    expect_items("g.rdf", rdf_xml(replaced(xml, " p='1'", " xmlns:e='e:' e:p='1'")),
                 of_turtle(turtle + (has_attribute ? "<#a> :p '1'@en ." : "")));
  }
}

TEST(RdfXml, RefusesAFaultByItsLine) {
  for (const char* bad :
       {"<T r:about='a' r:nodeID='b'/>", "<T r:ID='1'/>", "<T r:about='a b'/>", "<T>text</T>",
        "<r:li/>", "<T p='1'/>", "<T><p><U/><U/></p></T>", "<T><p>x<U/></p></T>",
        "<T><p r:resource='a'>x</p></T>", "<T><r:Description/></T>",
        "<T><p r:resource='a' r:parseType='Literal'/></T>", "<T xml:lang='e n'/>", "<T xmlns=''/>"})
    expect_refusal("g.rdf", rdf_xml(bad), "2", "");
}

TEST(OtherFormats, AreRefusedByTheirNames) {
  for (const auto& [text, name] : std::vector<std::pair<std::string, std::string>>{
           {"// c\nstrict digraph \"g\" {\na -> b;\n}", "DOT"},
           {"graph\n{ a -- b }", "DOT"},
           {"{\n \"@context\": {}\n}", "JSON-LD"},
           {"% c\n*Vertices 2\n1 \"a\"\n", "Pajek"},
           {"c x\np edge 2 1\ne 1 2\n", "DIMACS"},
           {"graph [\n node [ id 1 ]\n]", "GML"},
           {"LEDA.GRAPH\nstring\nint\n", "LEDA"},
           {"(tlp \"2.3\"\n(edge 0 0 1)\n)", "Tulip"},
           {"<?xml version='1.0'?><gexf/>", "GEXF"},
           {"<?xml version='1.0'?><Ontology/>", "OWL/XML"},
           {"<!DOCTYPE html><p>Not found", "HTML"},
           {"PAR1\x15\x04", "Parquet"},
           {"\xD0\xCF\x11\xE0\xA1\xB1", "workbook"}})
    for (const char* file : {"-", "g.csv", "g.txt"})
      for (const ImportOptions& options : {ImportOptions(), kLabelled})
        EXPECT_HOLDS(read_file(file, text, options).error, name);
}

TEST(Encodings, KeepTheLastLetter) {
  for (const char* encoding : {"cp1258", "cp1255"})
    expect_items("g.csv", "an,x,binh", {"an|x|binh"}, {.encoding = encoding});
  expect_items("g.csv", encoded("a,x,שלום", "CP1255"), {"a|x|שלום"}, {.encoding = "cp1255"});
}

}  // namespace
}  // namespace waymark::test
