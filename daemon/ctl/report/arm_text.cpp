#include "daemon/ctl/report/arm_text.h"

#include <fmt/format.h>

#include "daemon/ctl/report/table.h"
#include "daemon/wire/printable.h"

namespace calibd::ctl {

std::string arm_text(const std::string& name, const v1::ArmEstimate& arm, const std::string& note) {
  Table table;
  if (arm.poses_used() > 0) {
    table.add({fmt::format("its {} poses are off by {:.2f} mm and {:.3f}° on each axis", arm.poses_used(),
                           1e3 * arm.error(), arm.error_deg())});
  }
  if (arm.tracks_used() > 0) {
    table.add({fmt::format("{} tracks, {} dropped; {} the wrist's angles", arm.tracks_used(), arm.tracks_dropped(),
                           arm.wrist_angles_used() ? "with" : "without")});
  }
  if (arm.has_next_turn()) {
    table.add(
        {fmt::format("one more turn helps most at [{:.3f}], [{:.3f}]", fmt::join(arm.next_turn().translation(), ", "),
                     fmt::join(arm.next_turn().rotation_xyzw(), ", "))});
  }
  for (const v1::ArmEstimate::JointOffset& joint : arm.joint_offsets())
    table.add(
        {joint.joint(), "offset " + plus_minus(1e3 * joint.offset(), 1e3 * joint.sigma()) + " mrad (mm if it slides)"});
  return fmt::format("{}{}\n{}\n", printable(name), note, table.text(2));
}

std::string arm_text(const v1::ArmStatus& arm) {
  if (arm.enabled_seconds() <= 0) return fmt::format("arm, {}; disabled", arm.driver());
  return fmt::format("arm, {}; ENABLED for {:.0f} s more", arm.driver(), arm.enabled_seconds());
}

}  // namespace calibd::ctl
