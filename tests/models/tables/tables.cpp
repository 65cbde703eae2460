// Tables as people save them: each gives the result of the clean file, or a message with its file and line.
#include <epijump/models/files.hpp>

#include "support/catch.hpp"
#include "support/snapshot.hpp"

using namespace epijump;
using Names = std::vector<std::string>;
using Numbers = std::vector<double>;
using Case = std::pair<std::string, std::string>;

namespace {

/// Each of these saves the table as t.csv and gives a model that uses it.
std::string with_groups(const std::string& table, const std::string& keys = "") {
  scratch_file("t.csv", table);
  return "[compartments]\nX = 'people'\nY = 'share'\n[groups.region]\ntable = 't.csv'\n" + keys;
}

std::string with_flows(const std::string& table, const std::string& names = "'01', '02', '30'") {
  scratch_file("t.csv", table);
  return "[compartments]\nX = 1\n[groups.region]\nnames = [" + names + "]\n[mobility]\nover = 'region'\nfile = 't.csv'";
}

std::string with_values(const std::string& table, const std::string& keys = "") {
  scratch_file("t.csv", table);
  return "[groups.region]\nnames = ['a', 'b']\n[groups.age]\nnames = [0, 65]\n[compartments]\nX = { file = 't.csv'" +
         keys + " }";
}

std::string with_series(const std::string& table, const std::string& keys = "") {
  scratch_file("t.csv", table);
  return "[compartments]\nX = 1\n[series.doses]\nfile = 't.csv'\n" + keys;
}

Numbers square(const Model& model) {
  const std::size_t size = model.groups[0].labels.size();
  Numbers entries(size * size);
  for (const Link& link : model.mobility->links) entries[link.from * size + link.to] = link.value;
  return entries;
}

std::string utf16(const std::string& latin1, bool big_endian) {
  std::string bytes;
  for (const char c : latin1) bytes += big_endian ? std::string{0, c} : std::string{c, 0};
  return bytes;
}

}  // namespace

TEST_CASE("a table of groups is read in every form") {
  const std::string rows = "\"Köln, Stadt\",1234567,0.5\n007,2000,1.25\n";
  const std::string clean = "name,people,share\n" + rows;
  const std::string latin1 = replaced(clean, "ö", "\xf6");
  for (const std::string& table :
       Names{clean,
             "\ufeff" + clean,
             latin1,
             "\xff\xfe" + utf16(latin1, false),
             "\xfe\xff" + utf16(latin1, true),
             utf16(latin1, false),
             replaced(clean, "\n", "\r\n"),
             replaced(clean, "\n", "\r"),
             replaced(clean, "\n", ",,\n"),
             replaced(clean, "\n", "\n\n,,\n"),
             "sep=,\n" + clean,
             "Census\n" + clean,
             "Census 2019,,\n,,\n" + clean,
             "Census, by region, final\n\n" + clean,
             "# a, b, c\n" + clean,
             "NAME , People,SHARE\n" + rows,
             replaced(clean, "007", "=\"007\""),
             replaced(clean, "1234567", "\"1,234,567\""),
             replaced(clean, "1234567", "\"12,34,567\""),
             replaced(clean, "2000", "\"2,000\""),
             replaced(clean, "1234567", "1.234567E+06"),
             replaced(clean, "0.5", "5e−1"),
             "name;people;share\nKöln, Stadt;1.234.567;0,5\n007;2.000;1,25",
             "name;people;share\nKöln, Stadt;1'234'567;0.5\n007;2'000;1.250",
             "sep=|\nname|people|share\nKöln, Stadt|1234567|0.5\n007|2000|1.25",
             "name\tpeople\tshare\nKöln, Stadt\t1\u202f234\u202f567\t0,5\n007\t2 000\t1,250\n",
             "name,people,share\n\"Köln, Stadt\",1234567,\"0,5\"\n007,\"2.000\",\"1,25\"\n",
             "  name   people share\n\"Köln, Stadt\" 1234567  0.5  \n007\t2000 1.25\n",
             "name people share\n\"Köln, Stadt\" 1234567 0,5\n007 2000 1,25\n"}) {
    CAPTURE(table);
    const Model model = load_text(with_groups(table));
    CHECK(model.groups[0].labels == Names{"Köln, Stadt", "007"});
    CHECK(Snapshot(model).counts == Numbers{1234567, 2000, 0.5, 1.25});
  }
}

TEST_CASE("the model can name a table's columns, key and decimal mark") {
  const auto counts = [](const std::string& table, const std::string& keys) {
    return Snapshot(load_text(with_groups(table, keys))).counts;
  };
  const std::string columns = "columns = ['people', 'id', 'share']\nkey = 'id'";
  CHECK(counts("5,a,1\n6,b,2", columns) == Numbers{5, 6, 1, 2});
  CHECK(counts("People,code,Share\n5,a,1\n6,b,2", columns) == Numbers{5, 6, 1, 2});
  CHECK(counts("id;people;share\na;1.234;1", "decimal = ','") == Numbers{1234, 1});
  CHECK(counts("id;people;share\na;1.234;1", "decimal = '.'") == Numbers{1.234, 1});
  scratch_file("t.csv", "place\nNew York\nSan Diego\n");
  CHECK(load_text("[compartments]\nX = 1\n[groups.g]\ntable = 't.csv'").groups[0].labels ==
        Names{"New York", "San Diego"});
}

TEST_CASE("a faulty or ambiguous table of groups is refused") {
  const std::string head = "id,people,share\n";
  for (const auto& [table, message] :
       std::vector<Case>{{head + "a,1,1\nb,,1", "t.csv:3: the value in column 2 is missing"},
                         {head + "a,1,1\n\nb,NA,1", "t.csv:4: the value in column 2 is missing"},
                         {head + "a,1,1\nb,1O0,1", "t.csv:3: '1O0' in column 2 is not a number"},
                         {head + "a,1,1\nb,-5,1", "t.csv:3"},
                         {head + "a,1,1\na,2,1", "t.csv:3: duplicate region 'a'; it is also on line 2"},
                         {head + "a,1,1\n,2,1", "t.csv:3: the region of this row is missing"},
                         {head + "a,1,1\nb,1\nc,1,1", "t.csv:3: this row has 2 cells and the others have 3"},
                         {head + "a,1,1\nb,1,000,1\nc,1,1", "t.csv:3: this row has 4 cells"},
                         {head + "a,1,000,1\nb,2,000,1", "t.csv:1: this row has 3 cells and the others have 4"},
                         {head + "a,1,1\nb,2,1\nTotal,3,2", "t.csv:4: this row of totals"},
                         {head + "a,1,1\n" + head + "b,2,1", "t.csv:3: the header is repeated"},
                         {head + "a,1,1\n\"b,2,1\nc,1,1", "t.csv:3: a quote is opened and never closed"},
                         {head + "a,0.5,1\nb,\"0,5\",1", "t.csv:3: '0,5' does not fit the decimal mark '.'"},
                         {"id;people;share\na;1.234;1", "t.csv:2: '1.234' is ambiguous"},
                         {"id\tpeople\tshare\na\t1,234\t1", "t.csv:2: '1,234' is ambiguous"},
                         {"id,people,people,share\na,1,2,3", "t.csv:1: two columns have this name"},
                         {"a,1,1\nb,2,1", "t.csv:1: the first row holds numbers, so the header is missing"},
                         {head, "t.csv:1: the table has a header but no rows"},
                         {"\n", "t.csv:1: the table is empty"},
                         {repeated(",", 30'000) + "x\n", "limit of 20000 columns"}}) {
    CHECK_THAT(refusal(with_groups(table)), mentions(message));
  }
  CHECK_THAT(refusal(with_groups("a,,\nb,1,1", "columns = ['id', 'people', 'share']")),
             mentions("t.csv:1: this row has 1"));
}

TEST_CASE("a matrix is read in every form, and its labels match by name") {
  for (const char* table :
       {"0,1,2\n3,0,0.5\n0,6,0", "-3 1 2\n3 -3.5 0.5\n0 6 -6", "0;1;2\n3;0;0,5\n0;6;0", "0, 1, 2\n3, 0, 0.5\n0, 6, 0",
        ",from,to,n,note\n0,01,02,1,x\n1,01,30,2,\n2,02,01,3,\n3,02,30,0.5,\n4,30,02,6,", "0 1 2\n3 0 0,5\n0 6 0",
        "Flows in 2019\n0,1,2\n3,0,0.5\n0,6,0", "30,02,01\n0,6,0\n0.5,0,3\n2,1,0", "30,0,6,0\n02,0.5,0,3\n01,2,1,0",
        ",30,01,02\n02,0.5,3,-\n01,2,-,1\n30,-,0,6", "from/to,1,2,30\n1,0,1,2\n2,3,0,0.5\n30,0,6,0",
        "01 02 30\n01 0 1 2\n02 3 0 0.5\n30 0 6 0", "01,02,1\n01,30,2\n02,01,3\n02,30,0.5\n30,02,6",
        "a,b,n\n1,1,99\n1.0,2.0,1\n1,30,2\n30,2,6\n2,1,3\n2,30,0.5",
        "count,Destination,origin\n1,02,01\n2,30,01\n3,01,02\n0.5,30,02\n6,02,30"}) {
    CAPTURE(table);
    CHECK(square(load_text(with_flows(table))) == Numbers{0, 1, 2, 3, 0, 0.5, 0, 6, 0});
  }
  for (const char* table :
       {"0,1\n2,0", ",b,a\nb,0,2\na,1,0", "a,0,1\nb,2,0", "a,b,1\nb,a,2", "from,to,n\na,b,1\nb,a,2"}) {
    CAPTURE(table);
    CHECK(square(load_text(with_flows(table, "'a', 'b'"))) == Numbers{0, 1, 2, 0});
  }
  CHECK(square(load_text(with_flows("from,to,n\n01,02,4", "1, 2"))) == Numbers{0, 4, 0, 0});
  CHECK(square(load_text(with_flows("from,to,n\nKÖLN,Zu\u0308rich,4", "'Köln', 'Zürich'"))) == Numbers{0, 4, 0, 0});
  CHECK(square(load_text(with_flows("a,b,n,m\n1,2,4,5", "1, 2") + "\ncolumn = 'm'")) == Numbers{0, 5, 0, 0});
}

TEST_CASE("a faulty or ambiguous matrix is refused") {
  for (const auto& [table, message] : std::vector<Case>{
           {"from,to,n\n01,02,1\n01,31,1", "t.csv:3: unknown region '31'"},
           {"from,to,n\n01,02,1\n02,01,1\n1,2,5", "t.csv:4: duplicate entry from '01' to '02'; it is also on line 2"},
           {"from,to,n\n01,02,-1", "t.csv:2: the entry from '01' to '02' is negative"},
           {"from,to,n\n01,02,\n02,01,1", "t.csv:2: the value in column 3 is missing"},
           {"01,02,x\n02,01,1", "t.csv:1: 'x' in column 3 is not a number"},
           {"from,to,n", "t.csv:1: the table has a header but no rows"},
           {"from,to,n,m\n01,02,1,2", "t.csv:1: cannot tell which column"},
           {"0,1\n1,0", "t.csv:1: the matrix has 2 rows and 2 columns of values, but region has 3 groups"},
           {"0,5,5\n5,0,5", "t.csv:1: the matrix has 2 rows and 3 columns"},
           {"0,5,5\n5,0,\n5,5,0", "t.csv:2: the value in column 3 is missing"},
           {",01,02,02\n01,0,1,1\n02,1,0,1\n30,1,1,0", "t.csv:1: duplicate region '02'"},
           {",01,02,30\n01,0,1,1\n\n03,1,0,1\n30,1,1,0", "t.csv:4: unknown region '03'"},
           {"1,2,5\n2,1,5\n30,1,5", "a square matrix or an edge list"}}) {
    CHECK_THAT(refusal(with_flows(table)), mentions(message));
  }
  CHECK_THAT(refusal(with_flows("from,to,n\n1,2,4", "'01', '001', '2'")), mentions("t.csv:2: region '1' is ambiguous"));
}

TEST_CASE("a value over several dimensions comes from a table") {
  const auto counts = [](const std::string& text) { return Snapshot(load_text(text)).counts; };
  CHECK(counts(with_values("Age,n,Region\n65,4,b\n0,1,a\n65,2,a\n0,3,b")) == Numbers{1, 2, 3, 4});
  CHECK(counts(with_values("region,age,n,m\nb,0,1,5", ", column = 'm', default = 2")) == Numbers{2, 2, 5, 2});
  CHECK(counts(with_values("age,n\n0,1\n65,2")) == Numbers{1, 2, 1, 2});
  CHECK_THAT(refusal(with_values("region,age,n\na,0,1")), mentions("region 'a', age '65' is missing"));
  CHECK_THAT(refusal(with_values("age,n\n0,1\n65,1\n0,2")), mentions("t.csv:4: duplicate age '0'"));
  CHECK_THAT(refusal(with_values("age,n\n0,1\n65,-1")), mentions("t.csv:3"));
  CHECK_THAT(refusal(with_values("age,n,m\n0,1,1")), mentions("choose one with column"));
}

TEST_CASE("a series comes from a table") {
  for (const auto& [table, keys] : std::vector<Case>{{"0,1.5\n7,-2", ""},
                                                     {"0, 1.5\n7, -2", ""},
                                                     {"day;doses\n0;1,5\n7;−2", ""},
                                                     {"doses,Time\n1.5,0\n-2,7", ""},
                                                     {"a,b,c\n9,1.5,0\n9,-2,7", "time = 'c'\ncolumn = 'b'"}}) {
    const Series series = load_text(with_series(table, keys)).series[0];
    CHECK(series.times == Numbers{0, 7});
    CHECK(series.values == Numbers{1.5, -2});
  }
  CHECK_THAT(refusal(with_series("t,x\n1,1\n1,2")), mentions("t.csv:3: times must increase"));
  CHECK_THAT(refusal(with_series("date,x\n2020-03-01,1")), mentions("t.csv:2: 2020-03-01 is a date"));
}

TEST_CASE("the county tables load whole, and survive being written into one file", "[data]") {
  const auto path = fixture_with_data("counties.toml");
  if (!path) return;
  const Model model = load_model(*path);
  CHECK(model.groups[0].labels.size() == 3142);
  CHECK(model.groups[0].labels[0] == "01001");
  CHECK(model.mobility->links.size() == 132'618);
  CHECK(square(parse_model(to_toml(model))) == square(model));
}
