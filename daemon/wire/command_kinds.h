#pragma once

#include <algorithm>
#include <array>

#include "calibd/v1/link.pb.h"

/// A command that is named nowhere here needs a key that may command, and is done only once. So a new one is safe until
/// someone thinks of it.
namespace calibd::wire {

inline bool only_observes(const v1::Command& command) {
  using Body = v1::Command;
  constexpr std::array kObserving = {
      Body::kGetStatus,      Body::kListRecordings, Body::kListJobs,     Body::kListCalibrations, Body::kGetCalibration,
      Body::kGetActive,      Body::kWatchJob,       Body::kWatchCapture, Body::kGetHealth,        Body::kFetchTelemetry,
      Body::kWatchTelemetry, Body::kFetchRecording, Body::kListAudit,    Body::kListSequences,    Body::kListKeys};
  return std::ranges::count(kObserving, command.body_case()) > 0;
}

/// Whether the daemon keeps its outcome under its id.
inline bool has_stored_outcome(const v1::Command& command) {
  using Body = v1::Command;
  constexpr std::array kForDevices = {Body::kListDevices,  Body::kGetPreview,      Body::kPushFrame,
                                      Body::kPushReadings, Body::kPushTemperature, Body::kServeLaser,
                                      Body::kConfirmLaser, Body::kDisableArms};
  return !only_observes(command) && std::ranges::count(kForDevices, command.body_case()) == 0;
}

}  // namespace calibd::wire
