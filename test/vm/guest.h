#pragma once

#include "test/support/sensor_daemon.h"

/// These tests load modules, start services and set the date, so they refuse to run outside their virtual machine.
namespace calibd::test {

/// The recording that the host has rendered.
std::string rendered_views();

/// What a shell's command prints. The test fails if the command does.
std::string shell(const std::string& command);

/// A test with a daemon of its own, outside systemd.
class DeviceTest : public SensorDaemon {
 protected:
  void TearDown() override;

  /// What a snapshot of that camera fails with.
  std::string refusal(const std::string& camera);
  /// In the running capture.
  v1::CaptureStatus::CameraProgress progress(int camera);
  /// Until that camera has given so many more.
  bool await_frames(int camera, unsigned count);
  v1::SensorHealth health() { return status().cameras(0).health(); }
};

}  // namespace calibd::test
