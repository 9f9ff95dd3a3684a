#include "daemon/ctl/verbs/corrected_recording.h"

#include <fmt/core.h>

#include "daemon/ctl/formats/tof_folder.h"
#include "daemon/ctl/report/progress_bar.h"
#include "daemon/ctl/verbs/calibrations.h"
#include "daemon/ctl/verbs/console.h"
#include "daemon/ctl/verbs/recordings.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"
#include "daemon/wire/translate_depth.h"

namespace calibd::ctl {
namespace {

Result<CorrectedRecording::Camera> open_camera(const CameraFolder& folder, const v1::Calibration& calibration) {
  const v1::Camera& camera = folder.camera;
  const std::string& name = camera.name();
  const v1::CameraEstimate described =
      calibration.cameras().contains(name) ? calibration.cameras().at(name) : v1::CameraEstimate();
  const auto lens = wire::to_lens(described);
  if (!lens || lens->resolution() != wire::resolution_of(camera))
    return bad_input(fmt::format("it has no lens for {} at {}x{}; give a calibration of that mode", name,
                                 camera.width(), camera.height()));
  if (!described.serial().empty() && !camera.serial().empty() && described.serial() != camera.serial())
    return bad_input(fmt::format("it was made for serial number {}, but {}'s is {}; give that camera's own",
                                 printable(described.serial(), 60), name, camera.serial()));
  const v1::DepthCorrection& correction = calibration.depths().at(name).correction();
  if (const Status suits = wire::check_mode(correction, camera, folder.tof.value().exposure_seconds); !suits)
    return suits.error();
  const auto model = wire::to_depth_model(correction);
  if (!model) return model.error();
  return CorrectedRecording::Camera{folder, *lens, {*model, *lens}};
}

}  // namespace

Status CorrectedRecording::Camera::visit(const std::function<Status(const ImageEntry&, const TofFrame&)>& see) const {
  const ProgressBar bar;
  for (double done = 0; const ImageEntry& entry : folder.images) {
    bar.show("correcting " + folder.camera.name(), done++ / static_cast<double>(folder.images.size()));
    if (entry.depth.empty()) continue;
    const auto frame = read_tof_frame(entry, folder.tof.value());
    if (!frame) return frame.error();
    if (frame->amplitude.resolution != lens.resolution())
      return bad_input(entry.path.string() + ": it changed meanwhile; run this again");
    if (Status seen = see(entry, *frame); !seen) return seen;
  }
  return {};
}

Result<CorrectedRecording> open_corrected(const Arguments& arguments, Needs needs) {
  auto calibration = fetch_calibration(arguments, arguments.calibration);
  if (!calibration) return calibration.error();
  needs.depth = true;
  auto folder = open_recording(arguments, needs);
  if (!folder) return folder.error();
  CorrectedRecording recording{std::move(*calibration), std::move(*folder)};
  for (const CameraFolder& camera : recording.folder.cameras) {
    if (!camera.tof) continue;
    if (!recording.calibration.depths().contains(camera.camera.name())) {
      tell(fmt::format("calibctl: warning: {} has no correction for {}. It was left out.", arguments.calibration,
                       camera.camera.name()));
      continue;
    }
    auto opened = open_camera(camera, recording.calibration);
    if (!opened) return about(arguments.calibration, opened.error());
    for (const std::string& why : camera.unreadable) tell("calibctl: warning: " + why + ". It was left out.");
    recording.cameras.push_back(std::move(*opened));
  }
  if (recording.cameras.empty()) {
    return bad_input(fmt::format(
        "{} corrects no camera that has depth in {}; give a result of `solve depth`, and a recording with camN/depth/",
        arguments.calibration, arguments.subject));
  }
  if (!recording.calibration.accepted())
    tell("calibctl: warning: this calibration was NOT ACCEPTED; `calibctl show` says why.");
  return recording;
}

}  // namespace calibd::ctl
