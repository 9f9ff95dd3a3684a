#include "drivers/imu/serial_port.h"

#include <fstream>
#include <numeric>

#include <gmock/gmock.h>
#include <sys/fsuid.h>

#include "test/drivers/imu/pseudo_terminal.h"

namespace calibd::imu {
namespace {

namespace fs = std::filesystem;
using testing::AllOf;
using testing::HasSubstr;

Result<SerialPort> open_port(const std::string& path, int baud = 115200) {
  return SerialPort::open(path, baud, SerialPort::Access::kReadWrite);
}

TEST(SerialPort, PassesEveryByteUnchangedBothWays) {
  const PseudoTerminal terminal;
  auto port = open_port(terminal.path());
  Bytes all(256), read, written;
  std::iota(all.begin(), all.end(), 0);
  terminal.send(all, {});
  ASSERT_TRUE(port->write(all));
  for (int i = 0; i < 3000 && read.size() + written.size() < 512; ++i) {
    const auto piece = port->read(std::chrono::milliseconds(10));
    std::ranges::copy(*piece, std::back_inserter(read));
    std::ranges::copy(terminal.receive(), std::back_inserter(written));
  }
  EXPECT_EQ(read, all);
  EXPECT_EQ(written, all);
}

TEST(SerialPort, SetsRatesWithAndWithoutAConstant) {
  const PseudoTerminal terminal;
  termios2 mode{};
  if (::ioctl(terminal.fd(), TCGETS2, &mode) != 0) GTEST_SKIP() << "this emulator has no termios2";
  for (const int baud : {374400, 921600, 1843200}) {
    ASSERT_TRUE(open_port(terminal.path(), baud));
    ::ioctl(terminal.fd(), TCGETS2, &mode);
    EXPECT_EQ(static_cast<int>(mode.c_ispeed), baud);
    EXPECT_EQ(static_cast<int>(mode.c_ospeed), baud);
  }
}

TEST(SerialPort, HasOneOwnerAtATime) {
  const PseudoTerminal terminal;
  {
    const auto first = open_port(terminal.path());
    for (int i = 0; i < 2; ++i) EXPECT_EQ(open_port(terminal.path()).error().fault, Fault::kBusy);
  }
  EXPECT_TRUE(open_port(terminal.path()));
}

TEST(SerialPort, ExplainsAPathThatIsMissingForbiddenOrNoPort) {
  EXPECT_THAT(open_port("/no/such/port").error().message, AllOf(HasSubstr("no such port"), HasSubstr("serial ports")));
  EXPECT_THAT(open_port("/dev/null").error().message, HasSubstr("not a serial port"));
  EXPECT_THAT(open_port("/").error().message, HasSubstr("not a serial port"));

  const PseudoTerminal terminal;
  fs::permissions(terminal.path(), fs::perms::none);
  const int user = ::setfsuid(65534);  // Nothing is forbidden to root.
  const auto forbidden = open_port(terminal.path());
  ::setfsuid(user);
  EXPECT_THAT(forbidden.error().message, HasSubstr("dialout"));
}

TEST(SerialPort, ListsPortsWithHardwareByTheirLastingNames) {
  const fs::path root = fs::temp_directory_path() / ("calibd-ports-" + std::to_string(::getpid()));
  for (const char* folder : {"dev/serial/by-id", "sys/usb/1-1/1-1:1.0/ttyUSB0", "sys/class/tty/ttyUSB0",
                             "sys/class/tty/tty1", "sys/class/tty/ttyS3/device"}) {
    fs::create_directories(root / folder);
  }
  fs::create_symlink(root / "sys/usb/1-1/1-1:1.0/ttyUSB0", root / "sys/class/tty/ttyUSB0/device");
  fs::create_symlink("../../ttyUSB0", root / "dev/serial/by-id/usb-FTDI-port0");
  std::ofstream(root / "dev/ttyUSB0") << "";
  std::ofstream(root / "sys/usb/1-1/product") << "FT232R USB UART\n";
  std::ofstream(root / "sys/class/tty/ttyS3/type") << "0\n";
  const auto ports = list_ports(root);
  fs::remove_all(root);
  ASSERT_EQ(ports.size(), 1U);
  EXPECT_EQ(ports[0].address, root / "dev/serial/by-id/usb-FTDI-port0");
  EXPECT_EQ(ports[0].model, "FT232R USB UART");
  EXPECT_EQ(ports[0].problem, "");
}

}  // namespace
}  // namespace calibd::imu
