#include "drivers/imu/serial_port.h"

#include <algorithm>
#include <array>
#include <fstream>

// The kernel's own termios, since the C library's has no free baud rates. The two cannot be included together.
#include <asm/termbits.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <linux/serial.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include "drivers/folder.h"

namespace calibd::imu {
namespace {

namespace fs = std::filesystem;

constexpr std::array<std::pair<int, tcflag_t>, 8> kBaudConstants = {{{9600, B9600},
                                                                     {19200, B19200},
                                                                     {38400, B38400},
                                                                     {57600, B57600},
                                                                     {115200, B115200},
                                                                     {230400, B230400},
                                                                     {460800, B460800},
                                                                     {921600, B921600}}};

constexpr const char* kForbidden =
    "this user may not use it. Add the user to the port's group, usually dialout, and let the service reach the "
    "device.";
constexpr const char* kBusy = "another program has it. Stop that one (ModemManager or a getty, perhaps).";

Error with_ports(Fault fault, const std::string& what) {
  std::vector<std::string> names;
  for (const AttachedDevice& port : list_ports()) names.push_back(port.address);
  if (names.empty()) return {fault, what + " This computer shows no serial ports."};
  return {fault, fmt::format("{} This computer's serial ports are {}.", what, fmt::join(names, ", "))};
}

Error explain_open_failure() {
  if (errno == EACCES || errno == EPERM) return with_ports(Fault::kRefused, kForbidden);
  if (errno == EBUSY) return with_ports(Fault::kBusy, kBusy);
  if (errno == ENOENT || errno == ENODEV || errno == ENXIO || errno == ENOTDIR) {
    return with_ports(Fault::kNotFound, "there is no such port. Plug the device in, or correct the path.");
  }
  return with_ports(Fault::kUnavailable, fmt::format("it cannot be opened: {}. Check the path.", last_failure()));
}

Error not_a_port() { return with_ports(Fault::kBadInput, "it is not a serial port. Correct the path."); }

template <class Termios>
void make_raw(Termios& mode, tcflag_t speed) {
  mode.c_iflag = IGNBRK;
  mode.c_oflag = mode.c_lflag = 0;
  mode.c_cflag = CS8 | CREAD | CLOCAL | speed;
  mode.c_cc[VMIN] = 1;  // So that a read of nothing means a hang-up.
  mode.c_cc[VTIME] = 0;
}

// A driver that cannot make a rate takes another without complaint, so the rate is read back.
bool set_mode(int fd, int baud) {
  for (const auto& [rate, constant] : kBaudConstants) {
    if (rate != baud) continue;
    termios mode{};
    if (::ioctl(fd, TCGETS, &mode) != 0) return false;
    make_raw(mode, constant);
    return ::ioctl(fd, TCSETSF, &mode) == 0 && ::ioctl(fd, TCGETS, &mode) == 0 && (mode.c_cflag & CBAUD) == constant;
  }
  termios2 mode{};
  if (::ioctl(fd, TCGETS2, &mode) != 0) return false;
  make_raw(mode, BOTHER);
  mode.c_ispeed = mode.c_ospeed = baud;
  return ::ioctl(fd, TCSETSF2, &mode) == 0 && ::ioctl(fd, TCGETS2, &mode) == 0 &&
         std::abs(std::int64_t{mode.c_ospeed} - baud) <= baud / 50;
}

// Without it, an FTDI adapter holds bytes for 16 ms. Many ports have no such flag, and need none.
void ask_for_low_latency(int fd) {
  serial_struct serial{};
  if (::ioctl(fd, TIOCGSERIAL, &serial) != 0) return;
  serial.flags |= ASYNC_LOW_LATENCY;
  ::ioctl(fd, TIOCSSERIAL, &serial);
}

Error gone(const std::string& why) { return unavailable(fmt::format("the port is gone ({}). Check its plug.", why)); }

std::string first_line(const fs::path& file) {
  std::string line;
  std::ifstream stream(file);
  std::getline(stream, line);
  return printable(Bytes(line.begin(), line.end()));
}

}  // namespace

Result<SerialPort> SerialPort::open(const std::string& path, int baud, Access access) {
  struct stat file {};
  if (::stat(path.c_str(), &file) != 0) return explain_open_failure();
  if (!S_ISCHR(file.st_mode)) return not_a_port();
  const int direction = access == Access::kRead ? O_RDONLY : O_RDWR;
  Descriptor descriptor(::open(path.c_str(), direction | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
  if (!descriptor) return explain_open_failure();
  const int fd = descriptor.get();
  if (::isatty(fd) == 0) return not_a_port();

  // Programs claim a port in either of two ways, and the kernel lets root pass the first.
  int exclusive = 0;
  if ((::ioctl(fd, TIOCGEXCL, &exclusive) == 0 && exclusive != 0) || ::flock(fd, LOCK_EX | LOCK_NB) != 0) {
    return with_ports(Fault::kBusy, kBusy);
  }
  SerialPort port(std::move(descriptor));
  ::ioctl(fd, TIOCEXCL);
  ask_for_low_latency(fd);
  if (!set_mode(fd, baud)) {
    return bad_input(fmt::format("the port cannot run at {} baud. Use another rate, or another adapter.", baud));
  }
  return port;
}

SerialPort::~SerialPort() {
  if (descriptor_) ::ioctl(descriptor_.get(), TIOCNXCL);
}

Result<Bytes> SerialPort::read(std::chrono::milliseconds patience) {
  pollfd waiting{descriptor_.get(), POLLIN, 0};
  const int ready = ::poll(&waiting, 1, static_cast<int>(std::clamp<std::int64_t>(patience.count(), 0, 60'000)));
  if (ready == 0 || (ready < 0 && errno == EINTR)) return Bytes();
  if (ready < 0) return gone(last_failure());

  std::array<std::uint8_t, 4096> buffer;
  const ssize_t count = ::read(descriptor_.get(), buffer.data(), buffer.size());
  if (count > 0) return Bytes(buffer.begin(), buffer.begin() + count);
  if (count == 0 || (waiting.revents & (POLLHUP | POLLERR)) != 0) return gone("it hung up");
  if (errno == EAGAIN || errno == EINTR) return Bytes();
  return gone(last_failure());
}

Status SerialPort::write(ByteView bytes) {
  const ssize_t count = ::write(descriptor_.get(), bytes.data(), bytes.size());
  if (count == std::ssize(bytes)) return {};
  if (count < 0 && errno != EAGAIN) return gone(last_failure());
  return unavailable("the port sends nothing. Unplug its adapter and plug it in again.");
}

std::vector<AttachedDevice> list_ports(const fs::path& root) {
  std::vector<AttachedDevice> ports;
  std::error_code error;
  const auto lasting_names = entries_of(root / "dev/serial/by-id");
  for (const fs::path& terminal : entries_of(root / "sys/class/tty")) {
    // Type 0 is a place that the kernel keeps for a UART which is not there.
    fs::path device = fs::canonical(terminal / "device", error);
    if (error || first_line(terminal / "type") == "0") continue;

    AttachedDevice port{root / "dev" / terminal.filename()};
    if (::access(port.address.c_str(), R_OK | W_OK) != 0) {
      port.problem = errno == ENOENT ? "it has no device file here. Let the service reach the device." : kForbidden;
    }
    for (const fs::path& name : lasting_names) {
      if (fs::read_symlink(name, error).filename() == terminal.filename()) port.address = name;
    }
    // A USB adapter names itself one or two levels up.
    for (int level = 0; level < 3 && port.model.empty(); ++level, device = device.parent_path()) {
      port.model = first_line(device / "product");
      port.serial = first_line(device / "serial");
    }
    ports.push_back(std::move(port));
  }
  return ports;
}

}  // namespace calibd::imu
