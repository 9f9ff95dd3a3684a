#include "daemon/ctl/command_line/command_line.h"
#include "solver/geometry/lens_model.h"

namespace calibd::ctl {

void CommandLine::add_solve() {
  CLI::App& solving = add(
      "solve", solve, "Calibrate from a recording; without --socket, on a private daemon",
      {"solve cameras my-recording --save rig.json",
       "solve cameras my-recording --model pinhole-fov --model pinhole-radtan", "solve imu my-recording --gravity 0",
       "solve imu-noise my-log", "solve hand-eye my-recording --fixed-camera", "solve depth my-wall",
       "solve laser-check my-stops", "--socket calibd.sock solve cameras stored:1 --detach"});
  one_of({"cameras", "imu", "imu-noise", "hand-eye", "arm-axis", "depth", "flatness-check", "laser-check",
          "laser-plane", "epipolar-check", "target-check"},
         solving.add_option("procedure", arguments_.procedure))
      ->required();
  solving.add_option("recording", arguments_.subject, "A folder, a bag, mrcal's list of corners, or stored:ID")
      ->required();
  add_source_options(solving);
  add_known_options(solving);
  add_save(solving);
  add_threads(solving);
  solving.add_option("--config", arguments_.config, "Limits and kinematics for the private daemon")->type_name("FILE");
  solving.add_flag("--detach", arguments_.detach, "Queue the job, and do not wait for it")->excludes("--save");
  solving.add_option("--max-seconds", arguments_.seconds, "Stop the job then (default: the daemon's limit)")
      ->check(CLI::Range(0.001, 1e6).description(""));
  solving.add_option("--max-megabytes", arguments_.megabytes, "Or once it has taken this much memory")
      ->check(CLI::Range(1.0, 1e9).description(""));
  add_command_id(solving);

  add_cameras(solving);
  only_for({"cameras", "imu", "hand-eye", "arm-axis", "depth", "flatness-check", "laser-check", "laser-plane",
            "epipolar-check", "target-check"},
           solving.get_option("--camera"));
  only_for({"cameras"},
           solving.add_option("--model", arguments_.models,
                              "Once for all cameras, or once for each: auto (default), " + lens_model_names()))
      ->allow_extra_args(false);
  std::vector<std::string>& models = choices_[solving.get_option("--model")] = {"auto"};
  for (const LensModel& model : lens_models()) models.emplace_back(model.name);
  only_for({"cameras"}, solving.add_option("--target-shape", arguments_.target_shape,
                                           "How far the target may differ from its description"))
      ->check(CLI::IsMember({"auto", "rigid", "bent", "free"}));
  add_imu_options(solving);
  add_arm_options(solving);
  add_laser_options(solving);
}

void CommandLine::add_arm_options(CLI::App& verb) {
  const std::vector<std::string> both = {"hand-eye", "arm-axis"};
  only_for({"hand-eye", "depth"},
           verb.add_flag("--fixed-camera", arguments_.fixed_camera, "The arm carries the target, not the cameras"));
  only_for({"hand-eye", "arm-axis", "depth"},
           verb.add_option("--arm", arguments_.arm, "Which arm, if there are several"))
      ->type_name("NAME");
  only_for(both, verb.add_flag("--joint-offsets", arguments_.joint_offsets, "Estimate the encoders' offsets too"));
  only_for({"arm-axis"}, verb.add_flag("--axes-only", arguments_.axes_only, "Do without the wrist's angles"));
  only_for({"hand-eye"}, verb.add_flag("--depth", arguments_.depth, "Calibrate the ToF cameras' depth too"));
  only_for({"depth"}, verb.add_option("--size", arguments_.size, "Of the model (default: by left-out shots)"))
      ->check(CLI::IsMember({"offset", "scale", "full"}));
  only_for({"depth"},
           verb.add_option("--exposure-us", arguments_.exposure_us, "Of the shots to use (default: the most usual)"))
      ->check(CLI::Range(1.0, 1e6).description(""));
}

void CommandLine::add_laser_options(CLI::App& verb) {
  const auto for_check = [&](CLI::Option* option) { return only_for({"laser-check"}, option); };
  for_check(verb.add_option("--method", arguments_.method, "The estimator (default: maximum-likelihood)"))
      ->check(CLI::IsMember({"maximum-likelihood", "pnp", "depth-difference"}));
  for_check(verb.add_option("--max-row-error", arguments_.max_row_error_px, "RMS (default: the daemon's, or 0.5)"))
      ->check(CLI::Range(1e-3, 100.0).description(""))
      ->type_name("PIXELS");
  for_check(verb.add_option("--max-depth-error", arguments_.max_depth_error_share,
                            "Of the range (default: the daemon's, or 0.01)"))
      ->check(CLI::Range(1e-5, 0.2).description(""))
      ->type_name("SHARE");
}

void CommandLine::add_imu_options(CLI::App& verb) {
  const auto for_imu = [&](CLI::Option* option) { return only_for({"imu"}, option); };
  only_for({"imu", "imu-noise"}, verb.add_option("--imu", arguments_.imu, "Which IMU, if there are several"))
      ->type_name("NAME");
  for_imu(verb.add_option("--gravity", arguments_.gravity, "In m/s², 0 in orbit (default: the daemon's, or 9.81)"))
      ->check(CLI::Range(0.0, 30.0).description(""))
      ->type_name("G");
  only_for({"imu", "hand-eye", "arm-axis", "depth"},
           verb.add_option("--lenses", arguments_.lenses,
                           "The active ones, or calibrated first (default: camchain.yaml's; for a capture, active)"))
      ->check(CLI::IsMember({"active", "fresh"}));
  only_for({"imu", "hand-eye"},
           verb.add_flag("--refine-lenses", arguments_.refine_lenses, "Adjust the known lenses too"));
  for_imu(verb.add_flag("--imu-scale", arguments_.imu_scale, "Estimate the IMU's scales and misalignments"));
  for_imu(verb.add_flag("--rolling-shutter", arguments_.rolling_shutter, "Estimate each camera's line delay"));
  for_imu(verb.add_flag("--rig-prior", arguments_.rig_prior, "Believe the known poses between cameras"));
  for_imu(verb.add_option("--rig-sigma", arguments_.rig_translation_sigma,
                          "Of known poses that state none (default: 0.002)"))
      ->check(CLI::Range(1e-6, 1.0).description(""))
      ->type_name("METRES");
  for_imu(verb.add_option("--rig-sigma-deg", arguments_.rig_rotation_sigma_deg, "Of their rotations (default: 0.2)"))
      ->check(CLI::Range(1e-5, 30.0).description(""))
      ->type_name("DEGREES");
}

}  // namespace calibd::ctl
