#pragma once

#include <array>
#include <cstdlib>
#include <random>
#include <stop_token>
#include <thread>

#include <asm/termbits.h>
#include <fcntl.h>
#include <sys/ioctl.h>

#include "drivers/descriptor.h"
#include "drivers/imu/bytes.h"

namespace calibd::imu {

/// The device's end of a serial line. Under qemu-user it takes no rate above 460800 baud.
class PseudoTerminal {
 public:
  PseudoTerminal() : master_(::posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)) {
    std::array<char, 64> name{};
    if (::unlockpt(master_.get()) != 0 || ::ptsname_r(master_.get(), name.data(), name.size()) != 0) {
      throw std::runtime_error("no pseudo-terminal: " + last_failure());
    }
    path_ = name.data();
  }

  const std::string& path() const { return path_; }
  int fd() const { return master_.get(); }
  void unplug() { master_ = Descriptor(); }

  /// Until then, the line would echo and edit what is sent.
  void await_raw(const std::stop_token& stop) const {
    termios mode{};
    while (!stop.stop_requested() && ::ioctl(fd(), TCGETS, &mode) == 0 && mode.c_lflag != 0) pause();
  }

  void send(ByteView bytes, const std::stop_token& stop) const {
    while (!bytes.empty() && !stop.stop_requested()) {
      const ssize_t count = ::write(fd(), bytes.data(), bytes.size());
      if (count <= 0) pause();
      bytes = bytes.subspan(std::max<ssize_t>(count, 0));
    }
  }

  void send_in_pieces(ByteView bytes, unsigned seed, const std::stop_token& stop) const {
    await_raw(stop);
    for (std::mt19937 random(seed); !bytes.empty(); std::this_thread::yield()) {
      const std::size_t size = std::min<std::size_t>(1 + random() % 200, bytes.size());
      send(bytes.first(size), stop);
      bytes = bytes.subspan(size);
    }
  }

  Bytes receive() const {
    Bytes bytes(256);
    bytes.resize(std::max<ssize_t>(::read(fd(), bytes.data(), bytes.size()), 0));
    return bytes;
  }

  static void pause() { std::this_thread::sleep_for(std::chrono::milliseconds(1)); }

 private:
  Descriptor master_;
  std::string path_;
};

}  // namespace calibd::imu
