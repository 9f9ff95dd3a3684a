#include <fmt/format.h>

#include "daemon/ctl/command_line/command_line.h"

namespace calibd::ctl {
namespace {

constexpr const char* kAnyCalibration = "An id, `active`, a saved file, or another tool's";
constexpr const char* kAnyRecording = "A folder, a bag, or mrcal's list of corners";

}  // namespace

CLI::Option* CommandLine::add_each(CLI::App& verb, const char* name, std::vector<std::string>& values,
                                   const char* meaning) {
  return verb.add_option(name, values, meaning)->allow_extra_args(false);
}

void CommandLine::add_bag_options(CLI::App& verb) {
  add_each(verb, "--topic", arguments_.topics,
           "Of a bag, once for each: cam0=/left, cam0/depth=/z, imu0=/imu, arm0=/pose")
      ->type_name("NAME=TOPIC");
  verb.add_option("--rate", arguments_.rate_hz, "Of a bag, at most so many images a second")
      ->check(CLI::Range(0.001, 1000.0).description(""))
      ->type_name("HZ");
}

void CommandLine::add_source_options(CLI::App& verb) {
  verb.add_option("--target", arguments_.target,
                  "In place of target.yaml: a file, checkerboard:9x6:25mm or aprilgrid:6x6:88mm")
      ->type_name("TARGET");
  add_bag_options(verb);
  add_each(verb, "--glob", arguments_.globs, "Of a list of corners, the names of each camera's images")
      ->type_name("PATTERN");
  add_resolution(verb);
}

void CommandLine::add_known_options(CLI::App& verb) {
  add_each(verb, "--calibration", arguments_.known, "In place of camchain.yaml and the IMU's noise, in any format")
      ->type_name("FILE");
  add_rename(verb);
}

void CommandLine::add_resolution(CLI::App& verb) {
  verb.add_option("--resolution", arguments_.resolution, "Of the images, for a file that does not say")
      ->type_name("WxH");
}

void CommandLine::add_rename(CLI::App& verb) {
  add_each(verb, "--rename", arguments_.renames, "A camera or a frame of the calibration, once for each")
      ->type_name("OLD=NEW");
}

void CommandLine::add_rig_options(CLI::App& verb) {
  verb.add_option("calibration", arguments_.files, "An id, `active`, or files and folders that make one rig")
      ->required();
  add_resolution(verb);
  verb.add_option("--model", arguments_.lens_model, "Of four coefficients, for a file that does not say")
      ->check(CLI::IsMember({"pinhole-radtan", "pinhole-equi"}));
  add_rename(verb);
}

void CommandLine::add_source_verbs() {
  CLI::App& inspecting =
      add("inspect", inspect, "List what a recording holds", {"inspect flight.bag", "inspect my-recording"});
  CLI::App& unpacking = add("unpack", unpack_recording, "Write a bag or a list of corners as a recording's folder",
                            {"unpack flight.bag --out my-recording --rate 4 --target checkerboard:9x6:25mm"});
  for (CLI::App* verb : {&inspecting, &unpacking}) {
    verb->add_option("recording", arguments_.subject, kAnyRecording)->required();
    add_source_options(*verb);
  }
  CLI::App& downloading = add("download", download_recording, "Bring a stored recording down as a folder",
                              {"--socket calibd.sock download stored:1 --out my-recording"});
  downloading.add_option("recording", arguments_.subject, "stored:ID")->required();
  downloading.add_flag("--no-images", arguments_.no_images, "Only the points that were found, which are far smaller");
  for (CLI::App* verb : {&unpacking, &downloading})
    verb->add_option("--out", arguments_.out, "A new folder")->required()->type_name("DIR");
}

void CommandLine::add_exchange_verbs(const std::vector<std::string>& formats) {
  CLI::App& importing =
      add("import", import_calibration, "Read another tool's calibration",
          {"import camchain-imucam.yaml imu.yaml --save rig.json", "import left.yaml right.yaml --save rig.json"});
  add_rig_options(importing);
  add_save(importing);

  CLI::App& exporting = add("export", export_calibration, "Write a calibration for another tool",
                            {"export rig.json --format kalibr --out for-kalibr",
                             "--socket calibd.sock export active --format astrobee --body bumble.config --out ."});
  add_rig_options(exporting);
  one_of(formats, exporting.add_option("--format", arguments_.format))->required();
  exporting.add_option("--body", arguments_.body, "A file that places the IMU in the vehicle's body")
      ->type_name("FILE");

  CLI::App& uploading = add("factory", upload_factory, "Upload a calibration as the factory's",
                            {"--socket calibd.sock factory bumble.config"});
  add_rig_options(uploading);
  add_command_id(uploading);

  CLI::App& printing = add("target", print_target, "Draw a target at true scale, with its target.yaml",
                           {"target checkerboard:9x6:25mm --out board", "target aprilgrid:6x6:20mm:0.3 --out grid"});
  printing.add_option("target", arguments_.target, "As in the examples, or a target.yaml")->required();
  for (CLI::App* verb : {&exporting, &printing}) {
    verb->add_option("--out", arguments_.out, "The folder to write into")->required()->type_name("DIR");
    verb->add_flag("--force", arguments_.force, "Replace files that are there");
  }
}

void CommandLine::add_review_verbs() {
  CLI::App& reporting = add("report", write_report, "Write a calibration's report, as one HTML file",
                            {"report rig.json --recording my-recording --out report.html",
                             "--socket calibd.sock report 2 --health 500 --out report.html"});
  reporting.add_option("calibration", arguments_.calibration, "An id, job:ID, `active`, or a file")->required();
  reporting.add_option("--out", arguments_.out, "The page")->required()->type_name("FILE");
  reporting
      .add_option("--against", arguments_.against,
                  "The calibration to show the change from (default: a daemon's active one)")
      ->type_name("OTHER");
  reporting
      .add_option("--recording", arguments_.subject, "Adds undistorted and rectified pictures from this folder or bag")
      ->type_name("PATH");
  reporting.add_option("--health", arguments_.packets, "Adds the daemon's health over its last so many packets")
      ->check(CLI::Range(1, 100'000).description(""))
      ->type_name("N");
  reporting.add_flag("--force", arguments_.force, "Replace a file that is no report");
  add_bag_options(reporting);

  CLI::App& validating = add("validate", validate, "Check a calibration on a recording of a target, with no refit",
                             {"validate camchain.yaml new-recording", "--socket calibd.sock validate 2 stored:3"});
  validating.add_option("calibration", arguments_.calibration, kAnyCalibration)->required();
  validating.add_option("recording", arguments_.subject, fmt::format("{}, or stored:ID", kAnyRecording))->required();
  validating.add_option("--config", arguments_.config, "Limits for the private daemon")->type_name("FILE");
  add_source_options(validating);
  add_save(validating);
  add_threads(validating);

  CLI::App& undistorting = add(
      "undistort", undistort, "Redraw images as an ideal pinhole sees them",
      {"undistort rig.json my-recording --out straight", "undistort rig.json photo.jpg --camera cam1 --out straight"});
  CLI::App& rectifying =
      add("rectify", rectify_pair, "Redraw a stereo pair's images so that their rows agree",
          {"rectify rig.json my-recording --out rows", "rectify rig.json left.png right.png --out rows"});
  for (CLI::App* verb : {&undistorting, &rectifying}) {
    verb->add_option("calibration", arguments_.calibration, kAnyCalibration)->required();
    verb->add_option("images", arguments_.images, "Files, or one folder or bag")->required();
    verb->add_option("--out", arguments_.out, "A new folder")->required()->type_name("DIR");
    verb->add_option("--zoom", arguments_.zoom, "Below 1 shows more of a wide lens")
        ->check(CLI::Range(0.05, 20.0).description(""))
        ->capture_default_str();
    add_bag_options(*verb);
  }
  for (CLI::App* verb : {&validating, &undistorting, &rectifying}) {
    add_cameras(*verb);
    add_rename(*verb);
  }
}

}  // namespace calibd::ctl
