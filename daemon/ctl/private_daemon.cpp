#include "daemon/ctl/private_daemon.h"

#include <chrono>
#include <csignal>
#include <cstdlib>
#include <thread>

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "daemon/wire/files.h"

namespace calibd::ctl {
namespace {

namespace fs = std::filesystem;

Result<fs::path> make_temporary_folder() {
  std::error_code failure;
  fs::path base = fs::absolute(fs::temp_directory_path(failure), failure);
  if (failure || base.native().size() > 70) base = "/tmp";  // A socket's path is short.
  std::string name = base / "calibd-XXXXXX";
  if (::mkdtemp(name.data()) != nullptr) return fs::path(name);
  return unavailable(base.string() + ": cannot make a temporary store there (" + last_failure() + "); set TMPDIR");
}

}  // namespace

PrivateDaemon::~PrivateDaemon() {
  if (process_ > 0) {
    ::kill(process_, SIGTERM);
    while (::waitpid(process_, nullptr, 0) < 0 && errno == EINTR) continue;
  }
  std::error_code ignored;
  if (!folder_.empty()) fs::remove_all(folder_, ignored);
}

Result<Client> PrivateDaemon::start(const std::vector<std::string>& arguments) {
  std::error_code ignored;
  const fs::path program = fs::read_symlink("/proc/self/exe", ignored).parent_path() / "calibd";
  if (::access(program.c_str(), X_OK) != 0) {
    return unavailable(program.string() + ": " + last_failure() + "; keep calibd beside calibctl, or give --socket");
  }
  const auto folder = make_temporary_folder();
  if (!folder) return folder.error();
  folder_ = *folder;

  std::vector<std::string> words = {program, "--store", folder_ / "store", "--socket", folder_ / "socket"};
  words.insert(words.end(), arguments.begin(), arguments.end());
  std::vector<char*> argv(words.size() + 1, nullptr);
  std::transform(words.begin(), words.end(), argv.begin(), [](std::string& word) { return word.data(); });
  const Descriptor log(::open((folder_ / "log").c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600));

  const pid_t parent = ::getpid();
  process_ = ::fork();
  if (process_ == 0) {
    // It ends with this process however that ends, and only then: Ctrl-C at the terminal does not reach it.
    ::prctl(PR_SET_PDEATHSIG, SIGTERM);
    ::setpgid(0, 0);
    ::dup2(log.get(), STDOUT_FILENO);
    ::dup2(log.get(), STDERR_FILENO);
    if (::getppid() == parent) ::execv(argv[0], argv.data());
    ::_exit(1);
  }
  if (process_ < 0) return unavailable("cannot start calibd: " + last_failure());
  return wait_for_socket();
}

Result<Client> PrivateDaemon::wait_for_socket() {
  using namespace std::chrono_literals;
  const auto deadline = std::chrono::steady_clock::now() + 60s;
  while (true) {
    auto client = Client::connect(folder_ / "socket");
    if (client || std::chrono::steady_clock::now() > deadline) return client;
    if (int status = 0; ::waitpid(process_, &status, WNOHANG) == process_) {
      process_ = -1;
      const auto log = read_file(folder_ / "log", 1 << 16);
      const bool misused = WIFEXITED(status) && WEXITSTATUS(status) == 2;
      return Error{
          misused ? Fault::kBadInput : Fault::kUnavailable,
          "the private daemon did not start: " + (log ? log->substr(0, log->find('\n')) : log.error().message)};
    }
    std::this_thread::sleep_for(1ms);
  }
}

}  // namespace calibd::ctl
