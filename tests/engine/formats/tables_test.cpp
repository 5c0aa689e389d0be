#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <iterator>

#include "engine/formats/tables/records.h"
#include "storage/graph/graph_writer.h"
#include "storage/support/failure.h"
#include "tests/engine/formats/reading.h"

namespace waymark::test {
namespace {

using namespace std::string_literals;

const Items kSmall{"ann|knows|bob", "bob|likes|007"};

void expect_small(const char* name, std::string_view bytes, const ImportOptions& options = {}) {
  const Reading reading = read_file(name, bytes, options);
  EXPECT_EQ(reading.items, kSmall) << bytes << "\n" << reading.error;
}

TEST(Tables, GiveOneGraphInEveryEncodingLineEndAndSeparator) {
  const Items expected{"Zoë|knows|two\nlines", "5\" disk|costs|€ \"9\"", "lone"};
  const std::string rows =
      "Zoë~knows~\"two\nlines\"\n\n 5\" disk ~ costs~ \"€ \"\"9\"\"\" \n~~\nlone~~";
  for (const std::string header : {"", "source~label~target\n"})
    for (const char* separator : {",", ";", "\t", "|"})
      for (const char* line_end : {"\n", "\r\n", "\r"}) {
        const std::string text = replaced(replaced(header + rows, "~", separator), "\n", line_end);
        const std::string marked = "\xEF\xBB\xBF" + text;
        for (const std::string& bytes :
             {text, marked, encoded(text, "CP1252"), encoded(marked, "UTF-16LE"),
              encoded(marked, "UTF-16BE"), encoded(text, "UTF-16LE"), encoded(marked, "UTF-32LE"),
              gzipped(encoded(marked, "UTF-16LE"))})
          for (const char* name : {"g.csv", "G.TSV", "-"}) {
            const Reading reading = read_file(name, bytes);
            ASSERT_EQ(reading.items, expected) << name << "\n" << text << "\n" << reading.error;
          }
      }
}

TEST(Tables, TakeHeadersUnderTheirUsualNames) {
  expect_small("g.csv", "TO,From,Relation\nbob,ann,knows\n007,bob,likes\n");
  expect_small("g.csv", "subject,predicate,object,\nann,knows,bob,\nbob,likes,007,\n");
  expect_small("g.csv", "Source Node,Edge Type,target_id\nann,knows,bob\nbob,likes,007\n");
  expect_small("g.csv", ":START_ID(P),label,to:END_ID,:TYPE\nann,x,bob,knows\nbob,y,007,likes\n");
  expect_small("g.csv",
               "Source,Target,Type,Id,Label,Weight\n"
               "ann,bob,Directed,0,knows,1\nbob,007,Directed,1,likes,1\n");
  expect_small("g.txt", "from   to  type\n ann\tbob knows \nbob 007 likes\n");
}

TEST(Tables, SkipWhatStandsAboveTheData) {
  const std::string rows = "ann,knows,bob\nbob,likes,007\n";
  for (const std::string above : {"sep=,\n", "# made today, by \"us\n#\n", "Friends\n",
                                  "Our friends,,\n,,\n", "\"Best\" friends, 2024\n\n"}) {
    expect_small("g.csv", above + rows);
    expect_small("g.csv", std::string(above).append("source,label,target\n").append(rows));
  }
  expect_small("g.txt", "% sym unweighted\nann knows bob\nbob likes 007\n");
  expect_small("g.txt", "Flights from Oslo to Rome\n\nann knows bob\nbob likes 007\n");
  EXPECT_HOLDS(read_file("g.csv", "Friends\n" + rows).summary, "'Friends'");
}

TEST(Tables, TakeOnlyTheFirstRowAsAHeader) {
  EXPECT_EQ(read_file("g.tsv", "source\tlabel\ttarget\nsource\tlabel\ttarget\n").items,
            Items{"source|label|target"});
  EXPECT_EQ(read_file("g.tsv", "a\tx\tb\nsource\tx\ttarget\n").items,
            (Items{"a|x|b", "source|x|target"}));
  EXPECT_EQ(read_file("g.tsv", "source\ttype\tb\n").items, Items{"source|type|b"});
  EXPECT_EQ(read_file("g.tsv", "from\tx\tto\n", {.header = false}).items, Items{"from|x|to"});
}

TEST(Tables, FollowTheOptions) {
  const char* table = "n,who,whom,how\n1,ann,bob,knows\n2,bob,007,likes\n";
  expect_small("g.csv", table, {.columns = {"-", "source", "target", "label"}, .header = true});
  expect_small("g.csv", table, {.columns = {"who", "How", "whom"}});
  for (const std::vector<std::string>& names :
       {std::vector<std::string>{"source", "label", "target"}, {"from", "rel", "to"}})
    expect_small(
        "g.csv",
        "n," + names[0] + "," + names[1] + "," + names[2] + "\n1,ann,knows,bob\n2,bob,likes,007\n",
        {.columns = names});
  expect_small("g.csv", "source,label,target,n\nbob,knows,ann,1\n007,likes,bob,2\n",
               {.columns = {"target", "label", "source"}});
  expect_small("g.csv", "x,y,z\nann,knows,bob\nbob,likes,007\n", {.header = true});
  expect_small("g.csv", "ann:knows:bob\nbob:likes:007\n", {.separator = ':'});
  expect_small("g.csv", "ann,,bob\nbob,likes,007\n", {.label = "knows"});
  expect_small("g.tsv", "ann knows bob\nbob likes 007\n", {.format = InputFormat::txt});
  EXPECT_EQ(read_file("-", "# SNAP\n1 2\n2\t3\n", {.label = "e"}).items, (Items{"1|e|2", "2|e|3"}));
  EXPECT_EQ(read_file("-", "1 2 0.5\n2 3 1\n", {.label = "e"}).items, (Items{"1|e|2", "2|e|3"}));
  EXPECT_EQ(read_file("-", "New York,Los Angeles\n", {.label = "e"}).items,
            Items{"New York|e|Los Angeles"});
  EXPECT_EQ(read_file("g.csv", encoded("Москва,в,России", "CP1251"), {.encoding = "cp1251"}).items,
            Items{"Москва|в|России"});
}

TEST(Tables, SayHowTheyWereRead) {
  const std::string summary =
      read_file("g.csv", encoded("to;weight;from;type\nZoë;1;b;c\n", "CP1252")).summary;
  for (const char* part : {"Windows-1252", "semicolon", "source 'from'", "ignored 'weight'"})
    EXPECT_HOLDS(summary, part);
  EXPECT_HOLDS(read_file("g.csv", "from,type,to,\na,b,c,note\n").summary, "ignored column 4");
  EXPECT_HOLDS(read_file("g.csv", "from,type,to\nfrom,type,to\n").summary,
               "1 repeat of the header");
  EXPECT_HOLDS(read_file("g.csv", "who,type,whom\na,b,c\n").summary, "--header");
  EXPECT_HOLDS(read_file("g.csv", "a,x,likes\nb,y,likes\n").summary, "--columns");
}

TEST(Tables, HaveTheLabelLastOnlyIfThatIsPlain) {
  expect_small("g.tsv", "ann\tbob\tknows\nbob\t007\tlikes\n");
  EXPECT_EQ(read_file("-", "1 2 knows\n").items, Items{"1|knows|2"});
  for (const std::string middle : {"a|b|c", "a|a|b", "0|0|1", "1|a|2", "a|x|c\nb|y|c",
                                   "0|1|2\n1|0|2", "a|b|c\nb|c|d", "a|x|b\na|y|b\na|z|b"}) {
    const Items items = read_file("g.tsv", replaced(middle, "|", "\t")).items;
    EXPECT_TRUE(items.contains(middle.substr(0, 5))) << middle;
  }
  std::string numbered_last, many_labels;
  for (int i = 0; i < 100; ++i) {
    const auto number = [](int n) { return std::to_string(n); };
    numbered_last += number(i) + " " + number((i * 7 + 1) % 100) + " " + number(i % 3) + "\n";
    many_labels += number(i % 4) + " " + number(i) + " " + number((i + 1) % 4) + "\n";
  }
  EXPECT_TRUE(read_file("-", numbered_last).items.contains("1|1|8"));
  EXPECT_TRUE(read_file("-", many_labels).items.contains("2|50|3"));
}

TEST(Tables, TellCommentsFromNamesThatStartWithAHash) {
  const Reading tsv = read_file("g.tsv", "a\tx\tb\n#c\tx\td\n\"#e\"\tx\t#f\n");
  EXPECT_EQ(tsv.items, (Items{"a|x|b", "#e|x|#f"}));
  EXPECT_HOLDS(tsv.summary, "1 comment in the shape of a row, from line 2");
  EXPECT_HOLDS(read_file("g.csv", "# a, b\n#N/A,x,b\nc,x,d\n").summary, "from line 2");
  EXPECT_EQ(read_file("g.csv", "source,label,target\n#c,x,d\n# e, f, g\n").items, Items{"#c|x|d"});
}

TEST(Tables, KeepQuotesThatDoNotEncloseAField) {
  EXPECT_EQ(read_file("g.tsv", "\"Weird Al\" Y\tsays\t\"hi\"@en\n").items,
            Items{"\"Weird Al\" Y|says|\"hi\"@en"});
}

TEST(Tables, MayBeEmpty) {
  for (const char* name : {"g.csv", "g.edge", "g.nt", "g.nq", "g.ttl", "g.tsv.gz", "-"})
    for (const std::string& bytes : {""s, "\n\n"s, "\xEF\xBB\xBF"s, "# none\n"s, gzipped("")}) {
      const Reading reading = read_file(name, bytes);
      EXPECT_EQ(reading.error, "");
      EXPECT_EQ(reading.items, Items{});
    }
  EXPECT_EQ(read_file("g.csv", "source,target\n").error, "");
}

TEST(Tables, NameTheFlagThatSettlesADoubt) {
  expect_refusal("g.csv", "a,b\nb,c\n", "1", "--label");
  expect_refusal("g.txt", "New York,Los Angeles\n", "1", "--label");
  expect_refusal("g.csv", "Source,Target,Type\na,b,Directed\n", "1", "--label");
  expect_refusal("g.csv", "from,subject,type,to\na,b,c,d\n", "1", "--columns");
  expect_refusal("g.csv", "a,b;c;d,e\n", "1", "--separator");
  expect_refusal("g.txt", "this is no graph at all\n", "1", "--columns");
  expect_refusal("g.tsv", "not a table\n", "1", "--format txt");
  expect_refusal("g.csv", "a,b,Zoë\r\na,b,Zo\xEB\r\n", "2", "--encoding");
  expect_refusal("g.csv", "a,b,Zo\xEB\na,b,Zoë\n", "2", "--encoding");
  expect_refusal("g.csv", encoded("a,b,Москва\n", "CP1251"), "1", "--encoding");
  expect_refusal("g.csv", encoded("a,b,Łódź\n", "CP1250"), "1", "--encoding");
}

TEST(Tables, TakeNoBrokenEdgeForATitle) {
  expect_refusal("g.csv", "a;x;b\nc,x,d\ne,x,f\n", "1", "missing");
  expect_refusal("g.csv", "a\nc,x,d\ne,x,f\n", "1", "missing", {.header = false});
}

TEST(Tables, LetNoOptionContradictThemInSilence) {
  const ImportOptions options{.columns = {"source", "label", "target"}};
  expect_small("g.csv", "source,target,label\nann,bob,knows\nbob,007,likes\n", options);
  expect_refusal("g.csv", "from,to,type\na,b,x\n", "1", "contradicts", options);
  EXPECT_HOLDS(read_file("g.nt", "<a:s> <a:p> <a:o> .", options).summary, "not used");
}

TEST(Tables, KeepNumberedLabelsInTheMiddle) {
  EXPECT_TRUE(read_file("-", "1,5,Alien\n2,5,Heat\n3,4,Up\n4,5,Jaws\n").items.contains("3|4|Up"));
  EXPECT_HOLDS(read_file("-", "1,2,knows\n").summary, "--columns source,label,target");
}

TEST(EdgeFiles, AreNotTakenForTables) {
  EXPECT_EQ(read_file("-", "2 1 1\n0 1 0\n").items, Items{"0|0|1"});
  EXPECT_HOLDS(read_file("-", "3 9 1\n0 1 0\n1 2 0\n2 0 0\n").error, "--format edge");
}

TEST(Tables, RefuseAMalformedRowByItsLine) {
  expect_refusal("g.tsv", "a\tx\tb\n\n# c\nd\tx\n", "4", "missing");
  expect_refusal("g.tsv", "d\tx\na\tx\tb\n", "1", "missing");
  expect_refusal("g.tsv", "a\tx\tb\nc\td\ne\tf\n", "2", "missing");
  expect_refusal("g.tsv", "a\tx\tb\nbroken\n", "2", "missing");
  expect_refusal("g.csv", "a,x,\"b\r\nc\"\r\nd,x,\r\n", "3", "target is missing");
  expect_refusal("g.csv", "a,x,b\rd,,e\r", "2", "label is missing");
  expect_refusal("g.csv", "a,x,b\n,x,e\n", "2", "source is missing");
  expect_refusal("g.csv", "a,x,b\nSmith, Jo,x,e\n", "2", "4 fields");
  expect_refusal("g.csv", "a,x,b\nc,x,\"d\ne,x,f\n", "2", "nothing closes it");
  expect_refusal("g.csv", "a,x,b\nc,x,\"d\ne,x,\"f\"\n", "2", "does not end a field");
}

TEST(Tables, RefuseWhatIsNotText) {
  expect_refusal("g.tsv", "a\tx\tb\nc\0\tx\td\n"s, "2", "binary");
  expect_refusal("g.tsv", "\177ELF\2\1\1\0\0\0"s, "1", "binary");
  expect_refusal("g.csv", "\1\0\2\nfrom,to,type\na,b,c\n"s, "1", "binary");
  expect_refusal("g.json", "{\"a\":1,\"b\":2,\"c\":3}\n", "1", "JSON");
  EXPECT_EQ(read_file("g.tsv", "source\tlabel\ttarget\nc\0\tx\td\n"s).items, Items{"c\0|x|d"s});
}

TEST(Tables, NeedTheirGzipWhole) {
  const std::string packed = gzipped("ann,knows,bob\n") + gzipped("bob,likes,007\n");
  expect_small("g.csv.gz", packed + "\0\0\0"s);
  for (std::size_t size = packed.size() / 2 + 2; size < packed.size(); ++size)
    EXPECT_HOLDS(read_file("g.gz", packed.substr(0, size)).error, "cut short") << size;
  std::string flipped = packed;
  flipped[packed.size() - 6] ^= 1;
  EXPECT_HOLDS(read_file("g.gz", flipped).error, "damaged");
}

TEST(Tables, RefuseWhatPassesALimit) {
  const std::string longest(storage::kMaxNameBytes, 'n');
  expect_refusal("g.tsv", "a\tx\tb\nb\tx\tn" + longest, "2", "limit");
  expect_refusal("g.csv", "a,x,b\n" + std::string(formats::kMaxFields, ','), "2", "limit");

  class Endless final : public formats::Source {
    bool read(std::string& out) override { return !out.append(1 << 24, 'n').empty(); }
  };
  formats::TextInput input("endless", std::make_unique<Endless>(), "UTF-8");
  EXPECT_THROW(while (input.extend()){}, Failure);
}

TEST(EdgeFiles, DeclareTheirVertices) {
  for (const char* name : {"g.edge", "-"})
    EXPECT_EQ(read_file(name, "4 2 2\r\n0 1 1\r\n\r\n2  0 0").items,
              (Items{"3", "0|1|1", "2|0|0"}));
}

TEST(EdgeFiles, MustAgreeWithTheirFirstLine) {
  expect_refusal("g.edge", "3 2\n", "1", "three whole numbers");
  expect_refusal("g.edge", "3 1 1\n0 -1 0\n", "2", "three whole numbers");
  expect_refusal("g.edge", "3 1 1\n0 3 0\n", "2", "vertex 3");
  expect_refusal("g.edge", "3 1 1\n0 2 1\n", "2", "label 1");
  expect_refusal("g.edge", "3 2 1\n0 2 0\n", "2", "cut short");
  expect_refusal("g.edge", "99999999999999 0 0\n", "1", "limit");
}

TEST(Tables, OfRealGraphsHaveTheLabelInTheMiddle) {
  const std::filesystem::path data = WAYMARK_SOURCE_DIR "/../shared/data/cfpq";
  if (!std::filesystem::exists(data)) GTEST_SKIP() << "no real data beside the checkout";
  for (const auto& entry : std::filesystem::directory_iterator(data)) {
    std::ifstream file(entry.path());
    const std::string text(std::istreambuf_iterator<char>(file), {});
    EXPECT_EQ(read_file("g.tsv", text).summary,
              "UTF-8, tab-separated, no header; source column 1, label column 2, target column 3")
        << entry.path();
  }
}

}  // namespace
}  // namespace waymark::test
