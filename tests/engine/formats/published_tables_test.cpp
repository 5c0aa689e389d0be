// Tables in the shapes that people publish: each is read as it is meant, or refused with the flag
// that settles it.
#include <gtest/gtest.h>

#include <random>

#include "tests/engine/formats/reading.h"

namespace waymark::test {
namespace {

void expect_question(std::string_view text, const char* flag, const ImportOptions& options = {}) {
  EXPECT_HOLDS(read_file("-", text, options).error, flag) << text.substr(0, 200);
}

template <class Row>
std::string random_rows(int count, const Row& row) {
  std::mt19937 random(1);
  const auto below = [&](unsigned bound) { return std::to_string(random() % bound); };
  std::string text;
  for (int i = 0; i < count; ++i) text += row(below) + "\n";
  return text;
}

TEST(PublishedTables, OfTriplesNeedNoFlag) {
  for (const std::string rows :
       {"ann,knows,bob,2019", "ann,height,1.72", "ann,height,1.72\nbob,height,1.8\nbob,age,31",
        "ann,knows,bob\ncy,age,31\ndee,age,32\neve,age,40", "rex,species,dog\nrex,age,3",
        "ann,born,1990-01-01\nbob,born,1991-02-03", "0,1,2\n2,0,1\n1,1,0", "10,1,20\n20,2,30",
        "1,knows,2\n2,likes,3", "Q1,P31,Q5\nQ2,P31,Q5", "ann,knows,bob,NA\ncy,hates,dee,2019",
        "root,has,1\n1,has,2", "ann,says,:(\nbob,says,:)",
        "kompas.id,cites,detik.id\ntempo.id,quotes,kumparan.id",
        "ann,knows,bob,cy\nbob,knows,cy,ann", "ann,name,Ann\nbob,height,1.72"}) {
    const Reading reading = read_file("g.csv", rows);
    EXPECT_HOLDS(reading.summary, "no header; source column 1, label column 2, target column 3")
        << rows << "\n"
        << reading.error;
  }
  const auto numbered = [](auto below) {
    return below(3000) + " " + below(200) + " " + below(3000);
  };
  EXPECT_HOLDS(read_file("-", random_rows(5000, numbered)).summary, "label column 2");
  const auto last = [](auto below) { return below(3000) + " " + below(3000) + " " + below(200); };
  EXPECT_HOLDS(read_file("-", random_rows(5000, last)).summary, "label column 3");
  const auto coded = [](auto below) { return "v" + below(50) + " v" + below(50) + " " + below(5); };
  EXPECT_HOLDS(read_file("-", random_rows(500, coded)).summary, "label column 3");
  const auto many = [](auto below) {
    return below(90000) + " " + below(5000) + " " + below(90000);
  };
  EXPECT_HOLDS(read_file("-", random_rows(5000, many)).summary, "label column 2");
  const auto sparse = [](auto below) { return below(3000) + " " + below(3000) + " " + below(50); };
  EXPECT_HOLDS(read_file("-", random_rows(5000, sparse) + "1 2 300\n").summary, "label column 3");
}

TEST(PublishedTables, HaveTheirEndsFirstIfALabelIsGiven) {
  for (const char* rest : {"0.5", "1e-3", "-1", "red", "2019-01-01", "3,2019", "x,y"})
    expect_items("g.csv", replaced("a,b,~\nb,c,~\n", "~", rest), {"a|e|b", "b|e|c"}, kLabelled);
  expect_items("-", "u1\ti5\t4\nu2\ti5\t3\n", {"u1|e|i5", "u2|e|i5"}, kLabelled);
  expect_items("-", "1,i5,4.5\n2,i5,3.0\n", {"1|e|i5", "2|e|i5"}, kLabelled);
  expect_items("-", "ann,paris,home\nbob,paris,work\ncy,rome,home\n",
               {"ann|e|paris", "bob|e|paris", "cy|e|rome"}, kLabelled);
  expect_items("-", "a b {}\nb c {'weight': 2, 'colour': 'dark red'}\n", {"a|e|b", "b|e|c"},
               kLabelled);
  expect_question("New York Boston\nRome Oslo\nLos Angeles New York\n", "--columns", kLabelled);
}

TEST(PublishedTables, KeepLabelsThatArePlain) {
  expect_items("-", "ann,knows,bob\n", {"ann|knows|bob"}, kLabelled);
  expect_items("-", "ann,worksAt,acme\n", {"ann|worksAt|acme"}, kLabelled);
  expect_items("-", "a,x,b\nb,y,c\n", {"a|x|b", "b|y|c"}, kLabelled);
  expect_items("-", "a,pp,b\nc,pp,d\n", {"a|pp|b", "c|pp|d"}, kLabelled);
  expect_items("-", "1,x,2\n3,y,4\n", {"1|x|2", "3|y|4"}, kLabelled);
  expect_items("-", "ann,height,1.72\n", {"ann|height|1.72"}, kLabelled);
  expect_items("-", "1,born_in,1990-01-01\n", {"1|born_in|1990-01-01"}, kLabelled);
  expect_items("-", "a -> b\nb -> c\n", {"a|e|b", "b|e|c"}, kLabelled);
}

TEST(PublishedTables, ShowAHeaderByItsForm) {
  for (const std::string header :
       {"clerk,region,share", "Person.id,Person.id,creationDate", "userId,movieId,rating",
        "id_1,id_2,w", "#a,b,c", "# source, target, weight", "# FromNodeId ToNodeId Sign",
        "# made today\n#\n#x,y,z\n#"})
    expect_items("g.csv", header + "\n1,2,7\n1,3,8\n", {"1|e|2", "1|e|3"}, kLabelled);
  for (const std::string header : {"protein1 protein2", "parent child", "regulator regulated"})
    expect_items("-", header + "\nP1 P2\nP1 P3\n", {"P1|e|P2", "P1|e|P3"}, kLabelled);
  expect_items("-", "left right cost\nann bob 3\n", {"ann|e|bob"}, kLabelled);
  expect_items("-", "who,relation,whom\na,b,c\n", {"a|b|c"});
  expect_items("-", "#target\tlabel\tsource\na\tb\tc\n", {"c|b|a"});
  expect_items("-", "creationDate|Person1Id|Person2Id\n2010-01-01|1|2\n", {"1|e|2"}, kLabelled);
  expect_items("-", "#Interaction ID\tGene A\tGene B\n7\t1\t2\n", {"1|e|2"}, kLabelled);
  expect_items("-", "a,b\n1,2\na,b\n2,3\n", {"1|e|2", "2|e|3"}, kLabelled);
  expect_items("-", "n,a,b\n7,1,2\n", {"1|e|2"},
               {.columns = {"-", "source", "target"}, .label = "e"});
  expect_question("one,two,three\na,x,1\nb,x,2\nc,x,3\n", "--no-header");
}

TEST(PublishedTables, ShowAHeaderByPairedNames) {
  for (const std::string header : {"city1,city2", "from_city,to_city", "Origin,Destination"})
    expect_items("-", header + "\nparis,rome\n", {"paris|e|rome"}, kLabelled);
  expect_items("-", "start_time,end_time,dst ip,src ip\n1,2,b,a\n", {"a|e|b"}, kLabelled);
  expect_items("-", "employee,reports_to,since\n1,2,2019\n", {"1|e|2"}, kLabelled);
  expect_items("-", "\"#node1\",\"node2\",\"node1_id\"\na,b,c\n", {"a|e|b"}, kLabelled);
  expect_items("-", "Staff,,\nclerk,region,share\n1,2,0.5\n", {"1|e|2"}, kLabelled);
  expect_question("share,clerk,region\n0.5,1,2\n", "--columns", kLabelled);
  expect_question("timestamp,user,item\n99,1,2\n", "--columns", kLabelled);
}

TEST(PublishedTables, ShowAHeaderAboveWords) {
  for (const std::string header : {"employee,manager", "0,1"})
    expect_items("-", header + "\nann,bob\n", {"ann|e|bob"}, kLabelled);
  expect_items("-", "s,p,o\nex:a,ex:p,ex:b\nex:b,ex:p,ex:c\n",
               {"ex:a|ex:p|ex:b", "ex:b|ex:p|ex:c"});
  expect_question("rex,bites,tom\nu1,sees,p1\nu2,sees,p2\n", "--no-header");

  std::string ring;
  std::string pairs;
  const auto word = [](int number) {
    return std::string{static_cast<char>('a' + number % 20), static_cast<char>('a' + number / 20)};
  };
  for (int at = 0; at < 150; ++at) {
    ring += word(at) + "," + word((at + 1) % 150) + "\n";
    pairs += word(at) + "," + word(at + 150) + "\n";
  }
  expect_question("hero,comic\n" + ring, "--no-header", kLabelled);
  expect_question("Hero,Comic\n" + pairs, "--no-header", kLabelled);
  EXPECT_EQ(read_file("-", ring, kLabelled).items.size(), 150);
  EXPECT_EQ(read_file("-", pairs, kLabelled).items.size(), 150);
}

TEST(PublishedTables, TakeNoEdgeOrProseForAHeader) {
  expect_items("-", "student,course\nplayer,team\n", {"student|e|course", "player|e|team"},
               kLabelled);
  expect_items("-", "BRCA1,BRCA2\nEGFR,TP53\n", {"BRCA1|e|BRCA2", "EGFR|e|TP53"}, kLabelled);
  expect_refusal("g.csv", ",x,b\na,x,c\n", "1", "source is missing",
                 {.columns = {"source", "label", "target"}});
  expect_items("g.csv", "0,,\na,x,b\n", {"0", "a|x|b"});
  expect_items("-", "4 2\n1 2 3 4\n2 3 5 6\n", {"1|e|2", "2|e|3"}, {.header = true, .label = "e"});
  expect_items("-", "0 0 1 0\n1 0 2 0\n2 0 0 0\n0 1 2 0\n", {"0|0|1", "1|0|2", "2|0|0", "0|1|2"});
  expect_items("-", "# from here to there\na b c 1\n", {"a|b|c"});
  expect_items("-", "user1 user2\nuser3 user4\n", {"user1|e|user2", "user3|e|user4"}, kLabelled);
  expect_items("-", "root,top\ntop,1\n", {"root|e|top", "top|e|1"}, kLabelled);
  expect_items("-", "a,b\n1,2\n", {"a|e|b", "1|e|2"}, {.header = false, .label = "e"});
}

TEST(PublishedTables, HaveThePredicateAsLabel) {
  expect_items("g.tsv", "id\tsubject\trelation\tobject\tpredicate\tlabel\n1\ta\tRO:1\tb\tp\tx\n",
               {"a|p|b"});
}

TEST(PublishedTables, WithWeightsAskForALabel) {
  for (const char* rows :
       {"1 2 0.5\n3 4 1.5", "1,2,-1\n2,3,1", "a b 1\nb c 2\nc a 1", "P1 P2 490\nP3 P4 198",
        "1 2 1278777892\n3 4 1278777999", "1,2,2019-01-01\n3,4,2019-01-02",
        "1 2 490\n2 3 77\n3 1 512", "a b {'weight': 2}", "gene1 gene2 score\nx y 3",
        "Person.id|Org.id|role\n1|2|boss", "userId,movieId,rating\n1,2,3",
        "% asym positive\n1 2 1\n2 1 1"})
    expect_question(rows, "--label");
  const auto scored = [](auto below) {
    return below(3000) + " " + below(3000) + " 1" + below(90) + "0";
  };
  expect_question(random_rows(5000, scored), "--label");
  const auto named = [](auto below) {
    return "v" + below(50) + " v" + below(50) + " 1" + below(5);
  };
  expect_question(random_rows(500, named), "--label");
  for (const unsigned most : {20U, 3000U}) {
    const auto counted = [&](auto below) {
      return below(60) + " " + below(60) + " " + below(most);
    };
    expect_question(random_rows(500, counted), "--label");
  }
  int time = 0;
  const auto timed = [&](auto below) {
    return below(90) + " " + below(900) + " " + std::to_string(30 * time++);
  };
  expect_question(random_rows(5000, timed), "--label");
}

TEST(PublishedTables, WithOtherColumnsFirstAskForThem) {
  for (const char* rows :
       {"ally uk us\nally us fr\nally fr uk", "ally 1 2\nally 2 3\nally 3 1", "0,a,b\n1,b,c",
        "e1\tis_a\tcat\tpet\ne2\tis_a\tpet\tanimal", ",x,y\n0,a,b\n1,c,d",
        "\"\",\"x\",\"y\"\n\"1\",a,b", "id,name,age\n1,Ann,31\n2,Bob,40",
        "id,colour,size\na,red,big", "1\t|\t2\t|\n2\t|\t3\t|"})
    for (const ImportOptions& options : {ImportOptions(), kLabelled})
      expect_question(rows, "--columns", options);
  expect_items("-", ",x,y\n0,a,b\n", {"a|e|b"}, {.columns = {"x", "y"}, .label = "e"});
  expect_items("-", ",x,y\n0,a,b\n", {"a|e|b"},
               {.columns = {"-", "source", "target"}, .label = "e"});
}

TEST(PublishedTables, WithEndsThatShareNothingStillAskForThem) {
  for (const char* rows :
       {"/a/1\t/r/IsA\t/c/en/cat\t/c/en/pet\n/a/2\t/r/IsA\t/c/fr/chat\t/c/fr/animal",
        "UsedFor,pen,write\nUsedFor,bed,sleep\nPartOf,nib,quill\nAtLocation,cod,sea\nHasA,cat,fur",
        ",a,b\na,0,1\nb,1,0", "Id,Label,Class\n0,Myriel,4\n1,Javert,2",
        "ACTIONID,USERID,TARGETID,TIME\n0,0,0,0.0\n1,0,1,6.0",
        "relation,shown,x_index,y_index\nppi,p,0,8\nppi,p,1,2",
        "0 1 0 1\n1 0 1 0\n0 1 0 0\n1 0 0 0"})
    for (const ImportOptions& options : {ImportOptions(), kLabelled})
      expect_question(rows, "--columns", options);
}

TEST(PublishedTables, WithAHeaderOfTheirOwnNeedEvidenceOfLabels) {
  expect_question("tconst,ordering,nconst\ntt1,1,nm8\ntt1,2,nm5\n", "--columns");
  expect_items("-", "drug,effect,illness\n1,soothes,2\n3,soothes,4\n",
               {"1|soothes|2", "3|soothes|4"});
  expect_question("#protein_id\tpreferred\tsize\nP1\tARF5\t180\nP2\tM6PR\t277\n", "--columns");
  expect_items("-", "h,r,t\n1,0,2\n", {"1|0|2"});
  expect_items("-", "P1,P2,binds\nP3,P4,blocks\n", {"P1|binds|P2", "P3|blocks|P4"});
  expect_question("<1>,ann,lives,rome\n<2>,rome,lies,italy\n", "--columns -,source,label,target");
  const auto named = [](auto below) {
    const std::string id = below(50);
    return "Q" + id + ",name " + id + ",Q" + below(50);
  };
  expect_question(random_rows(200, named), "--columns source,-,target", kLabelled);
}

TEST(PublishedTables, WithNumbersBeforeTheEndsAskForThem) {
  for (const char* rows : {"1385982020 4 6\n1385982020 6 9\n1385982040 9 4",
                           "2019-01-01,a,b\n2019-01-01,b,a\n2019-01-02,a,b\n2019-01-03,b,a"})
    for (const ImportOptions& options : {ImportOptions(), kLabelled})
      expect_question(rows, "--columns -,source,target", options);
  const auto first = [](auto below) { return below(5) + " " + below(100) + " " + below(100); };
  expect_question(random_rows(500, first), "--columns label,source,target");
}

TEST(PublishedTables, KeepBracketsWhole) {
  for (const ImportOptions& options : {ImportOptions(), kLabelled})
    expect_question("[0, 0] [0, 1]\n[0, 1] [1, 1]\n", "--separator", options);
  for (const char* separator : {" ", ";", "\t"})
    expect_items("-", replaced("(0,0)~(0,1)\n", "~", separator), {"(0,0)|e|(0,1)"}, kLabelled);
  expect_items("-", "f(a,b,c)\n", {"f(a|b|c)"}, {.separator = ','});
}

TEST(PublishedTables, TakeNoLineOfSizesForAnEdge) {
  for (const std::string sizes : {"4 3", "4 4 3"}) {
    const std::string text = sizes + "\n1 2\n2 3\n3 4\n";
    expect_question(text, "--header", kLabelled);
    expect_items("-", text, {"1|e|2", "2|e|3", "3|e|4"}, {.header = true, .label = "e"});
  }
}

TEST(PublishedTables, MayStartWithAnyNumberOfComments) {
  const std::string comments =
      random_rows(200'000, [](auto below) { return "# line " + below(99); });
  expect_items("-", comments + "a,x,b\n", {"a|x|b"});
  for (const std::string mark : {"% ", "!"})
    expect_items("-",
                 random_rows(50, [&](auto) { return mark + "note"; }) +
                     random_rows(60, [](auto) { return std::string("a\tx\tb"); }),
                 {"a|x|b"});
}

TEST(UndirectedTables, HaveEachEdgeBothWays) {
  expect_items("-", "a,x,b\nb,x,b\n", {"a|x|b", "b|x|a", "b|x|b"}, {.undirected = true});
  expect_items("-", "% sym unweighted\n% 2 3 3\n1 2\n2\t3 1 99\n",
               {"1|e|2", "2|e|1", "2|e|3", "3|e|2"}, kLabelled);
  expect_items("-", "Source,Target,Type\na,b,Undirected\nb,c,Directed\n",
               {"a|e|b", "b|e|a", "b|e|c"}, kLabelled);
  EXPECT_HOLDS(read_file("-", "# Undirected graph: g\n1 2\n", kLabelled).summary, "--undirected");
}

TEST(VertexTables, GiveAnEdgeForEachCell) {
  const auto read = [](const char* text) {
    return read_files({{"v", text, true}}, {.undirected = true});
  };
  EXPECT_EQ(read("Staff\n\nage;ID;town\n31;ann;\"Ghent; BE\"\n;bob;\n").items,
            (Items{"ann|age|31", "ann|town|Ghent; BE", "bob"}));
  EXPECT_EQ(read("Who,,Body\nid,name,age\n1,,3\n").items, Items{"1|age|3"});
  EXPECT_EQ(read("who\tborn:int\nann\t1990\n").items, Items{"ann|born:int|1990"});
  EXPECT_EQ(read("#who\tteam\nann\tred\n").items, Items{"ann|team|red"});
  EXPECT_EQ(read("name\nNew York\nSmith, Jo\n").items, (Items{"New York", "Smith, Jo"}));
  EXPECT_EQ(read("# index, name, _pos\n0,Ann,\n1,,2\n").items, (Items{"0|name|Ann", "1|_pos|2"}));
  EXPECT_EQ(read("1\n2\n").items, (Items{"1", "2"}));
  EXPECT_HOLDS(read("1,Ann\n2,Bob\n").error, "needs a header");
  EXPECT_HOLDS(read("id,age\n1,2\n,3\n").error, "v:3: the ID is missing");
  EXPECT_HOLDS(read("id,age\n1,2\n2,3,4\n").error, "v:3: the row has 3 fields");
  EXPECT_HOLDS(read("<a:s> <a:p> <a:o> .").error, "--vertices takes a table");
}

TEST(VertexTables, OfNeo4jNeedNoFlag) {
  expect_items(
      "n.csv",
      "born:int,key:ID,tags:string[],x:IGNORE,dc:title,:LABEL\n1990,1,a;b,no,c;d,Person;Actor\n",
      {"1|born|1990", "1|tags|a", "1|tags|b", "1|dc:title|c;d", "1|LABEL|Person", "1|LABEL|Actor"});
  EXPECT_EQ(read_files({{"h.csv", ":ID,name,:LABEL\n"},
                        {"1.csv", "1,Ann,P\n"},
                        {"2.csv", "2,,P\n"},
                        {"h2.csv", ":START_ID,:END_ID,:TYPE\n"},
                        {"3.csv", "1,2,7\n"}})
                .items,
            (Items{"1|name|Ann", "1|LABEL|P", "2|LABEL|P", "1|7|2"}));
}

TEST(VertexTables, OfApocHoldTheEdgesToo) {
  for (const std::string header :
       {"_id,_labels,type,_start,_end,_type,since",
        "_id:id,_labels:label,type:string,_start:id,_end:id,_type:label,since"})
    expect_items("all.csv",
                 header + "\n1,:Person:Actor,human,,,,\n2,,,,,,\n3,,,,,,\n,,,1,2,KNOWS,2019\n",
                 {"1|LABEL|Person", "1|LABEL|Actor", "1|type|human", "1|KNOWS|2", "3"});
}

TEST(VertexTables, OfApocMayHaveTheirColumnsMoved) {
  expect_items("all.csv", "_TYPE,_END,_START,name,_LABELS,_ID\n,,,Ann,:P,1\nIN,2,1,,,\n",
               {"1|name|Ann", "1|LABEL|P", "1|IN|2"});
}

TEST(IdSpaces, MayBeStatedInTheColumns) {
  const ImportOptions stated{.columns = {":START_ID(User)", ":END_ID(Film)", "-"},
                             .label = "e",
                             .id_spaces = IdSpaces::prefix};
  expect_items("-", "1,1,4\n", {"User:1|e|Film:1"}, stated);
  expect_items("-", "userId,movieId,rating\n1,1,4\n", {"User:1|e|Film:1"}, stated);
  EXPECT_HOLDS(read_file("-", "userId,movieId\n1,1\n", kLabelled).summary, "state their spaces");
}

TEST(IdSpaces, AreNeverMergedInSilence) {
  const std::vector<InputFile> files{{"firms.csv", "id:ID(Firm),name\n1,Acme\n"},
                                     {"towns.csv", ":ID(Town)\n1\n2\n"},
                                     {"in.csv", ":START_ID(Firm),:END_ID(Town),:TYPE\n1,2,in\n"}};
  EXPECT_HOLDS(read_files(files).error, "towns.csv: the ID '1' occurs in the ID spaces 'Firm'");
  EXPECT_EQ(read_files(files, {.id_spaces = IdSpaces::prefix}).items,
            (Items{"Firm:1|name|Acme", "Town:1", "Firm:1|in|Town:2"}));
  EXPECT_EQ(read_files(files, {.id_spaces = IdSpaces::merge}).items,
            (Items{"1|name|Acme", "1|in|2"}));
  expect_question("Firm.id|Town.id\n1|2\n2|3\n", "--id-spaces", kLabelled);
  expect_question("% bip unweighted\n1 1\n", "--id-spaces", kLabelled);
  expect_items("-", "Firm.id|Town.id\n1|2\n3|2\n", {"1|e|2", "3|e|2"}, kLabelled);
  expect_items("-", "Person1.id|Person2.id\n1|2\n2|1\n", {"1|e|2", "2|e|1"}, kLabelled);
}

TEST(IdSpaces, LetAnLdbcExportArriveWhole) {
  EXPECT_EQ(read_files({{"person_isLocatedIn_place_0_0.csv", "Person.id|Place.id\n1|1\n"},
                        {"person_email_emailaddress_0_0.csv", "Person.id|email\n1|a@b.org\n"},
                        {"person_0_0.csv", "id|firstName\n1|Ann\n"},
                        {"forum_0_0.csv", "id|title\n1|Chess, mostly\n", true}},
                       {.id_spaces = IdSpaces::prefix})
                .items,
            (Items{"Person:1|isLocatedIn|Place:1", "Person:1|email|a@b.org",
                   "Person:1|firstName|Ann", "Forum:1|title|Chess, mostly"}));

  const std::vector<InputFile> folders{
      {"Person/part-0-c0.csv", "creationDate|id|name\n2010-01-01|1|Ann\n"},
      {"Person_isLocatedIn_City/part-0-c0.csv", "creationDate|PersonId|CityId\n2010-01-01|1|1\n"},
      {"Person_knows_Person/part-0-c0.csv", "creationDate|Person1Id|Person2Id\n2010-01-01|1|2\n"},
      {"Place/part-0-c0.csv", "id|name|type\n1|Ghent|City\n"}};
  EXPECT_HOLDS(read_files(folders).error, "--id-spaces");
  EXPECT_EQ(read_files(folders, {.id_spaces = IdSpaces::prefix}).items,
            (Items{"Person:1|creationDate|2010-01-01", "Person:1|name|Ann",
                   "Person:1|isLocatedIn|Place:1", "Person:1|knows|Person:2", "Place:1|name|Ghent",
                   "Place:1|type|City"}));
}

}  // namespace
}  // namespace waymark::test
