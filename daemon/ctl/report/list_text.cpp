#include "daemon/ctl/report/list_text.h"

#include <algorithm>

#include <fmt/format.h>

#include "daemon/ctl/formats/text.h"
#include "daemon/ctl/report/arm_text.h"
#include "daemon/ctl/report/capture_text.h"
#include "daemon/ctl/report/sensor_text.h"
#include "daemon/ctl/report/table.h"
#include "daemon/wire/utc.h"

namespace calibd::ctl {
namespace {

std::string sensor_text(const v1::Status::Sensor& sensor) {
  const std::string lens =
      sensor.calibration() == 0 ? "no active lens" : fmt::format("lens from calibration {}", sensor.calibration());
  return fmt::format("{}x{}, {}; {}{}", sensor.camera().width(), sensor.camera().height(),
                     sensor.driver().empty() ? "no driver" : sensor.driver(),
                     sensor.mismatch().empty() ? lens : "WRONG LENS: " + sensor.mismatch(),
                     health_text(sensor.health()));
}

std::string laser_text(const v1::LaserStatus& laser) {
  return fmt::format("laser, {}; {}, lit for {:.1f} s in all{}", laser.driver(), laser.on() ? "ON" : "off",
                     laser.on_seconds(), laser.fault().empty() ? "" : "; FAULT: " + laser.fault());
}

std::string link_text(const v1::Status& status) {
  const v1::Status::Link& link = status.link();
  std::string text = fmt::format("{:.0f} bytes down, {:.0f} up", status.bytes_sent(), status.bytes_received());
  if (link.tcp().empty()) return text;
  return fmt::format("{}; TCP on {} has turned away {} strangers, {} altered records and {} commands of observers",
                     text, link.tcp(), link.strangers(), link.bad_records(), link.refused_commands());
}

std::string state_of(const v1::Recording& recording) {
  const v1::CaptureStatus::Ending ending = recording.capture().ending();
  std::string state = lower_case(recording.has_capture() ? v1::CaptureStatus::Ending_Name(ending)
                                                         : v1::Recording::State_Name(recording.state()));
  std::ranges::replace(state, '_', ' ');
  return state;
}

std::string outcome_of(const v1::Job& job) {
  if (job.has_failure()) return job.failure().message();
  if (job.has_progress()) return fmt::format("{:.0f} %, {}", 100 * job.progress().share(), job.progress().activity());
  if (job.calibration() != 0) return fmt::format("calibration {}", job.calibration());
  return job.state() == v1::Job::DONE ? fmt::format("no candidate; `calibctl jobs --watch {}` says why", job.id()) : "";
}

}  // namespace

std::string to_text(const v1::Status& status) {
  Table table;
  table.add({"daemon", fmt::format("calibd {}, up for {:.0f} s; its clock shows {}", status.version(),
                                   status.uptime_seconds(), wire::utc_text(status.time()))});
  table.add({"active",
             status.active_calibration() == 0 ? "none" : fmt::format("calibration {}", status.active_calibration())});
  const v1::Job& job = status.running_job();
  table.add({"jobs", fmt::format("{}; {} queued",
                                 status.has_running_job() ? fmt::format("job {} at {}", job.id(), outcome_of(job))
                                                          : "none running",
                                 status.jobs_queued())});
  table.add(
      {"store", fmt::format("{} recordings, {} calibrations; {:.1f} MB used, {:.0f} MB {}", status.recordings(),
                            status.calibrations(), status.store_megabytes(),
                            status.quota_megabytes() > 0
                                ? std::min(status.quota_megabytes(), status.store_megabytes() + status.free_megabytes())
                                : status.free_megabytes(),
                            status.quota_megabytes() > 0 ? "allowed" : "free")});
  if (!status.set_aside().empty())
    table.add({"", fmt::format("A DAMAGED DATABASE was set aside: {}", fmt::join(status.set_aside(), ", "))});
  if (status.sequences_waiting() > 0)
    table.add({"sequences", fmt::format("{} unfinished", status.sequences_waiting())});
  table.add({"link", link_text(status)});
  for (const v1::Status::Sensor& sensor : status.cameras()) table.add({sensor.camera().name(), sensor_text(sensor)});
  for (const v1::Status::MotionSensor& sensor : status.motion_sensors())
    table.add({sensor.name(), sensor.driver() + health_text(sensor.health())});
  for (const v1::MonitorStatus& monitor : status.monitors()) {
    table.add({monitor.name(),
               fmt::format("{}; {}; {} run(s) in {:.1f} s of processor time", v1::Health_Name(monitor.health()),
                           monitor.activity(), monitor.runs(), monitor.cpu_seconds())});
  }
  for (const v1::LaserStatus& laser : status.lasers()) table.add({laser.name(), laser_text(laser)});
  for (const v1::ArmStatus& arm : status.arms()) table.add({arm.name(), arm_text(arm)});
  if (!status.has_capture()) return table.text();
  table.add({"capture",
             fmt::format("stored:{}, for {:.0f} s so far", status.capture().recording(), status.capture().seconds())});
  return table.text() + progress_text(status.capture());
}

std::string to_text(const v1::Recording& recording) {
  v1::RecordingList list;
  *list.add_recordings() = recording;
  std::string text = to_text(list);
  for (const std::string& warning : recording.warnings()) text += wrapped("warning: " + warning, 0);
  return text;
}

std::string to_text(const v1::RecordingList& list) {
  if (list.recordings().empty()) return "No recordings.\n";
  Table table;
  table.add({"recording", "name", "state", "views with the target"});
  for (const v1::Recording& recording : list.recordings()) {
    std::vector<std::string> counts;
    for (const auto& count : recording.cameras()) {
      counts.push_back(fmt::format("{} {} of {}{}", count.camera().name(), count.views(), count.frames(),
                                   recording.has_capture() ? " kept" : ""));
      if (count.with_stripe() > 0) counts.back() += fmt::format(" ({} with a stripe)", count.with_stripe());
    }
    for (const auto& count : recording.motion_sensors())
      counts.push_back(fmt::format("{} {} readings", count.sensor(), count.readings()));
    table.add({fmt::format("stored:{}", recording.id()), recording.name(), state_of(recording),
               fmt::to_string(fmt::join(counts, ", "))});
  }
  return table.text();
}

std::string to_text(const v1::Job& job) {
  v1::JobList list;
  *list.add_jobs() = job;
  return to_text(list);
}

std::string to_text(const v1::JobList& list) {
  if (list.jobs().empty()) return "No jobs.\n";
  Table table;
  table.add({"job", "procedure", "recording", "state", "outcome"});
  for (const v1::Job& job : list.jobs()) {
    table.add({std::to_string(job.id()), job.procedure(), fmt::format("stored:{}", job.recording()),
               lower_case(v1::Job::State_Name(job.state())), outcome_of(job)});
  }
  return table.text();
}

std::string to_text(const v1::CalibrationList& list) {
  if (list.calibrations().empty()) return "No calibrations.\n";
  Table table;
  table.add({"id", "procedure", "recording", "RMS, px", "verdict", "parts", ""});
  for (const auto& entry : list.calibrations()) {
    const bool solved = entry.recording() != 0;
    table.add({std::to_string(entry.id()), entry.procedure(),
               solved ? fmt::format("stored:{}", entry.recording()) : "-",
               entry.rms_px() > 0 ? fmt::format("{:.3f}", entry.rms_px()) : "-",
               entry.accepted() ? "accepted" : "not accepted", fmt::to_string(fmt::join(entry.parts(), " ")),
               fmt::format("{}{}{}", entry.active() ? "active" : "", entry.active() && entry.pinned() ? ", " : "",
                           entry.pinned() ? "pinned" : "")});
  }
  return table.text();
}

}  // namespace calibd::ctl
