#include "test/bench/table/board_views.h"

#include <fmt/core.h>

#include "daemon/ctl/formats/recording_folder.h"
#include "daemon/wire/translate.h"
#include "solver/procedures/cameras/single_camera.h"
#include "test/support/shared_data.h"

namespace calibd::bench {

std::filesystem::path BoardViews::folder() { return test::shared_data("synthetic/board-50-views"); }

BoardViews BoardViews::read() {
  const ctl::RecordingFolder recording = *ctl::read_recording(folder());
  const ctl::CameraFolder& camera = recording.cameras.front();
  BoardViews views{*wire::to_target(recording.target), {{"cam0", wire::resolution_of(camera.camera), {}}}};
  for (const v1::Observation& observation : camera.observations)
    views.cameras[0].sightings.push_back(*wire::to_sighting(observation, views.target));
  return views;
}

Rig BoardViews::start(TargetShape::Kind shape) const {
  Rig rig = guess_camera({target, shape}, cameras[0]);
  rig.cameras[0].model = find_lens_model("pinhole-radtan");
  rig.cameras[0].parameters.tail<kMaxCoefficients>().setZero();
  return rig;
}

std::string accuracy(double rms_px, const Eigen::Vector4d& intrinsics) {
  const Eigen::Vector4d truth(900, 901, 636, 485);  // From the recording's reference.json.
  return fmt::format("RMS {:.4f} px, off by {:.2f} px", rms_px, (intrinsics - truth).lpNorm<Eigen::Infinity>());
}

}  // namespace calibd::bench
