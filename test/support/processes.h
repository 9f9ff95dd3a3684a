#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include <sys/types.h>

#include "daemon/ctl/client.h"
#include "solver/geometry/sighting.h"
#include "solver/geometry/target.h"

namespace calibd::test {

using Words = std::vector<std::string>;

/// A folder that is removed with all that is in it.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  std::string operator/(const std::string& name) const { return path_ / name; }
  /// Makes the folders that lead to the file, and returns its path.
  std::string write(const std::string& name, std::string_view content) const;
  /// A recording of corner lists under that name.
  std::string write_recording(const std::string& name, const Target& target,
                              const std::vector<CameraSightings>& cameras) const;

 private:
  std::filesystem::path path_;
};

std::string contents(const std::filesystem::path& path);

struct Run {
  int exit;  ///< -1 if a signal ended it.
  std::string out, err;
};

/// Runs one of the built programs to its end.
Run run(const std::string& program, const Words& arguments);
inline Run calibctl(const Words& arguments) { return run("calibctl", arguments); }

/// A real calibd on a store of its own.
class Daemon {
 public:
  explicit Daemon(Words flags = {}) : flags_(std::move(flags)) { start(); }
  Daemon(const Daemon&) = delete;
  Daemon& operator=(const Daemon&) = delete;
  ~Daemon();

  void start();
  /// Returns its exit status.
  int stop(int signal);

  pid_t process() const { return process_; }
  std::string socket() const { return home_ / "socket"; }
  std::string store() const { return home_ / "store"; }
  ctl::Client connect() const;
  Run calibctl(Words arguments) const;

 private:
  Scratch home_;
  Words flags_;
  pid_t process_ = -1;
};

/// From protobuf text.
v1::Command command(const std::string& text);
/// Reads what `--json` printed.
void parse_json(const std::string& json, google::protobuf::Message& message);

template <class Message>
Message from_json(const std::string& json) {
  Message message;
  parse_json(json, message);
  return message;
}

}  // namespace calibd::test
