#include "daemon/jobs/recorded_depth.h"

#include <fmt/core.h>

#include "daemon/jobs/recorded_arm.h"
#include "daemon/jobs/result_message.h"
#include "daemon/wire/translate.h"
#include "daemon/wire/translate_depth.h"
#include "daemon/wire/translate_plot.h"
#include "solver/geometry/pixel_rays.h"

namespace calibd {
namespace {

double usual_exposure(const std::vector<v1::Frame>& frames) {
  std::map<double, int> counts;
  for (const v1::Frame& frame : frames) ++counts[frame.exposure_seconds()];
  return std::ranges::max_element(counts, {}, [](const auto& count) { return count.second; })->first;
}

v1::DepthEstimate depth_message(const DepthEstimate& estimate) {
  const DepthFigures& figures = estimate.figures;
  v1::DepthEstimate message;
  message.set_size(static_cast<v1::DepthEstimate::Size>(v1::DepthEstimate::OFFSET + static_cast<int>(estimate.size)));
  message.mutable_offset()->set_value(figures.offset);
  message.mutable_offset()->set_sigma(figures.offset_sigma);
  message.set_sigma(figures.sigma);
  message.set_noise(figures.noise);
  message.set_rms(figures.rms);
  message.set_raw_rms(figures.raw_rms);
  message.set_left_out_rms(figures.left_out_rms);
  message.set_raw_step(figures.raw_step);
  message.set_left_out_step(figures.left_out_step);
  message.set_shots_used(figures.shots_used);
  message.set_shots_left_out(figures.shots_left_out);
  message.set_pixels_used(figures.pixels_used);
  if (estimate.on_arm) {
    wire::append(message.mutable_wall(), estimate.on_arm->wall);
    message.set_wall_sigma(estimate.on_arm->wall_sigma);
  }
  return message;
}

}  // namespace

DepthCamera RecordedDepth::reader(const Lens& lens, const StoredRecording& stored, const std::stop_token& stop) const {
  return {camera.name(), lens, times,
          [&stored, name = camera.name(), stop](std::int64_t time_ns) { return stored.read_tof(name, time_ns, stop); }};
}

Result<std::vector<RecordedDepth>> choose_depth(Store& store, std::uint32_t recording,
                                                const v1::RecordingHeader& header, double exposure_seconds) {
  std::vector<RecordedDepth> all;
  for (const v1::Camera& camera : header.cameras()) {
    const std::vector<v1::Frame> frames = store.recordings.frames_with_depth(recording, camera.name());
    if (frames.empty()) continue;
    if (wire::resolution_of(camera).pixels() > kMaxDepthPixels)
      return bad_input(
          fmt::format("{}'s depth is past the limit of {} pixels; use a smaller mode", camera.name(), kMaxDepthPixels));
    RecordedDepth& depth =
        all.emplace_back(RecordedDepth{camera, exposure_seconds == 0 ? usual_exposure(frames) : exposure_seconds});
    for (const v1::Frame& frame : frames) {
      if (wire::is_same_exposure(frame.exposure_seconds(), depth.exposure_seconds))
        depth.times.push_back(frame.time_ns());
    }
    depth.others = frames.size() - depth.times.size();
    if (depth.times.empty())
      return bad_input(fmt::format("none of {}'s shots has the exposure {:g} µs; leave it out for the usual one, {:g}",
                                   camera.name(), 1e6 * exposure_seconds, 1e6 * usual_exposure(frames)));
  }
  if (!all.empty()) return all;
  return bad_input(
      fmt::format("recording {} has no depth of these cameras, or the quota has dropped it; give camN/depth/ or "
                  "camN/phases/, or capture a ToF camera",
                  recording));
}

DepthOptions depth_options(const v1::Limits& configured, const Limits& limits) {
  DepthOptions options{.limits = limits, .most_arm_error = most_arm_error(configured)};
  if (configured.has_max_depth_sigma_share()) options.max_sigma_share = configured.max_depth_sigma_share();
  if (configured.has_max_depth_rms_share()) options.max_rms_share = configured.max_depth_rms_share();
  return options;
}

bool add_depth(const RecordedDepth& recorded, const DepthEstimate& estimate, v1::Calibration& result,
               Verdict& verdict) {
  const std::string& name = recorded.camera.name();
  for (const Reason& reason : estimate.verdict.reasons()) verdict.add(reason);
  if (recorded.others > 0) {
    verdict.warn(code::kOtherExposure, fmt::format("{}: {} shots have another exposure than {:.0f} µs, and were left "
                                                   "out. Keep it fixed, or solve each with --exposure-us.",
                                                   name, recorded.others, 1e6 * recorded.exposure_seconds));
  }
  if (!estimate.model) return false;
  wire::add_plots(estimate.plots, result);
  v1::DepthEstimate& message = (*result.mutable_depths())[name] = depth_message(estimate);
  *message.mutable_correction() = wire::to_message(*estimate.model);
  message.mutable_correction()->set_exposure_seconds(recorded.exposure_seconds);
  message.mutable_correction()->set_use_case(recorded.camera.use_case());
  return true;
}

}  // namespace calibd
