#include "daemon/sensors/device_list.h"

#include <fmt/format.h>
#include <google/protobuf/text_format.h>

#include "daemon/wire/limits.h"
#include "daemon/wire/printable.h"
#include "drivers/imu/serial_imu.h"

namespace calibd {
namespace {

constexpr int kMostDevices = 64, kMostOffers = 8;

/// On one line, with the device's own text quoted by protobuf.
std::string entry(const v1::Config& config) {
  google::protobuf::TextFormat::Printer printer;
  printer.SetSingleLineMode(true);
  std::string text;
  printer.PrintToString(config, &text);
  text.back() = '\n';
  return text;
}

std::string camera_entry(const v1::DeviceList::Device& device, Resolution resolution, int number) {
  v1::Config config;
  v1::CameraConfig& camera = *config.add_cameras();
  camera.set_name(fmt::format("cam{}", number));
  camera.set_width(resolution.width);
  camera.set_height(resolution.height);
  camera.set_serial(device.serial());
  if (device.driver() == "v4l2") camera.mutable_v4l2()->set_device(device.address());
  if (device.driver() == "libcamera") camera.mutable_libcamera()->set_id(device.address());
  if (device.driver() == "royale") camera.mutable_royale();
  return entry(config);
}

std::string port_entry(const v1::DeviceList::Device& device, int number) {
  v1::Config config;
  v1::ImuConfig& imu = *config.add_imus();
  imu.set_name(fmt::format("imu{}", number));
  imu.mutable_serial_line()->set_port(device.address());
  imu.mutable_serial_line()->set_protocol("?");
  return entry(config);
}

v1::DeviceList::Device described(const std::string& driver, const AttachedDevice& found) {
  v1::DeviceList::Device device;
  device.set_driver(driver);
  device.set_address(printable(found.address, wire::kMaxNameBytes));
  device.set_model(printable(found.model, 100));
  device.set_serial(printable(found.serial, wire::kMaxNameBytes));
  device.set_problem(printable(found.problem, 500));
  for (const std::string& offer : found.offers) {
    if (driver == "royale" || device.offers_size() < kMostOffers) device.add_offers(printable(offer, 500));
  }
  return device;
}

}  // namespace

v1::DeviceList device_list(const std::vector<DriverFindings>& findings, const v1::Config& present) {
  v1::DeviceList list;
  std::string cameras, ports;
  int camera_count = 0, port_count = 0;
  for (const auto& [driver, devices] : findings) {
    if (!devices) list.add_notes(printable(driver + ": " + devices.error().message));
    for (const AttachedDevice& found : devices ? *devices : std::vector<AttachedDevice>()) {
      if (list.devices_size() == kMostDevices) break;
      const v1::DeviceList::Device& device = *list.add_devices() = described(driver, found);
      if (driver == "serial_line") {
        ports += "# " + port_entry(device, port_count++);
        continue;
      }
      const bool is_usable = found.problem.empty() && camera_count < wire::kMaxCameras &&
                             wire::checked_resolution(found.resolution.width, found.resolution.height);
      cameras += (is_usable ? "" : "# ") + camera_entry(device, found.resolution, camera_count);
      camera_count += is_usable ? 1 : 0;
    }
  }
  v1::Config library;
  library.set_royale_library(present.royale_library());
  if (!present.royale_library().empty()) cameras += entry(library);
  if (!ports.empty())
    ports = fmt::format("# If an IMU is at a port, name its protocol: {}.\n", imu::protocol_names()) + ports;
  list.set_config(cameras + ports +
                  "# Describe your own target here.\n"
                  "targets { name: \"board\" target { checkerboard { cols: 9 rows: 6 col_spacing: 0.025 row_spacing: "
                  "0.025 } } }\n");
  return list;
}

}  // namespace calibd
