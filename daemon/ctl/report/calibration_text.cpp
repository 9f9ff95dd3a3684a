#include "daemon/ctl/report/calibration_text.h"

#include <fmt/core.h>

#include "daemon/ctl/formats/text.h"
#include "daemon/ctl/report/arm_text.h"
#include "daemon/ctl/report/depth_text.h"
#include "daemon/ctl/report/imu_text.h"
#include "daemon/ctl/report/laser_text.h"
#include "daemon/ctl/report/table.h"
#include "daemon/wire/by_name.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"

namespace calibd::ctl {
namespace {

using Numbers = google::protobuf::RepeatedField<double>;

/// Saved files can be edited, so no list is trusted to have its length.
double at(const Numbers& numbers, int i) { return i < numbers.size() ? numbers[i] : 0; }

/// Four values a row, each behind its name.
void add_values(Table& table, const std::vector<std::string_view>& names, const Numbers& values,
                const Numbers& sigmas) {
  std::vector<std::string> row;
  for (int i = 0; i < std::ssize(names); ++i) {
    row.push_back(
        fmt::format("{:<2} {}", names[i],
                    sigmas.empty() ? fmt::format("{:.6g}", at(values, i)) : plus_minus(at(values, i), at(sigmas, i))));
    if (row.size() == 4 || i + 1 == std::ssize(names)) table.add(std::exchange(row, {}));
  }
}

std::string origin_of(const v1::Snapshot::Entry& entry) {
  return fmt::format("(calibration {}{}{})", entry.calibration(), entry.forced() ? ", FORCED" : "",
                     entry.stale() ? ", STALE: solve it again" : "");
}

std::string verdict_text(const v1::Calibration& calibration) {
  const std::string fit = fit_summary(calibration);
  std::string text = verdict_word(calibration) + (fit.empty() ? "" : "  ") + fit + "\n";
  for (const v1::Reason& reason : calibration.reasons()) {
    text += fmt::format("  {}{}\n{}", reason.blocking() ? "" : "warning: ", printable(reason.code()),
                        wrapped(reason.message(), 4));
  }
  return text;
}

}  // namespace

std::string lens_text(const std::string& name, const v1::CameraEstimate& camera, const std::string& note) {
  const auto lens = wire::to_lens(camera);
  if (!lens) return printable(name + ": its model is unknown to this calibctl, or its values do not fit it") + "\n\n";
  std::vector<std::string_view> coefficients;
  for (const Coefficient& coefficient : lens->model().coefficients) coefficients.push_back(coefficient.name);
  Table table;
  add_values(table, {"fx", "fy", "cx", "cy"}, camera.intrinsics(), camera.intrinsics_sigma());
  add_values(table, coefficients, camera.distortion(), camera.distortion_sigma());
  if (camera.views_used() > 0) {
    std::string fit = fmt::format("{:.3f} px RMS over {} points in {} views, {} rejected", camera.rms_px(),
                                  camera.points_used(), camera.views_used(), camera.points_rejected());
    if (camera.views_left_out() > 0) fit += fmt::format("; {} views left out", camera.views_left_out());
    if (camera.coverage() > 0) fit += fmt::format("; {:.0f} % of the image covered", 100 * camera.coverage());
    table.add({fit});
  }
  if (camera.has_active_rms_px()) {
    table.add({fmt::format("{:.3f} px RMS with the calibration that was active", camera.active_rms_px())});
  }
  return fmt::format("{}  {}, {}x{}{}{}\n{}\n", printable(name), camera.model(), camera.resolution(0),
                     camera.resolution(1), camera.given() ? ", as given" : "", note, table.text(2));
}

std::string transform_text(const std::string& name, const v1::Transform& transform, const std::string& note) {
  const Pose pose = wire::to_pose(transform).value_or(Pose{});
  const Eigen::Vector3d turn = rotation_log(pose.rotation) / kDegree;
  std::vector<std::string> shifts = {"shift, mm"}, turns = {"turn, deg"};
  const auto figure = [](double value, const Numbers& sigmas, int i, double scale) {
    return sigmas.empty() ? fmt::format("{:.6g}", value) : plus_minus(value, scale * at(sigmas, i));
  };
  for (int i = 0; i < 3; ++i) {
    shifts.push_back(
        fmt::format("{} {}", "xyz"[i], figure(1e3 * pose.translation[i], transform.translation_sigma(), i, 1e3)));
    turns.push_back(fmt::format("{} {}", "xyz"[i], figure(turn[i], transform.rotation_sigma_deg(), i, 1)));
  }
  Table table;
  table.add(shifts);
  table.add(turns);
  if (!transform.chained_through().empty()) table.add({"not measured: chained through " + transform.chained_through()});
  return fmt::format("{}  baseline {:.2f} mm{}\n{}\n", printable(name), 1e3 * pose.translation.norm(), note,
                     table.text(2));
}

std::string markers_text(const v1::TargetEstimate& target) {
  Table table;
  for (const v1::SurveyedMarker& marker : target.markers()) {
    std::vector<std::string> row = {fmt::format("marker {}", marker.id())};
    for (int axis = 0; axis < 3; ++axis) {
      const double centre = (at(marker.corners(), axis) + at(marker.corners(), 6 + axis)) / 2;
      row.push_back(fmt::format("{} {}", "xyz"[axis], plus_minus(1e3 * centre, 1e3 * at(marker.centre_sigma(), axis))));
    }
    table.add(row);
  }
  return target.markers().empty() ? "" : "Surveyed centres, mm\n" + table.text(2) + "\n";
}

bool is_unchecked(const v1::Calibration& calibration) {
  if (calibration.procedure() == "import" || calibration.procedure() == "factory") return true;
  return calibration.accepted() &&
         std::ranges::count(calibration.reasons(), code::kUnverified.name, &v1::Reason::code) > 0;
}

std::string verdict_word(const v1::Calibration& calibration) {
  if (calibration.has_health()) return v1::Health_Name(calibration.health());
  if (is_unchecked(calibration)) return "NOT CHECKED";
  return calibration.accepted() ? "ACCEPTED" : "NOT ACCEPTED";
}

std::string fit_summary(const v1::Calibration& calibration) {
  if (calibration.has_flatness()) return fmt::format("walls are flat to {:.1f} mm RMS", 1e3 * calibration.flatness());
  if (!calibration.has_target() && calibration.rms_px() <= 0) return "";
  std::string text = fmt::format("{:.3f} px RMS", calibration.rms_px());
  if (calibration.left_out_rms_px() > 0)
    text += fmt::format(", {:.3f} px on left-out views", calibration.left_out_rms_px());
  if (!calibration.has_target()) return text;
  text += "; the target is " + lower_case(v1::TargetEstimate::Shape_Name(calibration.target().shape()));
  if (calibration.target().deviation() > 0)
    text += fmt::format(", {:.2f} mm RMS from its description", 1e3 * calibration.target().deviation());
  return text;
}

std::string to_text(const v1::Calibration& calibration) {
  std::string text;
  for (const auto& [name, camera] : by_name(calibration.cameras())) {
    text += lens_text(name, camera, "");
  }
  for (const auto& [name, transform] : by_name(calibration.transforms())) {
    text += transform_text(name, transform, "");
  }
  for (const auto& [name, laser] : by_name(calibration.lasers())) text += laser_text(name, laser, "");
  for (const auto& [name, arm] : by_name(calibration.arms())) text += arm_text(name, arm, "");
  for (const auto& [name, depth] : by_name(calibration.depths())) text += depth_text(name + "'s depth", depth, "");
  if (calibration.has_drift()) text += drift_text(calibration.drift());
  text += times_text(calibration);
  for (const auto& [name, imu] : by_name(calibration.imus())) text += imu_text(name, imu);
  return text + markers_text(calibration.target()) + verdict_text(calibration);
}

std::string to_text(const v1::Comparison& comparison) {
  Table table;
  for (const auto& [name, lens] : by_name(comparison.cameras())) {
    table.add({name, fmt::format("{:.2f} px RMS, {:.2f} at most; {:.2f} px RMS beyond a turn of the camera{}",
                                 lens.rms_px(), lens.max_px(), lens.turned_rms_px(),
                                 lens.image_share() < 0.9
                                     ? fmt::format("; over {:.0f} % of the image", 100 * lens.image_share())
                                     : "")});
  }
  for (const auto& [name, pose] : by_name(comparison.transforms())) {
    table.add({name, fmt::format("{:.2f} mm, {:.3f}°", 1e3 * pose.shift(), pose.turn_deg())});
  }
  for (const auto& [name, seconds] : by_name(comparison.time_offsets()))
    table.add({name + "'s time offset", fmt::format("{:+.3f} ms", 1e3 * seconds)});
  for (const std::string& name : comparison.unmatched()) table.add({name, "has no counterpart"});
  return table.text();
}

std::string to_brief_text(const v1::Snapshot& snapshot) {
  if (snapshot.id() == 0) return "No calibration is active.\n";
  Table table;
  for (const v1::Snapshot::Entry& entry : snapshot.entries()) table.add({entry.part().name(), origin_of(entry)});
  return fmt::format("Snapshot {} is active:\n{}", snapshot.id(), table.text(2));
}

std::string to_text(const v1::Active& active) {
  std::string text = active.snapshot().id() == 0 ? "No calibration is active.\n\n" : "";
  for (const v1::Snapshot::Entry& entry : active.snapshot().entries()) {
    const v1::Part& part = entry.part();
    const std::string note = "  " + origin_of(entry);
    if (part.has_lens()) {
      text += lens_text(part.name(), part.lens(), note);
    } else if (part.has_transform()) {
      text += transform_text(part.name(), part.transform(), note);
    } else if (part.has_depth()) {
      text += depth_text(part.name(), part.depth(), note);
    } else if (part.has_joints()) {
      text += arm_text(part.name(), part.joints(), note);
    } else {
      text += part.has_laser() ? laser_text(part.name(), part.laser(), note) : imu_part_text(part, note);
    }
  }
  Table history;
  for (const v1::Active::Change& change : active.history()) {
    history.add({change.time(), change.action(), fmt::format("snapshot {}", change.snapshot()), change.command_id()});
  }
  return text + history.text();
}

}  // namespace calibd::ctl
