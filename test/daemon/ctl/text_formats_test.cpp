#include <fmt/core.h>
#include <gmock/gmock.h>

#include "daemon/ctl/formats/csv.h"
#include "daemon/ctl/formats/target_file.h"
#include "daemon/ctl/report/table.h"
#include "test/support/processes.h"

namespace calibd::ctl {
namespace {

using testing::AllOf, testing::HasSubstr;

/// The rows as text, or the error.
std::string read_rows(const std::string& content) {
  using Kind = CsvColumn::Kind;
  const test::Scratch scratch;
  std::string rows;
  const Status status = read_csv(scratch.write("t.csv", content),
                                 {{"time_ns", Kind::kTime}, {"point_id", Kind::kId}, {"u", Kind::kNumber}},
                                 [&](const std::vector<CsvValue>& row) {
                                   rows += fmt::format("{} {} {};", row[0].integer, row[1].integer, row[2].number);
                                   return Status{};
                                 });
  return status ? rows : status.error().message;
}

std::string utf16(std::string_view ascii) {
  std::string wide = "\xff\xfe";
  for (const char c : ascii) wide += {c, '\0'};
  return wide;
}

TEST(Csv, ReadsTheSameTableHoweverItWasSaved) {
  const std::vector<std::string> forms = {
      "1790000000000000001,3,2.5\n7,4,-1\n",
      "#timestamp [ns],id,x\n1790000000000000001,3,2.5\n7,4,-1",
      "\xef\xbb\xbftime_ns,point_id,u\r\n1790000000000000001, 3, 2.5\r\n\r\n,,\r\n# a remark\r\n7,4.0,-1e0\r\n",
      "Corners of cam0, second try\n\nTIME_NS;Point ID;U (px);\n1790000000000000001;3;2,5;\n7;4;-1;\n",
      "\"u\",\"note\",\"point_id\",\"time_ns\"\r\"2.5\",\"a, b\",\"3\",\"1790000000000000001\"\r-1,,4,7\r",
      "1790000000000000001   3  2.5\n7 4 -1\n",
      utf16("time_ns\tpoint_id\tu\r\n1790000000000000001\t3\t2,5\r\n7\t4\t-1\r\n"),
  };
  for (const std::string& form : forms) EXPECT_EQ(read_rows(form), "1790000000000000001 3 2.5;7 4 -1;") << form;
}

TEST(Csv, NamesTheLineAndTheCause) {
  EXPECT_THAT(read_rows("1,2,3\n1,3,NaN\n"), AllOf(HasSubstr("t.csv, line 2"), HasSubstr("u is \"NaN\"")));
  EXPECT_THAT(read_rows("1,2,inf\n"), HasSubstr("line 1: u is \"inf\""));
  EXPECT_THAT(read_rows("1,NaN,NaN\n1,2,3\n"), HasSubstr("line 1: point_id is \"NaN\""));
  EXPECT_THAT(read_rows("1.79E+18,2,3\n"), HasSubstr("spreadsheet"));
  EXPECT_THAT(read_rows("1,2.5,3\n"), HasSubstr("point_id is \"2.5\""));
  EXPECT_THAT(read_rows("1,99999999999,3\n"), HasSubstr("point_id"));
  EXPECT_THAT(read_rows("1,2,3,5\n"), HasSubstr("4 fields, not 3"));
  EXPECT_THAT(read_rows("1,2,3\n1,2"), HasSubstr("line 2: it has 2 fields"));
  EXPECT_THAT(read_rows("u,id,time_ns\n1,2,3\n"), HasSubstr("in another order"));
  EXPECT_THAT(read_rows("time_ns,point_id,u\n"), HasSubstr("no rows"));
  EXPECT_THAT(read_rows(std::string(5000, '1')), HasSubstr("limit"));
  EXPECT_THAT(read_rows(std::string("PK\3\4\0\0", 6)), HasSubstr("not text"));
}

std::string read_board(const std::string& content) {
  const test::Scratch scratch;
  scratch.write("points.csv", "0,0,0,0\n1,1,0,0\n2,2,0,0\n3,3,0,0\n");
  const auto target = read_target(scratch.write("target.yaml", content));
  return target ? target->ShortDebugString() : target.error().message;
}

TEST(TargetFile, ReadsKalibrsKeysInAnyStyle) {
  const std::string block =
      "target_type: 'checkerboard' # kind\ntargetCols: 9\ntargetRows: 6\ncolSpacingMeters: 0.025\nrowSpacingMeters: "
      "3e-2";
  for (const std::string& form : {block, "%YAML:1.0\n---\n" + block, utf16(block),
                                  std::string("{targetRows: 6, targetCols: 9, rowSpacingMeters: .03, colSpacingMeters: "
                                              "0.025, target_type: checkerboard}")}) {
    EXPECT_EQ(read_board(form), "checkerboard { cols: 9 rows: 6 col_spacing: 0.025 row_spacing: 0.03 }");
  }
}

TEST(TargetFile, ReadsTagsInFlowOrBlockStyle) {
  for (const char* list :
       {"[{id: 7, corners: [[0, 0, 0], [2, 0, 0], [2, 2, 0], [0, 2, 0]]}, {size: 0.5, id: 3}]",
        "\n- id: 7\n  corners:\n  - [0, 0, 0]\n  - [2, 0, 0]\n  - [2, 2, 0]\n  - [0, 2, 0]\n- id: 3\n  size: 0.5"}) {
    EXPECT_THAT(read_board(std::string("target_type: tags\nfamily: Tag36h11\ntags: ") + list),
                testing::MatchesRegex(
                    "tags . family: .tag36h11. tags . id: 7( corners: [02]){12} . tags . id: 3 size: 0.5 . ."));
  }
}

TEST(TargetFile, NamesTheFileAndWhatIsWrong) {
  const std::string start = "target_type: checkerboard\ntargetRows: 6\nrowSpacingMeters: 0.03\n";
  const std::string grid = "target_type: aprilgrid\ntagRows: 6\ntagSize: 0.088\n",
                    tags = "target_type: tags\nfamily: alvar5x5\n";
  const std::vector<std::pair<std::string, const char*>> cases = {
      {"", "key: value"},
      {"target_type: [", "not YAML"},
      {std::string(100'000, '['), "not YAML"},
      {"target_type: circles", "use one of checkerboard"},
      {start, "targetCols is missing"},
      {start + "targetCols: -9", "targetCols is \"-9\""},
      {start + "targetRows: 7", "line 4: targetRows is given twice"},
      {start + "targetCols: 9\ncolSpacingMeters: 0,03", "decimal point"},
      {start + "targetCols: 9\ncolSpacingMeters: .nan", "colSpacingMeters"},
      {start + "targetCols: 9\ncolSpacingMeters: 30", "in metres"},
      {start + "targetCols: 4000000000\ncolSpacingMeters: 0.03", "3 to 100"},
      {"target_type: points\nfile: points.csv", "on one line"},
      {grid + "tagCols: 600\ntagSpacing: 0.3", "1 to 587 tags"},
      {grid + "tagCols: 6\ntagSpacing: 0.0264", "as a share of tagSize"},
      {tags, "tags is missing"},
      {tags + "tags: [3, 4]", "one `- {key: value, ...}` on each line"},
      {tags + "tags:\n- {id: 1, size: 0.1}\n- {size: 0.1}", "line 5: id is missing"},
      {tags + "tags:\n- {id: 1, size: 0.1}\n- 7", "line 5: this is no entry"},
      {tags + "tags: [{id: 256, size: 0.1}]", "no id 256"},
      {tags + "tags: [{id: 1, size: 0}]", "a size above zero"},
      {tags + "tags: [{id: 1, size: 0.1, corner: [0, 0]}]", "corners is missing"},
      {tags + "tags: [{id: 1, corners: [[0, 0], [1, 0, 0, 0], [1, 1, 0], [0, 1, 0]]}]", "12 numbers"},
      {tags + "tags: [{id: 1, corners: [[0, 0, 0], [1, 1, 0], [1, 0, 0], [0, 1, 0]]}]", "no square"},
      {tags + "border_bits: 9\ntags: [{id: 1, size: 0.1}]", "from 1 to 3"},
      {"target_type: tags\nfamily: aruco\ntags: [{id: 1, size: 0.1}]", "use one of tag36h11"},
      {"target_type: assymetric_aprilgrid\ntags: [{pos: [0, 0], size: 0.088}]", "in millimetres"},
  };
  for (const auto& [content, why] : cases)
    EXPECT_THAT(read_board(content), AllOf(HasSubstr("target.yaml"), HasSubstr(why)));
}

TEST(Report, RoundsAValueToItsSigma) {
  EXPECT_EQ(plus_minus(532.8149, 0.4321), "532.81 ± 0.43");
  EXPECT_EQ(plus_minus(2202.4, 151.9), "2202 ± 152");
  EXPECT_EQ(plus_minus(1.5, 1e9), "1.5 ± unknown");
}

}  // namespace
}  // namespace calibd::ctl
