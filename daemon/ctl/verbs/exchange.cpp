#include <fmt/format.h>

#include "daemon/ctl/formats/image_list.h"
#include "daemon/ctl/formats/output.h"
#include "daemon/ctl/formats/rigs/rig_formats.h"
#include "daemon/ctl/formats/target_file.h"
#include "daemon/ctl/formats/target_svg.h"
#include "daemon/ctl/verbs/calibrations.h"
#include "daemon/ctl/verbs/console.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"

namespace calibd::ctl {
namespace {

Result<Exit> write_out(const Arguments& arguments, const Files& files, const std::vector<std::string>& notes) {
  if (const Status written = write_files(arguments.out, files, arguments.force); !written) return written.error();
  std::vector<std::string> paths;
  for (const auto& [name, content] : files) paths.push_back(std::filesystem::path(arguments.out) / name);
  return print_written(arguments, paths, notes);
}

/// Where the calibration has poses from the IMU, they replace the mounts that it came with.
Status add_body(const Arguments& arguments, RigFile& rig) {
  const auto robot = read_rig({arguments.body});
  if (!robot) return robot.error();
  const auto T_body_imu = robot->pose(RigFile::kBody, robot->imu_name);
  if (!T_body_imu)
    return bad_input(arguments.body + ": it does not place the IMU in the body; give the robot's .config");
  std::vector<RigFile::Link> from_imu;
  for (const RigFile::Camera& camera : rig.cameras) {
    if (const auto pose = rig.pose(camera.name, rig.imu_name)) from_imu.push_back({camera.name, rig.imu_name, *pose});
  }
  if (from_imu.empty()) return bad_input(arguments.files[0] + ": it has no pose from an IMU; leave out --body");
  rig.links.insert(rig.links.end(), from_imu.begin(), from_imu.end());
  std::erase_if(rig.links,
                [](const RigFile::Link& link) { return link.to == RigFile::kBody || link.from == RigFile::kBody; });
  rig.links.push_back({RigFile::kBody, rig.imu_name, *T_body_imu});
  return {};
}

}  // namespace

Result<Exit> import_calibration(const Arguments& arguments) {
  if (const Status can_save = check_save(arguments); !can_save) return can_save.error();
  if (is_there(arguments.save) && !is_saved_calibration(arguments.save))
    return bad_input(arguments.save + ": it is there already, and is no saved calibration; give --save another name");
  auto rig = fetch_rig(arguments, arguments.files);
  if (!rig) return rig.error();
  for (const std::string& part : rig->unheld) rig->notes.push_back("It is imported without " + part + ".");
  v1::Calibration calibration = to_calibration(*rig);
  for (const std::string& note : rig->notes)
    *calibration.add_reasons() = wire::to_message(Reason{code::kConverted, printable(note), false});
  if (const Status delivered = deliver(arguments, calibration); !delivered) return delivered.error();
  return Exit::kOk;
}

Result<Exit> export_calibration(const Arguments& arguments) {
  auto rig = fetch_rig(arguments, arguments.files);
  if (!rig) return rig.error();
  if (const Status placed = arguments.body.empty() ? Status{} : add_body(arguments, *rig); !placed)
    return placed.error();
  const auto files = write_rig(*rig, arguments.format);
  if (!files) return about(arguments.files[0], files.error());
  return write_out(arguments, *files, rig->notes);
}

Result<Exit> upload_factory(const Arguments& arguments) {
  auto rig = fetch_rig(arguments, arguments.files);
  if (!rig) return rig.error();
  if (std::ranges::any_of(rig->cameras, [](const RigFile::Camera& camera) { return camera.clock_offset.has_value(); }))
    rig->unheld.emplace_back("the offsets between the cameras' clocks");
  const v1::Calibration calibration = to_calibration(*rig);
  const auto is_kept = [&](const auto& entry) {
    const std::string& to = entry.second.to();
    return rig->is_sensor(entry.second.from()) && (rig->is_sensor(to) || to == "base" || to == "tool");
  };
  if (!std::ranges::all_of(calibration.transforms(), is_kept))
    rig->unheld.emplace_back("the poses in other frames, such as the body's");
  for (const std::string& part : rig->unheld) rig->notes.push_back("It is uploaded without " + part + ".");
  tell_notes(*rig);
  v1::Command command;
  *command.mutable_put_factory()->mutable_calibration() = calibration;
  const auto answer = ask_once(arguments, command);
  if (!answer) return answer.error();
  print(arguments, answer->calibration());
  if (arguments.json) return Exit::kOk;

  const std::uint32_t id = answer->calibration().id();
  Arguments asking = arguments;
  asking.command_id.clear();
  command.mutable_get_status();
  const auto status = ask_once(asking, command);
  print(status && status->status().active_calibration() == id
            ? fmt::format("\nStored as calibration {}, and active.\n", id)
            : fmt::format("\nStored as calibration {0}. `calibctl activate {0}` puts it to use.\n", id));
  return Exit::kOk;
}

Result<Exit> print_target(const Arguments& arguments) {
  const auto described = describe_target(arguments.target);
  if (!described) return described.error();
  const Target target = *wire::to_target(*described);
  const auto sheet = draw_target(target, std::filesystem::path(arguments.target).filename());
  if (!sheet) return about(arguments.target, sheet.error());
  Files files = target_files(*described);
  files["target.svg"] = sheet->svg;
  std::vector<std::string> notes = {fmt::format("The sheet is {} by {} mm. Print it at 100 %, and mount it flat.",
                                                sheet->size_mm.x(), sheet->size_mm.y())};
  if (const auto& board = target.checkerboard(); board && board->looks_the_same_turned())
    notes.emplace_back("It looks the same after half a turn; one odd and one even count would not.");
  return write_out(arguments, files, notes);
}

}  // namespace calibd::ctl
