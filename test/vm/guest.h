#pragma once

#include <chrono>
#include <functional>
#include <optional>
#include <string>

#include <gtest/gtest.h>

#include "test/support/processes.h"

/// These tests load modules, start services and set the date, so they refuse to run outside their virtual machine.
namespace calibd::test {

/// The recording that the host has rendered.
std::string rendered_views();

/// What a shell's command prints. The test fails if the command does.
std::string shell(const std::string& command);

/// Whether it comes true within two minutes.
bool eventually(const std::function<bool()>& condition);

/// A test with a daemon of its own, outside systemd.
class DeviceTest : public testing::Test {
 protected:
  void start(const std::string& config);

  template <class Message>
  Message ask(Words words, int exit = 0) {
    words.emplace_back("--json");
    const test::Run run = daemon->calibctl(words);
    EXPECT_EQ(run.exit, exit) << run.err << run.out;
    return from_json<Message>(run.out.empty() ? "{}" : run.out);
  }
  /// What a snapshot of that camera fails with.
  std::string refusal(const std::string& camera);
  /// In the running capture.
  v1::CaptureStatus::CameraProgress progress(int camera);
  /// Until that camera has given so many more.
  bool await_frames(int camera, unsigned count);

  Scratch scratch;
  std::optional<Daemon> daemon;
};

}  // namespace calibd::test
