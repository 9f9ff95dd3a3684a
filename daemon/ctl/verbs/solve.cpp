#include <fmt/core.h>

#include "daemon/ctl/formats/rigs/rig_chain.h"
#include "daemon/ctl/interrupt.h"
#include "daemon/ctl/private_daemon.h"
#include "daemon/ctl/report/progress_bar.h"
#include "daemon/ctl/upload.h"
#include "daemon/ctl/verbs/calibrations.h"
#include "daemon/ctl/verbs/console.h"
#include "daemon/ctl/verbs/recordings.h"
#include "daemon/ctl/verbs/requests.h"
#include "daemon/wire/correction.h"
#include "daemon/wire/printable.h"

namespace calibd::ctl {
namespace {

Needs needs_of(const v1::Solve& request) {
  if (request.has_imu_noise()) return {.views = false, .imu = true, .imu_name = request.imu_noise().imu()};
  if (request.has_laser_check()) return {.chain = true, .target = false, .stripes = true, .laser_plane = true};
  if (request.has_laser_plane()) return {.chain = true, .stripes = true};
  if (request.has_epipolar_check()) return {.chain = true, .target = false};
  if (request.has_target_check()) return {.chain = true};
  const auto with_arm = [](const auto& options) {
    return Needs{.chain = options.lenses() == v1::ImuOptions::LENSES_UNSPECIFIED,
                 .arm = true,
                 .arm_name = options.arm(),
                 .joints = options.joint_offsets()};
  };
  if (request.has_hand_eye()) {
    Needs needs = with_arm(request.hand_eye());
    needs.depth = request.hand_eye().depth();
    return needs;
  }
  if (request.has_depth()) {
    return {.chain = request.depth().lenses() == v1::ImuOptions::LENSES_UNSPECIFIED,
            .arm = !request.depth().fixed_camera(),
            .arm_name = request.depth().arm(),
            .depth = true,
            .if_there = true};
  }
  if (request.has_flatness_check()) return {.target = false, .depth = true, .only_tof = true};
  if (request.has_arm_axis()) {
    Needs needs = with_arm(request.arm_axis());
    needs.target = false;
    needs.tracks = true;
    return needs;
  }
  if (!request.has_imu()) return {};
  const v1::ImuOptions& options = request.imu();
  const bool chain = options.lenses() == v1::ImuOptions::LENSES_UNSPECIFIED ||
                     (options.lenses() == v1::ImuOptions::FRESH && options.rig_prior());
  return {.chain = chain, .imu = true, .imu_name = options.imu()};
}

/// A check on a target examines a given calibration, for the cameras that it has.
Status examine_known(const Arguments& arguments, Client& client, std::vector<v1::Camera> cameras, v1::Solve& request) {
  const bool is_stored = request.recording() != 0;
  if (is_stored && (!arguments.target.empty() || !arguments.topics.empty() || arguments.rate_hz > 0 ||
                    !arguments.globs.empty() || (!arguments.known.empty() && !request.has_target_check())))
    return bad_input("a stored recording has its own target, sensors and lenses; give those options to `upload`");
  if (!arguments.known.empty() && request.has_flatness_check())
    tell("calibctl: `flatness-check` examines the daemon's active correction, not the one of --calibration");
  if (arguments.known.empty() || !request.has_target_check()) return {};
  auto rig = fetch_rig(arguments, arguments.known);
  const auto header = !rig        ? rig.error()
                      : is_stored ? fetch_header(client, request.recording())
                                  : v1::RecordingHeader();
  if (!header) return header.error();
  if (is_stored) tell_notes(*rig);
  if (is_stored) cameras.assign(header->cameras().begin(), header->cameras().end());

  v1::TargetCheckOptions& check = *request.mutable_target_check();
  std::erase_if(cameras, [&](const v1::Camera& camera) {
    return !check.cameras().empty() && std::ranges::count(check.cameras(), camera.name()) == 0;
  });
  const auto chain = chain_of(*rig, cameras);
  if (!chain) return about(arguments.known[0], chain.error());
  *check.mutable_chain() = *chain;
  if (check.cameras().empty()) {
    for (const v1::CameraChain::Lens& lens : chain->lenses()) check.add_cameras(lens.camera());
  }
  const auto lenses = static_cast<std::size_t>(chain->lenses_size());
  if (lenses < cameras.size())
    tell("calibctl: note: the recording's other cameras have no lens in it, and are passed over.");
  if (lenses < rig->cameras.size())
    tell("calibctl: note: its other cameras are not in the recording, and are not checked.");
  const auto is_sensor = [&](const RigFile::Link& link) {
    return rig->camera(link.to) != nullptr && rig->camera(link.from) != nullptr;
  };
  if (!rig->unheld.empty() || !std::ranges::all_of(rig->links, is_sensor))
    tell("calibctl: note: only its lenses and the poses between its cameras are checked.");
  return {};
}

/// Follows a job to its end, or with `--detach` only until it is queued.
Result<v1::Answer> follow(const Arguments& arguments, Client& client, const v1::Command& command) {
  const ProgressBar bar;
  std::uint32_t job = 0;
  auto answer = client.ask(command, [&](const v1::Answer& news) {
    job = news.job().id();
    bar.show(news.has_progress() ? news.progress().activity() : "waiting for its turn", news.progress().share());
    return !arguments.detach;
  });
  if (answer || job == 0 || arguments.socket.empty() || answer.error().message != Client::kInterrupted) return answer;
  return Error{
      Fault::kCancelled,
      fmt::format("job {0} goes on; `calibctl jobs --watch {0}` follows it, and `calibctl cancel {0}` stops it", job)};
}

Result<Exit> conclude(const Arguments& arguments, const v1::Answer& answer) {
  if (answer.has_job()) return print(arguments, answer.job());
  const v1::Calibration& result = answer.calibration();
  if (const Status delivered = deliver(arguments, result); !delivered) return delivered.error();
  if (!arguments.json && !arguments.socket.empty() && result.id() != 0) {
    print(fmt::format("\nStored as calibration {}.{}\n", result.id(),
                      may_activate(result) ? fmt::format(" `calibctl activate {}` puts it to use.", result.id()) : ""));
  }
  return result.accepted() ? Exit::kOk : Exit::kNotAccepted;
}

}  // namespace

Result<Exit> solve(const Arguments& arguments) {
  auto request = solve_request(arguments);
  if (!request) return request.error();
  if (const Status can_save = check_save(arguments); !can_save) return can_save.error();
  const auto stored = stored_id(arguments.subject);
  if (!stored && (!arguments.command_id.empty() || arguments.expires != 0))
    return bad_input("--command-id and --expires are for a stored recording; upload it first, and solve stored:ID");
  auto folder = stored ? RecordingFolder{} : open_recording(arguments, needs_of(*request));
  if (!folder) return folder.error();
  const std::vector<v1::Camera> cameras = cameras_of(*folder);

  catch_interrupts();
  PrivateDaemon own;
  auto client = reach_daemon(arguments, own);
  if (!client) return client.error();
  request->set_recording(stored.value_or(0));
  if (const Status examined = examine_known(arguments, *client, cameras, *request); !examined) return examined.error();
  if (!stored) {
    const auto recording = upload(*client, std::move(*folder), arguments.threads);
    if (!recording) return recording.error();
    request->set_recording(recording->id());
  }

  v1::Command command = labelled(arguments, {});
  *command.mutable_solve() = *request;
  const auto answer = follow(arguments, *client, command);
  const bool unusable =
      answer ? answer->has_calibration() && answer->calibration().id() == 0 : answer.error().fault == Fault::kBadInput;
  if (unusable && !stored) {
    if (const Status deleted = delete_recording(*client, request->recording()); !deleted) tell(deleted.error().message);
  }
  if (!answer) return answer.error();
  return conclude(arguments, *answer);
}

Result<Exit> validate(const Arguments& arguments) {
  Arguments checking = arguments;
  checking.procedure = "target-check";
  checking.known = {arguments.calibration};
  return solve(checking);
}

Result<Exit> watch_job(const Arguments& arguments) {
  auto client = connect(arguments);
  if (!client) return client.error();
  v1::Command command;
  command.mutable_watch_job()->set_job(arguments.id);
  command.mutable_watch_job()->set_with_plots(!arguments.save.empty());
  const auto answer = follow(arguments, *client, command);
  if (!answer) return answer.error();
  return conclude(arguments, *answer);
}

Result<Exit> upload_recording(const Arguments& arguments) {
  auto client = connect(arguments);
  if (!client) return client.error();
  auto folder = open_recording(arguments, std::nullopt);
  if (!folder) return folder.error();
  catch_interrupts();
  const auto recording = upload(*client, std::move(*folder), arguments.threads);
  if (!recording) return recording.error();
  return print(arguments, *recording);
}

}  // namespace calibd::ctl
