#include "daemon/ctl/command_line/command_line.h"

namespace calibd::ctl {

void CommandLine::add_capture_verbs() {
  CLI::App& capturing =
      add("capture", capture, "Record from the daemon's cameras, until the limits are met",
          {"--socket calibd.sock capture --camera navcam --camera hazcam", "--socket calibd.sock capture --guide",
           "--socket calibd.sock capture --motion --seconds 30", "--socket calibd.sock capture --rest",
           "--socket calibd.sock capture --stills --laser laser0 --stops 4"});
  capturing.add_option("--target", arguments_.target, "A configured one, if there are several")->type_name("NAME");
  add_cameras(capturing);
  capturing
      .add_option("--sensor", arguments_.motion_sensors,
                  "An IMU or source of poses to record (default with --motion or --rest: all)")
      ->allow_extra_args(false)
      ->type_name("NAME");
  capturing.add_option("--seconds", arguments_.seconds, "At most (default: 600; 60 with --motion; 3600 with --rest)")
      ->check(CLI::Range(0.1, 86400.0).description(""));
  capturing.add_flag("--keep-going", arguments_.keep_going, "Go on past the limits, until the time is up");
  capturing.add_flag("--motion", arguments_.motion, "Keep every frame's observations, for `solve imu`");
  capturing.add_flag("--rest", arguments_.rest, "Record only IMUs, at rest, for `solve imu-noise`")
      ->excludes("--motion", "--target", "--camera", "--keep-going");
  capturing.add_flag("--stills", arguments_.stills, "Keep one frame of each camera at each stop, for a check")
      ->excludes("--motion", "--rest", "--sensor", "--keep-going");
  capturing.add_option("--laser", arguments_.laser, "Take each still with this laser on, and with it off")
      ->needs("--stills")
      ->type_name("NAME");
  capturing.add_option("--stops", arguments_.stops, "How many stills (default: 1)")
      ->needs("--stills")
      ->check(CLI::Range(1, 100).description(""))
      ->type_name("N");
  capturing.add_flag("--guide", arguments_.guide, "Print each next view, and the missing motion, in words");
  capturing.add_flag("--detach", arguments_.detach, "Start it, and do not wait for it");
  add_command_id(capturing);
  add_id(capturing, "--watch", "Wait for the capture of this recording instead")
      ->excludes("--target", "--camera", "--sensor", "--seconds", "--keep-going", "--motion", "--rest", "--stills",
                 "--detach");
  add_command_id(
      add("stop", stop_capture, "End the running capture, and keep what it has", {"--socket calibd.sock stop"}));
}

void CommandLine::add_arm_verbs() {
  CLI::App& verb = add("arm", arm, "Let an arm move, stop it, or have it calibrate its cameras",
                       {"--socket calibd.sock arm enable", "--socket calibd.sock arm routine --fixed-camera",
                        "--socket calibd.sock arm turns --camera middle", "--socket calibd.sock arm disable"});
  verb.add_option("action", arguments_.procedure, "`routine` needs a target, and `turns` none")
      ->required()
      ->check(CLI::IsMember({"enable", "disable", "routine", "turns"}));
  const std::vector<std::string> moving = {"routine", "turns"}, most = {"enable", "routine", "turns"};
  only_for(most, verb.add_option("--arm", arguments_.arm, "Which, if there are several"))->type_name("NAME");
  only_for(most, verb.add_option("--seconds", arguments_.seconds, "At most (default: 1800 to enable, else 3600)"))
      ->check(CLI::Range(0.1, 86400.0).description(""));
  add_cameras(verb);
  add_save(verb);
  only_for(moving, verb.add_option("--views", arguments_.stops,
                                   "Of each camera, or turns (default: 14; 8 if quick, and 8 turns)"))
      ->check(CLI::Range(4, 100).description(""))
      ->type_name("N");
  verb.add_flag("--joint-offsets", arguments_.joint_offsets, "Estimate the encoders' offsets too");
  verb.add_flag("--detach", arguments_.detach, "Let it go on without a link")->excludes("--save");
  for (const char* name : {"--camera", "--save", "--joint-offsets", "--detach"})
    only_for(moving, verb.get_option(name));
  const auto for_routine = [&](CLI::Option* option) { return only_for({"routine"}, option); };
  for_routine(verb.add_option("--target", arguments_.target, "A configured one, if there are several"))
      ->type_name("NAME");
  for_routine(verb.add_flag("--fixed-camera", arguments_.fixed_camera, "The arm carries the target, not the cameras"));
  for_routine(verb.add_flag("--quick", arguments_.quick, "Keep the active lenses, and only place the cameras"));
  for_routine(verb.add_option("--region", arguments_.region, "Of each image, from 0 to 1: LEFT,TOP,RIGHT,BOTTOM"))
      ->delimiter(',')
      ->allow_extra_args(false);
  add_command_id(verb);

  CLI::App& converting = add("urdf", convert_urdf, "Print an arm's kinematics, for the configuration",
                             {"urdf robot.urdf --base base --tool tool0 >>robot.txtpb"});
  converting.add_option("file", arguments_.subject, "A URDF without macros")->required();
  converting.add_option("--base", arguments_.base, "Its first link (default: the root)")->type_name("LINK");
  converting.add_option("--tool", arguments_.tool, "Its last link (default: the only end, or tool0)")
      ->type_name("LINK");
  converting.add_option("--arm", arguments_.arm, "Its name (default: arm0)")->type_name("NAME");
}

void CommandLine::add_depth_verbs() {
  CLI::App& correcting = add("correct-depth", correct_depth, "Write a recording's depth as a calibration corrects it",
                             {"correct-depth tof.json my-recording --out corrected"});
  CLI::App& merging = add("cloud", cloud, "Merge a recording's corrected depth into a point cloud",
                          {"cloud tof.json my-recording --out room.ply --colour cam1"});
  for (CLI::App* verb : {&correcting, &merging}) {
    verb->add_option("calibration", arguments_.calibration, "A saved file, or an id")->required();
    verb->add_option("recording", arguments_.subject, "A folder or a bag")->required();
    add_bag_options(*verb);
  }
  correcting.add_option("--out", arguments_.out, "It gets camN/depth/ and camN/mask/")->required()->type_name("DIR");
  merging.add_option("--out", arguments_.out, "A PLY file")->required()->type_name("FILE");
  merging.add_option("--colour", arguments_.camera, "By this camera's images")->type_name("NAME");
  merging.add_option("--voxel", arguments_.voxel, "The side of the cubes within which points are merged, in metres")
      ->check(CLI::Range(0.0001, 1.0).description(""))
      ->capture_default_str();
  merging.add_flag("--fixed-camera", arguments_.fixed_camera, "It stood still");
}

void CommandLine::add_device_verbs() {
  CLI::App& listing = add("devices", list_devices, "List what is attached, as a configuration to start from",
                          {"devices >robot.txtpb", "--socket calibd.sock devices"});
  CLI::App& looking = add("snapshot", snapshot, "Bring one small preview of a camera, or a second of an IMU",
                          {"--socket calibd.sock snapshot navcam", "snapshot cam0 --config robot.txtpb --size 640"});
  looking.add_option("sensor", arguments_.subject, "Its name, unless there is only one camera");
  looking.add_option("--size", arguments_.side, "The picture's longer side, at most")
      ->check(CLI::Range(16, 1000))
      ->capture_default_str();
  looking.add_option("--save", arguments_.save, "A .png or .pgm (default: the camera's name, as .png)")
      ->type_name("FILE");
  for (CLI::App* verb : {&listing, &looking}) {
    verb->add_option("--config", arguments_.config, "For a private daemon on this computer, without --socket")
        ->type_name("FILE");
  }
}

void CommandLine::add_recording_verbs() {
  CLI::App& detecting = add("detect", detect, "Print the corners or the stripe found in images, as CSV",
                            {"detect --target my-recording/target.yaml my-recording/cam0/*",
                             "detect --stripe --overlay found my-stops/cam0/*.png"});
  detecting.add_option("--target", arguments_.target, "A file, or as in checkerboard:9x6:25mm")->type_name("TARGET");
  detecting
      .add_option("--calibration", arguments_.calibration, "A saved one, whose lens shows where missed markers must be")
      ->type_name("FILE");
  detecting.add_option("--camera", arguments_.camera, "Which of its cameras, if it has several")
      ->needs("--calibration")
      ->type_name("NAME");
  detecting.add_flag("--stripe", arguments_.stripe, "Find a laser's stripe, with the image of that name in ambient/")
      ->excludes("--target", "--calibration");
  detecting.add_option("--overlay", arguments_.overlay, "Also draw it on each image, into this folder")
      ->needs("--stripe")
      ->type_name("DIR");
  detecting.add_option("images", arguments_.images, "PNG, JPEG, BMP or PGM files")->required();

  CLI::App& simulating = add("simulate", simulate, "Render a recording with a known truth",
                             {"simulate my-recording", "simulate my-wall --tof --views 40"});
  simulating.add_option("folder", arguments_.subject, "A new folder")->required();
  simulating.add_flag("--tof", arguments_.tof, "A ToF camera on an arm, in place of a stereo pair");
  simulating.add_option("--views", arguments_.views, "How many")->check(CLI::Range(1, 9999))->capture_default_str();
  simulating.add_option("--seed", arguments_.seed, "Of the poses and the noise")->capture_default_str();

  CLI::App& uploading = add("upload", upload_recording, "Store a recording, to solve it later",
                            {"--socket calibd.sock upload my-recording"});
  uploading.add_option("recording", arguments_.subject, "A folder, a bag, or mrcal's list of corners")->required();
  add_source_options(uploading);
  add_known_options(uploading);
  add_threads(uploading);

  add("recordings", list_recordings, "List the stored recordings", {"--socket calibd.sock recordings"});
  CLI::App& deleting = add("delete", remove_recording, "Delete a recording that no calibration was made from",
                           {"--socket calibd.sock delete stored:2"});
  deleting.add_option("recording", arguments_.subject, "stored:ID")->required();
  add_command_id(deleting);
}

void CommandLine::add_job_verbs() {
  add("status", status, "Show what the daemon is doing", {"--socket calibd.sock status --json"});
  CLI::App& listing =
      add("jobs", list_jobs, "List the jobs", {"--socket calibd.sock jobs", "--socket calibd.sock jobs --watch 1"});
  add_id(listing, "--watch", "Wait for this job, and print its result");
  CLI::App& cancelling = add("cancel", cancel, "Stop a queued or running job", {"--socket calibd.sock cancel 2"});
  add_id(cancelling, "job", "As `jobs` lists it")->required();
  add_command_id(cancelling);
}

void CommandLine::add_calibration_verbs() {
  add("calibrations", list_calibrations, "List the candidates", {"--socket calibd.sock calibrations"});
  CLI::App& showing = add("show", show, "Print a calibration",
                          {"--socket calibd.sock show 1", "--socket calibd.sock show active", "show rig.json"});
  showing.add_option("calibration", arguments_.subject, "An id, job:ID, `active`, or a file")->required();
  add_save(showing);

  for (const std::string name : {"compare", "diff"}) {
    CLI::App& comparing = add(
        name.c_str(), compare,
        name == "diff" ? "The same as compare" : "Say in pixels, millimetres and degrees how two calibrations differ",
        {"--socket calibd.sock " + name + " 2", name + " new.json camchain.yaml"});
    comparing.add_option("calibration", arguments_.subject, "An id, `active`, a saved file, or another tool's")
        ->required();
    comparing.add_option("other", arguments_.other, "Likewise")->capture_default_str();
  }

  CLI::App& activating = add("activate", activate, "Put a candidate to use", {"--socket calibd.sock activate 1"});
  add_id(activating, "calibration", "As `calibrations` lists it")->required();
  activating.add_flag("--force", arguments_.force, "Even if it was not accepted");
  CLI::App& undoing =
      add("rollback", rollback, "Undo the last activation", {"--socket calibd.sock rollback --command-id undo-1"});
  for (CLI::App* verb : {&activating, &undoing}) {
    verb->add_option("--replaces", arguments_.replaces, "Only if this is the active calibration; 0 is none")
        ->check(CLI::Range(0U, UINT32_MAX).description(""))
        ->type_name("ID");
    add_command_id(*verb);
  }
  CLI::App& pinning = add("pin", pin, "Keep a candidate however old it gets", {"--socket calibd.sock pin 1"});
  add_id(pinning, "calibration", "As `calibrations` lists it")->required();
  pinning.add_flag("--release", arguments_.release, "Undo that");
  add_command_id(pinning);
}

void CommandLine::add_health_verbs() {
  const auto add_number = [](CLI::App& verb, const char* name, auto& number, const char* meaning) {
    return verb.add_option(name, number, meaning)
        ->check(CLI::Range(std::int64_t{0}, INT64_MAX).description(""))
        ->type_name("N");
  };
  add("health", health, "Show how the sensors, the calibrations and the store are", {"--socket calibd.sock health"});
  CLI::App& checking = add("check", check, "Run a configured monitor now", {"--socket calibd.sock check stereo"});
  checking.add_option("monitor", arguments_.subject, "Its name, unless there is only one");
  checking.add_flag("--detach", arguments_.detach, "Store the request, and do not wait for it");
  add_command_id(checking);
  CLI::App& watching =
      add("watch", watch_telemetry, "Print health packets and events as they come, through loss of signal",
          {"--socket calibd.sock watch", "--socket calibd.sock watch --events --after-event 41"});
  watching.add_flag("--events", arguments_.events, "Only events");
  add_number(watching, "--after-packet", arguments_.after, "Begin after this one (default: with the latest)")
      ->excludes("--events");
  add_number(watching, "--after-event", arguments_.after_event, "Begin after this one (default: with the next)");

  CLI::App& listing = add(
      "history", history, "Print the health packets that are kept, or the events",
      {"--socket calibd.sock history --format csv >health.csv", "--socket calibd.sock history --events --after 41"});
  listing.add_flag("--events", arguments_.events, "Events, in place of packets");
  add_number(listing, "--after", arguments_.after, "Only those with a higher number");
  listing.add_option("--format", arguments_.format, "A line for each (default: text)")
      ->check(CLI::IsMember({"text", "csv", "jsonl"}));
}

}  // namespace calibd::ctl
