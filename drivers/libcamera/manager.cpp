#include "drivers/libcamera/manager.h"

#include <cerrno>
#include <cstdarg>
#include <mutex>

#include <fmt/format.h>
#include <libcamera/property_ids.h>
#include <linux/videodev2.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "drivers/libcamera/libcamera_camera.h"
#include "drivers/video/pixel_format.h"

// When a device is removed in mid-stream, libcamera aborts the process: it cannot turn the stream off, so its requests
// stay queued, and it asserts that none is. Nor can a running camera be destroyed. But a removed device's stream is
// off, so this stands in for the C library's ioctl, and differs from it only in saying so.
extern "C" int ioctl(int fd, unsigned long request, ...) noexcept {
  std::va_list arguments;
  va_start(arguments, request);
  void* argument = va_arg(arguments, void*);
  va_end(arguments);
  const long result = ::syscall(SYS_ioctl, fd, request, argument);
  return result < 0 && errno == ENODEV && request == VIDIOC_STREAMOFF ? 0 : static_cast<int>(result);
}

namespace calibd::pipeline {
namespace {

struct Shared {
  std::mutex mutex;
  int shares = 0;
  std::unique_ptr<libcamera::CameraManager> manager;
  int start_failure = 0;
};

Shared& shared() {
  static Shared one;
  return one;
}

std::string sizes_of(const libcamera::StreamFormats& formats, const libcamera::PixelFormat& format) {
  if (const libcamera::SizeRange range = formats.range(format); range.hStep != 0 && range.min != range.max)
    return range.min.toString() + " to " + range.max.toString();
  std::vector<std::string> sizes;
  for (const libcamera::Size& size : formats.sizes(format)) sizes.push_back(size.toString());
  return fmt::to_string(fmt::join(sizes, " "));
}

}  // namespace

ManagerShare::ManagerShare() {
  const std::scoped_lock lock(shared().mutex);
  if (shared().shares == 0) {
    shared().manager = std::make_unique<libcamera::CameraManager>();
    shared().start_failure = -shared().manager->start();
  }
  ++shared().shares;
}

ManagerShare::~ManagerShare() {
  const std::scoped_lock lock(shared().mutex);
  if (--shared().shares == 0) shared().manager.reset();
}

Result<std::vector<std::shared_ptr<libcamera::Camera>>> ManagerShare::cameras() const {
  const std::scoped_lock lock(shared().mutex);
  if (shared().start_failure == 0) return shared().manager->cameras();
  return unavailable(fmt::format("libcamera did not start ({}); it needs a running udev, and its log says more",
                                 std::generic_category().message(shared().start_failure)));
}

std::string model_of(const libcamera::Camera& camera) {
  return camera.properties().get(libcamera::properties::Model).value_or("");
}

std::vector<std::string> offers_of(const libcamera::StreamFormats& formats) {
  std::map<std::string, std::vector<std::string>> by_sizes;
  std::vector<std::string> unread, offers;
  for (const libcamera::PixelFormat& format : formats.pixelformats()) {
    const bool known = video::find_pixel_format(&video::PixelFormat::libcamera, format.toString()) != nullptr;
    (known ? by_sizes[sizes_of(formats, format)] : unread).push_back(format.toString());
  }
  offers.reserve(by_sizes.size() + 1);
  for (const auto& [sizes, names] : by_sizes) offers.push_back(fmt::format("{} at {}", fmt::join(names, " "), sizes));
  if (!unread.empty())
    offers.push_back(fmt::format("{} that calibd cannot read, such as {}", unread.size(), unread[0]));
  return offers;
}

Result<std::vector<AttachedDevice>> attached_cameras() {
  const ManagerShare manager;
  const auto cameras = manager.cameras();
  if (!cameras) return cameras.error();
  std::vector<AttachedDevice> attached;
  for (const auto& camera : *cameras) {
    AttachedDevice& device = attached.emplace_back(AttachedDevice{camera->id(), model_of(*camera)});
    const auto usual = camera->generateConfiguration({libcamera::StreamRole::VideoRecording});
    if (!usual || usual->empty()) {
      device.problem = "it offers no video stream";
      continue;
    }
    device.offers = offers_of(usual->at(0).formats());
    device.resolution = {static_cast<int>(usual->at(0).size.width), static_cast<int>(usual->at(0).size.height)};
  }
  return attached;
}

}  // namespace calibd::pipeline
