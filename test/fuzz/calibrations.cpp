// The input is a calibration in any format, or a script of one, which is saved as JSON first. What is read of it is
// shown, and written in a format that its length picks.

#include "daemon/ctl/formats/json.h"
#include "daemon/ctl/formats/rigs/rig_formats.h"
#include "daemon/ctl/report/calibration_text.h"
#include "daemon/ctl/report/html/page.h"
#include "test/fuzz/script.h"

namespace calibd::fuzz {
namespace {

void show(const v1::Calibration& calibration) {
  require(can_be_sent(calibration), "a calibration that was read can be sent");
  require(!ctl::to_text(calibration).empty(), "a calibration has a text");
  require(!ctl::to_html({"name", calibration}).contains("<script"), "a report runs no script");
}

}  // namespace

bool read_calibration(std::string_view input, const std::filesystem::path& folder) {
  const std::filesystem::path path = written(folder / "cam0", stream_of<v1::Calibration>(input, wire::to_json));
  if (ctl::is_saved_calibration(path)) {
    if (const auto saved = ctl::read_saved_calibration(path); is_sound(saved)) show(*saved);
  }

  auto rig = ctl::read_rig({path});
  if (!is_sound(rig)) rig = ctl::read_rig({path}, {Resolution{640, 480}, "pinhole-radtan"});
  if (!is_sound(rig)) return false;
  show(ctl::to_calibration(*rig));
  const std::vector<std::string> formats = ctl::export_formats();
  // Only some are, since fitting the nearest lens of another model takes a hundred times as long as all the rest.
  if (const std::size_t pick = input.size() % 128; pick < formats.size()) is_sound(ctl::write_rig(*rig, formats[pick]));
  return true;
}

}  // namespace calibd::fuzz
