#include "daemon/sensors/drivers.h"

#include <fmt/format.h>

#include "daemon/sensors/configured.h"
#include "daemon/sensors/device_list.h"
#include "drivers/libcamera/libcamera_camera.h"
#include "drivers/royale/royale_camera.h"
#include "drivers/v4l2/v4l2_camera.h"

// A driver that is left out of the build is declared all the same, and so only the table needs to know.

namespace calibd {
namespace {

using Attached = Result<std::vector<AttachedDevice>>;
using Opened = Result<std::unique_ptr<Camera>>;

template <class Value>
std::optional<Value> given(bool is_set, Value value) {
  return is_set ? std::optional(value) : std::nullopt;
}

Opened open_v4l2(const v1::Config& /*config*/, const v1::CameraConfig& camera, const std::stop_token& /*stop*/) {
  const v1::V4l2Camera& node = camera.v4l2();
  v4l2::Settings settings{.device = node.device(),
                          .resolution = resolution_of(camera),
                          .format = node.format(),
                          .is_bayer = node.bayer(),
                          .input = given<int>(node.has_input(), node.input()),
                          .rate_hz = given(node.has_rate_hz(), node.rate_hz()),
                          .exposure_seconds = given(node.has_exposure_seconds(), node.exposure_seconds()),
                          .gain = given(node.has_gain(), node.gain()),
                          .readout_seconds = node.readout_seconds(),
                          .rolling_shutter = node.rolling_shutter()};
  for (const auto& control : node.controls()) settings.controls.emplace_back(control.name(), control.value());
  return v4l2::open(settings);
}

#ifdef CALIBD_LIBCAMERA
Opened open_libcamera(const v1::Config& /*config*/, const v1::CameraConfig& camera, const std::stop_token& /*stop*/) {
  const v1::LibcameraCamera& stream = camera.libcamera();
  return pipeline::open({.id = stream.id(),
                         .resolution = resolution_of(camera),
                         .format = stream.format(),
                         .rate_hz = given(stream.has_rate_hz(), stream.rate_hz()),
                         .exposure_seconds = given(stream.has_exposure_seconds(), stream.exposure_seconds()),
                         .gain = given(stream.has_gain(), stream.gain()),
                         .readout_seconds = stream.readout_seconds(),
                         .rolling_shutter = stream.rolling_shutter()});
}
#endif

#ifdef CALIBD_ROYALE
Opened open_royale(const v1::Config& config, const v1::CameraConfig& camera, const std::stop_token& stop) {
  const v1::RoyaleCamera& tof = camera.royale();
  return royale::open({.library = config.royale_library(),
                       .serial = camera.serial(),
                       .use_case = tof.use_case(),
                       .exposure_seconds = given(tof.has_exposure_seconds(), tof.exposure_seconds())},
                      stop);
}
#endif

struct Driver {
  std::string_view key;  // In the configuration.
  Attached (*attached)(const v1::Config&);
  Opened (*open)(const v1::Config&, const v1::CameraConfig&, const std::stop_token&);  // Null if it is no camera's.
};

constexpr auto kDrivers = std::to_array<Driver>({
    {"v4l2", [](const v1::Config&) -> Attached { return v4l2::attached_cameras(); }, open_v4l2},
#ifdef CALIBD_LIBCAMERA
    {"libcamera", [](const v1::Config&) { return pipeline::attached_cameras(); }, open_libcamera},
#endif
#ifdef CALIBD_ROYALE
    {"royale", [](const v1::Config& config) { return royale::attached_cameras(config.royale_library()); }, open_royale},
#endif
    {"serial_line", [](const v1::Config&) -> Attached { return imu::attached_ports(); }, nullptr},
});

}  // namespace

bool is_built_in(const std::string& driver) { return std::ranges::count(kDrivers, driver, &Driver::key) > 0; }

Opener<Camera> opener_for(const v1::Config& config, const v1::CameraConfig& camera) {
  return std::bind_front(std::ranges::find(kDrivers, driver_of(camera), &Driver::key)->open, config, camera);
}

imu::Settings settings_of(const v1::SerialImu& line) {
  return {.port = line.port(),
          .protocol = line.protocol(),
          .baud = given(line.has_baud(), line.baud()),
          .rate_hz = given(line.has_rate_hz(), line.rate_hz()),
          .filter_taps = given(line.has_filter_taps(), line.filter_taps()),
          .listen_only = line.listen_only(),
          .model = line.model()};
}

Opener<Imu> opener_for(const v1::SerialImu& line) { return std::bind_front(imu::open, settings_of(line)); }

v1::DeviceList list_devices(const v1::Config& config) {
  std::vector<DriverFindings> findings;
  findings.reserve(kDrivers.size());
  for (const Driver& driver : kDrivers) findings.push_back({std::string(driver.key), driver.attached(config)});
  return device_list(findings, config);
}

}  // namespace calibd
