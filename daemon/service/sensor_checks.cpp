#include "daemon/service/sensor_checks.h"

#include <set>

#include <fmt/format.h>

#include "daemon/sensors/configured.h"
#include "daemon/sensors/drivers.h"
#include "daemon/wire/limits.h"
#include "drivers/video/pixel_format.h"

namespace calibd {
namespace {

/// What no two sensors may share.
using Taken = std::set<std::string>;

void check_address(const std::string& field, const char* example, Taken& taken, const ConfigPlace& place) {
  const std::string address = place.text(field);
  place.require(!address.empty() && !address.contains('\0'), field,
                fmt::format("give one, such as \"{}\"; `calibctl devices` lists them", example));
  place.require(taken.insert(field + " " + address).second, field, "another sensor has it; give each its own");
}

const video::PixelFormat* check_stream(video::FormatName naming, const ConfigPlace& place) {
  place.within("rate_hz", 0.5, 1000);
  place.within("exposure_seconds", 1e-6, 2);
  place.within("readout_seconds", 0, 1);
  const video::PixelFormat* format = video::find_pixel_format(naming, place.text("format"));
  place.require(format != nullptr || place.text("format").empty(), "format",
                "leave it out, or use one of " + video::pixel_format_names(naming));
  return format;
}

void check_v4l2(const v1::V4l2Camera& camera, Taken& taken, const ConfigPlace& place) {
  check_address("device", "/dev/video0", taken, place);
  const video::PixelFormat* format = check_stream(&video::PixelFormat::v4l2, place);
  place.require(!camera.bayer() || format == nullptr || format->is_mosaic || format->v4l2 == "GREY" || format->bits > 8,
                "bayer", "only a grey format can be a mosaic; change `format`, or leave this out");
  place.within("input", 0, 63);
  for (int i = 0; i < camera.controls_size(); ++i) {
    place.in("controls", i)
        .require(!camera.controls(i).name().empty(), "name", "give one, as `v4l2-ctl --list-ctrls` shows them");
  }
}

void check_feed(const v1::Feed& feed, const ConfigPlace& place) {
  place.require(v1::Feed::Clock_IsValid(feed.clock()), "clock", "give MONOTONIC, WALL or OWN");
  place.within("stamp_delay_seconds", -1, 1);
}

void check_camera_driver(const v1::Config& config, const v1::CameraConfig& camera, Taken& taken,
                         const ConfigPlace& place) {
  const std::string driver = driver_of(camera);
  if (driver.empty() || camera.has_sim()) return;
  const ConfigPlace settings = place.in(driver);
  if (camera.has_fed()) return check_feed(camera.fed(), settings);
  place.require(is_built_in(driver), driver, "this calibd was built without that driver; use a build that has it");
  if (camera.has_v4l2()) check_v4l2(camera.v4l2(), taken, settings);
  if (camera.has_libcamera()) {
    check_address("id", "platform/vimc.0 Sensor B", taken, settings);
    check_stream(&video::PixelFormat::libcamera, settings);
    settings.within("gain", 0.01, 1000);
  }
  if (camera.has_royale()) {
    settings.within("exposure_seconds", 1e-6, 0.1);
    // Which of two is found first is a matter of chance.
    if (std::ranges::count_if(config.cameras(), &v1::CameraConfig::has_royale) > 1)
      check_address("serial", "0005-1207-0034-0713", taken, place);
  }
}

void check_name(int index, Taken& taken, const ConfigPlace& place) {
  place.require(index < wire::kMaxMotionSensors, "", fmt::format("give at most {}", wire::kMaxMotionSensors));
  place.require(wire::is_sensor_name(place.text("name")), "name", "give one of 1 to 32 letters and digits");
  place.require(taken.insert("name " + place.text("name")).second, "name", "another sensor has it; give each its own");
  place.within("stall_seconds", 0.1, 3600);
}

void check_noise(const v1::ImuNoise& noise, const ConfigPlace& place) {
  check_noise_figures(place);
  const std::array figures = {noise.gyroscope_noise_density(), noise.gyroscope_random_walk(),
                              noise.accelerometer_noise_density(), noise.accelerometer_random_walk()};
  place.require(std::ranges::min(figures) > 0 || std::ranges::max(figures) == 0, "",
                "give both densities and both random walks, or none; `calibctl solve imu-noise` measures them");
}

void check_imu(const v1::ImuConfig& imu, Taken& taken, const ConfigPlace& place) {
  place.require(!driver_of(imu).empty(), "", "give it a `serial_line`, `fed {}` or `sim {}`");
  place.require(imu.serial().size() <= wire::kMaxNameBytes, "serial",
                fmt::format("give at most {} bytes", wire::kMaxNameBytes));
  check_noise(imu.noise(), place.in("noise"));
  if (imu.has_fed()) check_feed(imu.fed(), place.in("fed"));
  if (!imu.has_serial_line()) return;
  const ConfigPlace line = place.in("serial_line");
  check_address("port", "/dev/ttyUSB0", taken, line);
  if (const auto mistake = imu::find_mistake(settings_of(imu.serial_line())))
    line.blame(mistake->setting, mistake->what);
}

}  // namespace

void check_noise_figures(const ConfigPlace& place) {
  for (const char* figure :
       {"gyroscope_noise_density", "gyroscope_random_walk", "accelerometer_noise_density", "accelerometer_random_walk"})
    place.within(figure, 0, 1);
  place.within("update_rate", 0, 100'000);
}

void check_sensors(const v1::Config& config, const ConfigPlace& top) {
  Taken taken;
  for (int i = 0; i < config.cameras_size(); ++i) {
    taken.insert("name " + config.cameras(i).name());
    check_camera_driver(config, config.cameras(i), taken, top.in("cameras", i));
  }
  for (int i = 0; i < config.imus_size(); ++i) {
    check_name(i, taken, top.in("imus", i));
    check_imu(config.imus(i), taken, top.in("imus", i));
  }
  for (int i = 0; i < config.poses_size(); ++i) {
    const ConfigPlace place = top.in("poses", i);
    check_name(i, taken, place);
    place.require(config.poses(i).has_fed(), "", "give it `fed {}`");
    check_feed(config.poses(i).fed(), place.in("fed"));
  }
}

}  // namespace calibd
