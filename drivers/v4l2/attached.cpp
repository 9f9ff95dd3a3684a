#include <filesystem>

#include "drivers/folder.h"
#include "drivers/v4l2/formats.h"
#include "drivers/v4l2/v4l2_camera.h"

namespace calibd::v4l2 {
namespace {

namespace fs = std::filesystem;

/// Nodes are numbered in the order in which cameras appear, but udev's links follow the camera or its socket.
fs::path lasting_path(const fs::path& node) {
  std::error_code ignored;
  for (const char* folder : {"/dev/v4l/by-id", "/dev/v4l/by-path"}) {
    for (const fs::path& link : entries_of(folder)) {
      if (fs::canonical(link, ignored) == node) return link;
    }
  }
  return node;
}

}  // namespace

std::vector<AttachedDevice> attached_cameras() {
  std::vector<AttachedDevice> cameras;
  for (const fs::path& path : entries_of("/dev")) {
    if (!path.filename().native().starts_with("video")) continue;
    const auto node = Node::open(path);
    if (!node && node.error().fault != Fault::kUnavailable) continue;
    AttachedDevice& camera = cameras.emplace_back(AttachedDevice{lasting_path(path)});
    if (!node) {
      camera.problem = node.error().message;
      continue;
    }
    camera.model = node->card();
    camera.serial = node->serial();
    camera.offers = offers_of(*node);
    camera.resolution = present_resolution(*node);
    if (node->needs_pipeline()) camera.problem = "it ends a media pipeline; use libcamera, or set that up first";
  }
  return cameras;
}

}  // namespace calibd::v4l2
