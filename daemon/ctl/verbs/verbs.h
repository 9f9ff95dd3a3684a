#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "solver/result.h"

namespace calibd::ctl {

/// What the command line said. Each verb reads its own part.
struct Arguments {
  std::string socket, key;
  std::optional<int> patience;
  bool json = false;

  std::string procedure;  ///< Or what `arm` is to do.
  std::string subject;    ///< A recording, or what `show` is to show.
  std::uint32_t id = 0;
  std::string other = "active";
  std::vector<std::string> models, cameras, motion_sensors;
  std::string target_shape = "auto";
  std::string save, config, command_id;
  int threads = 0;
  bool detach = false, force = false, release = false;
  std::optional<std::uint32_t> replaces;
  double megabytes = 0;

  std::int64_t expires = 0, not_before = 0, not_after = 0;  ///< Seconds since 1970.
  std::vector<std::string> steps;
  std::string name, role, add_key;

  std::string imu, lenses;
  std::optional<double> gravity;
  bool refine_lenses = false, imu_scale = false, rolling_shutter = false, rig_prior = false;
  double rig_translation_sigma = 0, rig_rotation_sigma_deg = 0;

  std::string arm, base, tool;
  bool fixed_camera = false, joint_offsets = false, axes_only = false, quick = false;
  std::vector<double> region;

  std::string size, out;
  double exposure_us = 0, voxel = 0.005;
  bool depth = false, tof = false;

  std::string method, overlay;
  std::optional<double> max_row_error_px, max_depth_error_share;
  bool stripe = false;

  bool motion = false, rest = false, keep_going = false, guide = false;
  double seconds = 0;
  bool stills = false;
  std::string laser;
  std::uint32_t stops = 0;

  bool events = false;
  std::optional<std::uint64_t> after, after_event;
  std::string format;

  std::vector<std::string> topics, globs, known, renames, files;
  std::string resolution, lens_model, body, against;
  double rate_hz = 0, zoom = 1;
  std::uint64_t packets = 0;
  bool no_images = false;

  std::string target, calibration, camera;
  std::vector<std::string> images;
  int views = 20, side = 160;
  std::uint64_t seed = 1;
};

enum class Exit { kOk = 0, kFailed = 1, kBadInput = 2, kNotAccepted = 3 };

/// Reads the arguments, and calls one of the verbs below.
Result<Exit> run_command_line(int argc, char** argv);

/// One of a schedule's, whose recording or calibration may be left out.
struct Step {
  std::string verb;
  Arguments arguments;
};
Result<Step> parse_step(const std::string& text);

Result<Exit> solve(const Arguments& arguments);
Result<Exit> upload_recording(const Arguments& arguments);
Result<Exit> watch_job(const Arguments& arguments);

Result<Exit> capture(const Arguments& arguments);
Result<Exit> stop_capture(const Arguments& arguments);
Result<Exit> arm(const Arguments& arguments);
Result<Exit> convert_urdf(const Arguments& arguments);
Result<Exit> list_devices(const Arguments& arguments);
Result<Exit> snapshot(const Arguments& arguments);

Result<Exit> status(const Arguments& arguments);
Result<Exit> list_recordings(const Arguments& arguments);
Result<Exit> list_jobs(const Arguments& arguments);
Result<Exit> list_calibrations(const Arguments& arguments);
Result<Exit> show(const Arguments& arguments);
Result<Exit> compare(const Arguments& arguments);

Result<Exit> health(const Arguments& arguments);
Result<Exit> watch_telemetry(const Arguments& arguments);
Result<Exit> history(const Arguments& arguments);

Result<Exit> check(const Arguments& arguments);
Result<Exit> cancel(const Arguments& arguments);
Result<Exit> activate(const Arguments& arguments);
Result<Exit> rollback(const Arguments& arguments);
Result<Exit> pin(const Arguments& arguments);
Result<Exit> remove_recording(const Arguments& arguments);

Result<Exit> keygen(const Arguments& arguments);
Result<Exit> keys(const Arguments& arguments);
Result<Exit> schedule(const Arguments& arguments);
Result<Exit> list_sequences(const Arguments& arguments);
Result<Exit> audit(const Arguments& arguments);

Result<Exit> detect(const Arguments& arguments);
Result<Exit> detect_stripe(const Arguments& arguments);
Result<Exit> simulate(const Arguments& arguments);
Result<Exit> simulate_tof(const Arguments& arguments);
Result<Exit> correct_depth(const Arguments& arguments);
Result<Exit> cloud(const Arguments& arguments);

Result<Exit> inspect(const Arguments& arguments);
Result<Exit> unpack_recording(const Arguments& arguments);
Result<Exit> download_recording(const Arguments& arguments);

Result<Exit> import_calibration(const Arguments& arguments);
Result<Exit> export_calibration(const Arguments& arguments);
Result<Exit> upload_factory(const Arguments& arguments);
Result<Exit> print_target(const Arguments& arguments);

Result<Exit> write_report(const Arguments& arguments);
Result<Exit> validate(const Arguments& arguments);
Result<Exit> undistort(const Arguments& arguments);
Result<Exit> rectify_pair(const Arguments& arguments);

}  // namespace calibd::ctl
