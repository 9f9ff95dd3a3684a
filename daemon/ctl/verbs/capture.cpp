#include <map>

#include <fmt/format.h>

#include "daemon/ctl/interrupt.h"
#include "daemon/ctl/report/capture_text.h"
#include "daemon/ctl/report/progress_bar.h"
#include "daemon/ctl/verbs/console.h"
#include "daemon/ctl/verbs/following.h"
#include "daemon/ctl/verbs/requests.h"
#include "daemon/wire/answers.h"
#include "daemon/wire/printable.h"

namespace calibd::ctl {
namespace {

Exit exit_for(const v1::CaptureStatus& status) {
  if (wire::is_fault(status.ending())) return Exit::kFailed;
  return status.ending() == v1::CaptureStatus::LIMITS_NOT_MET ? Exit::kNotAccepted : Exit::kOk;
}

/// Prints each piece of advice once, when it is new.
class Adviser {
 public:
  void hear(const v1::CaptureStatus& status) {
    if (status.has_next_view() && std::exchange(view_, status.next_view().number()) != status.next_view().number())
      tell(advice_text(status.next_view()));
    for (const v1::CaptureStatus::MotionProgress& imu : status.motion_sensors()) {
      const std::string& advice = imu.excitation().advice();
      if (std::exchange(missing_motion_[imu.name()], advice) != advice)
        tell(imu.name() + ": " + (advice.empty() ? "No motion is missing any more; keep shaking it." : advice));
    }
  }

 private:
  std::uint32_t view_ = 0;
  std::map<std::string, std::string> missing_motion_;
};

Error interruption(const v1::Command& command, std::uint32_t recording) {
  if (command.start_capture().has_routine())
    return {Fault::kCancelled, fmt::format("the arm stops now, unless another client watches it; `calibctl stop` ends "
                                           "it in any case, and stored:{} keeps what it has",
                                           recording)};
  return {Fault::kCancelled,
          fmt::format("the capture goes on; `calibctl capture --watch {}` follows it, and `calibctl stop` ends it",
                      recording)};
}

}  // namespace

Result<Exit> follow_capture(const Arguments& arguments, v1::Command command) {
  auto client = connect(arguments);
  if (!client) return client.error();
  catch_interrupts();
  command = labelled(arguments, std::move(command));
  std::uint32_t recording = 0;
  const auto answer = [&] {
    const ProgressBar bar;
    Adviser adviser;
    return client->ask(command, [&](const v1::Answer& news) {
      recording = std::max(recording, news.capture().recording());
      adviser.hear(news.capture());
      if (news.has_progress() && !arguments.guide) bar.show(news.progress().activity(), news.progress().share());
      return !arguments.detach;
    });
  }();
  if (!answer && recording != 0 && answer.error().message == Client::kInterrupted)
    return interruption(command, recording);
  if (!answer) return answer.error();
  if (answer->has_capture()) {
    print(arguments.json ? to_json(answer->capture())
                         : fmt::format("Capturing stored:{}. `calibctl status` shows how it goes.\n", recording));
    return Exit::kOk;
  }
  const v1::CaptureStatus& outcome = answer->recording().capture();
  if (outcome.job() == 0 || !arguments.json)
    print(arguments.json ? to_json(answer->recording()) : outcome_text(answer->recording()));
  if (outcome.job() == 0)
    return command.start_capture().has_routine() && exit_for(outcome) == Exit::kOk ? Exit::kFailed : exit_for(outcome);
  if (!arguments.json) print("\n");
  Arguments solving = arguments;
  solving.id = outcome.job();
  return watch_job(solving);
}

v1::Command capture_command(const Arguments& arguments) {
  v1::Command command;
  v1::StartCapture& request = *command.mutable_start_capture();
  request.set_target(printable(arguments.target));
  for (const std::string& camera : arguments.cameras) request.add_cameras(printable(camera));
  for (const std::string& sensor : arguments.motion_sensors) request.add_motion_sensors(printable(sensor));
  if (arguments.motion) request.set_purpose(v1::StartCapture::MOTION);
  if (arguments.rest) request.set_purpose(v1::StartCapture::REST);
  if (arguments.stills) request.set_purpose(v1::StartCapture::STILLS);
  request.set_laser(printable(arguments.laser));
  request.set_stops(arguments.stops);
  request.set_seconds(arguments.seconds);
  request.set_keep_going(arguments.keep_going);
  request.set_send_guidance(arguments.guide);
  return command;
}

Result<Exit> capture(const Arguments& arguments) {
  if (arguments.id == 0) return follow_capture(arguments, capture_command(arguments));
  v1::Command command;
  command.mutable_watch_capture()->set_recording(arguments.id);
  command.mutable_watch_capture()->set_send_guidance(arguments.guide);
  return follow_capture(arguments, command);
}

Result<Exit> stop_capture(const Arguments& arguments) {
  v1::Command command;
  command.mutable_stop_capture();
  return follow_capture(arguments, command);
}

}  // namespace calibd::ctl
