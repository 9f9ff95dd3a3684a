#include "test/support/processes.h"

#include <chrono>
#include <csignal>
#include <fstream>
#include <stdexcept>
#include <thread>

#include <fcntl.h>
#include <fmt/core.h>
#include <google/protobuf/text_format.h>
#include <google/protobuf/util/json_util.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "daemon/ctl/formats/target_file.h"

namespace calibd::test {
namespace {

pid_t spawn(const std::string& program, Words arguments, const std::string& out, const std::string& err) {
  arguments.insert(arguments.begin(), CALIBD_BINARY_DIR "/" + program);
  std::vector<char*> argv;
  for (std::string& argument : arguments) argv.push_back(argument.data());
  argv.push_back(nullptr);
  const pid_t process = ::fork();
  if (process != 0) return process;
  ::prctl(PR_SET_PDEATHSIG, SIGKILL);
  ::dup2(::open(out.c_str(), O_WRONLY | O_CREAT | O_APPEND, 0600), STDOUT_FILENO);
  ::dup2(::open(err.c_str(), O_WRONLY | O_CREAT | O_APPEND, 0600), STDERR_FILENO);
  ::execv(argv[0], argv.data());
  ::_exit(127);
}

int wait_for(pid_t process) {
  int status = 0;
  ::waitpid(process, &status, 0);
  return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

}  // namespace

Scratch::Scratch() {
  std::string name = "/tmp/calibd-test-XXXXXX";  // Not $TMPDIR, which may be too long for a socket.
  if (::mkdtemp(name.data()) == nullptr) throw std::runtime_error("no scratch folder");
  path_ = name;
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string Scratch::write(const std::string& name, std::string_view content) const {
  std::filesystem::create_directories((path_ / name).parent_path());
  std::ofstream(path_ / name, std::ios::binary) << content;
  return path_ / name;
}

std::string Scratch::write_recording(const std::string& name, const Target& target,
                                     const std::vector<CameraSightings>& cameras) const {
  write(name + "/target.yaml", ctl::target_yaml(target.checkerboard().value()));
  for (const CameraSightings& camera : cameras) {
    std::string rows = "time_ns,point_id,u,v\n";
    for (const Sighting& sighting : camera.sightings) {
      for (const Corner& corner : sighting.corners) {
        rows +=
            fmt::format("{},{},{:.4f},{:.4f}\n", sighting.time_ns, corner.point, corner.pixel.x(), corner.pixel.y());
      }
    }
    write(name + "/" + camera.name + "/corners.csv", rows);
    write(name + "/" + camera.name + "/sensor.yaml",
          fmt::format("resolution: [{}, {}]\n", camera.resolution.width, camera.resolution.height));
  }
  return path_ / name;
}

std::string contents(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

Run run(const std::string& program, const Words& arguments) {
  const Scratch scratch;
  const int exit = wait_for(spawn(program, arguments, scratch / "out", scratch / "err"));
  return {exit, contents(scratch / "out"), contents(scratch / "err")};
}

Daemon::~Daemon() {
  if (process_ > 0) stop(SIGKILL);
}

void Daemon::start() {
  Words arguments = {"--store", store(), "--socket", socket()};
  arguments.insert(arguments.end(), flags_.begin(), flags_.end());
  process_ = spawn("calibd", arguments, home_ / "log", home_ / "log");
  for (int tries = 0; tries < 6000; ++tries) {
    if (ctl::Client::connect(socket())) return;
    if (::waitpid(process_, nullptr, WNOHANG) == process_) {
      process_ = -1;
      break;
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
  throw std::runtime_error("calibd did not start: " + contents(home_ / "log"));
}

int Daemon::stop(int signal) {
  ::kill(process_, signal);
  return wait_for(std::exchange(process_, -1));
}

ctl::Client Daemon::connect() const { return std::move(*ctl::Client::connect(socket())); }

Run Daemon::calibctl(Words arguments) const {
  arguments.insert(arguments.begin(), {"--socket", socket()});
  return test::calibctl(arguments);
}

v1::Command command(const std::string& text) {
  v1::Command parsed;
  if (!google::protobuf::TextFormat::ParseFromString(text, &parsed)) throw std::invalid_argument(text);
  return parsed;
}

void parse_json(const std::string& json, google::protobuf::Message& message) {
  if (!google::protobuf::util::JsonStringToMessage(json, &message).ok())
    throw std::invalid_argument("not JSON: " + json);
}

}  // namespace calibd::test
