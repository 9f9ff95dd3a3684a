#include "daemon/ctl/formats/rigs/rig_chain.h"

#include <fmt/core.h>

#include "daemon/wire/camera_chain.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"

namespace calibd::ctl {
namespace {

Status check_suits(const RigFile::Camera& known, const v1::Camera& camera) {
  if (const Resolution size = known.lens.resolution(); size != wire::resolution_of(camera)) {
    return bad_input(fmt::format("its {} is for {}x{}, but the recording's {} has {}x{}; give the lens of that mode",
                                 known.name, size.width, size.height, camera.name(), camera.width(), camera.height()));
  }
  if (known.serial.empty() || camera.serial().empty() || known.serial == camera.serial()) return {};
  return bad_input(fmt::format("its {} is for serial number {}, but the recording's is {}; give that camera's lens",
                               known.name, printable(known.serial, 60), camera.serial()));
}

}  // namespace

Result<v1::CameraChain> chain_of(const RigFile& rig, const std::vector<v1::Camera>& cameras) {
  v1::CameraChain chain;
  for (const v1::Camera& camera : cameras) {
    const RigFile::Camera* known =
        rig.cameras.size() == 1 && cameras.size() == 1 ? rig.cameras.data() : rig.camera(camera.name());
    if (known == nullptr) continue;
    if (const Status suits = check_suits(*known, camera); !suits) return suits.error();
    for (const v1::CameraChain::Lens& earlier : chain.lenses()) {
      const auto pose = rig.pose(camera.name(), earlier.camera());
      if (!pose || pose->translation.norm() < 1e-9) continue;
      *chain.add_links() = wire::to_chain_link(camera.name(), earlier.camera(), wire::to_message(*pose));
      break;
    }
    *chain.add_lenses() = wire::to_chain_lens(camera.name(), wire::to_message(known->lens));
  }
  if (!chain.lenses().empty()) return chain;
  if (rig.cameras.empty() || cameras.empty())
    return bad_input("it has no lens, or the recording no camera; give a calibration of its cameras");
  return bad_input(fmt::format("it has none of the recording's cameras; match them, as with --rename {}={}",
                               rig.cameras[0].name, cameras[0].name()));
}

RigFile rig_of(const v1::RecordingHeader& header) {
  RigFile rig;
  for (const v1::Camera& camera : header.cameras()) {
    for (const v1::CameraChain::Lens& given : header.chain().lenses()) {
      if (const auto lens = wire::to_lens(given, camera); lens && given.camera() == camera.name())
        rig.cameras.push_back({camera.name(), *lens});
    }
  }
  for (const v1::CameraChain::Link& link : header.chain().links()) {
    if (const auto pose = wire::to_pose(link)) rig.links.push_back({link.to(), link.from(), *pose});
  }
  return rig;
}

}  // namespace calibd::ctl
