#pragma once

#include <functional>
#include <map>

#include <CLI/CLI.hpp>

#include "daemon/ctl/verbs/verbs.h"

namespace calibd::ctl {

/// Every verb with its options. The help, the manual page and the shells' completion all come from these.
class CommandLine {
 public:
  CommandLine();
  Result<Exit> run(int argc, char** argv);
  Result<Step> parse_as_step(const std::string& text);

 private:
  using Verb = std::function<Result<Exit>(const Arguments&)>;

  /// What the parser cannot check by itself.
  Status check_options() const;
  CLI::App& add(const char* name, Verb verb, const char* purpose, const std::vector<std::string>& examples);
  void add_threads(CLI::App& verb);
  void add_save(CLI::App& verb);
  CLI::Option* add_id(CLI::App& verb, const char* name, const char* meaning);
  void add_command_id(CLI::App& verb);
  void add_cameras(CLI::App& verb);
  /// Says so in the option's help, and has it refused with any other procedure.
  CLI::Option* only_for(const std::vector<std::string>& procedures, CLI::Option* option);
  /// For a list of choices that is too long for one word of the help.
  CLI::Option* one_of(const std::vector<std::string>& choices, CLI::Option* option);
  void add_completion();
  std::string completion() const;

  // In flight_verbs.cpp: what the daemon does.
  void add_capture_verbs();
  void add_arm_verbs();
  void add_depth_verbs();
  void add_device_verbs();
  void add_recording_verbs();
  void add_job_verbs();
  void add_calibration_verbs();
  void add_health_verbs();

  // In solve_options.cpp.
  void add_solve();
  void add_arm_options(CLI::App& verb);
  void add_laser_options(CLI::App& verb);
  void add_imu_options(CLI::App& verb);

  // In link_verbs.cpp: keys, and commands out of contact.
  static CLI::Option* add_moment(CLI::App& verb, const char* name, std::int64_t& seconds, const char* meaning);
  void add_link_verbs();

  // In ground_verbs.cpp: files of other tools, and looking at results.
  static CLI::Option* add_each(CLI::App& verb, const char* name, std::vector<std::string>& values, const char* meaning);
  void add_bag_options(CLI::App& verb);
  void add_source_options(CLI::App& verb);
  void add_known_options(CLI::App& verb);
  void add_resolution(CLI::App& verb);
  void add_rename(CLI::App& verb);
  void add_rig_options(CLI::App& verb);
  void add_source_verbs();
  void add_exchange_verbs(const std::vector<std::string>& formats);
  void add_review_verbs();

  CLI::App app_{"calibctl: the ground client of the calibration daemon, calibd.", "calibctl"};
  Arguments arguments_;
  std::map<const CLI::App*, Verb> verbs_;
  std::map<const CLI::Option*, std::vector<std::string>> procedures_, choices_;
};

}  // namespace calibd::ctl
