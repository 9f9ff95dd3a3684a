#include "daemon/sensors/inspector.h"

#include <fmt/format.h>

#include "daemon/sensors/configured.h"
#include "daemon/sensors/drivers.h"
#include "daemon/sensors/factory_lens.h"
#include "daemon/sensors/picture.h"
#include "daemon/wire/answers.h"
#include "daemon/wire/find_named.h"
#include "daemon/wire/translate.h"

namespace calibd {
namespace {

constexpr int kUsualSide = 160, kLeastSide = 16, kMostSide = 1000;
constexpr std::int64_t kSettlingNs = 500'000'000, kImuLookNs = 1'000'000'000;

Error stopped() { return {Fault::kCancelled, "the daemon is stopping, or the asker has left"}; }
double age_of(std::int64_t time_ns) { return 1e-9 * static_cast<double>(now_ns() - time_ns); }

Result<std::string> sensor_meant(const v1::Config& config, const std::string& name) {
  std::vector<std::string> names;
  for (const v1::CameraConfig& camera : config.cameras()) {
    if (!driver_of(camera).empty()) names.push_back(camera.name());
  }
  if (name.empty() && names.size() == 1) return names[0];
  for (const v1::ImuConfig& imu : config.imus()) {
    if (!imu.has_fed()) names.push_back(imu.name());
  }
  if (std::ranges::count(names, name) > 0) return name;
  if (names.empty()) return refused("no camera or IMU has a driver; `calibctl devices` prints a configuration");
  return bad_input(fmt::format("{}; choose among {}",
                               name.empty() ? "no sensor is named" : fmt::format("\"{}\" cannot be looked at", name),
                               fmt::join(names, ", ")));
}

}  // namespace

void Inspector::post(const Reply& reply, std::function<Status(v1::Answer&)> work) {
  if (waiting_ >= kMostWaiting) {
    return reply.send(wire::failed(
        {Fault::kBusy, fmt::format("{} questions to devices are waiting; ask again in a moment", kMostWaiting)}));
  }
  ++waiting_;
  reply.send(wire::answer_at(v1::Answer::ACCEPTED));
  thread_.post([this, reply, work = std::move(work)] {
    asker_ = reply;
    v1::Answer answer = wire::done();
    const Status status = within_memory([&] { return is_abandoned() ? stopped() : work(answer); });
    --waiting_;
    reply.send(status ? answer : wire::failed(status.error()));
  });
}

void Inspector::list_devices(const Reply& reply) {
  post(reply, [this](v1::Answer& answer) {
    const Heartbeat heartbeat("the search for devices", kDevicePatience);
    *answer.mutable_devices() = calibd::list_devices(sensors_.config());
    return Status();
  });
}

void Inspector::preview(const v1::GetPreview& request, const Reply& reply) {
  post(reply, [this, request](v1::Answer& answer) { return look(request, *answer.mutable_preview()); });
}

Status Inspector::look(const v1::GetPreview& request, v1::Preview& preview) {
  const v1::Config& config = sensors_.config();
  const std::uint32_t side = request.max_side() == 0 ? kUsualSide : request.max_side();
  if (side < kLeastSide || side > kMostSide)
    return bad_input(fmt::format("a preview cannot have {} pixels a side; give {} to {}", side, kLeastSide, kMostSide));
  const auto name = sensor_meant(config, request.sensor());
  if (!name) return name.error();
  preview.set_sensor(*name);
  const SensorState& state = sensors_.state(*name);

  if (const v1::ImuConfig* imu = find_named(config.imus(), *name)) {
    if (const Status looked = look_at_imu(*imu, preview); !looked) return about(*name, looked.error());
  } else {
    const v1::CameraConfig& camera = *find_named(config.cameras(), *name);
    const auto frame = one_frame(camera, preview);
    auto picture = frame ? picture_of(*frame, static_cast<int>(side), config) : frame.error();
    if (!picture) return about(*name, picture.error());
    *picture->mutable_camera() = identity_of(camera);
    if (const auto lens = to_lens(state.factory_lens(), resolution_of(camera)))
      *picture->mutable_factory_lens() = wire::to_message(*lens);
    *preview.mutable_picture() = std::move(*picture);
  }
  *preview.mutable_health() = state.health();
  return {};
}

Result<CameraFrame> Inspector::one_frame(const v1::CameraConfig& camera, v1::Preview& preview) {
  SensorState& state = sensors_.state(camera.name());
  const auto taken = [&](CameraFrame frame) {
    if (!camera.has_sim()) preview.set_age_seconds(age_of(frame.time_ns));
    return frame;
  };
  v1::StartCapture alone;
  alone.add_cameras(camera.name());
  // A capture that has the camera lends a frame. It gives a silent camera up in time.
  TendedCamera own(state, sensors_.devices_for(alone).cameras[0], resolution_of(camera), stall_seconds_of(camera),
                   stop_.get_token());
  while (!own.try_turn()) {
    if (auto frame = state.await_frame(std::chrono::milliseconds(100))) return taken(std::move(*frame));
    if (is_abandoned()) return stopped();
  }
  if (const Status opened = own.open(); !opened) return opened.error();
  // A camera that has just been opened is still finding its exposure.
  const std::int64_t settled = now_ns() + (camera.has_sim() || camera.has_fed() ? 0 : kSettlingNs);
  while (!is_abandoned()) {
    auto frame = own.next_frame();
    if (!frame) return frame.error();
    if (*frame && now_ns() >= settled) return taken(std::move(**frame));
  }
  return stopped();
}

Status Inspector::look_at_imu(const v1::ImuConfig& imu, v1::Preview& preview) {
  v1::StartCapture alone;
  alone.set_purpose(v1::StartCapture::REST);
  alone.add_motion_sensors(imu.name());
  TendedImu own(sensors_.state(imu.name()), sensors_.devices_for(alone).imus.at(imu.name()), stall_seconds_of(imu),
                stop_.get_token());
  if (!own.try_turn()) return refused("a capture is reading it; `calibctl status` shows its counts");
  if (Status opened = own.open(); !opened) return opened;
  std::vector<ImuSample> all;
  while (all.empty() || all.back().time_ns - all.front().time_ns < kImuLookNs) {
    const auto samples = is_abandoned() ? stopped() : own.next_samples();
    if (!samples) return samples.error();
    all.insert(all.end(), samples->begin(), samples->end());
  }
  if (!imu.has_sim()) preview.set_age_seconds(age_of(all.back().time_ns));

  Eigen::Vector3d rate = Eigen::Vector3d::Zero(), acceleration = Eigen::Vector3d::Zero();
  for (const ImuSample& sample : all) {
    rate += Eigen::Vector3d(sample.rate.data());
    acceleration += Eigen::Vector3d(sample.acceleration.data());
  }
  const auto count = static_cast<double>(all.size());
  v1::Preview::Motion& motion = *preview.mutable_motion();
  motion.set_readings(all.size());
  motion.set_rate_hz(static_cast<float>(1e9 * (count - 1) / static_cast<double>(all.back().time_ns - all[0].time_ns)));
  wire::append(motion.mutable_mean()->mutable_rate(), (rate / count).eval());
  wire::append(motion.mutable_mean()->mutable_acceleration(), (acceleration / count).eval());
  motion.mutable_mean()->set_saturated(std::ranges::any_of(all, &ImuSample::saturated));
  return {};
}

}  // namespace calibd
