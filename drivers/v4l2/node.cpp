#include "drivers/v4l2/node.h"

#include <fstream>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

namespace calibd::v4l2 {
namespace {

constexpr unsigned kVideoMajor = 81;

const char* remedy_for(int failure) {
  switch (failure) {
    case EBUSY:
      return "another program is using it. Stop that, or let it push its frames to a `fed` camera";
    case EACCES:
    case EPERM:
      return "put calibd's user in the device's group, usually `video`, and see that the unit's DeviceAllow covers it";
    case ENOSPC:
      return "its USB bus lacks the bandwidth; choose a lower rate or MJPG, or another bus";
    case ENOMEM:
      return "there is no memory for its buffers; choose a smaller size";
    case ENODEV:
    case ENXIO:
      return "it was unplugged; check its cable and its power";
    default:
      return "the kernel's log may say more";
  }
}

}  // namespace

Result<Node> Node::open(const std::string& path) {
  // Merely opening some other device can set it off, as with a watchdog.
  if (struct stat file{}; ::stat(path.c_str(), &file) != 0) {
    if (errno == ENOENT || errno == ENOTDIR) return not_found(path + ": there is no such device");
  } else if (!S_ISCHR(file.st_mode) || major(file.st_rdev) != kVideoMajor) {
    return bad_input(path + ": this is no V4L2 device");
  }
  Node node(path, Descriptor(::open(path.c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC)));
  if (!node.file_) return node.failure("open it");
  v4l2_capability told{};
  const bool answers = node.ask(VIDIOC_QUERYCAP, told);
  if (!answers && errno != ENOTTY) return node.failure("ask what it is");

  const std::uint32_t can = (told.capabilities & V4L2_CAP_DEVICE_CAPS) != 0 ? told.device_caps : told.capabilities;
  if ((can & (V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_CAPTURE_MPLANE)) == 0 || (can & V4L2_CAP_STREAMING) == 0 ||
      (can & (V4L2_CAP_VIDEO_M2M | V4L2_CAP_VIDEO_M2M_MPLANE)) != 0) {
    return bad_input(path + ": this node streams no camera's frames");
  }
  node.card_ = text_of(told.card);
  if ((can & V4L2_CAP_VIDEO_CAPTURE) == 0) node.type_ = V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE;
  node.needs_pipeline_ = (can & V4L2_CAP_IO_MC) != 0;
  return node;
}

bool Node::call(unsigned long request, void* argument) const {
  int result = 0;
  do result = ::ioctl(file_.get(), request, argument);
  while (result < 0 && errno == EINTR);
  return result >= 0;
}

Error Node::failure(const std::string& what) const {
  const char* remedy = remedy_for(errno);
  return unavailable(fmt::format("{}: cannot {} ({}); {}", path_, what, last_failure(), remedy));
}

std::string Node::serial() const {
  struct stat file {};
  if (::fstat(file_.get(), &file) != 0) return {};
  // The node's device is a USB interface, whose parent has the serial number.
  const std::string interface = fmt::format("/sys/dev/char/{}:{}/device/", major(file.st_rdev), minor(file.st_rdev));
  std::string serial;
  if (std::ifstream(interface + "bInterfaceNumber")) std::getline(std::ifstream(interface + "../serial"), serial);
  return serial;
}

}  // namespace calibd::v4l2
